//! When `pipelined` looks ahead. Every input is a reduced value, so all ranks agree.

use super::{Factorization, StepContext, drift::Drift};

/// The share of the threshold that drift may add to the true residual.
const DRIFT_SHARE: f64 = 1e-2;

pub(super) struct LookAhead {
    drift: Drift,
    /// The last step left op(u) behind.
    carries_image: bool,
    used: bool,
    /// Drift has ended the look-ahead for this cycle.
    drifted: bool,
}

impl LookAhead {
    pub fn new(capacity: usize) -> Option<Self> {
        Some(Self {
            drift: Drift::new(capacity)?,
            carries_image: false,
            used: false,
            drifted: false,
        })
    }

    pub fn start(&mut self) {
        self.drift.start();
        (self.carries_image, self.used, self.drifted) = (false, false, false);
    }

    pub fn carries_image(&self) -> bool {
        self.carries_image
    }

    pub fn was_used(&self) -> bool {
        self.used
    }

    pub fn drift(&self, j: usize) -> f64 {
        if self.used {
            self.drift.settled(j)
        } else {
            0.0
        }
    }

    /// Whether step j should look ahead. It is settled before the operator runs, with the estimated
    /// γ, so that no result is thrown away.
    pub fn decide(&mut self, f: &Factorization, j: usize, o: &StepContext) -> bool {
        if self.carries_image {
            let error = self.drift.error(j, f.hessenberg[j - 1][j]);
            let allowed = DRIFT_SHARE * o.threshold.max(f64::EPSILON);
            self.drifted |= !error.is_finite() || error * o.residual / o.sigma_min > allowed;
        }
        // If this step converged, the operator spent on the next would be wasted.
        o.may_look_ahead && !self.drifted && o.residual * o.rate > o.threshold
    }

    pub fn record(&mut self, f: &Factorization, j: usize, looked: bool) {
        let h = &f.h[..=j];
        let gamma = self.carries_image.then(|| f.hessenberg[j - 1][j]);
        self.drift.settle(j, gamma, h);
        if looked {
            self.drift.advance(h, f.unit);
        }
        self.carries_image = looked;
        self.used |= looked;
    }
}
