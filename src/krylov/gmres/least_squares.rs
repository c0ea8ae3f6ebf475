//! min ‖β·e₁ − H·y‖, by Givens rotations, one column at a time.

use super::condition::SmallestSingularValue;
use crate::krylov::dense::{Hessenberg, axpy, norm, zeros};

/// R counts as singular when its smallest singular value falls this far below H's largest entry.
const SINGULAR: f64 = 1e-14;

/// The share of the residual that a regular cycle may give up for a smaller x.
const SACRIFICE: f64 = 0.01;

pub(super) struct LeastSquares {
    /// The triangular factor of H.
    r: Hessenberg,
    cosines: Vec<f64>,
    sines: Vec<f64>,
    /// The rotated right-hand side.
    g: Vec<f64>,
    /// The signed residual after each number of columns.
    residuals: Vec<f64>,
    /// Each column's error beyond rounding.
    drifts: Vec<f64>,
    y: Vec<f64>,
    len: usize,
    largest: f64,
    sigma_min: SmallestSingularValue,
}

impl LeastSquares {
    pub fn new(capacity: usize) -> Option<Self> {
        Some(Self {
            r: Hessenberg::new(capacity)?,
            cosines: zeros(capacity)?,
            sines: zeros(capacity)?,
            g: zeros(capacity)?,
            residuals: zeros(capacity + 1)?,
            drifts: zeros(capacity)?,
            y: zeros(capacity + 1)?,
            len: 0,
            largest: 0.0,
            sigma_min: SmallestSingularValue::new(capacity)?,
        })
    }

    pub fn start(&mut self, beta: f64) {
        (self.residuals[0], self.len, self.largest) = (beta, 0, 0.0);
        self.sigma_min.start();
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn residual(&self) -> f64 {
        self.residuals[self.len].abs()
    }

    pub fn sigma_min(&self) -> f64 {
        self.sigma_min.value()
    }

    /// Puts `column`, with the rotations so far applied, in R's next place. Returns its last two
    /// entries.
    fn rotate(&mut self, column: &[f64]) -> (f64, f64) {
        let j = self.len;
        let r = &mut self.r[j];
        r.copy_from_slice(column);
        for i in 0..j {
            let (c, s) = (self.cosines[i], self.sines[i]);
            (r[i], r[i + 1]) = (c * r[i] + s * r[i + 1], c * r[i + 1] - s * r[i]);
        }
        (r[j], r[j + 1])
    }

    /// The residual that `column` would leave.
    pub fn predict(&mut self, column: &[f64]) -> f64 {
        match self.rotate(column) {
            (_, 0.0) => 0.0,
            (a, b) => self.residual() * (b / a.hypot(b)),
        }
    }

    /// Adds a column of H, unless it would make R numerically singular.
    #[must_use]
    pub fn push(&mut self, column: &[f64], drift: f64) -> bool {
        let j = self.len;
        let (a, b) = self.rotate(column);
        let diagonal = a.hypot(b);
        self.largest = column.iter().fold(self.largest, |m, h| m.max(h.abs()));
        self.sigma_min.push(&self.r[j][..j], diagonal);
        if self.sigma_min() <= SINGULAR * self.largest {
            return false;
        }
        (self.r[j][j], self.drifts[j]) = (diagonal, drift);
        (self.cosines[j], self.sines[j]) = (a / diagonal, b / diagonal);
        self.g[j] = self.cosines[j] * self.residuals[j];
        self.residuals[j + 1] = -self.sines[j] * self.residuals[j];
        self.len += 1;
        true
    }

    /// Gives up the last columns where they gain less than their errors cost. On the way to a
    /// singular R, y grows without bound along the null space while the residual stands still.
    pub fn retreat(&mut self, is_singular: bool) {
        let (rounding, drift) = self.errors(self.len);
        let mut best = self.residual() + rounding + drift;
        // The bound on rounding is far too high for a badly scaled system, so on its own it may
        // give up only a little.
        let ceiling = match is_singular {
            true => f64::INFINITY,
            false => (1.0 + SACRIFICE) * (self.residual() + 2.0 * drift),
        };
        for len in (0..self.len).rev() {
            let residual = self.residuals[len].abs();
            if residual >= best.min(ceiling) {
                break;
            }
            let (rounding, drift) = self.errors(len);
            if residual + rounding + drift < best || best.is_nan() {
                (best, self.len) = (residual + rounding + drift, len);
            }
        }
    }

    /// What rounding and drift in the first `len` columns may add to the true residual.
    fn errors(&mut self, len: usize) -> (f64, f64) {
        self.solve_leading(len);
        let y = &self.y[..len];
        let drift = y.iter().zip(&self.drifts).map(|(y, drift)| y.abs() * drift);
        (f64::EPSILON * self.largest * norm(y), drift.sum())
    }

    pub fn solve(&mut self) -> &mut [f64] {
        self.solve_leading(self.len)
    }

    fn solve_leading(&mut self, len: usize) -> &mut [f64] {
        let y = &mut self.y[..len];
        y.copy_from_slice(&self.g[..len]);
        for j in (0..len).rev() {
            y[j] /= self.r[j][j];
            axpy(-y[j], &self.r[j][..j], y);
        }
        y
    }

    /// β·e₁ − H·y, by undoing the rotations, which avoids the cancellation.
    pub fn residual_vector(&mut self) -> &[f64] {
        let v = &mut self.y[..=self.len];
        v[self.len] = self.residuals[self.len];
        for i in (0..self.len).rev() {
            v[i] = -self.sines[i] * v[i + 1];
            v[i + 1] *= self.cosines[i];
        }
        v
    }
}
