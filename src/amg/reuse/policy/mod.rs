//! When a hierarchy serves a changed matrix, and when it is refreshed or given up.
//!
//! Costs are in iterations, and come from counts alone. A hierarchy goes once its extra iterations
//! have cost as much as a new one, which wastes at most one Setup whatever the matrices do next.

#![forbid(unsafe_code)]

use std::{f64::consts::LN_2, mem};

use crate::types::Allowance;

/// How far two matrices are apart. A factor of e on every row is 1.
pub(super) type Distance = f64;

/// Beyond this, old interpolation is not worth a try.
const FAR: Distance = 1.0;
/// Beyond this, old coarse operators cost more iterations than new ones.
const NEAR: Distance = 0.3;
/// The iterations that a Setup costs, times the smoothing sweeps per level in each of them.
const SETUP_SWEEPS: f64 = 80.0;
/// The share of a Setup that goes into the coarse operators.
const REFRESH_SHARE: f64 = 0.3;
/// Solves of one system differ by about this many iterations anyway.
const NOISE: f64 = 0.5;
/// The Setups of a system for which a change that lost time is not tried again.
const AFTER_LOSS: usize = 32;

/// How far a matrix is from the one behind a hierarchy's interpolation, and from the one behind its
/// coarse operators. `None` stands for the very same matrix.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub since_build: Option<Distance>,
    pub since_refresh: Option<Distance>,
    /// Every row is known to have about the proportions that it had at the build.
    pub has_like_rows: bool,
}

impl Change {
    /// The most that the old hierarchy is good for.
    pub fn serves(self, has_fresh_operators: bool) -> Need {
        let is_near = self.since_build.is_none_or(|distance| distance <= NEAR);
        match (is_near && self.has_like_rows, has_fresh_operators) {
            (false, _) => Need::Rescue,
            (true, false) => Need::LikeRows,
            (true, true) => Need::FreshOperators,
        }
    }
}

/// What a use of BoomerAMG needs of the hierarchy, from the least to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Need {
    /// lowsync sees how the solve ends, and can do it again.
    #[default]
    Rescue,
    /// The same, but the solver measures its residual through the preconditioner.
    LikeRows,
    /// Single V-cycles, in a solve that lowsync does not see.
    FreshOperators,
    /// Anything else gets what hypre's Setup makes.
    OwnHierarchy,
}

/// How far a solve, or a part of it, came.
#[derive(Clone, Copy)]
pub(crate) struct Course {
    pub iterations: usize,
    /// The natural logarithm of the first residual over the last.
    pub gain: f64,
    /// The true residual over the one that the solver reported, which may be in another norm.
    pub understatement: f64,
}

impl Course {
    fn rate(self) -> f64 {
        self.gain / self.iterations as f64
    }
}

/// What a solve may spend, and must reach, with the hierarchy of another matrix.
#[derive(Clone, Copy)]
pub(crate) struct Terms {
    /// A solve with the hierarchy's own matrix, if lowsync saw one.
    baseline: Option<Course>,
    spare_iterations: f64,
}

impl Terms {
    /// The iterations after which a new hierarchy is cheaper.
    pub fn allowance(&self) -> Option<Allowance> {
        self.baseline.map(|baseline| Allowance {
            rate: baseline.rate(),
            spare_iterations: self.spare_iterations,
        })
    }

    /// Whether a fixed number of iterations came within a factor of two of a fresh hierarchy.
    pub fn is_as_good(&self, course: Course) -> bool {
        self.baseline.is_some_and(|baseline| {
            course.iterations == baseline.iterations && course.gain >= baseline.gain - LN_2
        })
    }

