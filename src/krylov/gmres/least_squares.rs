//! min ‖β·e₁ − H·y‖, by Givens rotations, one column at a time.

use super::condition::SmallestSingularValue;
use crate::krylov::dense::{Hessenberg, norm, zeros};

/// Beyond this condition number, y could overflow.
const OVERFLOWING: f64 = 1e100;

/// Beyond this one, the estimate means little. The system may be singular, or just badly scaled.
const ILL_CONDITIONED: f64 = 1e14;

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
        self.residual_after(self.len)
    }

    pub fn residual_after(&self, len: usize) -> f64 {
        self.residuals[len].abs()
    }

    /// A lower estimate of H's condition number.
    pub fn condition(&self) -> f64 {
        self.largest / self.sigma_min()
    }

    pub fn is_ill_conditioned(&self) -> bool {
        self.sigma_min() <= self.largest / ILL_CONDITIONED
    }

    /// Whether the newest column shows that the operator is not definite. The cosines have the signs
    /// of H's leading minors, which would all be positive, or else alternate.
    pub fn shows_indefinite(&self) -> bool {
        match self.cosines[..self.len] {
            [first, .., before, last] => first * before * last < 0.0,
            [_, last] => last < 0.0,
            _ => false,
        }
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
        apply_rotations(&self.cosines[..j], &self.sines, r);
        (r[j], r[j + 1])
    }

    /// The residual that `column` would leave.
    pub fn predict(&mut self, column: &[f64]) -> f64 {
        match self.rotate(column) {
            (_, 0.0) => 0.0,
            (a, b) => self.residual() * (b / a.hypot(b)),
        }
    }

    /// Adds a column of H, unless R could not be solved with it.
    #[must_use]
    pub fn push(&mut self, column: &[f64], drift: f64) -> bool {
        let j = self.len;
        let (a, b) = self.rotate(column);
        let diagonal = a.hypot(b);
        self.largest = column.iter().fold(self.largest, |m, h| m.max(h.abs()));
        self.sigma_min.push(&self.r[j][..j], diagonal);
        if self.sigma_min() <= self.largest / OVERFLOWING {
            return false;
        }
        (self.r[j][j], self.drifts[j]) = (diagonal, drift);
        (self.cosines[j], self.sines[j]) = (a / diagonal, b / diagonal);
        self.g[j] = self.cosines[j] * self.residuals[j];
        self.residuals[j + 1] = -self.sines[j] * self.residuals[j];
        self.len += 1;
        true
    }

    /// Takes its columns again, after they have all changed a little.
    pub fn redo<'a>(&mut self, columns: impl Iterator<Item = &'a [f64]>) {
        let len = self.len;
        self.start(self.residuals[0]);
        _ = columns.take(len).all(|column| self.push(column, 0.0));
    }

    /// The columns up to the last that surely gains more than its errors cost. On the way to a
    /// singular R, y grows without bound along the null space while the residual stands still.
    /// The bound is far too high for a badly scaled system, so only a true residual can convict.
    pub fn safe_len(&mut self) -> usize {
        let (mut safe, mut best) = (self.len, self.bound(self.len));
        for len in (0..self.len).rev() {
            if self.residual_after(len) >= best {
                break;
            }
            let bound = self.bound(len);
            if bound < best || best.is_nan() {
                (safe, best) = (len, bound);
            }
        }
        safe
    }

    /// The true residual that the first `len` columns may leave, with rounding and drift.
    fn bound(&mut self, len: usize) -> f64 {
        self.solve_leading(len);
        let y = &self.y[..len];
        let drift = y.iter().zip(&self.drifts).map(|(y, drift)| y.abs() * drift);
        self.residual_after(len) + f64::EPSILON * self.largest * norm(y) + drift.sum::<f64>()
    }

    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub fn solve(&mut self) -> &mut [f64] {
        self.solve_leading(self.len)
    }

    /// The y for another right-hand side, whose entries but the last `fill` supplies.
    pub fn solve_for<E>(
        &mut self,
        fill: impl FnOnce(&mut [f64]) -> Result<(), E>,
    ) -> Result<&mut [f64], E> {
        let len = self.len;
        fill(&mut self.y[..len])?;
        self.y[len] = 0.0;
        apply_rotations(&self.cosines[..len], &self.sines, &mut self.y);
        self.r.solve(&mut self.y[..len]);
        Ok(&mut self.y[..len])
    }

    fn solve_leading(&mut self, len: usize) -> &mut [f64] {
        let y = &mut self.y[..len];
        y.copy_from_slice(&self.g[..len]);
        self.r.solve(y);
        y
    }

    /// β·e₁ − H·y, by undoing the rotations, which avoids the cancellation.
    pub fn residual_vector(&mut self) -> &mut [f64] {
        let v = &mut self.y[..=self.len];
        v[self.len] = self.residuals[self.len];
        for i in (0..self.len).rev() {
            v[i] = -self.sines[i] * v[i + 1];
            v[i + 1] *= self.cosines[i];
        }
        v
    }
}

fn apply_rotations(cosines: &[f64], sines: &[f64], v: &mut [f64]) {
    for (i, (c, s)) in cosines.iter().zip(sines).enumerate() {
        (v[i], v[i + 1]) = (c * v[i] + s * v[i + 1], c * v[i + 1] - s * v[i]);
    }
}
