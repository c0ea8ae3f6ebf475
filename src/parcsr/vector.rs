//! A dense vector, split among ranks as a matrix's rows are.

use std::{
    ops::{Deref, DerefMut},
    ptr::{self, NonNull},
};

use hypre_sys::*;

use super::{Location, Matrix, matrix::Layout, mirror::Mirror};

/// A vector that is split among ranks as a matrix's rows are. It dereferences to this rank's
/// values. On a device those are a copy, and they cross when the other side next needs them.
pub struct Vector<'r> {
    layout: Layout<'r>,
    raw: HYPRE_ParVector,
    mirror: Option<Mirror>,
}

impl<'r> Vector<'r> {
    /// Zeros, one for each row of `matrix`.
    pub fn zeros(matrix: &Matrix<'r>) -> Self {
        Self::with_layout(matrix.layout().clone())
    }

    /// The value of `entry` at the global index of each of this rank's rows.
    pub fn from_fn(matrix: &Matrix<'r>, mut entry: impl FnMut(u64) -> f64) -> Self {
        let mut vector = Self::zeros(matrix);
        for (value, row) in vector.iter_mut().zip(matrix.owned()) {
            *value = entry(row);
        }
        vector
    }

    fn with_layout(layout: Layout<'r>) -> Self {
        let mut range = [layout.owned.start, layout.owned.end].map(|row| row as HYPRE_BigInt);
        let (comm, rows) = (layout.comm.raw(), layout.rows as HYPRE_BigInt);
        let mut raw = ptr::null_mut();
        // SAFETY: hypre copies the range and zeroes the values. Out of memory, it ends the job.
        unsafe {
            HYPRE_ParVectorCreate(comm, rows, range.as_mut_ptr(), &mut raw);
            HYPRE_ParVectorInitialize(raw);
        }
        let len = (layout.owned.end - layout.owned.start) as usize;
        let mirror = (layout.comm.location() == Location::Device).then(|| Mirror::zeros(len));
        Self {
            layout,
            raw,
            mirror,
        }
    }

    /// Sends new values to the device now, so that a timed solve does not have to.
    pub fn upload(&self) {
        self.values(Location::Device);
    }

    /// The 2-norm of the whole vector. Collective.
    pub fn norm(&self) -> f64 {
        self.layout.comm.norm(self)
    }

    /// Shows the whole vector to every rank, in order and in small blocks, so that one rank can
    /// write what it could not hold. Collective.
    pub fn for_each_block(&self, mut visit: impl FnMut(&[f64])) {
        const BLOCK: u64 = 1 << 16;
        let Layout { comm, rows, owned } = &self.layout;
        let mut block = Vec::new();
        for start in (0..*rows).step_by(BLOCK as usize) {
            let end = (start + BLOCK).min(*rows);
            // x + −0 is x for every x, so the sum carries each value bit for bit.
            block.clear();
            block.resize((end - start) as usize, -0.0);
            for row in start.max(owned.start)..end.min(owned.end) {
                block[(row - start) as usize] = self[(row - owned.start) as usize];
            }
            comm.inner().sum(&mut block);
            visit(&block);
        }
    }

    /// The values on the host, once `side` is up to date.
    fn values(&self, side: Location) -> NonNull<[f64]> {
        // SAFETY: the handle is live.
        let info = unsafe { lowsync_vector_describe(self.raw) };
        if let Some(mirror) = &self.mirror {
            // SAFETY: a side goes out of date only under `&mut self`, which ends all borrows.
            return unsafe { mirror.refresh(side, info.data) };
        }
        let data = NonNull::new(info.data).unwrap_or(NonNull::dangling());
        NonNull::slice_from_raw_parts(data, info.local_rows as usize)
    }

    fn values_mut(&mut self, side: Location) -> NonNull<[f64]> {
        let values = self.values(side);
        self.mirror.iter_mut().for_each(|mirror| mirror.touch(side));
        values
    }

    pub(super) fn layout(&self) -> &Layout<'r> {
        &self.layout
    }

    /// For hypre to read.
    pub(crate) fn raw(&self) -> HYPRE_ParVector {
        self.upload();
        self.raw
    }

    /// For hypre to write.
    pub(crate) fn raw_mut(&mut self) -> HYPRE_ParVector {
        self.values_mut(Location::Device);
        self.raw
    }
}

impl Deref for Vector<'_> {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        // SAFETY: initialized host memory, which hypre writes only under `&mut self`.
        unsafe { self.values(Location::Host).as_ref() }
    }
}

impl DerefMut for Vector<'_> {
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: the handle is live, and `&mut self` makes the access exclusive.
        unsafe {
            lowsync_vector_touch(self.raw);
            self.values_mut(Location::Host).as_mut()
        }
    }
}

impl Clone for Vector<'_> {
    fn clone(&self) -> Self {
        let mut copy = Self::with_layout(self.layout.clone());
        copy.copy_from_slice(self);
        copy
    }
}

impl Drop for Vector<'_> {
    fn drop(&mut self) {
        // SAFETY: the handle is ours.
        unsafe { HYPRE_ParVectorDestroy(self.raw) };
    }
}