    /// Whether the solver's own measure of the residual is about as true as with a fresh hierarchy.
    pub fn is_as_true(&self, course: Course) -> bool {
        let usual = self
            .baseline
            .map_or(1.0, |baseline| baseline.understatement);
        course.understatement <= 3.0 * usual.max(1.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Choice {
    Keep(&'static str),
    Refresh(&'static str),
    Build(&'static str),
    /// Build in its place.
    Replace(&'static str),
}

/// Changes from a certain size on get a new hierarchy, for some more Setups of one system.
#[derive(Clone, Copy, Default)]
pub(super) struct Caution {
    from: Distance,
    setups: usize,
}

impl Caution {
    /// After a solve that went well only with a new hierarchy.
    pub fn after_loss(change: Distance) -> Self {
        Self {
            from: change / 2.0,
            setups: AFTER_LOSS,
        }
    }
}

/// What a hierarchy has shown so far.
pub(super) struct Account {
    setup_cost: f64,
    /// What it takes to fold new coarse operators, after a Setup or a refresh.
    pub renewal_cost: f64,
    can_refresh: bool,
    baseline: Option<Course>,
    /// The extra iterations since it last did as well as the baseline.
    extra_iterations: f64,
    extra_at_refresh: f64,
    /// The V-cycles outside any solve that we see: since the last Setup, and after one for the
    /// hierarchy's own matrix.
    applications: usize,
    own_applications: usize,
    has_own_matrix: bool,
    /// What the uses after the last Setup needed.
    pub need: Need,
    pub caution: Caution,
}

impl Account {
    pub fn new(sweeps_per_cycle: usize, can_refresh: bool, caution: Caution) -> Self {
        Self {
            setup_cost: SETUP_SWEEPS / sweeps_per_cycle.max(2) as f64,
            renewal_cost: 0.0,
            can_refresh,
            baseline: None,
            extra_iterations: 0.0,
            extra_at_refresh: 0.0,
            applications: 0,
            own_applications: 0,
            has_own_matrix: true,
            need: Need::default(),
            caution,
        }
    }

    /// Whether lowsync has seen a whole solve with it.
    pub fn has_solved(&self) -> bool {
        self.baseline.is_some()
    }

    fn build_cost(&self) -> f64 {
        self.setup_cost + self.renewal_cost
    }

    fn refresh_cost(&self) -> f64 {
        REFRESH_SHARE * self.setup_cost + self.renewal_cost
    }

    /// Decides a Setup for which this is the nearest hierarchy.
    pub fn choose(&mut self, change: Change) -> Choice {
        self.close_applications(change.since_build.is_none());
        let Some(distance) = change.since_build else {
            return Choice::Keep("same matrix and settings");
        };
        let is_cautious = self.caution.setups > 0 && distance >= self.caution.from;
        self.caution.setups = self.caution.setups.saturating_sub(1);
        let is_measured = match self.need {
            Need::Rescue | Need::LikeRows => self.has_solved(),
            Need::FreshOperators => self.own_applications > 0,
            Need::OwnHierarchy => return Choice::Replace("lowsync cannot rescue its solves"),
        };
        if distance.is_nan() || distance > FAR || change.serves(true) < self.need {
            Choice::Build("the matrix changed too much")
        } else if !is_measured {
            Choice::Build("no solve has measured the last one")
        } else if self.extra_iterations >= self.build_cost() {
            Choice::Replace("the extra iterations cost as much as a Setup")
        } else if is_cautious {
            Choice::Replace("a change of this size lost time before")
        } else {
            self.choose_operators(change.since_refresh)
        }
    }

    fn choose_operators(&mut self, distance: Option<Distance>) -> Choice {
        let is_refresh_due = self.extra_iterations - self.extra_at_refresh >= self.refresh_cost();
        let why = match distance {
            None => return Choice::Keep("its coarse operators are of this matrix"),
            _ if self.need == Need::FreshOperators => "lowsync sees only single V-cycles",
            Some(distance) if distance > NEAR => "the matrix moved away from its coarse operators",
            _ if is_refresh_due && self.can_refresh => {
                "the extra iterations cost as much as new coarse operators"
            }
            _ => return Choice::Keep("the matrix changed little"),
        };
        if !self.can_refresh {
            return Choice::Build(why);
        }
        // A refresh that every Setup needs is no reason to build.
        if self.need < Need::FreshOperators {
            self.extra_iterations += self.refresh_cost();
        }
        self.extra_at_refresh = self.extra_iterations;
        Choice::Refresh(why)
    }

    pub fn terms(&self, is_refreshed: bool) -> Terms {
        Terms {
            baseline: self.baseline,
            spare_iterations: self.build_cost() - f64::from(is_refreshed) * self.refresh_cost(),
        }
    }

    /// Notes a solve that went well with the hierarchy's own matrix.
    pub fn measure(&mut self, course: Course) {
        let is_telling = course.rate().is_finite() && course.rate() > 0.0;
        self.baseline = is_telling.then_some(course).or(self.baseline);
    }

    /// Notes a solve that went well with a changed matrix.
    pub fn charge(&mut self, course: Course, is_just_refreshed: bool) {
        if let Some(baseline) = self.baseline.filter(|_| course.iterations > 0) {
            let extra = course.iterations as f64 - course.gain / baseline.rate();
            // A refresh that brought the old rate back shows that the interpolation is still good.
            let is_cured = is_just_refreshed && extra < 1.0 + NOISE;
            self.add_extra(if is_cured {
                -self.extra_iterations
            } else {
                extra
            });
        }
    }

    pub fn count_application(&mut self) {
        self.applications += 1;
    }

    fn close_applications(&mut self, has_own_matrix: bool) {
        let had_own_matrix = mem::replace(&mut self.has_own_matrix, has_own_matrix);
        match mem::take(&mut self.applications) {
            0 => {}
            count if had_own_matrix => self.own_applications = count,
            count => self.add_extra(count as f64 - self.own_applications as f64),
        }
    }

    fn add_extra(&mut self, extra: f64) {
        self.extra_iterations = (self.extra_iterations + extra - NOISE).max(0.0);
        self.extra_at_refresh = self.extra_at_refresh.min(self.extra_iterations);
    }
}

#[cfg(test)]
mod tests;
