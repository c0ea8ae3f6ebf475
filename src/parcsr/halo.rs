//! One rank's part of a ParCSR matrix on the host, and its exchanges with the other ranks.

use std::ops::Range;

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix};

use super::sparse::Csr;

/// The rows that are handled together. Most such chunks have no remote entry.
pub(crate) const CHUNK: usize = 256;

/// `0..rows`, in chunks.
pub(crate) fn chunks(rows: usize) -> impl DoubleEndedIterator<Item = Range<usize>> + Clone {
    (0..rows.div_ceil(CHUNK)).map(move |chunk| chunk * CHUNK..rows.min((chunk + 1) * CHUNK))
}

#[derive(Clone, Copy)]
pub(crate) struct Parts<'a> {
    raw: HYPRE_ParCSRMatrix,
    /// The columns that this rank owns.
    pub local: Csr<'a>,
    /// The others, whose values in a vector are its *ghosts*.
    pub remote: Csr<'a>,
    /// Of `local`, if hypre has kept it.
    pub transpose: Option<Csr<'a>>,
}

impl Parts<'_> {
    /// `None` where only hypre can multiply by the matrix. Ranks may differ in that.
    ///
    /// # Safety
    /// The matrix outlives the result, unchanged.
    pub unsafe fn of(raw: HYPRE_ParCSRMatrix) -> Option<Self> {
        let mut parts = sys::lowsync_parts::default();
        // SAFETY: the caller's promise.
        unsafe {
            sys::lowsync_parts_of(raw, &mut parts).then(|| Self {
                raw,
                local: Csr::new(parts.local),
                remote: Csr::new(parts.remote),
                transpose: (parts.transpose.height > 0).then(|| Csr::new(parts.transpose)),
            })
        }
    }

    pub fn rows(&self) -> usize {
        self.local.height
    }

    /// The chunks that have remote entries.
    fn border(&self) -> impl Iterator<Item = Range<usize>> {
        chunks(self.rows()).filter(|rows| !self.remote.columns_in(rows).is_empty())
    }

    /// y += factor·(the remote entries)·ghosts
    pub fn add_remote(&self, factor: f64, ghosts: &[f64], y: &mut [f64]) {
        for rows in self.border() {
            self.remote
                .add_product(rows.start, factor, ghosts, &mut y[rows]);
        }
    }
}

/// Room for the messages. Its methods are collective.
#[derive(Default)]
pub(crate) struct Halo(Vec<f64>);

impl Halo {
    fn fit(&mut self, a: &Parts<'_>) -> *mut f64 {
        // SAFETY: the matrix is live.
        let size = unsafe { sys::lowsync_halo_size(a.raw) };
        self.0.resize(size.max(self.0.len()), 0.0);
        self.0.as_mut_ptr()
    }

    /// The ghosts of x.
    pub fn exchange(&mut self, a: &Parts<'_>, x: &[f64]) -> &[f64] {
        self.exchange_behind(a, x, || ())
    }

    /// As [`exchange`](Self::exchange), while `work` runs.
    pub fn exchange_behind(&mut self, a: &Parts<'_>, x: &[f64], work: impl FnOnce()) -> &[f64] {
        assert!(x.len() >= a.local.width());
        // SAFETY: x covers the local columns, and the room is left alone until the wait.
        unsafe {
            let exchange = sys::lowsync_halo_start(a.raw, x.as_ptr(), self.fit(a));
            work();
            sys::lowsync_halo_wait(exchange);
        }
        &self.0[..a.remote.width()]
    }

    /// Adds to y what the other ranks' rows give to Aᵀ·x.
    pub fn add_transposed(&mut self, a: &Parts<'_>, x: &[f64], y: &mut [f64]) {
        assert!(y.len() >= a.local.width());
        self.fit(a);
        self.0[..a.remote.width()].fill(0.0);
        for rows in a.border() {
            a.remote.add_transposed(rows.start, &x[rows], &mut self.0);
        }
        // SAFETY: y covers the local columns, and the room fits the matrix.
        unsafe { sys::lowsync_halo_return(a.raw, self.0.as_mut_ptr(), y.as_mut_ptr()) };
    }
}
