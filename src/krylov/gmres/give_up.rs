//! When to give up on a solve whose restart cycles miss the threshold.
//!
//! Only true residuals count as evidence. A solve goes on while they fall. Once they do not, the
//! rounding of a later cycle may still fall right, so the solve may take as many iterations again
//! as it needed to get there. hypre cannot stop before it gets there, which bounds the cost at
//! about twice hypre's.

use super::StoppingRule;

/// A cycle that removes this share of the lowest residual so far has made progress.
const CLEAR_GAIN: f64 = 0.01;

/// A gain below this share is none, unless it is growing.
const NO_GAIN: f64 = 1e-8;

/// Each fall of the residual by this factor moves the deadline.
const MILESTONE: f64 = 4.0;

/// A cycle that changes ‖x‖ by this share, and gains nothing, has moved along a null space.
const DRIFTED: f64 = 0.1;

/// From a guess with this relative residual or more, to start over costs about one more solve.
const POOR_GUESS: f64 = 0.01;

/// From within this factor of the threshold, a solve that starts over may well meet it.
const NEAR: f64 = 300.0;

/// What one restart cycle did to the residual norm, and to x.
#[derive(Clone, Copy)]
pub(super) struct CycleResult {
    pub before: f64,
    /// What the recurrence gives for `after`.
    pub estimate: f64,
    pub after: f64,
    /// The factor by which ‖x‖ changed.
    pub growth: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Decision {
    GoOn,
    /// On a singular matrix, a preconditioner's rounding can swell x along the null space, until
    /// the rounding of x hides the threshold. No further cycle undoes that. But it happens by
    /// chance, and most often spares a second try.
    StartOver,
    GiveUp,
}

pub(super) struct GiveUpRule {
    threshold: f64,
    lowest: f64,
    last_gain: f64,
    /// Cycles without progress, since the last one with some.
    fruitless: usize,
    /// The residual that last moved the deadline.
    milestone: f64,
    /// The solve does not give up before this iteration.
    deadline: usize,
    may_start_over: bool,
}

impl GiveUpRule {
    pub fn new(rule: &StoppingRule) -> Self {
        let first_residual = rule.first_residual;
        Self {
            threshold: rule.threshold,
            lowest: first_residual,
            last_gain: 0.0,
            fruitless: 0,
            milestone: first_residual,
            deadline: 0,
            may_start_over: first_residual >= POOR_GUESS * rule.scale,
        }
    }

    /// Judges a cycle that missed the threshold, and ended after `iterations` in all.
    pub fn judge(&mut self, cycle: CycleResult, iterations: usize) -> Decision {
        self.count_progress(cycle);
        if cycle.after < self.milestone / MILESTONE {
            (self.milestone, self.deadline) = (cycle.after, 2 * iterations);
        }
        let has_drifted = self.fruitless > 0 && (cycle.growth - 1.0).abs() > DRIFTED;
        let is_near = self.lowest <= NEAR * self.threshold;
        // Like hypre, we take one false convergence without progress for the accuracy limit.
        let tolerated = usize::from(cycle.estimate > self.threshold);
        if self.may_start_over && has_drifted && is_near {
            Decision::StartOver
        } else if self.fruitless > tolerated && iterations >= self.deadline {
            Decision::GiveUp
        } else {
            Decision::GoOn
        }
    }

    /// A solve starts over only once. Its cycles then count as recovering, until they stall again.
    pub fn note_start_over(&mut self) {
        (self.may_start_over, self.fruitless) = (false, 0);
    }

    fn count_progress(&mut self, cycle: CycleResult) {
        let gain = 1.0 - cycle.after / self.lowest;
        let gap = (1.0 - cycle.estimate / cycle.after).abs();
        // A small gain is rounding, unless the estimate saw it too.
        let is_confirmed = gain > 10.0 * gap.max(f64::EPSILON);
        // Restarted GMRES can escape from near-stagnation, so a tiny gain counts while it grows.
        let is_promising = gain > NO_GAIN.min(self.last_gain);
        // After a setback, the residual may be well on its way down again.
        let is_recovering = cycle.after < 0.5 * cycle.before && gap < 0.5;
        if gain > CLEAR_GAIN || (is_confirmed && is_promising) {
            self.fruitless = 0;
        } else if !is_recovering {
            self.fruitless += 1;
        }
        (self.lowest, self.last_gain) = (self.lowest.min(cycle.after), gain.abs());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Options;

    /// Whether it starts over, twice in a row, after cycles that stall at 1e-9 while ‖x‖ grows.
    fn starts_over(tolerance: f64, first_residual: f64, growth: f64) -> [bool; 2] {
        let options = Options {
            tolerance,
            ..Options::default()
        };
        let mut rule = GiveUpRule::new(&StoppingRule::new(&options, 1.0, first_residual));
        let cycle = |before| CycleResult {
            before,
            estimate: 1e-15,
            after: 1e-9,
            growth,
        };
        assert!(rule.judge(cycle(first_residual), 10) == Decision::GoOn);
        [20, 30].map(|iterations| {
            let is_starting_over = rule.judge(cycle(1e-9), iterations) == Decision::StartOver;
            if is_starting_over {
                rule.note_start_over();
            }
            is_starting_over
        })
    }

    #[test]
    fn a_solve_starts_over_once_if_x_has_drifted_near_the_threshold_after_a_poor_guess() {
        assert_eq!(starts_over(1e-10, 1.0, 2.0), [true, false]);
        assert_eq!(starts_over(1e-14, 1.0, 2.0), [false; 2]);
        assert_eq!(starts_over(1e-10, 1e-4, 2.0), [false; 2]);
        assert_eq!(starts_over(1e-10, 1.0, 1.01), [false; 2]);
    }
}
