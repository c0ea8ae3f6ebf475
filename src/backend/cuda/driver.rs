//! The CUDA driver, loaded at run time: its devices, a context and a stream.
//!
//! cudarc's safe layer is not used, since it would own what is hypre's.

use std::{cell::Cell, ptr::null_mut, sync::OnceLock};

use cudarc::driver::{
    DriverError,
    result::{self, device, primary_ctx, stream},
    sys::{self, CUdevice_attribute as Attribute},
};

use crate::types::{Error, ErrorKind, Result};

/// The oldest major version of the driver and of NVRTC.
pub(super) const OLDEST: i32 = 12;

/// A major and a minor number.
pub(super) type Version = (i32, i32);

pub(super) fn error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Device, message)
}

fn explain(doing: &str) -> impl Fn(DriverError) -> Error {
    move |cause| {
        let text = cause.error_string().unwrap_or(c"unknown error");
        let (text, code) = (text.to_string_lossy(), cause.0 as u32);
        let kind = match cause.0 {
            sys::CUresult::CUDA_ERROR_OUT_OF_MEMORY => ErrorKind::Memory,
            _ => ErrorKind::Device,
        };
        Error::new(kind, format!("CUDA error {code} while {doing}: {text}"))
    }
}

/// Proof that the driver is loaded and recent enough. cudarc panics on any call without that.
#[derive(Clone, Copy)]
pub(super) struct Driver {
    pub version: Version,
}

impl Driver {
    /// It looks only once: thousands of ranks must not search a shared file system for each solver.
    pub fn load() -> Result<Self> {
        static DRIVER: OnceLock<Result<Driver>> = OnceLock::new();
        DRIVER.get_or_init(Self::find).clone()
    }

    fn find() -> Result<Self> {
        // SAFETY: NVIDIA's library may be loaded at any time.
        if !unsafe { sys::is_culib_present() } {
            return Err(error("no CUDA driver: libcuda.so.1 was not found"));
        }
        let mut number = 0;
        // SAFETY: it writes one integer.
        let status = unsafe { sys::cuDriverGetVersion(&mut number) };
        status.result().map_err(explain("loading the driver"))?;
        match (number / 1000, number % 1000 / 10) {
            (major @ ..OLDEST, minor) => Err(error(format!(
                "the CUDA driver is for version {major}.{minor}; lowsync needs {OLDEST} or later"
            ))),
            version => Ok(Self { version }),
        }
    }

