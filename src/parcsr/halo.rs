//! One rank's part of a ParCSR matrix on the host, and its exchanges with the other ranks.

use std::ops::Range;

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix};

use super::sparse::Csr;
use crate::host::slices::{Cells, address, cells};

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
}

/// Room for the messages. Its methods are collective.
#[derive(Default)]
pub(crate) struct Halo(Vec<f64>);

impl Halo {
    fn fit(&mut self, a: &Parts<'_>) -> Cells<'_> {
        // SAFETY: the matrix is live.
        let size = unsafe { sys::lowsync_halo_size(a.raw) };
        self.0.resize(size.max(self.0.len()), 0.0);
        cells(&mut self.0)
    }

    /// The ghosts of x.
    pub fn exchange(&mut self, a: &Parts<'_>, x: Cells<'_>) -> Cells<'_> {
        self.exchange_behind(a, x, || ())
    }

    /// As [`exchange`](Self::exchange), while `work` runs.
    pub fn exchange_behind(
        &mut self,
        a: &Parts<'_>,
        x: Cells<'_>,
        work: impl FnOnce(),
    ) -> Cells<'_> {
        assert!(x.len() >= a.local.width());
        let room = self.fit(a);
        // SAFETY: x covers the local columns, and the room is left alone until the wait.
        unsafe {
            let exchange = sys::lowsync_halo_start(a.raw, address(x), address(room));
            work();
            sys::lowsync_halo_wait(exchange);
        }
        &room[..a.remote.width()]
    }

    /// The transpose of an exchange. `fill` writes this rank's ghosts, which travel while `work`
    /// runs, and are then added to their owners' y.
    pub fn return_behind(
        &mut self,
        a: &Parts<'_>,
        y: Cells<'_>,
        fill: impl FnOnce(Cells<'_>),
        work: impl FnOnce(),
    ) {
        assert!(y.len() >= a.local.width());
        let room = self.fit(a);
        fill(&room[..a.remote.width()]);
        // SAFETY: y covers the local columns, and the room is left alone until the end.
        unsafe {
            let exchange = sys::lowsync_halo_start_return(a.raw, address(room));
            work();
            sys::lowsync_halo_end_return(a.raw, exchange, address(room), address(y));
        }
    }
}
