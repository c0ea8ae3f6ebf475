//! The state of one cycle, and the moves that the variants are made of.

use std::ops::Range;

use super::{
    Step,
    basis::{Basis, Fuse},
};
use crate::krylov::{
    dense::{Hessenberg, axpy, dot, norm, power_of_two, zeros},
    space::{Interrupt, Space},
};

/// A new vector this much smaller than its column of H is rounding error.
const BREAKDOWN: f64 = 1e-14;

/// Columns of H whose norms differ by this factor show a badly scaled operator.
const BAD_SCALING: f64 = 1e7;

/// The relative rounding error to allow in ‖w‖² − ‖h‖².
pub(super) const NOISE: f64 = 100.0 * f64::EPSILON;

pub(super) struct Factorization {
    pub basis: Basis,
    pub hessenberg: Hessenberg,
    /// L, the strict lower triangle of Q₊ᵀQ₊. `lower[j][..j]` is its row j. In blocks it holds T.
    pub lower: Hessenberg,
    /// The largest row of L.
    pub overlap: f64,
    /// The coefficients of the next projection.
    pub h: Vec<f64>,
    pub spare: Vec<f64>,
    /// The newest vector stands for itself times this power of two, which keeps it near norm 1.
    pub unit: f64,
    /// Columns of H begun.
    pub steps: usize,
    /// Columns of H complete.
    pub closed: usize,
    /// The least and the largest norm of those columns.
    span: (f64, f64),
}

impl Factorization {
    pub fn new(capacity: usize) -> Option<Self> {
        Some(Self {
            basis: Basis::new(capacity)?,
            hessenberg: Hessenberg::new(capacity)?,
            lower: Hessenberg::new(capacity.checked_add(1)?)?,
            h: zeros(capacity + 1)?,
            spare: zeros(capacity + 1)?,
            overlap: 0.0,
            unit: 1.0,
            steps: 0,
            closed: 0,
            span: (f64::INFINITY, 0.0),
        })
    }

    pub fn start(&mut self, space: &mut Space, beta: f64) {
        self.basis.set_unit_vector(space, 0, beta);
        (self.unit, self.overlap, self.steps, self.closed) = (1.0, 0.0, 0, 0);
        self.span = (f64::INFINITY, 0.0);
    }

    /// Opens a column of H and returns its index.
    pub fn begin_step(&mut self) -> usize {
        self.hessenberg[self.steps].fill(0.0);
        self.steps += 1;
        self.steps - 1
    }

    /// qⱼ = u/γ and H[j, j−1] = γ, given the measured uᵀu.
    pub fn normalize(&mut self, j: usize) -> Step {
        self.normalize_by(j, self.basis.dot(j, j).sqrt())
    }

    /// As [`normalize`](Self::normalize), with a reduction of its own.
    pub fn measure_and_normalize(&mut self, space: &mut Space, j: usize) -> Step {
        self.basis.measure(space, j..j, j..j + 1)?;
        self.normalize(j)
    }

    pub fn normalize_by(&mut self, j: usize, gamma: f64) -> Step {
        let subdiagonal = gamma * std::mem::replace(&mut self.unit, 1.0);
        if gamma > 0.0 {
            self.basis.divide(j, gamma);
        }
        self.close_column(j, subdiagonal)
    }

    /// H[j, j−1] = `subdiagonal`, which completes that column.
    pub fn close_column(&mut self, j: usize, subdiagonal: f64) -> Step {
        // A column that was closed early has been used, and must not change.
        if self.closed < j {
            self.closed = j;
            let column = &mut self.hessenberg[j - 1];
            column[j] = subdiagonal;
            let size = norm(column);
            self.span = (self.span.0.min(size), self.span.1.max(size));
            if subdiagonal == 0.0 || (subdiagonal <= BREAKDOWN * size && !self.is_badly_scaled()) {
                return Err(Interrupt::Breakdown);
            }
        }
        Ok(())
    }

    /// Whether a vector that is tiny beside its column, or a dependent basis, may still matter.
    pub fn is_badly_scaled(&self) -> bool {
        let (least, largest) = self.span;
        // A column at rounding level stands for a null vector, and not for a scale.
        largest > BAD_SCALING * least && BREAKDOWN * largest < least
    }

    /// h = the measured dots of `q` with the newest vector.
    pub fn load(&mut self, q: Range<usize>) {
        q.for_each(|i| self.h[i] = self.basis.dot(i, self.steps));
    }

    /// L[j, :j] = Qᵀqⱼ, as measured.
    pub fn extend_lower(&mut self, j: usize) {
        (0..j).for_each(|i| self.lower[j][i] = self.basis.dot(i, j));
        self.overlap = self.overlap.max(norm(&self.lower[j][..j]));
    }

    /// h ← (I + L)⁻¹·h, which turns classical coefficients into modified ones.
    pub fn solve_lower(&mut self, j: usize) {
        for i in 1..=j {
            self.h[i] -= dot(&self.lower[i][..i], &self.h);
        }
    }

    /// h ← (I − L − Lᵀ)·h, the sum of two classical passes.
    pub fn multiply_symmetric(&mut self, j: usize) {
        let y = &mut self.spare[..=j];
        y.copy_from_slice(&self.h[..=j]);
        for i in 1..=j {
            let row = &self.lower[i][..i];
            self.h[i] -= dot(row, y);
            axpy(-y[i], row, &mut self.h);
        }
    }

    /// Adds h to the open column of H, and estimates what is left of w by Pythagoras. Returns the
    /// power of two by which the caller must divide w − Q·h.
    pub fn account(&mut self, q: Range<usize>) -> f64 {
        let j = self.steps - 1;
        let (h, column) = (&self.h[q.clone()], &mut self.hessenberg[j]);
        axpy(self.unit, h, &mut column[q]);

        let ww = self.basis.dot(j + 1, j + 1);
        let estimate = (ww * (1.0 - NOISE) - dot(h, h)).max(0.0).sqrt();
        column[j + 1] = self.unit * estimate;

        let noise = f64::EPSILON.sqrt() * ww.sqrt().max(norm(h));
        let scale = power_of_two(estimate.max(noise));
        self.unit *= scale;
        scale
    }

    /// w −= Q·h over the columns `q`, with h added to H.
    pub fn project(&mut self, space: &mut Space, q: Range<usize>, fuse: Fuse) {
        let factor = 1.0 / self.account(q.clone());
        let (w, h) = (self.steps, &self.h);
        let coefficient = |i: usize, _| factor * if i == w { 1.0 } else { -h[i] };
        self.basis.combine(space, (q, w..w + 1), fuse, coefficient);
    }

    /// Projects, then measures and removes what is left along Q₊: two sweeps and a reduction.
    pub fn project_twice(&mut self, space: &mut Space, j: usize) -> Step {
        self.project(space, 0..j + 1, Fuse::Dots);
        self.basis.reduce(space)?;
        self.load(0..j + 1);
        self.project(space, 0..j + 1, Fuse::No);
        Ok(())
    }
}