    /// At least one.
    pub fn devices(self) -> Result<Vec<Device>> {
        match result::init().and_then(|()| device::get_count()) {
            Ok(0) | Err(DriverError(sys::CUresult::CUDA_ERROR_NO_DEVICE)) => Err(error(
                "no CUDA device: the driver shows none (see CUDA_VISIBLE_DEVICES)",
            )),
            count => count
                .and_then(|count| (0..count).map(|i| device::get(i).map(Device)).collect())
                .map_err(explain("starting the driver")),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Device(sys::CUdevice);

impl Device {
    pub fn name(self) -> Result<String> {
        device::get_name(self.0).map_err(explain("querying a device"))
    }

    /// The compute capability, as in sm_80.
    pub fn architecture(self) -> Result<i32> {
        let major = self.attribute(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR)?;
        let minor = self.attribute(Attribute::CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MINOR)?;
        Ok(10 * major + minor)
    }

    pub fn multiprocessors(self) -> Result<usize> {
        Ok(self.attribute(Attribute::CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT)? as usize)
    }

    fn attribute(self, which: Attribute) -> Result<i32> {
        // SAFETY: the handle came from the driver.
        unsafe { device::get_attribute(self.0, which) }.map_err(explain("querying a device"))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Context(sys::CUcontext);

impl Context {
    /// Makes driver calls in this context, and leaves the thread's own as it was.
    pub fn call<T>(
        self,
        doing: &str,
        calls: impl FnOnce() -> std::result::Result<T, DriverError>,
    ) -> Result<T> {
        // SAFETY: the context came from the driver.
        let pushed = unsafe { sys::cuCtxPushCurrent_v2(self.0) }.result();
        let outcome = pushed.and_then(|()| {
            let outcome = calls();
            // SAFETY: it pops what was just pushed.
            unsafe { sys::cuCtxPopCurrent_v2(&mut null_mut()) };
            outcome
        });
        outcome.map_err(explain(doing))
    }

    pub fn device(self) -> Result<Device> {
        let mut device = 0;
        // SAFETY: it writes one handle.
        let query = || unsafe { sys::cuCtxGetDevice(&mut device) }.result();
        self.call("querying a context", query)?;
        Ok(Device(device))
    }

    /// Unlike the handle, it is never used for a second context.
    pub fn id(self) -> Result<u64> {
        let mut id = 0;
        // SAFETY: it writes one integer.
        let query = || unsafe { sys::cuCtxGetId(self.0, &mut id) }.result();
        self.call("querying a context", query)?;
        Ok(id)
    }
}

/// A stream, which runs its work in order and later.
pub(super) struct Queue {
    pub context: Context,
    stream: sys::CUstream,
    is_ours: bool,
    /// Work of ours may be unfinished.
    is_busy: Cell<bool>,
}

impl Queue {
    /// A stream of our own. The device's primary context is kept for the rest of the process,
    /// because it takes far longer to make than a solver.
    pub fn open(device: Device) -> Result<Self> {
        // SAFETY: the handle came from the driver.
        let context = unsafe { primary_ctx::retain(device.0) };
        let context = Context(context.map_err(explain("opening the device"))?);
        let create = || stream::create(stream::StreamKind::NonBlocking);
        Ok(Self {
            context,
            stream: context.call("creating a stream", create)?,
            is_ours: true,
            is_busy: Cell::new(false),
        })
    }

    /// # Safety
    /// `stream` outlives all use of the result.
    pub unsafe fn borrow(_: Driver, stream: sys::CUstream) -> Result<Self> {
        let mut context = null_mut();
        // SAFETY: the stream is live.
        let status = unsafe { sys::cuStreamGetCtx(stream, &mut context) };
        status.result().map_err(explain("joining hypre's stream"))?;
        Ok(Self {
            context: Context(context),
            stream,
            is_ours: false,
            is_busy: Cell::new(false),
        })
    }

    pub fn submit(
        &self,
        doing: &str,
        work: impl FnOnce(sys::CUstream) -> std::result::Result<(), DriverError>,
    ) -> Result<()> {
        self.is_busy.set(true);
        self.context.call(doing, || work(self.stream))
    }

    /// Returns once all our work has run. A kernel's fault shows here.
    pub fn wait(&self) -> Result<()> {
        if !self.is_busy.replace(false) {
            return Ok(());
        }
        // SAFETY: the stream is live.
        let synchronize = || unsafe { stream::synchronize(self.stream) };
        self.context.call("running the kernels", synchronize)
    }

    /// Queues a copy to the device.
    ///
    /// # Safety
    /// Both sides hold `len` values, and `from` is left alone until the next [`wait`](Self::wait).
    pub unsafe fn upload(&self, to: *mut f64, from: *const f64, len: usize) -> Result<()> {
        if len == 0 {
            return Ok(());
        }
        // SAFETY: the caller's promise.
        self.submit("copying to the device", |stream| unsafe {
            sys::cuMemcpyHtoDAsync_v2(to as u64, from.cast(), 8 * len, stream).result()
        })
    }

    /// Copies to the host, and waits for it.
    ///
    /// # Safety
    /// Both sides hold `len` values.
    pub unsafe fn download(&self, to: *mut f64, from: *const f64, len: usize) -> Result<()> {
        if len == 0 {
            return Ok(());
        }
        // SAFETY: the caller's promise.
        self.submit("copying to the host", |stream| unsafe {
            sys::cuMemcpyDtoHAsync_v2(to.cast(), from as u64, 8 * len, stream).result()
        })?;
        self.wait()
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        if self.is_ours {
            // SAFETY: the stream is ours. After a failure there is nothing left to do.
            let destroy = || unsafe { stream::destroy(self.stream) };
            self.context.call("closing a stream", destroy).ok();
        }
    }
}
