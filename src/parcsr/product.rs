//! y = A·x for a ParCSR matrix on the host, with hypre's halo exchange and lowsync's own loop over
//! the local rows. Once the sweeps are fast, hypre's loop is most of an unpreconditioned solve.
//!
//! True residuals do not come from here, so hypre's matvec checks every answer.

use std::slice;

use hypre_sys as sys;

use super::sparse::{self, Csr};

#[derive(Default)]
pub(crate) struct Product {
    /// The values received, and then those sent.
    halo: Vec<f64>,
}

impl Product {
    /// Returns false, with nothing done, where the product is hypre's to make. Ranks may differ in
    /// that.
    ///
    /// # Safety
    /// `x` and `y` are distinct, and hold `rows` values each, on the host.
    pub unsafe fn try_multiply(
        &mut self,
        (a, rows): (sys::HYPRE_ParCSRMatrix, usize),
        threads: usize,
        x: *const f64,
        y: *mut f64,
    ) -> bool {
        let mut block = sys::lowsync_local_block::default();
        // SAFETY: the matrix is live.
        if !unsafe { sys::lowsync_local_block_of(a, &mut block) } {
            return false;
        }
        self.halo.clear();
        if self.halo.try_reserve(block.halo).is_err() {
            return false;
        }
        let halo = self.halo.as_mut_ptr();
        // SAFETY: the block is a square CSR matrix of `rows` rows, as hypre's matvec also assumes.
        // The halo has the room that the block asks for, and is left alone during the exchange.
        unsafe {
            let row_starts = slice::from_raw_parts(block.row_starts, rows + 1);
            let entries = row_starts[rows] as usize;
            let local = Csr {
                row_starts,
                columns: slice::from_raw_parts(block.columns, entries),
                values: slice::from_raw_parts(block.values, entries),
            };
            let exchange = sys::lowsync_halo_start(a, x, halo);
            let (input, output) = (
                slice::from_raw_parts(x, rows),
                slice::from_raw_parts_mut(y, rows),
            );
            sparse::multiply(local, input, output, threads);
            sys::lowsync_halo_finish(a, exchange, halo, y);
        }
        true
    }
}
