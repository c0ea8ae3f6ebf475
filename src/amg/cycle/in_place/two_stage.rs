//! All [stages](crate::amg::cycle::stage) of a two-stage sweep in one loop over the rows, which one
//! thread can take.
//!
//! A row needs r and t from earlier rows alone. Both start as zeros, which makes the sum over a whole
//! row the product with L, without a branch.

use crate::{host::slices::Cells, parcsr::sparse::Csr};

/// A sweep from u to `next`. These are whole vectors.
#[derive(Clone, Copy)]
pub(crate) struct Sweep<'a> {
    pub weight: f64,
    /// `None` stands for zeros.
    pub u: Option<Cells<'a>>,
    pub r: Cells<'a>,
    /// Only for type 12.
    pub t: Option<Cells<'a>>,
    pub next: Cells<'a>,
}

impl Sweep<'_> {
    /// The rows of g, from `first` on.
    pub fn run(self, a: Csr<'_>, first: usize, g: Cells<'_>) {
        match (self.u, self.t) {
            (None, None) => self.stages::<true, false>(a, first, g),
            (None, Some(_)) => self.stages::<true, true>(a, first, g),
            (Some(_), None) => self.stages::<false, false>(a, first, g),
            (Some(_), Some(_)) => self.stages::<false, true>(a, first, g),
        }
    }

    #[inline(never)]
    fn stages<const FROM_ZERO: bool, const KEEPS_T: bool>(
        self,
        a: Csr<'_>,
        first: usize,
        g: Cells<'_>,
    ) {
        let (u, r, t) = (self.u.unwrap_or(&[]), self.r, self.t.unwrap_or(&[]));
        let (weight, next) = (self.weight, &self.next[first..first + g.len()]);
        for (k, row) in a.rows(first, g.len(), false).enumerate() {
            let i = first + k;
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
            let scaled = (g[k].get() - au) * (weight * inverse);
            r[i].set(scaled);
            if KEEPS_T {
                t[i].set(lr * inverse);
            }
            let change = scaled - (lr - lt) * inverse;
            next[k].set(if FROM_ZERO {
                change
            } else {
                u[i].get() + change
            });
        }
    }
}
