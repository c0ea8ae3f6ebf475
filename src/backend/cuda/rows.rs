//! Launches of the kernels in `kernels/v_cycle.cu`, on hypre's stream and in its memory.

use std::ptr::{null, null_mut};

use bytemuck::Pod;

use super::{
    buffer::Buffer,
    kernels::{Kernels, THREADS, WARPS, argument, launch},
};
use crate::{gpu::Queue, types::Result};

/// The kernels' `Block`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Block {
    pub starts: *const i32,
    pub columns: *const i32,
    pub values: *const f64,
}

impl Block {
    pub const EMPTY: Self = Self {
        starts: null(),
        columns: null(),
        values: null(),
    };
}

/// The kernels' `Rows`, where its formulas are. All pointers are to device memory.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Rows {
    pub local: Block,
    pub remote: Block,
    pub x: *const f64,
    pub ghosts: *const f64,
    pub f: *const f64,
    pub base: *const f64,
    pub d: *const f64,
    pub out: *mut f64,
    pub sent: *mut f64,
    pub sent_rows: *const i32,
    pub weight: f64,
    pub count: i32,
    pub sent_count: i32,
    pub width: i32,
    pub divides: i32,
}

impl Rows {
    /// No rows, and no operand.
    pub const NONE: Self = Self {
        local: Block::EMPTY,
        remote: Block::EMPTY,
        x: null(),
        ghosts: null(),
        f: null(),
        base: null(),
        d: null(),
        out: null_mut(),
        sent: null_mut(),
        sent_rows: null(),
        weight: 1.0,
        count: 0,
        sent_count: 0,
        width: 1,
        divides: 0,
    };

    /// The threads for each row that give them one or two entries each, on average.
    pub fn width_for(rows: usize, entries: usize) -> i32 {
        let pairs = entries.div_ceil(2 * rows.max(1));
        pairs.next_power_of_two().min(THREADS / WARPS) as i32
    }
}

/// Which entries of a row count.
#[derive(Clone, Copy)]
pub(crate) enum Triangle {
    Both,
    Lower,
}

/// hypre's stream, the kernels, and some of hypre's device memory.
pub(crate) struct RowKernels {
    kernels: Kernels,
    pub queue: Queue,
    room: Option<(Buffer, usize)>,
}

impl RowKernels {
    /// # Safety
    /// As for [`Queue::of_hypre`].
    pub unsafe fn new() -> Result<Self> {
        // SAFETY: the caller's promise.
        let queue = unsafe { Queue::of_hypre() }?;
        Ok(Self {
            kernels: Kernels::get(queue.context)?,
            queue,
            room: None,
        })
    }

    /// Room for `len` values, in place of the last call's. No queued work may still use that.
    pub fn reserve(&mut self, len: usize) -> Result<*mut f64> {
        let kept = self.room.take().filter(|&(_, capacity)| capacity >= len);
        let allocate = || {
            // SAFETY: hypre is running, since we have its stream.
            let hypre = unsafe { hypre_sys::lowsync_device_describe() };
            let context = self.queue.context;
            Buffer::from_hypre(context, &hypre, len, "the V-cycle").map(|buffer| (buffer, len))
        };
        Ok(self.room.insert(kept.map_or_else(allocate, Ok)?).0.at(0))
    }

    /// Copies to the device, and waits for it.
    ///
    /// # Safety
    /// `to` has room for `from`, which is a whole number of `f64`s long.
    pub unsafe fn upload<T: Pod>(&self, to: *mut f64, from: &[T]) -> Result<()> {
        // SAFETY: the caller's promise, and the copy ends before `from` does.
        unsafe { (self.queue).upload(to, from.as_ptr().cast(), size_of_val(from) / 8) }?;
        self.queue.wait()
    }

    /// # Safety
    /// The operands fit each other, and the outputs are distinct from the inputs.
    pub unsafe fn compute(&self, triangle: Triangle, rows: &Rows) -> Result<()> {
        let tasks = rows.count as usize + rows.sent_count as usize;
        if tasks == 0 {
            return Ok(());
        }
        let blocks = tasks.div_ceil(THREADS / rows.width as usize);
        let kernel = self.kernels.rows[triangle as usize];
        launch(&self.queue, kernel, (blocks, 1), [argument(rows)])
    }

    /// out = M·x
    ///
    /// # Safety
    /// `m` holds `size` rows of `size` values, at least one. The vectors fit it, and are distinct.
    pub unsafe fn multiply_dense(
        &self,
        out: *mut f64,
        m: *const f64,
        x: *const f64,
        size: usize,
    ) -> Result<()> {
        let arguments = [argument(&out), argument(&m), argument(&x), argument(&size)];
        let grid = (size.div_ceil(WARPS), 1);
        launch(&self.queue, self.kernels.dense, grid, arguments)
    }
}
