//! Gauss-Seidel within a rank, row after row and in place:
//!
//! ```text
//! uᵢ = (gᵢ − Σⱼ≠ᵢ aᵢⱼuⱼ) / aᵢᵢ      hypre's relax types 3, 4 and 6
//! uᵢ += (gᵢ − Σⱼ aᵢⱼuⱼ) / l1ᵢ      types 8, 13 and 14
//! ```
//!
//! A row whose divisor is zero stays as it is. Each row waits for the one before, so the division
//! becomes a product with an inverse, which does not wait.

use hypre_sys::HYPRE_Int;

use crate::parcsr::sparse::{Csr, Row};

/// What one traversal does.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub backwards: bool,
    /// Without them, the diagonal divides.
    pub l1_norms: Option<&'a [f64]>,
    /// The marker, and the value in it of the rows to relax.
    pub only: Option<(&'a [HYPRE_Int], HYPRE_Int)>,
}

/// The rows from `first` on.
#[inline(never)]
pub(super) fn sweep(a: Csr<'_>, first: usize, pass: Pass<'_>, g: &[f64], u: &mut [f64]) {
    let rows = a.rows(first, g.len(), pass.backwards).zip(g).enumerate();
    if pass.backwards {
        for (k, (row, &g)) in rows.rev() {
            relax(first + k, row, pass, g, u);
        }
    } else {
        for (k, (row, &g)) in rows {
            relax(first + k, row, pass, g, u);
        }
    }
}

#[inline(always)]
fn relax(i: usize, row: Row<'_>, pass: Pass<'_>, g: f64, u: &mut [f64]) {
    if pass.only.is_some_and(|(marker, kind)| marker[i] != kind) {
        return;
    }
    let (base, (divisor, row)) = match pass.l1_norms {
        Some(l1) => (u[i], (l1[i], row)),
        None => (-0.0, row.split_first()),
    };
    if divisor != 0.0 {
        let (inverse, [sum]) = (1.0 / divisor, row.dots([u]));
        u[i] = (base + g * inverse) - sum * inverse;
    }
}
