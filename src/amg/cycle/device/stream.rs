//! The kernels and the halo exchanges of a V-cycle, in order.
//!
//! After a failure no kernel runs, but the exchanges go on through host memory, so that no rank is
//! left waiting. The solve's next reduction then stops all of them.

use std::ptr::null;

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix};

use super::level::Matrix;
use crate::{
    backend::cuda::rows::{RowKernels, Rows, Triangle},
    host::slices::array,
    types::{Error, Result},
};

/// What a rank sends and receives for a product with one matrix.
#[derive(Clone, Copy)]
pub(super) struct Halo {
    matrix: HYPRE_ParCSRMatrix,
    pub received: usize,
    pub sent: usize,
    /// The entries of x that it sends, on the device.
    pub sent_rows: *const i32,
}

impl Halo {
    /// Also returns the entries to send, on the host. Collective.
    pub fn of(matrix: &Matrix) -> (Self, impl Iterator<Item = i32> + Clone) {
        let mut sent = 0;
        // SAFETY: the matrix is live, and its plan has that many.
        let rows = unsafe { array(sys::lowsync_device_sent_rows(matrix.raw, &mut sent), sent) };
        let halo = Self {
            matrix: matrix.raw,
            received: matrix.ghosts(),
            sent,
            sent_rows: null(),
        };
        let narrow = |&row: &sys::HYPRE_Int| row as usize as i32;
        (halo, rows.unwrap_or_default().iter().map(narrow))
    }
}

#[derive(Default)]
pub(super) struct Stream {
    kernels: Option<RowKernels>,
    pub failure: Option<Error>,
    /// Each has room for either side of any halo.
    pub outgoing: *mut f64,
    pub incoming: *mut f64,
    /// The vector whose halo is in `outgoing`, and for which matrix.
    packed: Option<(*const f64, HYPRE_ParCSRMatrix)>,
}

impl Stream {
    /// Does `work`, unless something has failed.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut RowKernels) -> Result<T>) -> Option<T> {
        if self.failure.is_some() {
            return None;
        }
        // SAFETY: hypre has device matrices, so it is running, and work comes only in solves.
        let open = || unsafe { RowKernels::new() };
        let kernels = self.kernels.take().map_or_else(open, Ok);
        let outcome = kernels.and_then(|kernels| work(self.kernels.insert(kernels)));
        outcome.map_err(|error| self.failure = Some(error)).ok()
    }

    /// Queues one kernel. If its output is `next` multiplied by a matrix, it packs that halo too.
    ///
    /// # Safety
    /// The operands fit each other, and the output is distinct from the inputs.
    pub unsafe fn compute(&mut self, triangle: Triangle, mut rows: Rows, next: Option<Halo>) {
        if let Some(halo) = next {
            (rows.sent, rows.sent_rows) = (self.outgoing, halo.sent_rows);
            rows.sent_count = halo.sent as i32;
        }
        self.packed = next.map(|halo| (rows.out.cast_const(), halo.matrix));
        // SAFETY: the caller's promise.
        self.attempt(|kernels| unsafe { kernels.compute(triangle, &rows) });
    }

    /// Notes that vectors may have been written by other means.
    pub fn forget_halo(&mut self) {
        self.packed = None;
    }

    /// Returns the ghosts of `x`. Collective.
    ///
    /// # Safety
    /// `x` fits the halo's matrix.
    pub unsafe fn exchange(&mut self, halo: Halo, x: *const f64) -> *const f64 {
        if self.packed != Some((x, halo.matrix)) {
            let copy = Rows {
                base: x,
                ..Rows::NONE
            };
            // SAFETY: it reads only the rows to send.
            unsafe { self.compute(Triangle::Both, copy, Some(halo)) };
        }
        self.send(halo, false)
    }

    /// Sends `outgoing`, and returns what came. In reverse, ghosts go to their owners. Collective.
    pub fn send(&mut self, halo: Halo, is_reversed: bool) -> *const f64 {
        let most = halo.sent.max(halo.received);
        if most > 0 {
            // A GPU-aware MPI knows nothing of the stream.
            let is_sound = self.attempt(|kernels| kernels.queue.wait()).is_some();
            let mut zeros = [0; 2].map(|_| vec![0.0; if is_sound { 0 } else { most }]);
            let [from, to] = match is_sound {
                true => [self.outgoing, self.incoming],
                false => zeros.each_mut().map(|it| it.as_mut_ptr()),
            };
            // SAFETY: the matrix has its plan, and both buffers have room for either side of it.
            unsafe { sys::lowsync_device_exchange(halo.matrix, is_reversed, is_sound, from, to) };
        }
        self.incoming
    }
}
