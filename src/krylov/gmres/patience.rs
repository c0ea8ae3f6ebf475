//! When to give up. Only true residuals count as evidence.

/// A cycle that removes less than this share of the lowest residual so far has gained nothing.
const STALL: f64 = 1e-8;

/// A smaller gain than this counts only if the estimate saw it too. Otherwise it is rounding.
const CLEAR: f64 = 0.01;

/// Fruitless cycles in a row that end a solve.
const FAR_CYCLES: usize = 2;

/// Within this factor of the threshold, the rounding in a next cycle may well fall right.
const NEAR: f64 = 30.0;
const NEAR_CYCLES: usize = 50;

/// A residual that has climbed back to this many times the lowest shows that x is swelling.
const STRAYED: f64 = 4.0;
const FRESH_STARTS: usize = 3;

pub(super) struct Patience {
    lowest: f64,
    last_gain: f64,
    fruitless: usize,
    has_strayed: bool,
    /// Some estimate has met the threshold.
    was_promised: bool,
    fresh_starts: usize,
}

impl Patience {
    pub fn new(first_residual: f64) -> Self {
        Self {
            lowest: first_residual,
            last_gain: 0.0,
            fruitless: 0,
            has_strayed: false,
            was_promised: false,
            fresh_starts: 0,
        }
    }

    /// Judges a cycle that led from one true residual to another.
    pub fn is_spent(&mut self, [before, estimate, after]: [f64; 3], threshold: f64) -> bool {
        let (gain, gap) = (1.0 - after / self.lowest, (1.0 - estimate / after).abs());
        // Restarted GMRES can escape from near-stagnation, so a tiny gain counts while it grows.
        let is_real = gain > 10.0 * gap.max(f64::EPSILON) && gain > STALL.min(self.last_gain);
        let is_recovering = after < 0.5 * before && gap < 0.5;
        if gain > CLEAR || is_real {
            self.fruitless = 0;
        } else if !is_recovering {
            self.fruitless += 1;
        }
        (self.lowest, self.last_gain) = (self.lowest.min(after), gain.abs());
        self.has_strayed |= after > STRAYED * self.lowest;
        self.was_promised |= estimate <= threshold;
        let is_near = self.lowest <= NEAR * threshold;
        self.fruitless >= if is_near { NEAR_CYCLES } else { FAR_CYCLES }
    }

    /// Whether to begin again. On a singular matrix, a preconditioner's rounding can swell x along
    /// the null space, until the rounding of x hides the threshold. No further cycle undoes that,
    /// but it is chance, and most often spares the next try.
    pub fn grants_fresh_start(&mut self) -> bool {
        let is_stuck = self.fruitless >= FAR_CYCLES && self.has_strayed && self.was_promised;
        let is_granted = is_stuck && self.fresh_starts < FRESH_STARTS;
        if is_granted {
            (self.fruitless, self.fresh_starts) = (0, self.fresh_starts + 1);
        }
        is_granted
    }
}
