//! Gauss-Seidel within a rank, row after row and in place:
//!
//! ```text
//! uᵢ = (gᵢ − Σⱼ≠ᵢ aᵢⱼuⱼ) / aᵢᵢ      hypre's relax types 3, 4 and 6
//! uᵢ += (gᵢ − Σⱼ aᵢⱼuⱼ) / l1ᵢ      types 8, 13, 14, 88 and 89
//! ```
//!
//! A row whose divisor is zero stays as it is. Each row waits for the one before, so the division
//! becomes a product with an inverse, which does not wait.

use std::ops::Range;

use hypre_sys::HYPRE_Int;

use crate::{
    host::slices::Cells,
    parcsr::sparse::{Csr, Row},
};

/// One pass over the rows.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub backwards: bool,
    /// Without them, the diagonal divides.
    pub l1_norms: Option<&'a [f64]>,
    /// The marker, and the value in it of the rows to relax.
    pub only: Option<(&'a [HYPRE_Int], HYPRE_Int)>,
    pub u: Cells<'a>,
}

/// What hypre's threads and weights add to a pass.
pub(crate) struct Block<'a> {
    /// The columns in which u is read. In the others, `old` is.
    pub rows: Range<usize>,
    /// u at the start of the sweep.
    pub old: Cells<'a>,
    pub weight: f64,
    pub outer_weight: f64,
}

impl Block<'_> {
    pub fn is_weighted(&self) -> bool {
        self.weight != 1.0 || self.outer_weight != 1.0
    }
}

impl Pass<'_> {
    /// The rows of g, from `first` on.
    #[inline(never)]
    pub fn run(self, a: Csr<'_>, first: usize, g: Cells<'_>) {
        let u = self.u;
        self.for_each_row(
            a,
            first,
            g,
            #[inline(always)]
            |i, row, g| {
                let (base, (divisor, row)) = match self.l1_norms {
                    Some(l1) => (u[i].get(), (l1[i], row)),
                    None => (-0.0, row.split_first()),
                };
                if divisor != 0.0 {
                    let (inverse, [sum]) = (1.0 / divisor, row.dots([u]));
                    u[i].set((base + g * inverse) - sum * inverse);
                }
            },
        );
    }

    /// As [`run`](Self::run), within a block. With the weights w and ω, the sums s over u and s₀
    /// over the old u in the block's other columns, and g less the columns outside it,
    ///
    /// ```text
    /// uᵢ = (1 − wω)·uᵢ + w·(ω·gᵢ − s + (1 − ω)·s₀) / divisorᵢ
    /// ```
    #[inline(never)]
    pub fn run_in(self, block: &Block<'_>, a: Csr<'_>, first: usize, g: Cells<'_>) {
        let (u, old, w, omega) = (self.u, block.old, block.weight, block.outer_weight);
        self.for_each_row(a, first, g, |i, row, mut g| {
            let (diagonal, others) = row.split_first();
            let divisor = self.l1_norms.map_or(diagonal, |l1| l1[i]);
            if divisor == 0.0 {
                return;
            }
            let (mut sum, mut old_sum) = (0.0, 0.0);
            for (j, value) in others.entries() {
                if block.rows.contains(&j) {
                    sum += value * u[j].get();
                    old_sum += value * old[j].get();
                } else {
                    g -= value * old[j].get();
                }
            }
            // Only without weights do hypre's l1 smoothers keep the rest of the diagonal.
            let kept = match block.is_weighted() {
                true => 1.0 - w * omega,
                false => 1.0 - diagonal / divisor,
            };
            let change = w * (omega * g - sum + (1.0 - omega) * old_sum);
            u[i].set(kept * u[i].get() + change / divisor);
        });
    }

    #[inline(always)]
    fn for_each_row(
        self,
        a: Csr<'_>,
        first: usize,
        g: Cells<'_>,
        relax: impl Fn(usize, Row<'_>, f64),
    ) {
        // Each direction gets a loop of its own.
        let rows = a.rows(first, g.len(), self.backwards).zip(g).enumerate();
        let is_due = |k: usize| {
            self.only
                .is_none_or(|(marker, kind)| marker[first + k] == kind)
        };
        if self.backwards {
            for (k, (row, g)) in rows.rev() {
                if is_due(k) {
                    relax(first + k, row, g.get());
                }
            }
        } else {
            for (k, (row, g)) in rows {
                if is_due(k) {
                    relax(first + k, row, g.get());
                }
            }
        }
    }
}
