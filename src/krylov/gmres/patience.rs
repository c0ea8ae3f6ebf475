//! When to give up. Only true residuals count as evidence.

/// A cycle that removes less than this share of the lowest residual so far has gained nothing.
const STALL: f64 = 1e-8;

/// Fruitless cycles in a row that end a solve.
const FAR_CYCLES: usize = 2;

/// Within this factor of the threshold, the rounding in a next cycle may well fall right.
const NEAR: f64 = 30.0;
const NEAR_CYCLES: usize = 50;

/// What else is known of a cycle.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sign {
    None,
    /// It did as its estimate said, and came a long way back from a poor iterate.
    Recovering,
    /// Its H was ill-conditioned, so a tiny gain may be rounding.
    Suspect,
}

pub(super) struct Patience {
    lowest: f64,
    last_gain: f64,
    fruitless: usize,
}

impl Patience {
    pub fn new(first_residual: f64) -> Self {
        Self {
            lowest: first_residual,
            last_gain: 0.0,
            fruitless: 0,
        }
    }

    /// Judges a cycle by the true residual that it left.
    pub fn is_spent(&mut self, after: f64, sign: Sign, threshold: f64) -> bool {
        let gain = 1.0 - after / self.lowest;
        // Restarted GMRES can escape from near-stagnation, so a tiny gain counts while it grows.
        if gain > STALL || (gain > self.last_gain && sign != Sign::Suspect) {
            self.fruitless = 0;
        } else if sign != Sign::Recovering {
            self.fruitless += 1;
        }
        (self.lowest, self.last_gain) = (self.lowest.min(after), gain.abs());
        let is_near = self.lowest <= NEAR * threshold;
        self.fruitless >= if is_near { NEAR_CYCLES } else { FAR_CYCLES }
    }
}
