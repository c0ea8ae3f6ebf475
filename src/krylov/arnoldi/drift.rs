//! A running estimate of how far the pipelined recurrence for op(u) has drifted.
//!
//! Each look ahead commits a rounding error of about ε·‖op‖·‖h‖ and inherits those of the vectors
//! that it combines. Column j of E lists their weights in op(qⱼ), in units of ε.

use crate::krylov::dense::{Hessenberg, norm, zeros};

pub(super) struct Drift {
    errors: Hessenberg,
    /// The weights in op(u), over the unit that u was stored in.
    next: Vec<f64>,
    unit: f64,
    /// The largest ‖h‖ so far, which stands for ‖op‖.
    operator_norm: f64,
}

impl Drift {
    pub fn new(capacity: usize) -> Option<Self> {
        Some(Self {
            errors: Hessenberg::new(capacity)?,
            next: zeros(capacity + 2)?,
            unit: 1.0,
            operator_norm: 0.0,
        })
    }

    pub fn start(&mut self) {
        self.operator_norm = 0.0;
    }

    /// The error in a carried op(qⱼ), given an estimate of γ. Not finite if that is 0.
    pub fn error(&self, j: usize, gamma: f64) -> f64 {
        f64::EPSILON * norm(&self.next[..=j]) * (self.unit / gamma)
    }

    /// The error in op(qⱼ), once step j is over.
    pub fn settled(&self, j: usize) -> f64 {
        f64::EPSILON * norm(&self.errors[j])
    }

    /// Fills column j. `gamma` is `None` when op(qⱼ) was computed directly.
    pub fn settle(&mut self, j: usize, gamma: Option<f64>, h: &[f64]) {
        self.operator_norm = self.operator_norm.max(norm(h));
        let column = &mut self.errors[j];
        column.fill(0.0);
        if let Some(gamma) = gamma {
            crate::krylov::dense::axpy(self.unit / gamma, &self.next[..=j], column);
        }
    }

    /// Accounts for a look ahead with coefficients h, whose u is stored in `unit`s.
    pub fn advance(&mut self, h: &[f64], unit: f64) {
        let (inherited, fresh) = self.next.split_at_mut(h.len());
        self.errors.multiply(h, inherited);
        inherited.iter_mut().for_each(|e| *e /= -unit);
        fresh[0] = self.operator_norm * (norm(h) / unit);
        self.unit = unit;
    }
}
