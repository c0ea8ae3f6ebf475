//! Two-stage Gauss-Seidel, hypre's relax types 11 and 12 (Berger-Vergiat and others, 2021). With D
//! the diagonal and L the strict lower triangle of the local entries:
//!
//! ```text
//! r = D⁻¹(g − A·u)        t = D⁻¹L·r
//! u' = u + r − t          type 11
//! u' = u + r − t + D⁻¹L·t type 12
//! ```
//!
//! A row needs r and t from earlier rows alone, so all stages share one pass over the matrix. Both
//! start as zeros, which makes the sum over a whole row the product with L, without a branch.

use crate::parcsr::sparse::Csr;

/// The rows from `first` on. `t` is kept only for type 12.
pub(super) fn sweep(
    a: Csr<'_>,
    first: usize,
    g: &[f64],
    u: Option<&[f64]>,
    (r, t): (&mut [f64], Option<&mut [f64]>),
    next: &mut [f64],
) {
    match (u, t) {
        (None, None) => stages::<true, false>(a, first, g, &[], r, &mut [], next),
        (None, Some(t)) => stages::<true, true>(a, first, g, &[], r, t, next),
        (Some(u), None) => stages::<false, false>(a, first, g, u, r, &mut [], next),
        (Some(u), Some(t)) => stages::<false, true>(a, first, g, u, r, t, next),
    }
}

#[inline(never)]
fn stages<const FROM_ZERO: bool, const KEEPS_T: bool>(
    a: Csr<'_>,
    first: usize,
    g: &[f64],
    u: &[f64],
    r: &mut [f64],
    t: &mut [f64],
    next: &mut [f64],
) {
    let count = next.len();
    let g = &g[..count];
    for (k, row) in a.rows(first, count, false).enumerate() {
        let (i, next, g) = (first + k, &mut next[k], g[k]);
        let (au, lr, lt) = match (FROM_ZERO, KEEPS_T) {
            (true, false) => (0.0, row.dots([r])[0], 0.0),
            (true, true) => {
                let [lr, lt] = row.dots([r, t]);
                (0.0, lr, lt)
            }
            (false, false) => {
                let [au, lr] = row.dots([u, r]);
                (au, lr, 0.0)
            }
            (false, true) => row.dots([u, r, t]).into(),
        };
        let inverse = 1.0 / row.split_first().0;
        r[i] = (g - au) * inverse;
        if KEEPS_T {
            t[i] = lr * inverse;
        }
        let change = r[i] - (lr - lt) * inverse;
        *next = if FROM_ZERO { change } else { u[i] + change };
    }
}
