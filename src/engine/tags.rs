//! The norms by tag that hypre 3 prints for a vector whose entries are tagged.

use hypre_sys::{HYPRE_ParVector, lowsync_tag_squares};

use crate::parcsr::comm::Comm;

/// The norm of each of `count` tags. Collective.
///
/// # Safety
/// `v` is live.
pub(super) unsafe fn norms(comm: Comm, v: HYPRE_ParVector, count: usize) -> Vec<f64> {
    let mut squares = vec![0.0; 1 + count];
    // SAFETY: there is room for the total and for each tag.
    unsafe { lowsync_tag_squares(v, count, squares.as_mut_ptr()) };
    comm.sum(&mut squares);
    squares[1..].iter().map(|square| square.sqrt()).collect()
}
