//! y = A·x for a ParCSR matrix on the host, with hypre's halo exchange and lowsync's own loop over
//! the local rows. Once the sweeps are fast, hypre's loop is most of an unpreconditioned solve.
//!
//! True residuals do not come from here, so hypre's matvec checks every answer.

use super::{
    halo::{Halo, Parts, chunks},
    sparse::{Csr, Multiply, Product},
};
use crate::host::{slices::Cells, team};

/// The rows that are worth a thread.
const SHARE: usize = 1024;

/// Collective.
pub(crate) fn multiply(a: &Parts<'_>, halo: &mut Halo, x: Cells<'_>, y: Cells<'_>, threads: usize) {
    assert!(x.is_empty() || x.as_ptr() != y.as_ptr());
    let ghosts = halo.exchange_behind(a, x, || multiply_locally(a.local, x, y, threads));
    chunks(a.rows()).for_each(|rows| a.remote.add_product(rows, 1.0, ghosts, y));
}

fn multiply_locally(a: Csr<'_>, x: Cells<'_>, y: Cells<'_>, threads: usize) {
    let multiply_share = |share: usize| {
        let first = share * SHARE;
        let (base, factor, out) = (None, 1.0, &y[first..y.len().min(first + SHARE)]);
        a.multiply(
            first,
            Product {
                base,
                factor,
                x,
                out,
            },
        );
    };
    // SAFETY: each share writes its own rows of y, and only reads x.
    unsafe { team::for_each_apart(threads, y.len().div_ceil(SHARE), multiply_share) };
}

#[cfg(test)]
mod tests {
    use hypre_sys::{HYPRE_Int, lowsync_sparse};

    use super::*;
    use crate::host::slices::cells;

    #[test]
    fn any_number_of_threads_gives_the_same_bits() {
        let (len, mut rng) = (5 * SHARE + 7, fastrand::Rng::with_seed(1));
        let mut x: Vec<f64> = (0..len).map(|_| rng.f64()).collect();
        let (mut row_starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        let mut expected = vec![0.0; len];
        for sum in &mut expected {
            for _ in 0..rng.usize(..14) {
                let (column, value) = (rng.usize(..len), rng.f64() - 0.5);
                *sum += value * x[column];
                columns.push(column as HYPRE_Int);
                values.push(value);
            }
            row_starts.push(columns.len() as HYPRE_Int);
        }
        let raw = lowsync_sparse {
            row_starts: row_starts.as_ptr(),
            columns: columns.as_ptr(),
            values: values.as_ptr(),
            height: len,
            width: len,
        };
        for threads in [1, 2, 5] {
            let mut y = vec![f64::NAN; len];
            // SAFETY: the arrays are a valid matrix, and outlive the call.
            multiply_locally(
                unsafe { Csr::new(raw) },
                cells(&mut x),
                cells(&mut y),
                threads,
            );
            assert_eq!(y, expected, "on {threads} threads");
        }
    }
}
