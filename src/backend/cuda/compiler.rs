//! NVRTC, loaded at run time, which compiles the embedded source for the device at hand.

use std::{
    ffi::{CStr, CString},
    ptr::{null, null_mut},
};

use crate::{
    gpu::{
        Driver, OLDEST, Version,
        api::{self, Handle, Nvrtc, Status},
        error,
    },
    types::Result,
};

pub(super) const SOURCE: &str =
    concat!(include_str!(concat!(env!("OUT_DIR"), "/kernels.cu")), "\0");

fn check(status: Status) -> Result<()> {
    match status {
        Status::SUCCESS => Ok(()),
        Status(code) => Err(error(format!("NVRTC failed with error {code}"))),
    }
}

/// An NVRTC that suits the driver and one kind of device.
#[derive(Clone, Copy)]
pub(super) struct Compiler {
    pub version: Version,
    nvrtc: &'static Nvrtc,
    architecture: i32,
    /// The newest architecture that it knows and the device can run.
    target: i32,
}

impl Compiler {
    /// The newest that will do.
    pub fn find(driver: Driver, architecture: i32) -> Result<Self> {
        let mut cause = "no NVRTC to compile the kernels".to_owned();
        // A driver cannot load the output of a newer major version.
        let mut newest = driver.version.0;
        for major in (OLDEST..=newest).rev() {
            let library = api::open(&format!("libnvrtc.so.{major}"));
            let Some(nvrtc) = library.and_then(|library| Nvrtc::find(library).ok()) else {
                continue;
            };
            let (version, known) = describe(&nvrtc)?;
            if let Some(target) = known.into_iter().filter(|&a| a <= architecture).max() {
                return Ok(Self {
                    version,
                    nvrtc: Box::leak(Box::new(nvrtc)),
                    architecture,
                    target,
                });
            }
            cause = format!("NVRTC {major} no longer compiles for this sm_{architecture} device");
            newest = major - 1;
        }
        let names = (OLDEST..=newest).map(|major| format!("libnvrtc.so.{major}"));
        Err(error(match names.collect::<Vec<_>>().join(" or ") {
            names if names.is_empty() => cause,
            names => format!("{cause}; put the CUDA toolkit's {names} on LD_LIBRARY_PATH"),
        }))
    }

    /// Machine code, or for a device newer than NVRTC, PTX that the driver will finish.
    pub fn compile(self) -> Result<Vec<u8>> {
        let program = Program::new(self.nvrtc)?;
        if self.target == self.architecture {
            program.compile(&format!("sm_{}", self.target))?;
            program.output(Nvrtc::nvrtcGetCUBINSize, Nvrtc::nvrtcGetCUBIN)
        } else {
            program.compile(&format!("compute_{}", self.target))?;
            program.output(Nvrtc::nvrtcGetPTXSize, Nvrtc::nvrtcGetPTX)
        }
    }
}

/// Its version, and the architectures that it compiles for.
fn describe(nvrtc: &Nvrtc) -> Result<(Version, Vec<i32>)> {
    let (mut major, mut minor, mut count) = (0, 0, 0);
    // SAFETY: the first two write integers, and the last as many as the second reports.
    unsafe {
        check(nvrtc.nvrtcVersion(&mut major, &mut minor))?;
        check(nvrtc.nvrtcGetNumSupportedArchs(&mut count))?;
        let mut known = vec![0; count as usize];
        check(nvrtc.nvrtcGetSupportedArchs(known.as_mut_ptr()))?;
        Ok(((major, minor), known))
    }
}

struct Program {
    nvrtc: &'static Nvrtc,
    handle: Handle,
}

impl Program {
    fn new(nvrtc: &'static Nvrtc) -> Result<Self> {
        let (mut handle, source, name) = (null_mut(), SOURCE.as_ptr(), c"lowsync.cu".as_ptr());
        // SAFETY: both strings end in a NUL, and there are no headers.
        check(unsafe {
            nvrtc.nvrtcCreateProgram(&mut handle, source.cast(), name, 0, null(), null())
        })?;
        Ok(Self { nvrtc, handle })
    }

    fn compile(&self, target: &str) -> Result<()> {
        let option = CString::new(format!("--gpu-architecture={target}")).unwrap_or_default();
        let options = [option.as_ptr(), c"--std=c++17".as_ptr()];
        // SAFETY: the program is live, and there are two options.
        let status = unsafe { (self.nvrtc).nvrtcCompileProgram(self.handle, 2, options.as_ptr()) };
        check(status).or_else(|cause| {
            let log = self.output(Nvrtc::nvrtcGetProgramLogSize, Nvrtc::nvrtcGetProgramLog)?;
            let log = CStr::from_bytes_until_nul(&log).unwrap_or_default();
            Err(error(format!("{cause}: {}", log.to_string_lossy().trim())))
        })
    }

    fn output(
        &self,
        size: unsafe fn(&Nvrtc, Handle, *mut usize) -> Status,
        read: unsafe fn(&Nvrtc, Handle, *mut u8) -> Status,
    ) -> Result<Vec<u8>> {
        let mut len = 0;
        // SAFETY: the program is live.
        check(unsafe { size(self.nvrtc, self.handle, &mut len) })?;
        let mut bytes = vec![0; len];
        // SAFETY: `read` writes as many bytes as `size` reports.
        check(unsafe { read(self.nvrtc, self.handle, bytes.as_mut_ptr()) })?;
        Ok(bytes)
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: the program is ours.
        _ = unsafe { self.nvrtc.nvrtcDestroyProgram(&mut self.handle) };
    }
}
