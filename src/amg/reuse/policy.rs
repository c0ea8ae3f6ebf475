//! When a hierarchy serves a changed matrix, and when it is refreshed or given up.
//!
//! Costs are in GMRES steps, and come from counts alone. A hierarchy goes once its extra steps have
//! cost as much as a new one, which wastes at most one setup whatever the matrices do next.

#![forbid(unsafe_code)]

use crate::types::Allowance;

/// How far two matrices are apart. A factor of e on every row is 1.
pub(super) type Distance = f64;

/// Beyond this, old interpolation is not worth a try.
const FAR: Distance = 1.0;
/// Beyond this, old coarse operators cost more steps than new ones.
const NEAR: Distance = 0.3;
/// The steps that a setup costs, times the smoothing sweeps per level in each of them.
const SETUP_SWEEPS: f64 = 80.0;
/// The share of a setup that goes into the coarse operators.
const REFRESH_SHARE: f64 = 0.3;
/// Solves of one system differ by about this many steps anyway.
const NOISE: f64 = 0.5;
/// The Setups for which a change that lost time is not tried again.
const AFTER_LOSS: u64 = 32;
/// The same after a hierarchy wore out, which lets two systems that shared it get one each.
const AFTER_WEAR: u64 = 4;

/// How far a solve, or a part of it, came.
#[derive(Clone, Copy)]
pub(crate) struct Course {
    pub steps: usize,
    /// The natural logarithm of the first residual over the last.
    pub gain: f64,
}

impl Course {
    /// The gain per step, if the solve shows one.
    fn rate(self) -> Option<f64> {
        Some(self.gain / self.steps as f64).filter(|rate| rate.is_finite() && *rate > 0.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Choice {
    Keep,
    Refresh(&'static str),
    Build(&'static str),
    /// Build, and drop the hierarchy.
    Retire,
}

/// What a hierarchy has shown so far.
pub(super) struct Account {
    setup_cost: f64,
    can_refresh: bool,
    /// The gain per step on its own matrix.
    rate: Option<f64>,
    /// The extra steps since it last did as well as that.
    debt: f64,
    debt_at_refresh: f64,
}

/// Changes from a certain size on go to a new hierarchy for a while.
#[derive(Default)]
pub(super) struct Caution {
    from: Distance,
    until: u64,
}

impl Caution {
    fn begin(&mut self, change: Distance, until: u64) {
        if until > self.until {
            let from = change / 2.0;
            *self = Self { from, until };
        }
    }

    pub fn after_loss(&mut self, change: Distance, now: u64) {
        self.begin(change, now + AFTER_LOSS);
    }

    pub fn after_wear(&mut self, change: Distance, now: u64) {
        self.begin(change, now + AFTER_WEAR);
    }

    pub fn has_begun(&self) -> bool {
        self.until > 0
    }

    pub fn forbids(&self, change: Distance, now: u64) -> bool {
        now <= self.until && change >= self.from
    }
}

impl Account {
    pub fn new(sweeps_per_cycle: usize, can_refresh: bool) -> Self {
        Self {
            setup_cost: SETUP_SWEEPS / sweeps_per_cycle.max(2) as f64,
            can_refresh,
            rate: None,
            debt: 0.0,
            debt_at_refresh: 0.0,
        }
    }

    fn refresh_cost(&self) -> f64 {
        REFRESH_SHARE * self.setup_cost
    }

    /// For a matrix this far from the one behind the interpolation, and from the one behind the
    /// coarse operators.
    pub fn choose(&self, from_build: Distance, from_refresh: Distance) -> Choice {
        let is_in_arrears = self.debt - self.debt_at_refresh >= self.refresh_cost();
        if from_build.is_nan() || from_build > FAR {
            Choice::Build("the matrix changed too much")
        } else if self.rate.is_none() {
            Choice::Build("no solve has measured the last one")
        } else if self.debt >= self.setup_cost {
            Choice::Retire
        } else if from_refresh > NEAR {
            match self.can_refresh {
                true => Choice::Refresh("the matrix moved away from its coarse operators"),
                false => Choice::Build("the matrix moved away from its coarse operators"),
            }
        } else if is_in_arrears && self.can_refresh && from_refresh > 0.0 {
            Choice::Refresh("the extra steps cost as much as new coarse operators")
        } else {
            Choice::Keep
        }
    }

    pub fn note_refresh(&mut self) {
        self.debt += self.refresh_cost();
        self.debt_at_refresh = self.debt;
    }

    /// What a solve with a changed matrix may spend before a new hierarchy is cheaper.
    pub fn allowance(&self, is_refreshed: bool) -> Option<Allowance> {
        let spare_steps = self.setup_cost - f64::from(is_refreshed) * self.refresh_cost();
        self.rate.map(|rate| Allowance { rate, spare_steps })
    }

    /// Notes a solve with the hierarchy's own matrix.
    pub fn measure(&mut self, course: Course) {
        self.rate = course.rate().or(self.rate);
    }

    /// Notes a solve with a changed matrix.
    pub fn charge(&mut self, course: Course, is_refreshed: bool) {
        let Some(rate) = self.rate.filter(|_| course.steps > 0) else {
            return;
        };
        let extra = course.steps as f64 - course.gain.max(0.0) / rate - NOISE;
        // A refresh that brought the old rate back shows that the interpolation is still good.
        let is_cured = is_refreshed && extra < 1.0;
        self.debt = if is_cured {
            0.0
        } else {
            (self.debt + extra).max(0.0)
        };
        self.debt_at_refresh = self.debt_at_refresh.min(self.debt);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A solve that gains as much as the first, which takes 10 steps.
    fn taking(steps: usize) -> Course {
        Course { steps, gain: 10.0 }
    }

    /// Its setup costs 20 steps, and a refresh 6.
    fn measured(can_refresh: bool) -> Account {
        let mut account = Account::new(4, can_refresh);
        account.measure(taking(10));
        account
    }

    #[test]
    fn a_hierarchy_that_costs_no_steps_stays_for_good() {
        let mut account = measured(true);
        for steps in [10, 11, 9, 11, 10].repeat(1000) {
            assert_eq!(account.choose(0.2, 0.2), Choice::Keep);
            account.charge(taking(steps), false);
        }
    }

    #[test]
    fn a_hierarchy_goes_once_it_has_wasted_about_one_setup() {
        for (steps, can_refresh) in (12..30).flat_map(|steps| [(steps, false), (steps, true)]) {
            let (mut account, mut wasted) = (measured(can_refresh), 0);
            loop {
                let is_refreshed = match account.choose(0.2, 0.1) {
                    Choice::Retire => break,
                    choice => choice != Choice::Keep,
                };
                if is_refreshed {
                    account.note_refresh();
                }
                account.charge(taking(steps), is_refreshed);
                wasted += steps - 10 + 6 * usize::from(is_refreshed);
            }
            assert!((20..=45).contains(&wasted), "{wasted} at {steps} steps");
        }
    }

    #[test]
    fn a_tighter_tolerance_is_no_debt() {
        let mut account = measured(true);
        account.charge(
            Course {
                steps: 50,
                gain: 50.0,
            },
            false,
        );
        assert_eq!(account.choose(0.1, 0.1), Choice::Keep);
    }

    #[test]
    fn a_solve_without_steps_or_with_nan_measures_nothing() {
        let mut account = Account::new(4, true);
        for (steps, gain) in [(0, 0.0), (3, f64::NAN), (1, f64::INFINITY), (5, 0.0)] {
            account.measure(Course { steps, gain });
            assert!(matches!(account.choose(0.0, 0.0), Choice::Build(_)));
        }
    }
}
