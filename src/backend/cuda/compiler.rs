//! NVRTC, loaded at run time, which compiles the embedded kernels for the device at hand.

use std::{
    collections::{BTreeMap, btree_map::Entry},
    ffi::{CStr, CString, c_char},
    ptr::{null, null_mut},
    sync::{Arc, Mutex, PoisonError},
};

use cudarc::nvrtc::sys::{self, nvrtcProgram, nvrtcResult};

use super::driver::{Driver, OLDEST, Version, error};
use crate::types::Result;

const SOURCE: &str = concat!(include_str!("../../../kernels/sweeps.cu"), "\0");

/// The newest major version that cudarc looks for.
const NEWEST: i32 = 13;

fn check(status: nvrtcResult) -> Result<()> {
    match status {
        nvrtcResult::NVRTC_SUCCESS => Ok(()),
        _ => Err(error(format!("NVRTC failed with error {}", status as u32))),
    }
}

/// Proof that NVRTC is loaded and suits the driver. cudarc panics on any call without the first.
#[derive(Clone, Copy)]
pub(super) struct Compiler {
    pub version: Version,
}

impl Compiler {
    pub fn load(driver: Driver) -> Result<Self> {
        let newest = driver.version.0;
        let remedy = format!(
            "put the CUDA toolkit's libnvrtc.so.{} on LD_LIBRARY_PATH",
            newest.min(NEWEST)
        );
        // SAFETY: NVIDIA's library may be loaded at any time.
        if !unsafe { sys::is_culib_present() } {
            return Err(error(format!("no NVRTC to compile the kernels; {remedy}")));
        }
        let (mut major, mut minor) = (0, 0);
        // SAFETY: it writes two integers.
        check(unsafe { sys::nvrtcVersion(&mut major, &mut minor) })?;
        match (OLDEST..=newest).contains(&major) {
            true => Ok(Self {
                version: (major, minor),
            }),
            false => Err(error(format!(
                "NVRTC {major}.{minor} does not suit lowsync on a CUDA {newest} driver; {remedy}"
            ))),
        }
    }

    /// The kernels as the driver loads them, compiled once per process and architecture.
    pub fn image(driver: Driver, architecture: i32) -> Result<Arc<[u8]>> {
        static IMAGES: Mutex<BTreeMap<i32, Arc<[u8]>>> = Mutex::new(BTreeMap::new());
        let mut images = IMAGES.lock().unwrap_or_else(PoisonError::into_inner);
        Ok(Arc::clone(match images.entry(architecture) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Self::load(driver)?.compile(architecture)?.into()),
        }))
    }

    /// Machine code, or for a device newer than NVRTC, PTX that the driver will finish.
    fn compile(self, architecture: i32) -> Result<Vec<u8>> {
        let program = Program::new()?;
        match self.target(architecture)? {
            exact if exact == architecture => {
                program.compile(&format!("sm_{exact}"))?;
                program.output(sys::nvrtcGetCUBINSize, sys::nvrtcGetCUBIN)
            }
            older => {
                program.compile(&format!("compute_{older}"))?;
                program.output(sys::nvrtcGetPTXSize, sys::nvrtcGetPTX)
            }
        }
    }

    /// The newest architecture that NVRTC knows and the device can run.
    pub fn target(self, architecture: i32) -> Result<i32> {
        let mut count = 0;
        // SAFETY: it writes one integer.
        check(unsafe { sys::nvrtcGetNumSupportedArchs(&mut count) })?;
        let mut known = vec![0; count as usize];
        // SAFETY: it writes that many.
        check(unsafe { sys::nvrtcGetSupportedArchs(known.as_mut_ptr()) })?;
        let (major, minor) = self.version;
        let target = known.into_iter().filter(|&a| a <= architecture).max();
        target.ok_or_else(|| {
            error(format!(
                "NVRTC {major}.{minor} no longer compiles for this sm_{architecture} device; \
                 put an older one on LD_LIBRARY_PATH"
            ))
        })
    }
}

struct Program(nvrtcProgram);

impl Program {
    fn new() -> Result<Self> {
        let (mut program, source, name) = (null_mut(), SOURCE.as_ptr(), c"sweeps.cu".as_ptr());
        // SAFETY: both strings end in a NUL, and there are no headers.
        check(unsafe {
            sys::nvrtcCreateProgram(&mut program, source.cast(), name, 0, null(), null())
        })?;
        Ok(Self(program))
    }

    fn compile(&self, target: &str) -> Result<()> {
        let option = CString::new(format!("--gpu-architecture={target}")).unwrap_or_default();
        // SAFETY: the program is live, and there is one option.
        check(unsafe { sys::nvrtcCompileProgram(self.0, 1, &option.as_ptr()) }).or_else(|cause| {
            let log = self.output(sys::nvrtcGetProgramLogSize, sys::nvrtcGetProgramLog)?;
            let log = CStr::from_bytes_until_nul(&log).unwrap_or_default();
            Err(error(format!("{cause}: {}", log.to_string_lossy().trim())))
        })
    }

    fn output(
        &self,
        size: unsafe fn(nvrtcProgram, *mut usize) -> nvrtcResult,
        read: unsafe fn(nvrtcProgram, *mut c_char) -> nvrtcResult,
    ) -> Result<Vec<u8>> {
        let mut len = 0;
        // SAFETY: the program is live.
        check(unsafe { size(self.0, &mut len) })?;
        let mut bytes = vec![0; len];
        // SAFETY: `read` writes as many bytes as `size` reports.
        check(unsafe { read(self.0, bytes.as_mut_ptr().cast()) })?;
        Ok(bytes)
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: the program is ours.
        unsafe { sys::nvrtcDestroyProgram(&mut self.0) };
    }
}
