//! How many steps the next block of `s-step` or `auto` takes.
//!
//! A block pays only if its powers stay independent, and the solve does not converge inside it.
//! The last few steps predict both. All inputs are reduced values, so the ranks agree.

use crate::{
    krylov::{arnoldi::StepContext, dense::norm, system::Sweep},
    types::{Options, Variant},
};

const LONGEST: usize = Sweep::WIDEST - 1;

/// The steps that count as recent.
const MEMORY: usize = 4;

/// The most that a block should cancel. Its basis is about that ill-conditioned.
const CANCELLATION: f64 = 3e3;

/// The share of the threshold that a block's rounding may add to the true residual.
const ROUNDING_SHARE: f64 = 1e-2;

/// What stands in for a threshold of 0.
const UNSTATED_AIM: f64 = 1e-10;

/// Outside this norm of the operator and its reciprocal, the dots of its powers could overflow.
const RANGE: f64 = 1e30;

/// `auto` takes blocks in cycles of this length, of a solve that is expected to be this long.
const LONG_CYCLE: usize = 10;
const LONG_SOLVE: usize = 24;

/// With a preconditioner it first watches this many steps. They are cheap to orthogonalize, and a
/// badly scaled operator may show itself only after some.
const SINGLE_FIRST: usize = 16;

pub(super) struct BlockSize {
    is_auto: bool,
    is_possible: bool,
    /// The steps that the solve must still be expected to need before blocks begin.
    wanted: usize,
    /// The single steps that must still come first.
    wait: usize,
    /// A block that is cut short then wastes applications of a preconditioner, and not just products.
    is_preconditioned: bool,
    cancellation: f64,
    /// The largest ‖op·v‖ of a unit vector so far.
    operator_norm: f64,
    /// How much of op(qⱼ) was new in recent steps, and the least in any.
    novelties: [f64; MEMORY],
    least_novelty: f64,
    /// The factors by which recent steps reduced the residual.
    rates: [f64; MEMORY],
    /// The same for the last cycle, and for this one so far.
    last_gain: f64,
    gain: f64,
    /// The share of H's condition number that may come from this cycle's blocks.
    inflation: f64,
}

impl BlockSize {
    pub fn new(variant: Variant, options: &Options, is_preconditioned: bool) -> Self {
        let is_auto = variant == Variant::Auto;
        let is_wanted = variant == Variant::SStep || (is_auto && options.restart >= LONG_CYCLE);
        // These want to act between any two steps.
        let is_stepwise = options.flexible && is_preconditioned || options.relative_change;
        Self {
            is_auto,
            is_possible: is_wanted && !is_stepwise && options.pipeline_depth == 1,
            wanted: if is_auto { LONG_SOLVE } else { 0 },
            wait: if is_auto && is_preconditioned {
                SINGLE_FIRST
            } else {
                0
            },
            is_preconditioned,
            cancellation: CANCELLATION,
            operator_norm: 0.0,
            novelties: [0.0; MEMORY],
            least_novelty: f64::INFINITY,
            rates: [0.0; MEMORY],
            last_gain: 0.0,
            gain: 0.0,
            inflation: 1.0,
        }
    }

    pub fn start_cycle(&mut self) {
        (self.last_gain, self.gain, self.inflation) = (self.gain, 1.0, 1.0);
    }

    /// Learns from a step, with its column of H.
    pub fn observe(&mut self, column: &[f64], novelty: f64, rate: f64) {
        if !self.is_possible {
            return;
        }
        self.operator_norm = self.operator_norm.max(norm(column));
        self.least_novelty = self.least_novelty.min(novelty);
        for (recent, newest) in [(&mut self.novelties, novelty), (&mut self.rates, rate)] {
            recent.rotate_left(1);
            recent[MEMORY - 1] = newest;
        }
        self.gain *= rate;
        self.wanted = self.wanted.saturating_sub(1);
        self.wait = self.wait.saturating_sub(1);
    }

    /// Restarts on an indefinite operator amplify rounding in directions that b lacks, and then
    /// take steps to remove it. Blocks round more, so `auto` gives them up.
    pub fn note_indefinite(&mut self) {
        self.is_possible &= !self.is_auto;
    }

    /// A block was cut short, so later ones may cancel less.
    pub fn note_cut_block(&mut self) {
        self.cancellation /= 10.0;
    }

    /// `room` is the steps left in the cycle, and `allowance` those left in the solve.
    pub fn choose(
        &mut self,
        o: &StepContext,
        condition: f64,
        room: usize,
        allowance: usize,
    ) -> usize {
        let least = |recent: [f64; MEMORY]| recent.into_iter().fold(f64::INFINITY, f64::min);
        let rate = least(self.rates).min(o.rate);
        let after = |steps: usize| o.residual * rate.powi(steps as i32);
        let is_long =
            self.wait == 0 && allowance >= self.wanted && after(self.wanted) > o.threshold;
        if !self.is_possible || !is_long || !(1.0 / RANGE..RANGE).contains(&self.operator_norm) {
            return 1;
        }
        let (novelty, margin) = match self.is_preconditioned {
            true => (least(self.novelties).min(self.least_novelty), 10.0),
            false => (least(self.novelties), 1.0),
        };
        let growth = self.operator_norm / novelty;
        // A cycle needs no more accuracy than it can use.
        let aim = if o.threshold > 0.0 {
            o.threshold
        } else {
            UNSTATED_AIM
        };
        let aim = aim.max(1e-3 * self.last_gain);
        let rounding = f64::EPSILON * (condition / self.inflation).max(1.0);
        let limit = self.cancellation.min(ROUNDING_SHARE * aim / rounding);
        let is_safe = |&s: &usize| {
            growth.powi(s as i32) <= limit && after(2 * (s - 1)) > margin * o.threshold
        };
        let Some(size) = (2..=LONGEST.min(room)).rev().find(is_safe) else {
            return 1;
        };
        (self.wanted, self.inflation) = (0, self.inflation.max(growth.powi(size as i32)));
        size
    }
}
