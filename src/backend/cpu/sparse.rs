//! A sparse matrix times a vector, at 12 bytes per entry. Each row is summed in the order of its
//! entries, as hypre does.

use hypre_sys::HYPRE_Int;

use super::{
    simd::prefetch,
    team::{self, Shared},
};

/// How many entries ahead to prefetch. The hardware alone stops at each page.
const AHEAD: usize = 256;

/// The rows that are worth a thread.
const CHUNK: usize = 1024;

pub(crate) struct Csr<'a> {
    pub row_starts: &'a [HYPRE_Int],
    pub columns: &'a [HYPRE_Int],
    pub values: &'a [f64],
}

/// y = A·x
///
/// # Safety
/// The row starts rise, from 0 to the number of entries, and every column is an index into x.
pub(crate) unsafe fn multiply(a: &Csr, x: &[f64], y: &mut [f64], threads: usize) {
    let (len, y) = (y.len(), Shared(y.as_mut_ptr()));
    team::for_each(threads, len.div_ceil(CHUNK), false, |chunk| {
        let (first, rows) = (chunk * CHUNK, CHUNK.min(len - chunk * CHUNK));
        // SAFETY: each chunk is visited once, and has its own rows of y.
        let y = unsafe { y.slice(first, rows) };
        for (y, bounds) in y.iter_mut().zip(a.row_starts[first..].windows(2)) {
            let entries = bounds[0] as usize..bounds[1] as usize;
            // SAFETY: the caller's promise. Checks would cost a third of the speed.
            *y = unsafe {
                let columns = a.columns.get_unchecked(entries.clone());
                let values = a.values.get_unchecked(entries);
                prefetch::<true, _>(columns.as_ptr().wrapping_add(AHEAD));
                prefetch::<true, _>(values.as_ptr().wrapping_add(AHEAD));
                let term = |(value, &column)| value * x.get_unchecked(column as usize);
                values
                    .iter()
                    .zip(columns)
                    .map(term)
                    .fold(0.0, |sum, term: f64| sum + term)
            };
        }
    });
}
