//! The restart loop: run a cycle, move to its iterate, and decide whether to go on.

use super::{
    Change, Failed, Part, Solve, StoppingRule,
    advance::GAP,
    cycle::CycleEnd,
    give_up::{CycleResult, Decision, GiveUpRule},
};
use crate::{
    krylov::{space::Interrupt, system::Vector},
    types::StopReason,
};

/// The relative gap between the two residuals from which rounding in x could steer a cycle.
const NOISE: f64 = 1e-11;

/// A residual that has fallen this far is taken for rounding error, when naming a failure.
const ROUNDING: f64 = 1e-12;

/// The reason to stop, or `None` for another cycle.
type Next = Result<Option<StopReason>, Interrupt>;

impl Solve<'_> {
    pub(super) fn run(&mut self, part: Part) -> Result<StopReason, Failed> {
        match self.begin(part) {
            Ok(()) => {}
            Err(Interrupt::Failed) => return Err(Failed),
            Err(_) => return Ok(StopReason::NonFiniteInput),
        }
        let end = self.iterate();
        self.return_to_best();
        match end {
            Ok(reason) => Ok(reason),
            Err(Interrupt::Failed) => Err(Failed),
            Err(_) => Ok(StopReason::NonFinite),
        }
    }

    /// Puts the first residual in column 0, and fixes the threshold and the iteration limit.
    fn begin(&mut self, part: Part) -> Result<(), Interrupt> {
        match part {
            Part::Rest(iterations) => self.iterations = iterations,
            Part::Whole | Part::First(_) => self.work.history.clear(),
        }
        let shares = [Vector::Rhs, Vector::Solution].map(|v| self.space.share(v));
        let [rhs_norm, guess_norm] = self.space.norms(shares)?;
        self.iterate_norm = guess_norm;
        self.residual = if guess_norm == 0.0 {
            self.space.copy(Vector::Rhs, Vector::Basis(0));
            rhs_norm
        } else {
            self.measure_residual(Vector::Solution)?
        };
        self.rule = StoppingRule::new(&self.options, rhs_norm, self.residual);

        // The rest of a solve keeps the threshold of its first part, which has announced it.
        if let Some(start) = self.work.history.first() {
            let first_residual = start.residual * self.rule.reference;
            self.rule = StoppingRule::new(&self.options, rhs_norm, first_residual);
            return Ok(());
        }
        if let Part::First(allowance) = part {
            let allowed = allowance.iterations_for((self.residual / self.rule.threshold).ln());
            let limit = allowed.saturating_add(self.options.min_iterations);
            self.options.max_iterations = self.options.max_iterations.min(limit);
        }
        self.observer.start(rhs_norm, self.residual);
        let orthogonality_loss = self.options.track_orthogonality.then_some(0.0);
        self.record(self.residual, orthogonality_loss);
        Ok(())
    }

    fn iterate(&mut self) -> Result<StopReason, Interrupt> {
        let mut give_up = GiveUpRule::new(&self.rule);
        loop {
            if self.is_converged() {
                return Ok(StopReason::Converged);
            } else if self.space.is_stopped() {
                return Ok(StopReason::Monitor);
            } else if self.is_at_limit() {
                return Ok(StopReason::IterationLimit);
            }
            self.cycles += 1;
            let end = self.cycle().inspect_err(|_| self.drop_cycle())?;
            if let Some(reason) = self.finish_cycle(end, &mut give_up)? {
                return Ok(reason);
            }
        }
    }

    fn is_converged(&self) -> bool {
        let has_settled = !self.options.relative_change || self.change == Change::Passed;
        self.residual == 0.0 || (has_settled && self.rule.is_met(self.residual, self.iterations))
    }

    fn is_at_limit(&self) -> bool {
        self.iterations >= self.options.max_iterations
    }

    /// Moves to the cycle's iterate, and decides what follows.
    fn finish_cycle(&mut self, end: CycleEnd, give_up: &mut GiveUpRule) -> Next {
        if end == CycleEnd::TooSlow {
            self.drop_cycle();
            return Ok(Some(StopReason::SlowConvergence));
        }
        let looks_singular = self.work.least_squares.is_ill_conditioned();
        self.met_singularity |= looks_singular;
        if self.work.least_squares.len() == 0 {
            // No iteration was of use, and another cycle would be the same.
            self.advance_unchecked()?;
            return Ok((end != CycleEnd::Stopped).then(|| self.reason_for_giving_up(false)));
        }

        let is_last = matches!(end, CycleEnd::Converged | CycleEnd::Stopped) || self.is_at_limit();
        let is_check_waived = self.options.skip_residual_check || self.rule.has_no_threshold();
        if is_last && is_check_waived && !looks_singular {
            self.advance_unchecked()?;
            return Ok(None);
        }

        // hypre starts the next cycle from the recurrence's residual. The true one saves a pass over
        // the basis, but it holds the rounding of x, which can spoil the few directions that a short
        // cycle has left to remove. So we take the true one until that rounding shows.
        let prefers_recurrence = self.is_noisy && end == CycleEnd::Full && !is_last;
        let (before, estimate) = (self.start().1, self.work.least_squares.residual());
        let old_norm = self.iterate_norm;
        let after = self.advance_checked(prefers_recurrence)?;
        self.is_noisy = (after - estimate).abs() > NOISE * after;

        let cycle = CycleResult {
            before,
            estimate,
            after,
            growth: self.iterate_norm / old_norm,
        };
        match self.residual <= self.rule.threshold {
            true => Ok(self.after_meeting_threshold(end, cycle)),
            false => self.after_missing_threshold(end, cycle, give_up),
        }
    }

    /// Only `MinIter` or the test on the change in x can ask for more, and not for the impossible.
    fn after_meeting_threshold(&mut self, end: CycleEnd, cycle: CycleResult) -> Option<StopReason> {
        self.return_to_best();
        if cycle.after >= cycle.before {
            self.change = Change::Passed;
        }
        matches!(end, CycleEnd::Breakdown | CycleEnd::Singular).then_some(StopReason::Converged)
    }

    fn after_missing_threshold(
        &mut self,
        end: CycleEnd,
        cycle: CycleResult,
        give_up: &mut GiveUpRule,
    ) -> Next {
        let is_estimate_wrong = cycle.after > GAP * cycle.estimate;
        if end == CycleEnd::Converged {
            self.observer.false_convergence(cycle.after);
            if !is_estimate_wrong {
                self.rule.aim_lower(cycle.after);
            }
        }
        let decision = give_up.judge(cycle, self.iterations);

        // Blocks and looking ahead round more. If that may be to blame, `one-sync` takes over.
        let lost_half_its_gain = cycle.after / cycle.estimate > cycle.before / cycle.after;
        let went_badly = lost_half_its_gain || self.is_behind_best();
        if went_badly && self.work.arnoldi.took_shortcuts() {
            self.allows_shortcuts = false;
            self.return_to_best();
            return Ok(None);
        }

        match decision {
            Decision::StartOver => {
                give_up.note_start_over();
                self.start_over()?;
                Ok(None)
            }
            Decision::GiveUp if self.may_give_up(end) => {
                let was_misled = is_estimate_wrong || end == CycleEnd::Converged;
                Ok(Some(self.reason_for_giving_up(was_misled)))
            }
            Decision::GiveUp | Decision::GoOn => Ok(None),
        }
    }

    fn may_give_up(&self, end: CycleEnd) -> bool {
        // A cycle that the monitor or the limit cut short is no evidence of stagnation.
        let was_cut_short = end == CycleEnd::Stopped
            || (end == CycleEnd::Full && self.work.arnoldi.steps() < self.options.restart);
        // With no threshold, the caller wants every iteration up to the limit.
        !was_cut_short && !self.rule.has_no_threshold()
    }

    /// `was_misled` says that the last estimate promised more than its true residual held.
    fn reason_for_giving_up(&self, was_misled: bool) -> StopReason {
        // A basis also turns dependent at rounding level, which says nothing about the matrix.
        let is_rounding = self.residual <= ROUNDING * self.rule.first_residual;
        if self.residual <= self.rule.threshold {
            StopReason::Converged
        } else if self.met_singularity && !is_rounding {
            StopReason::Singular
        } else if was_misled || is_rounding {
            StopReason::AccuracyLimit
        } else {
            StopReason::Stagnation
        }
    }
}
