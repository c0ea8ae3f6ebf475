//! y = A·x for a ParCSR matrix on the host, with hypre's halo exchange and lowsync's own loop over
//! the local rows. Once the sweeps are fast, hypre's loop is most of an unpreconditioned solve.
//!
//! True residuals do not come from here, so hypre's matvec checks every answer.

use super::halo::{Halo, Parts};
use crate::host::team::{self, Shared};

/// The rows that are worth a thread.
const SHARE: usize = 1024;

/// Collective.
pub(crate) fn multiply(a: &Parts<'_>, halo: &mut Halo, x: &[f64], y: &mut [f64], threads: usize) {
    let (local, len, shared) = (a.local, y.len(), Shared(y.as_mut_ptr()));
    let ghosts = halo.exchange_behind(a, x, || {
        team::for_each(threads, len.div_ceil(SHARE), false, |share| {
            let first = share * SHARE;
            // SAFETY: each share is visited once, and has its own rows of y.
            let y = unsafe { shared.slice(first, SHARE.min(len - first)) };
            local.multiply(first, x, y);
        });
    });
    a.add_remote(1.0, ghosts, y);
}
