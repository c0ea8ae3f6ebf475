//! hypre's stopping rule.

use crate::types::Options;

/// How far below the threshold the estimate may have to go.
const LOWEST_AIM: f64 = 0.1;

pub(super) struct StoppingRule {
    pub threshold: f64,
    /// What a relative residual is relative to: ‖b‖, or 1 if that is 0.
    pub reference: f64,
    /// What the tolerance is relative to: ‖b‖, or ‖r₀‖ if that is 0.
    pub scale: f64,
    pub first_residual: f64,
    min_iterations: usize,
    factor_limit: f64,
    average_factor: f64,
    /// The share of the threshold at which an estimate ends a cycle.
    aim: f64,
}

impl StoppingRule {
    pub fn new(options: &Options, rhs_norm: f64, first_residual: f64) -> Self {
        let or = |fallback| if rhs_norm > 0.0 { rhs_norm } else { fallback };
        Self {
            threshold: (options.tolerance * or(first_residual)).max(options.absolute_tolerance),
            reference: or(1.0),
            scale: or(first_residual),
            first_residual,
            min_iterations: options.min_iterations,
            factor_limit: options.convergence_factor,
            average_factor: 0.0,
            aim: 1.0,
        }
    }

    pub fn is_met(&self, residual: f64, iteration: usize) -> bool {
        residual <= self.threshold && iteration >= self.min_iterations
    }

    /// Whether an estimate is low enough to look at the true residual.
    pub fn is_promising(&self, estimate: f64, iteration: usize) -> bool {
        self.is_met(estimate / self.aim, iteration)
    }

    /// Leaves room for the rounding that has just made a true residual miss the threshold.
    pub fn aim_lower(&mut self, missed: f64) {
        self.aim = (self.aim * (self.threshold / missed).max(0.5)).max(LOWEST_AIM);
    }

    /// With no threshold to meet, the caller wants every iteration up to the limit.
    pub fn has_no_threshold(&self) -> bool {
        self.threshold == 0.0
    }

    /// hypre's test: the average convergence factor, weighted by how settled it is.
    pub fn is_too_slow(&mut self, residual: f64, iteration: usize) -> bool {
        if self.factor_limit == 0.0 {
            return false;
        }
        let new = (residual / self.first_residual).powf(0.5 / iteration as f64);
        let old = std::mem::replace(&mut self.average_factor, new);
        let weight = 1.0 - (new - old).abs() / new.max(old);
        weight * new > self.factor_limit
    }
}
