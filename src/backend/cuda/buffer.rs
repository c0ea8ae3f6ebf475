//! Device memory and pinned host memory.

use cudarc::driver::result;

use super::driver::Context;
use crate::types::{Error, ErrorKind, Result};

/// The driver hands out device memory in pieces of this size.
const GRANULE: usize = 2 << 20;

#[derive(Clone, Copy)]
enum Source {
    Driver(Context),
    Pinned(Context),
    Hypre,
}

/// Uninitialized values. No queued work may use them when they are dropped.
pub(super) struct Buffer {
    start: *mut f64,
    source: Source,
}

impl Buffer {
    pub fn on_device(context: Context, len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(8);
        require_room(context, bytes, false)?;
        // SAFETY: nothing is read before it is written.
        let allocate = || unsafe { result::malloc_sync(bytes) };
        Ok(Self {
            start: context.call("allocating the basis", allocate)? as *mut f64,
            source: Source::Driver(context),
        })
    }

    /// hypre aborts the job when its allocator fails, so this looks for room first.
    pub fn from_hypre(
        context: Context,
        hypre: &hypre_sys::lowsync_device_info,
        len: usize,
    ) -> Result<Self> {
        let bytes = len.saturating_mul(8);
        // Managed memory may exceed the device's.
        if !hypre.managed || bytes == usize::MAX {
            require_room(context, bytes, hypre.pooled)?;
        }
        Ok(Self {
            // SAFETY: it only allocates.
            start: unsafe { hypre_sys::lowsync_device_allocate(bytes) }.cast(),
            source: Source::Hypre,
        })
    }

    /// Zeroed host memory that the device can copy without the driver's help.
    pub fn pinned(context: Context, len: usize) -> Result<Self> {
        // SAFETY: nothing is read before it is written.
        let allocate = || unsafe { result::malloc_host(8 * len.max(1), 0) };
        let start: *mut f64 = context.call("pinning host memory", allocate)?.cast();
        // SAFETY: it holds `len` values.
        unsafe { start.write_bytes(0, len) };
        let source = Source::Pinned(context);
        Ok(Self { start, source })
    }

    pub fn at(&self, offset: usize) -> *mut f64 {
        self.start.wrapping_add(offset)
    }
}

/// What a pool has left is unknown, so there only the device's whole size is a limit.
fn require_room(context: Context, bytes: usize, pooled: bool) -> Result<()> {
    let (free, total) = context.call("asking for free memory", result::mem_get_info)?;
    if bytes.div_ceil(GRANULE) <= if pooled { total } else { free } / GRANULE {
        return Ok(());
    }
    let [needed, free, total] = [bytes, free, total].map(|bytes| bytes.div_ceil(1 << 20));
    let message = format!(
        "out of device memory: the basis needs {needed} MiB, and {free} of {total} MiB are free; \
         shorten the restart or use more GPUs"
    );
    Err(Error::new(ErrorKind::Memory, message))
}

impl Drop for Buffer {
    fn drop(&mut self) {
        let (start, doing) = (self.start, "freeing memory");
        // SAFETY: each kind goes back where it came from. After a failure nothing is left to do.
        unsafe {
            match self.source {
                Source::Driver(c) => drop(c.call(doing, || result::free_sync(start as u64))),
                Source::Pinned(c) => drop(c.call(doing, || result::free_host(start.cast()))),
                Source::Hypre => hypre_sys::lowsync_device_free(start.cast()),
            }
        }
    }
}
