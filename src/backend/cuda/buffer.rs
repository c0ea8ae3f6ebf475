//! Device memory and pinned host memory.

use std::ptr::null_mut;

use crate::{
    gpu::{Context, api::Cu},
    types::{Error, ErrorKind, Result},
};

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
        require_room(context, bytes, false, "the basis")?;
        let (mut start, source) = (null_mut(), Source::Driver(context));
        // SAFETY: it writes one address.
        let allocate = |cu: &Cu| unsafe { cu.cuMemAlloc_v2(&mut start, bytes) };
        context.call("allocating the basis", allocate)?;
        Ok(Self { start, source })
    }

    /// hypre aborts the job when its allocator fails, so this looks for room first.
    pub fn from_hypre(
        context: Context,
        hypre: &hypre_sys::lowsync_device_info,
        len: usize,
        purpose: &str,
    ) -> Result<Self> {
        let bytes = len.saturating_mul(8);
        // Managed memory may exceed the device's.
        if !hypre.managed || bytes == usize::MAX {
            require_room(context, bytes, hypre.pooled, purpose)?;
        }
        Ok(Self {
            // SAFETY: it only allocates.
            start: unsafe { hypre_sys::lowsync_device_allocate(bytes) }.cast(),
            source: Source::Hypre,
        })
    }

    /// Zeroed host memory that the device can copy without the driver's help.
    pub fn pinned(context: Context, len: usize) -> Result<Self> {
        let mut start = null_mut();
        // SAFETY: it writes one address.
        let allocate = |cu: &Cu| unsafe { cu.cuMemHostAlloc(&mut start, 8 * len.max(1), 0) };
        context.call("pinning host memory", allocate)?;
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
fn require_room(context: Context, bytes: usize, pooled: bool, purpose: &str) -> Result<()> {
    let (free, total) = context.memory()?;
    if bytes.div_ceil(GRANULE) <= if pooled { total } else { free } / GRANULE {
        return Ok(());
    }
    let [needed, free, total] = [bytes, free, total].map(|bytes| bytes.div_ceil(1 << 20));
    let message = format!(
        "out of device memory: {purpose} needs {needed} MiB, and {free} of {total} MiB are free; \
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
                Source::Driver(c) => drop(c.call(doing, |cu| cu.cuMemFree_v2(start))),
                Source::Pinned(c) => drop(c.call(doing, |cu| cu.cuMemFreeHost(start))),
                Source::Hypre => hypre_sys::lowsync_device_free(start.cast()),
            }
        }
    }
}
