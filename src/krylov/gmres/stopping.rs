//! hypre's stopping rule, and the tests for a solve that has stopped making progress.

use crate::types::Options;

/// A cycle that removes less than this share of the residual has stalled.
const STALL: f64 = 1e-8;

pub(super) struct StoppingRule {
    pub threshold: f64,
    /// What a relative residual is relative to: ‖b‖, or 1 if that is 0.
    pub reference: f64,
    first_residual: f64,
    min_iterations: usize,
    factor_limit: f64,
    average_factor: f64,
    last_gain: f64,
}

impl StoppingRule {
    pub fn new(options: &Options, rhs_norm: f64, first_residual: f64) -> Self {
        let or = |fallback| if rhs_norm > 0.0 { rhs_norm } else { fallback };
        Self {
            threshold: (options.tolerance * or(first_residual)).max(options.absolute_tolerance),
            reference: or(1.0),
            first_residual,
            min_iterations: options.min_iterations,
            factor_limit: options.convergence_factor,
            average_factor: 0.0,
            last_gain: 0.0,
        }
    }

    pub fn is_met(&self, residual: f64, iteration: usize) -> bool {
        residual <= self.threshold && iteration >= self.min_iterations
    }

    /// With no threshold to meet, the caller wants every step up to the limit.
    pub fn wants_all_steps(&self) -> bool {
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

    /// Whether a cycle from one true residual to another leaves no hope for the next. A tiny gain
    /// that is growing does: restarted GMRES can escape from near-stagnation.
    pub fn has_stalled(&mut self, before: f64, after: f64) -> bool {
        let gain = 1.0 - after / before;
        let last_gain = std::mem::replace(&mut self.last_gain, gain);
        gain <= 0.0 || gain <= STALL.min(last_gain)
    }
}
