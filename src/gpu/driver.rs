//! The CUDA driver, its devices and their contexts.

use std::{
    ffi::{CStr, c_int},
    ptr::{null, null_mut},
    sync::OnceLock,
};

use super::{
    api::{self, AnyDriver, Cu, Handle, Status},
    error,
};
use crate::types::{Error, ErrorKind, Result};

/// The oldest major version of the driver and of NVRTC.
pub(crate) const OLDEST: i32 = 12;

/// A major and a minor number.
pub(crate) type Version = (i32, i32);

/// A driver that is loaded and recent enough.
#[derive(Clone, Copy)]
pub(crate) struct Driver {
    pub version: Version,
    cu: &'static Cu,
}

impl Driver {
    /// It looks only once: thousands of ranks must not search a shared file system for each solver.
    pub fn load() -> Result<Self> {
        static DRIVER: OnceLock<Result<Driver>> = OnceLock::new();
        DRIVER.get_or_init(Self::find).clone()
    }

    fn find() -> Result<Self> {
        // Not `libcuda.so`, which is also the name of the toolkit's stub.
        let library = api::open("libcuda.so.1");
        let library = library.ok_or_else(|| error("no CUDA driver: libcuda.so.1 was not found"))?;
        let incomplete = |_| error("no CUDA driver: libcuda.so.1 lacks one of its functions");
        let (any, mut number) = (AnyDriver::find(library).map_err(incomplete)?, 0);
        // SAFETY: it writes one integer.
        let status = unsafe { any.cuDriverGetVersion(&mut number) };
        match (status, (number / 1000, number % 1000 / 10)) {
            (Status::SUCCESS, (major @ ..OLDEST, minor)) => Err(error(format!(
                "the CUDA driver is for version {major}.{minor}; lowsync needs {OLDEST} or later"
            ))),
            (Status::SUCCESS, version) => Ok(Self {
                version,
                cu: Box::leak(Box::new(Cu::find(library).map_err(incomplete)?)),
            }),
            (Status::STUB_LIBRARY, _) => Err(error(
                "no CUDA driver: libcuda.so.1 is the toolkit's stub; take its directory off \
                 LD_LIBRARY_PATH",
            )),
            (Status(code), _) => Err(error(format!("CUDA error {code} while loading the driver"))),
        }
    }

    /// Makes a call that needs no context.
    pub(super) fn call(self, doing: &str, call: impl FnOnce(&Cu) -> Status) -> Result<()> {
        let status = call(self.cu);
        let kind = match status {
            Status::SUCCESS => return Ok(()),
            Status::OUT_OF_MEMORY => ErrorKind::Memory,
            _ => ErrorKind::Device,
        };
        let mut text = null();
        // SAFETY: on success it points to a static string.
        let text = unsafe {
            match self.cu.cuGetErrorString(status, &mut text) {
                Status::SUCCESS => CStr::from_ptr(text).to_string_lossy(),
                _ => "unknown error".into(),
            }
        };
        let message = format!("CUDA error {} while {doing}: {text}", status.0);
        Err(Error::new(kind, message))
    }

    /// At least one.
    pub fn devices(self) -> Result<Vec<Device>> {
        let (doing, mut count) = ("starting the driver", 0);
        // SAFETY: it writes one integer.
        self.call(doing, |cu| unsafe {
            match cu.cuInit(0) {
                Status::SUCCESS => cu.cuDeviceGetCount(&mut count),
                Status::NO_DEVICE => Status::SUCCESS,
                failure => failure,
            }
        })?;
        if count == 0 {
            let message = "no CUDA device: the driver shows none (see CUDA_VISIBLE_DEVICES)";
            return Err(error(message));
        }
        let device = |ordinal| {
            let mut handle = 0;
            // SAFETY: it writes one handle.
            self.call(doing, |cu| unsafe { cu.cuDeviceGet(&mut handle, ordinal) })?;
            Ok(Device(self, handle))
        };
        (0..count).map(device).collect()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Device(Driver, c_int);

impl Device {
    const MULTIPROCESSOR_COUNT: c_int = 16;
    const COMPUTE_CAPABILITY: [c_int; 2] = [75, 76];

    pub fn name(self) -> Result<String> {
        let mut name = [0u8; 128];
        // SAFETY: it writes at most the length given.
        self.0.call("querying a device", |cu| unsafe {
            cu.cuDeviceGetName(name.as_mut_ptr().cast(), name.len() as c_int, self.1)
        })?;
        let name = CStr::from_bytes_until_nul(&name).unwrap_or_default();
        Ok(name.to_string_lossy().into_owned())
    }

    /// The compute capability, as in sm_80.
    pub fn architecture(self) -> Result<i32> {
        let [major, minor] = Self::COMPUTE_CAPABILITY.map(|part| self.attribute(part));
        Ok(10 * major? + minor?)
    }

    pub fn multiprocessors(self) -> Result<usize> {
        Ok(self.attribute(Self::MULTIPROCESSOR_COUNT)? as usize)
    }

    /// The context that CUDA's runtime uses too. It is kept for the rest of the process, because it
    /// takes far longer to make than a solver.
    pub fn primary_context(self) -> Result<Context> {
        let mut handle = null_mut();
        // SAFETY: it writes one handle.
        self.0.call("opening the device", |cu| unsafe {
            cu.cuDevicePrimaryCtxRetain(&mut handle, self.1)
        })?;
        let driver = self.0;
        Ok(Context { driver, handle })
    }

    fn attribute(self, which: c_int) -> Result<i32> {
        let mut value = 0;
        // SAFETY: it writes one integer.
        self.0.call("querying a device", |cu| unsafe {
            cu.cuDeviceGetAttribute(&mut value, which, self.1)
        })?;
        Ok(value)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Context {
    pub driver: Driver,
    pub(super) handle: Handle,
}

impl Context {
    /// Makes a call in this context, and leaves the thread's own as it was.
    pub fn call(self, doing: &str, call: impl FnOnce(&Cu) -> Status) -> Result<()> {
        self.driver.call(doing, |cu| {
            // SAFETY: the context came from the driver.
            let pushed = unsafe { cu.cuCtxPushCurrent_v2(self.handle) };
            if pushed != Status::SUCCESS {
                return pushed;
            }
            let status = call(cu);
            // SAFETY: it pops what was just pushed.
            _ = unsafe { cu.cuCtxPopCurrent_v2(&mut null_mut()) };
            status
        })
    }

    pub fn device(self) -> Result<Device> {
        let mut handle = 0;
        // SAFETY: it writes one handle.
        let query = |cu: &Cu| unsafe { cu.cuCtxGetDevice(&mut handle) };
        self.call("querying a context", query)?;
        Ok(Device(self.driver, handle))
    }

    /// The device's free bytes, and all of them.
    pub fn memory(self) -> Result<(usize, usize)> {
        let (mut free, mut total) = (0, 0);
        // SAFETY: it writes two integers.
        let query = |cu: &Cu| unsafe { cu.cuMemGetInfo_v2(&mut free, &mut total) };
        self.call("asking for free memory", query)?;
        Ok((free, total))
    }

    /// Unlike the handle, it is never used for a second context.
    pub fn id(self) -> Result<u64> {
        let mut id = 0;
        // SAFETY: it writes one integer.
        let query = |cu: &Cu| unsafe { cu.cuCtxGetId(self.handle, &mut id) };
        self.call("querying a context", query)?;
        Ok(id)
    }
}
