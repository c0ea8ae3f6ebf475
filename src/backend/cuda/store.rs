//! The vectors of a solve on the device, and the sweeps over them.

use std::{ptr::null_mut, slice};

use super::{
    buffer::Buffer,
    kernels::{Kernels, Operands},
};
use crate::{
    backend::Shape,
    gpu::Queue,
    krylov::system::{Sweep, Vector},
    types::Result,
};

/// Columns start on a multiple of this many values, so that a warp's loads are aligned.
const ALIGNMENT: usize = 32;

pub(super) struct Store {
    /// The kernels' scratch space, and then the columns.
    buffer: Buffer,
    /// Where dots arrive. A copy to pageable memory would go through a buffer of the driver's.
    landing: Buffer,
    scratch_len: usize,
    stride: usize,
    kernels: Kernels,
    pub queue: Queue,
    pub shape: Shape,
    /// Where b and x are on the device.
    pub b: *mut f64,
    pub x: *mut f64,
}

impl Store {
    /// Room for `shape`, and for `spare` more columns after it.
    pub fn new(
        queue: Queue,
        (shape, spare): (Shape, usize),
        allocate: impl FnOnce(usize) -> Result<Buffer>,
    ) -> Result<Self> {
        let kernels = Kernels::get(queue.context)?;
        let columns = shape.columns().saturating_add(spare);
        let [scratch_len, stride] = [kernels.scratch_len(columns), shape.len]
            .map(|len| len.div_ceil(ALIGNMENT).saturating_mul(ALIGNMENT));
        let buffer = allocate(stride.saturating_mul(columns).saturating_add(scratch_len))?;
        // hypre's own vectors start as zeros, and cuSPARSE may read the output of a product.
        // SAFETY: the columns follow the scratch space.
        unsafe { queue.zero(buffer.at(scratch_len), stride * columns) }?;
        Ok(Self {
            buffer,
            landing: Buffer::pinned(queue.context, Sweep::WIDEST * columns)?,
            scratch_len,
            stride,
            kernels,
            queue,
            shape,
            b: null_mut(),
            x: null_mut(),
        })
    }

    pub fn column(&self, index: usize) -> *mut f64 {
        self.buffer.at(self.scratch_len + index * self.stride)
    }

    pub fn address(&self, vector: Vector) -> *mut f64 {
        match self.shape.column(vector) {
            Some(index) => self.column(index),
            None if vector == Vector::Rhs => self.b,
            None => self.x,
        }
    }

    pub fn sweep(&self, sweep: Sweep<'_>) -> Result<()> {
        let Sweep { v, w, .. } = sweep;
        self.shape.check(v, w);
        if self.shape.len == 0 {
            sweep.dots.unwrap_or_default().fill(0.0);
            return Ok(());
        }
        let operands = Operands {
            v: self.address(v.first),
            w: self.address(w.first),
            scratch: self.buffer.at(0),
            rows: self.shape.len,
            stride: self.stride,
            count: v.count,
        };
        let (queue, operands) = (&self.queue, (operands, w.count));
        let landing = sweep.dots.is_some().then(|| self.landing.at(0));
        // SAFETY: both blocks lie within the buffer, or are the b or x of this solve.
        unsafe { (self.kernels).sweep(queue, operands, sweep.coefficients, landing) }?;
        if let Some(dots) = sweep.dots {
            let len = (v.count + w.count) * w.count;
            // SAFETY: the kernels have waited for that many to land.
            dots[..len].copy_from_slice(unsafe { slice::from_raw_parts(self.landing.at(0), len) });
        }
        Ok(())
    }
}
