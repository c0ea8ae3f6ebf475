//! A stream, which runs its work in order and later.

use std::{cell::Cell, ptr::null_mut};

use super::{
    Context, Device, Driver,
    api::{Cu, Handle, Status},
};
use crate::types::Result;

pub(crate) struct Queue {
    pub context: Context,
    stream: Handle,
    is_ours: bool,
    /// Work of ours may be unfinished.
    is_busy: Cell<bool>,
}

impl Queue {
    /// A stream of our own.
    pub fn open(device: Device) -> Result<Self> {
        const NON_BLOCKING: u32 = 1;
        let (context, mut stream) = (device.primary_context()?, null_mut());
        // SAFETY: it writes one handle.
        let create = |cu: &Cu| unsafe { cu.cuStreamCreate(&mut stream, NON_BLOCKING) };
        context.call("creating a stream", create)?;
        Ok(Self {
            context,
            stream,
            is_ours: true,
            is_busy: Cell::new(false),
        })
    }

    /// The stream on which hypre computes.
    ///
    /// # Safety
    /// hypre is a CUDA build, and runs for as long as the result is given work.
    pub unsafe fn of_hypre() -> Result<Self> {
        let (driver, mut handle) = (Driver::load()?, null_mut());
        // SAFETY: the caller's promise.
        let stream = unsafe { hypre_sys::lowsync_device_describe() }.stream;
        // SAFETY: the stream is live.
        let query = |cu: &Cu| unsafe { cu.cuStreamGetCtx(stream, &mut handle) };
        driver.call("joining hypre's stream", query)?;
        Ok(Self {
            context: Context { driver, handle },
            stream,
            is_ours: false,
            is_busy: Cell::new(false),
        })
    }

    pub fn submit(&self, doing: &str, work: impl FnOnce(&Cu, Handle) -> Status) -> Result<()> {
        self.is_busy.set(true);
        self.context.call(doing, |cu| work(cu, self.stream))
    }

    /// Returns once all our work has run. A kernel's fault shows here.
    pub fn wait(&self) -> Result<()> {
        if !self.is_busy.replace(false) {
            return Ok(());
        }
        // SAFETY: the stream is live.
        let synchronize = |cu: &Cu| unsafe { cu.cuStreamSynchronize(self.stream) };
        self.context.call("running the kernels", synchronize)
    }

    /// Fills device memory with zeros, and waits for it.
    ///
    /// # Safety
    /// `start` holds `len` values.
    pub unsafe fn zero(&self, start: *mut f64, len: usize) -> Result<()> {
        if len == 0 {
            return Ok(());
        }
        // SAFETY: the caller's promise.
        self.submit("zeroing the basis", |cu, stream| unsafe {
            cu.cuMemsetD8Async(start, 0, 8 * len, stream)
        })?;
        self.wait()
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
        self.submit("copying to the device", |cu, stream| unsafe {
            cu.cuMemcpyHtoDAsync_v2(to, from, 8 * len, stream)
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
        self.submit("copying to the host", |cu, stream| unsafe {
            cu.cuMemcpyDtoHAsync_v2(to, from, 8 * len, stream)
        })?;
        self.wait()
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        if self.is_ours {
            // SAFETY: the stream is ours. After a failure there is nothing left to do.
            let destroy = |cu: &Cu| unsafe { cu.cuStreamDestroy_v2(self.stream) };
            self.context.call("closing a stream", destroy).ok();
        }
    }
}
