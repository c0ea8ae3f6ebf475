//! A sparse matrix times a vector, at 12 bytes per entry. Each row is summed in the order of its
//! entries, as hypre does.

use hypre_sys::HYPRE_Int;

use crate::host::{
    simd::prefetch,
    team::{self, Shared},
};

/// How many entries ahead to prefetch. The hardware alone stops at each page.
const AHEAD: usize = 256;

/// The rows that are worth a thread.
const CHUNK: usize = 1024;

#[derive(Clone, Copy)]
pub(crate) struct Csr<'a> {
    pub row_starts: &'a [HYPRE_Int],
    pub columns: &'a [HYPRE_Int],
    pub values: &'a [f64],
}

/// y = A·x
///
/// # Safety
/// The row starts rise, from 0 to the number of entries, and every column is an index into x.
pub(crate) unsafe fn multiply(a: Csr, x: &[f64], y: &mut [f64], threads: usize) {
    let (len, y) = (y.len(), Shared(y.as_mut_ptr()));
    team::for_each(threads, len.div_ceil(CHUNK), false, |chunk| {
        let (first, rows) = (chunk * CHUNK, CHUNK.min(len - chunk * CHUNK));
        // SAFETY: each chunk is visited once, and has its own rows of y.
        let y = unsafe { y.slice(first, rows) };
        let mut next = a.row_starts[first] as usize;
        for (y, &end) in y.iter_mut().zip(&a.row_starts[first + 1..]) {
            // SAFETY: the caller's promise.
            *y = unsafe { row(a, x, next, end as usize) };
            next = end as usize;
        }
    });
}

/// The sum over entries k to `end`. Rows are short, so a loop for the last few would cost as much
/// as they do, and so would bounds checks.
#[inline(always)]
unsafe fn row(a: Csr, x: &[f64], mut k: usize, end: usize) -> f64 {
    // SAFETY: every k is below `end`, and the caller vouches for the entries up to there.
    let term = |k: usize| unsafe {
        a.values.get_unchecked(k) * x.get_unchecked(*a.columns.get_unchecked(k) as usize)
    };
    prefetch::<true, _>(a.columns.as_ptr().wrapping_add(k + AHEAD));
    prefetch::<true, _>(a.values.as_ptr().wrapping_add(k + AHEAD));
    let mut sum = 0.0;
    while k + 4 <= end {
        sum = sum + term(k) + term(k + 1) + term(k + 2) + term(k + 3);
        k += 4;
    }
    if k + 2 <= end {
        sum = sum + term(k) + term(k + 1);
        k += 2;
    }
    if k < end {
        sum += term(k);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sparse_product_sums_rows_of_any_length_in_order() {
        let (len, mut rng) = (2500, fastrand::Rng::with_seed(1));
        let x: Vec<f64> = (0..len).map(|_| rng.f64()).collect();
        let (mut row_starts, mut columns, mut values) = (vec![0], vec![], vec![]);
        let mut expected = vec![0.0; len];
        for (row, sum) in expected.iter_mut().enumerate() {
            for _ in 0..row % 13 {
                let (column, value) = (rng.usize(..len), rng.f64() - 0.5);
                columns.push(column as _);
                values.push(value);
                *sum += value * x[column];
            }
            row_starts.push(values.len() as _);
        }
        let a = Csr {
            row_starts: &row_starts,
            columns: &columns,
            values: &values,
        };
        for threads in [1, 2, 5] {
            let mut y = vec![f64::NAN; len];
            // SAFETY: the matrix was built above as a valid one.
            unsafe { multiply(a, &x, &mut y, threads) };
            assert!(y == expected, "{threads} threads");
        }
    }
}
