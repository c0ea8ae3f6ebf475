//! What the Jacobi and two-stage smoothers ask of a level's local matrix, in any storage.
//!
//! With D the diagonal, L the strict lower triangle and w the weight, a sweep is
//!
//! ```text
//! u' = u + w·(g − A·u) / l1                        relax types 7 and 18
//!
//! r = w·D⁻¹(g − A·u)    u' = u + r − D⁻¹L·r        type 11
//! t = r − D⁻¹L·r        u' = u + r − D⁻¹L·t        type 12, with the same r
//! ```
//!
//! See Baker, Falgout, Kolev and Yang (2011) for l1-Jacobi, and Berger-Vergiat and others (2021) for
//! two-stage Gauss-Seidel.

use crate::{host::slices::Cells, parcsr::sparse::Multiply};

/// out = base + weight·(g − A·u) / divisors. u is a whole vector, and the rest hold only the rows.
#[derive(Clone, Copy)]
pub(super) struct Correction<'a> {
    pub base: Option<Cells<'a>>,
    pub weight: f64,
    pub g: Cells<'a>,
    /// `None` stands for zeros.
    pub u: Option<Cells<'a>>,
    /// `None` stands for the diagonal.
    pub divisors: Option<&'a [f64]>,
    pub out: Cells<'a>,
}

/// out = base + r − D⁻¹L·x. x is a whole vector, and the rest hold only the rows.
#[derive(Clone, Copy)]
pub(super) struct Substitution<'a> {
    pub base: Option<Cells<'a>>,
    pub r: Cells<'a>,
    pub x: Cells<'a>,
    pub out: Cells<'a>,
}

/// Each method works on the rows from `first` on, which is the start of a chunk.
pub(super) trait Relax: Multiply {
    fn correct(&self, first: usize, correction: Correction<'_>);

    /// It reads x only in these rows and those before.
    fn substitute(&self, first: usize, substitution: Substitution<'_>);
}
