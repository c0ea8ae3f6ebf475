//! l1-Jacobi, hypre's relax type 18 (Baker, Falgout, Kolev and Yang, 2011):
//!
//! ```text
//! u' = u + (g − A·u) / l1
//! ```

use crate::parcsr::sparse::Csr;

/// The rows from `first` on. From u = 0 it does not read the matrix.
pub(super) fn sweep(
    a: Csr<'_>,
    first: usize,
    l1: &[f64],
    g: &[f64],
    u: Option<&[f64]>,
    next: &mut [f64],
) {
    let rows = next.iter_mut().zip(g).zip(&l1[first..]);
    match u {
        None => rows.for_each(|((next, g), l1)| *next = g / l1),
        Some(u) => {
            let rows = a.rows(first, g.len(), false).zip(&u[first..]).zip(rows);
            for ((row, old), ((next, g), l1)) in rows {
                *next = old + (g - row.dots([u])[0]) / l1;
            }
        }
    }
}
