//! The restart loop. It alone writes the caller's x, and only with a value that it has checked.

use super::{Change, Failed, Solve, StoppingRule, cycle::CycleEnd};
use crate::{
    krylov::{space::Interrupt, system::Vector},
    types::StopReason,
};

/// A true residual this many times its estimate shows that the recurrence cannot be trusted.
const GAP: f64 = 2.0;

impl Solve<'_> {
    pub(super) fn run(&mut self) -> Result<StopReason, Failed> {
        let blame = |reason| {
            move |interrupt| match interrupt {
                Interrupt::Failed => Err(Failed),
                _ => Ok(reason),
            }
        };
        match self.begin() {
            Ok(()) => self.iterate().or_else(blame(StopReason::NonFinite)),
            Err(interrupt) => blame(StopReason::NonFiniteInput)(interrupt),
        }
    }

    /// Puts the first residual in column 0 and fixes the threshold.
    fn begin(&mut self) -> Result<(), Interrupt> {
        let space = &mut self.space;
        let shares = [Vector::Rhs, Vector::Solution].map(|v| space.share(v));
        let [rhs_norm, guess_norm] = space.norms(shares)?;
        self.residual = if guess_norm == 0.0 {
            space.update(Vector::Rhs, Vector::Basis(0), &[1.0, 0.0]);
            rhs_norm
        } else {
            space.residual(Vector::Solution);
            let share = space.share(Vector::Basis(0));
            space.norms([share])?[0]
        };
        self.rule = StoppingRule::new(self.options, rhs_norm, self.residual);
        self.observer.start(rhs_norm, self.residual);
        self.record(
            self.residual,
            self.options.track_orthogonality.then_some(0.0),
        );
        Ok(())
    }

    fn iterate(&mut self) -> Result<StopReason, Interrupt> {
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
                let basis = self.work.arnoldi.basis();
                basis.collapse(&mut self.space, &[self.residual]);
                return end.map(|_| StopReason::SlowConvergence);
            }
            if let Some(reason) = self.conclude(end?)? {
                return Ok(reason);
            }
        }
    }

    fn is_converged(&self) -> bool {
        let settled = !self.options.relative_change || self.change == Change::Passed;
        self.residual == 0.0 || (settled && self.rule.is_met(self.residual, self.iterations))
    }

    /// Turns a cycle into a new x. Returns a reason if no further cycle could help.
    fn conclude(&mut self, end: CycleEnd) -> Result<Option<StopReason>, Interrupt> {
        self.met_singularity |= end == CycleEnd::Singular;
        self.work.least_squares.retreat(end == CycleEnd::Singular);
        let (before, estimate) = (self.residual, self.work.least_squares.residual());
        let is_empty = self.work.least_squares.len() == 0;
        let is_last = matches!(end, CycleEnd::Converged | CycleEnd::Stopped)
            || self.iterations >= self.options.max_iterations;
        let waived = self.options.skip_residual_check || self.rule.wants_all_steps();

        if is_empty || (is_last && waived) {
            self.advance_unchecked()?;
            if !is_empty || end == CycleEnd::Stopped {
                return Ok(None);
            }
            return Ok(Some(self.dead_end()));
        }

        let after = self.advance_checked()?;
        let is_exhausted = matches!(end, CycleEnd::Breakdown | CycleEnd::Singular);
        if self.residual <= self.rule.threshold {
            // Only the minimum step count or the test on the change in x can ask for more.
            if after >= before {
                self.change = Change::Passed;
            }
            return Ok(is_exhausted.then_some(StopReason::Converged));
        }
        if end == CycleEnd::Converged {
            self.observer.false_convergence(after);
        }

        let misled = after > GAP * estimate;
        if misled && self.work.arnoldi.has_looked_ahead() {
            self.trusts_look_ahead = false;
            return Ok(None);
        }
        let must_go_on = self.rule.wants_all_steps() && !is_exhausted;
        let was_cut_short = end == CycleEnd::Stopped
            || (end == CycleEnd::Full && self.work.arnoldi.steps() < self.options.restart);
        if !self.rule.has_stalled(before, after) || must_go_on || (was_cut_short && !misled) {
            return Ok(None);
        }
        Ok(Some(match misled || end == CycleEnd::Converged {
            true => StopReason::AccuracyLimit,
            false => self.dead_end(),
        }))
    }

    /// No step can help, so a residual within the threshold is final whatever else was asked.
    fn dead_end(&self) -> StopReason {
        if self.residual <= self.rule.threshold {
            StopReason::Converged
        } else if self.met_singularity {
            StopReason::Singular
        } else {
            StopReason::Stagnation
        }
    }

    /// `Vector::Candidate` = x + M⁻¹·Q·y.
    pub(super) fn build_candidate(&mut self) {
        let y = self.work.least_squares.solve();
        self.work.arnoldi.basis().expand(&mut self.space, y);
        let space = &mut self.space;
        space.update(Vector::Solution, Vector::Candidate, &[1.0, 1.0]);
    }

    fn accept_candidate(&mut self, residual: f64) {
        self.residual = residual;
        let space = &mut self.space;
        space.update(Vector::Candidate, Vector::Solution, &[1.0, 0.0]);
    }

    /// Takes the cycle's x if its true residual, which is returned, is an improvement.
    fn advance_checked(&mut self) -> Result<f64, Interrupt> {
        self.build_candidate();
        let space = &mut self.space;
        space.residual(Vector::Candidate);
        // The norm of x shows an infinity that an empty column of A would hide.
        let shares = [Vector::Basis(0), Vector::Candidate].map(|v| space.share(v));
        let norms = space.norms(shares);
        match norms {
            Ok([after, _]) if after < self.residual => self.accept_candidate(after),
            _ => space.residual(Vector::Solution),
        }
        Ok(norms?[0])
    }

    /// Takes the cycle's x if it is finite, with the residual that the recurrence gives.
    fn advance_unchecked(&mut self) -> Result<(), Interrupt> {
        if self.work.least_squares.len() > 0 {
            self.build_candidate();
            let share = self.space.share(Vector::Candidate);
            if let Err(interrupt) = self.space.norms([share]) {
                self.space.residual(Vector::Solution);
                return Err(interrupt);
            }
            self.accept_candidate(self.work.least_squares.residual());
            self.checked = false;
        }
        let residual = self.work.least_squares.residual_vector();
        self.work
            .arnoldi
            .basis()
            .collapse(&mut self.space, residual);
        Ok(())
    }
}
