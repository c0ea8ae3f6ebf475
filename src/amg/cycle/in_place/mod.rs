//! The smoothers on hypre's own arrays, one row at a time.

pub(super) mod gauss_seidel;
pub(super) mod two_stage;

use hypre_sys::HYPRE_Int;

use super::relax::{Correction, Relax, Substitution};
use crate::parcsr::{
    halo::{CHUNK, chunks},
    sparse::Csr,
};

/// How many chunks from the diagonal the farthest entry lies.
pub(super) fn reach(a: Csr<'_>) -> usize {
    let reach = chunks(a.height).enumerate().map(|(chunk, rows)| {
        let start = rows.start as HYPRE_Int;
        let columns = a.columns_in(&rows).iter();
        let (low, high) = columns.fold((start, start), |(low, high), &j| (low.min(j), high.max(j)));
        (chunk - low as usize / CHUNK).max(high as usize / CHUNK - chunk)
    });
    reach.max().unwrap_or(0)
}

impl Relax for Csr<'_> {
    fn correct(&self, first: usize, it: Correction<'_>) {
        if let (None, None, Some(divisors)) = (it.base, it.u, it.divisors) {
            // The first sweep of Jacobi does not read the matrix.
            for ((out, g), divisor) in it.out.iter().zip(it.g).zip(divisors) {
                out.set(it.weight * g.get() / divisor);
            }
            return;
        }
        let rows = self.rows(first, it.out.len(), false).zip(it.out).zip(it.g);
        for (k, ((row, out), g)) in rows.enumerate() {
            let residual = g.get() - it.u.map_or(0.0, |u| row.dots([u])[0]);
            let divisor = it.divisors.map_or_else(|| row.split_first().0, |it| it[k]);
            out.set(it.base.map_or(0.0, |base| base[k].get()) + it.weight * residual / divisor);
        }
    }

    fn substitute(&self, first: usize, it: Substitution<'_>) {
        let rows = self.rows(first, it.out.len(), false).zip(it.out).zip(it.r);
        for (k, ((row, out), r)) in rows.enumerate() {
            let (diagonal, others) = row.split_first();
            let lower = others.entries().filter(|&(column, _)| column < first + k);
            let sum: f64 = lower
                .map(|(column, value)| value * it.x[column].get())
                .sum();
            out.set(it.base.map_or(0.0, |base| base[k].get()) + (r.get() - sum / diagonal));
        }
    }
}
