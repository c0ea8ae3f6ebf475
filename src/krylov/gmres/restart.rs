//! The restart loop, and why it ends.

use super::{
    Change, Failed, Part, Solve, StoppingRule, advance::GAP, cycle::CycleEnd, patience::Patience,
};
use crate::{
    krylov::{space::Interrupt, system::Vector},
    types::StopReason,
};

/// A residual that has fallen this far is taken for rounding error, when naming a failure.
const ROUNDING: f64 = 1e-12;

/// The relative gap between the two residuals from which rounding in x could steer a cycle.
const NOISE: f64 = 1e-11;

impl Solve<'_> {
    pub(super) fn run(&mut self, part: Part) -> Result<StopReason, Failed> {
        let blame = |reason| {
            move |interrupt| match interrupt {
                Interrupt::Failed => Err(Failed),
                _ => Ok(reason),
            }
        };
        match self.begin(part) {
            Ok(()) => {
                let end = self.iterate();
                self.return_to_best();
                end.or_else(blame(StopReason::NonFinite))
            }
            Err(interrupt) => blame(StopReason::NonFiniteInput)(interrupt),
        }
    }

    /// Puts the first residual in column 0 and fixes the threshold.
    fn begin(&mut self, part: Part) -> Result<(), Interrupt> {
        match part {
            Part::Rest(steps) => self.iterations = steps,
            _ => self.work.history.clear(),
        }
        let space = &mut self.space;
        let shares = [Vector::Rhs, Vector::Solution].map(|v| space.share(v));
        let [rhs_norm, guess_norm] = space.norms(shares)?;
        self.residual = if guess_norm == 0.0 {
            space.copy(Vector::Rhs, Vector::Basis(0));
            rhs_norm
        } else {
            space.residual(Vector::Solution, 0);
            let share = space.share(Vector::Basis(0));
            space.norms([share])?[0]
        };
        self.rule = StoppingRule::new(&self.options, rhs_norm, self.residual);
        if let Some(start) = self.work.history.first() {
            let first_residual = start.residual * self.rule.reference;
            self.rule = StoppingRule::new(&self.options, rhs_norm, first_residual);
            return Ok(());
        }
        if let Part::First(allowance) = part {
            let steps = allowance.iterations_for((self.residual / self.rule.threshold).ln());
            let limit = &mut self.options.max_iterations;
            *limit = steps
                .saturating_add(self.options.min_iterations)
                .min(*limit);
        }
        self.observer.start(rhs_norm, self.residual);
        self.record(
            self.residual,
            self.options.track_orthogonality.then_some(0.0),
        );
        Ok(())
    }

    fn iterate(&mut self) -> Result<StopReason, Interrupt> {
        let mut patience = Patience::new(self.residual);
        loop {
            if self.is_converged() {
                return Ok(StopReason::Converged);
            } else if self.space.is_stopped() {
                return Ok(StopReason::Monitor);
            } else if self.iterations >= self.options.max_iterations {
                return Ok(StopReason::IterationLimit);
            }
            self.cycles += 1;
            let end = self.cycle();
            if let Ok(CycleEnd::TooSlow) | Err(_) = end {
                // The cycle is dropped, and its q₀ becomes the residual again.
                self.work
                    .arnoldi
                    .collapse(&mut self.space, &mut [self.residual]);
                return end.map(|_| StopReason::SlowConvergence);
            }
            if let Some(reason) = self.conclude(end?, &mut patience)? {
                return Ok(reason);
            }
        }
    }

    fn is_converged(&self) -> bool {
        let settled = !self.options.relative_change || self.change == Change::Passed;
        self.residual == 0.0 || (settled && self.rule.is_met(self.residual, self.iterations))
    }

    /// Turns a cycle into a new iterate. Returns a reason if no further cycle is likely to help.
    fn conclude(
        &mut self,
        end: CycleEnd,
        patience: &mut Patience,
    ) -> Result<Option<StopReason>, Interrupt> {
        let least_squares = &self.work.least_squares;
        let (before, estimate) = (self.origin().1, least_squares.residual());
        let is_suspect = least_squares.is_ill_conditioned();
        self.met_singularity |= is_suspect;
        if least_squares.len() == 0 {
            self.advance_unchecked()?;
            return Ok((end != CycleEnd::Stopped).then(|| self.dead_end(false)));
        }
        let is_last = matches!(end, CycleEnd::Converged | CycleEnd::Stopped)
            || self.iterations >= self.options.max_iterations;
        let waived = self.options.skip_residual_check || self.rule.wants_all_steps();
        if is_last && waived && !is_suspect {
            return self.advance_unchecked().map(|()| None);
        }

        // A true residual holds the rounding of x, which can spoil the few directions that a short
        // cycle has left to remove. hypre's has none. Until that matters, ours saves a sweep.
        let carries = self.is_noisy && end == CycleEnd::Full && !is_last;
        let after = self.advance_checked(carries)?;
        self.is_noisy = (after - estimate).abs() > NOISE * after;
        let is_exhausted = matches!(end, CycleEnd::Breakdown | CycleEnd::Singular);
        if self.residual <= self.rule.threshold {
            // Only the minimum step count or the test on the change in x can ask for more.
            self.return_to_best();
            if after >= before {
                self.change = Change::Passed;
            }
            return Ok(is_exhausted.then_some(StopReason::Converged));
        }
        let misled = after > GAP * estimate;
        if end == CycleEnd::Converged {
            self.observer.false_convergence(after);
            if !misled {
                self.rule.aim_lower(after);
            }
        }
        let is_spent = patience.is_spent([before, estimate, after], self.rule.threshold);
        let disappoints = misled || self.is_on_detour() || after / estimate > before / after;
        if disappoints && self.work.arnoldi.took_shortcuts() {
            self.trusts_shortcuts = false;
            self.return_to_best();
            return Ok(None);
        }

        if self.space.is_preconditioned() && patience.grants_fresh_start() {
            self.trusts_shortcuts = false;
            return self.start_afresh().map(|()| None);
        }

        let must_go_on = self.rule.wants_all_steps() && !is_exhausted;
        let was_cut_short = end == CycleEnd::Stopped
            || (end == CycleEnd::Full && self.work.arnoldi.steps() < self.options.restart);
        let gives_up = is_spent && !must_go_on && (misled || !was_cut_short);
        Ok(gives_up.then(|| self.dead_end(misled || end == CycleEnd::Converged)))
    }

    /// No step can help, so a residual within the threshold is final whatever else was asked.
    fn dead_end(&self, was_misled: bool) -> StopReason {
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
