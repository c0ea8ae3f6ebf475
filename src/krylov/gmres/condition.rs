//! Bischof's incremental condition estimation for a growing triangular matrix.
//!
//! R can turn singular with no small entry on its diagonal, as it does for an inconsistent Neumann
//! problem. This sees it, in O(j) per column.

use crate::krylov::dense::{dot, zeros};

/// An upper bound σ = ‖xᵀR‖ on R's smallest singular value, for a unit vector x.
pub(super) struct SmallestSingularValue {
    x: Vec<f64>,
    sigma: f64,
}

impl SmallestSingularValue {
    pub fn new(capacity: usize) -> Option<Self> {
        let x = zeros(capacity)?;
        Some(Self { x, sigma: 0.0 })
    }

    pub fn start(&mut self) {
        self.sigma = f64::INFINITY;
    }

    pub fn value(&self) -> f64 {
        self.sigma
    }

    /// Extends R by the column (`above`, `diagonal`), and x to the best (s·x, c) with s² + c² = 1.
    pub fn push(&mut self, above: &[f64], diagonal: f64) {
        let j = above.len();
        if j == 0 {
            (self.x[0], self.sigma) = (1.0, diagonal);
            return;
        }
        let alpha = dot(&self.x, above);
        let scale = self.sigma.max(alpha.abs()).max(diagonal);
        let [sigma, alpha, d] = [self.sigma, alpha, diagonal].map(|value| value / scale);

        // (s, c) is the lesser eigenvector of [σ² + α², α·d; α·d, d²], whose determinant is σ²d².
        let (upper, lower, off) = (sigma * sigma + alpha * alpha, d * d, alpha * d);
        let greater = 0.5 * (upper + lower + (upper - lower).hypot(2.0 * off));
        let (s, c) = match upper >= lower {
            true => (-off, greater - lower),
            false => (greater - upper, -off),
        };
        let (s, c) = match s.hypot(c) {
            0.0 => (0.0, 1.0),
            length => (s / length, c / length),
        };
        self.x[..j].iter_mut().for_each(|x| *x *= s);
        self.x[j] = c;
        self.sigma *= d / greater.sqrt();
    }
}
