//! From a restart cycle to the next iterate. Only this file writes the caller's x.
//!
//! Three vectors take part:
//!
//! - `Solution` is the caller's x, and always the best iterate so far.
//! - `Candidate` is the cycle's iterate, until its true residual is known.
//! - `Working` is a candidate that did not beat x. The next cycle starts from it, as hypre's would,
//!   because on a badly scaled system that cycle removes its rounding errors.
//!
//! Whichever way a cycle ends, basis column 0 then holds the residual that [`Start`] names.

use super::Solve;
use crate::krylov::{space::Interrupt, system::Vector};

/// A true residual this many times its estimate shows that the recurrence cannot be trusted.
pub(super) const GAP: f64 = 2.0;

/// An iterate that may be mostly rounding error must cut the residual to this share of its rival's.
const CLEARLY_BELOW: f64 = 0.99;

/// What the next cycle starts from, with the norm of the residual in column 0.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Start {
    /// x, with its true residual.
    Best,
    /// x, with the residual that the recurrence gives.
    Recurrence(f64),
    /// `Vector::Working`, with its true residual.
    Working(f64),
}

/// The ways to end a cycle.
impl Solve<'_> {
    /// Moves to the cycle's iterate, and returns its true residual norm. With `prefers_recurrence`,
    /// the next cycle starts from the recurrence's residual, as long as that is near the true one.
    pub(super) fn advance_checked(&mut self, prefers_recurrence: bool) -> Result<f64, Interrupt> {
        let len = self.work.least_squares.len();
        let safe = match self.is_behind_best() {
            true => len,
            false => self.work.least_squares.safe_len(),
        };
        self.build_candidate();
        let residual = match safe < len {
            true => self.take_all_or_safe_columns(safe),
            false => self.take_all_columns(prefers_recurrence),
        };
        residual.inspect_err(|_| self.start_from_best())
    }

    /// Takes the cycle's iterate if it is finite, with the residual that the recurrence gives.
    pub(super) fn advance_unchecked(&mut self) -> Result<(), Interrupt> {
        if self.work.least_squares.len() > 0 {
            self.build_candidate();
            let share = self.space.share(Vector::Candidate);
            let is_finite = self.space.norms([share]);
            is_finite.inspect_err(|_| self.start_from_best())?;
            self.accept(Vector::Candidate, self.work.least_squares.residual());
            self.checked = false;
        }
        self.form_recurrence_residual();
        Ok(())
    }

    /// Leaves x as it was, and turns the first basis vector back into the residual.
    pub(super) fn drop_cycle(&mut self) {
        let arnoldi = &mut self.work.arnoldi;
        arnoldi.combine_into_first(&mut self.space, &mut [self.residual]);
    }

    /// Goes on from a millionth of x. From 0, the solve would round just as it did before.
    pub(super) fn start_over(&mut self) -> Result<(), Interrupt> {
        let factors = [1e-6, 0.0];
        self.space
            .update(Vector::Solution, Vector::Working, &factors);
        let residual = self.measure_residual(Vector::Working);
        self.start = Start::Working(residual.inspect_err(|_| self.start_from_best())?);
        Ok(())
    }

    /// Makes x the start, with its true residual in column 0.
    pub(super) fn return_to_best(&mut self) {
        if self.start != Start::Best {
            self.start_from_best();
        }
    }
}

/// The choice of the iterate, once `Vector::Candidate` holds that of all columns.
impl Solve<'_> {
    fn take_all_columns(&mut self, prefers_recurrence: bool) -> Result<f64, Interrupt> {
        // The true residual goes to the first column that is no longer needed.
        let (column, residual) = if prefers_recurrence {
            self.form_recurrence_residual();
            (1, self.measure_candidate(1)?)
        } else if self.may_refine() {
            (self.work.least_squares.len(), self.measure_and_refine()?)
        } else {
            (0, self.measure_candidate(0)?)
        };
        let rival = match self.is_behind_best() {
            true => CLEARLY_BELOW * self.residual,
            false => self.residual,
        };
        let is_accepted = self.accept_or_keep_working(residual, rival);

        let estimate = self.work.least_squares.residual();
        if prefers_recurrence && is_accepted && residual <= GAP * estimate {
            self.start = Start::Recurrence(estimate);
        } else {
            self.move_residual_from(column);
        }
        Ok(residual)
    }

    /// The columns after the first `safe` may add more rounding than they gain. True residuals
    /// decide, which keeps x bounded where b is outside the range of a singular matrix.
    fn take_all_or_safe_columns(&mut self, safe: usize) -> Result<f64, Interrupt> {
        let (column, old) = (self.work.least_squares.len(), self.residual);
        let with_all = match self.measure_and_refine() {
            Err(Interrupt::NonFinite) if safe > 0 => f64::INFINITY,
            residual => residual?,
        };
        let expected_with_safe = self.work.least_squares.residual_after(safe);
        let rival = CLEARLY_BELOW * expected_with_safe.min(old);
        if self.accept_or_keep_working(with_all, rival) || safe == 0 {
            self.move_residual_from(column);
            return Ok(with_all);
        }

        // `Vector::Working` holds the iterate of all columns. Try that of the safe ones.
        self.start = Start::Best;
        self.work.least_squares.truncate(safe);
        self.build_candidate();
        let with_safe = self.measure_candidate(0)?;
        if with_safe < old {
            self.accept(Vector::Candidate, with_safe);
        }

        if with_all < CLEARLY_BELOW * self.residual {
            self.accept(Vector::Working, with_all);
        } else if with_safe < CLEARLY_BELOW * old {
            return Ok(with_safe);
        } else if with_all.is_finite() {
            // Neither made clear progress, so go on as hypre would.
            self.start = Start::Working(with_all);
        } else {
            self.start_from_best();
            return Ok(self.residual);
        }
        self.move_residual_from(column);
        Ok(with_all)
    }

    /// Makes the candidate x if it beats `rival` or converges, and says whether it did. Otherwise
    /// the candidate becomes the working iterate.
    fn accept_or_keep_working(&mut self, residual: f64, rival: f64) -> bool {
        let converges = residual < self.residual && residual <= self.rule.threshold;
        let is_accepted = residual < rival || converges;
        if is_accepted {
            self.accept(Vector::Candidate, residual);
        } else {
            self.space.copy(Vector::Candidate, Vector::Working);
            self.start = Start::Working(residual);
        }
        is_accepted
    }

    /// A cycle of blocks ends with more rounding than `one-sync`, some of it in directions that only
    /// a whole cycle finds. One step of iterative refinement removes it while the basis still stands.
    fn may_refine(&self) -> bool {
        let work = &self.work;
        work.arnoldi.is_in_blocks() && work.least_squares.residual() <= self.rule.threshold
    }

    /// Measures the candidate in the column behind the basis, and refines it if that may help.
    fn measure_and_refine(&mut self) -> Result<f64, Interrupt> {
        let column = self.work.least_squares.len();
        let plain = self.measure_candidate(column)?;
        if !self.may_refine() || plain <= self.rule.threshold {
            return Ok(plain);
        }
        let (space, work) = (&mut self.space, &mut *self.work);
        let correction = work
            .least_squares
            .solve_for(|rhs| work.arnoldi.coordinates(space, plain, rhs))?;
        space.copy(Vector::Candidate, Vector::Working);
        work.arnoldi.basis().expand(space, correction);
        space.update(Vector::Working, Vector::Candidate, &[1.0, 1.0]);
        let refined = self.measure_candidate(column)?;
        if refined < plain {
            return Ok(refined);
        }
        self.space.copy(Vector::Working, Vector::Candidate);
        self.space.residual(Vector::Candidate, column);
        Ok(plain)
    }
}

/// The moves that all of those are made of.
impl Solve<'_> {
    /// The iterate that the cycle starts from, and its residual norm.
    pub(super) fn start(&self) -> (Vector, f64) {
        match self.start {
            Start::Best => (Vector::Solution, self.residual),
            Start::Recurrence(residual) => (Vector::Solution, residual),
            Start::Working(residual) => (Vector::Working, residual),
        }
    }

    /// Whether the solve goes on from an iterate that did not beat x.
    pub(super) fn is_behind_best(&self) -> bool {
        matches!(self.start, Start::Working(_))
    }

    /// `Vector::Candidate` = the start + M⁻¹·Q·y.
    pub(super) fn build_candidate(&mut self) {
        let start = self.start().0;
        let y = self.work.least_squares.solve();
        self.work.arnoldi.basis().expand(&mut self.space, y);
        self.space.update(start, Vector::Candidate, &[1.0, 1.0]);
    }

    /// Puts the true residual of `iterate` in column 0, and returns its norm.
    pub(super) fn measure_residual(&mut self, iterate: Vector) -> Result<f64, Interrupt> {
        self.space.residual(iterate, 0);
        let share = self.space.share(Vector::Basis(0));
        Ok(self.space.norms([share])?[0])
    }

    /// Puts the candidate's true residual in `column`, and returns its norm.
    fn measure_candidate(&mut self, column: usize) -> Result<f64, Interrupt> {
        let space = &mut self.space;
        space.residual(Vector::Candidate, column);
        // The norm of x also shows an infinity that an empty column of A would hide.
        let shares = [Vector::Basis(column), Vector::Candidate].map(|v| space.share(v));
        let [residual, size] = space.norms(shares)?;
        self.iterate_norm = size;
        Ok(residual)
    }

    /// Puts the recurrence's residual in column 0, which destroys the basis.
    fn form_recurrence_residual(&mut self) {
        let residual = self.work.least_squares.residual_vector();
        let arnoldi = &mut self.work.arnoldi;
        arnoldi.combine_into_first(&mut self.space, residual);
    }

    fn move_residual_from(&mut self, column: usize) {
        if column > 0 {
            self.space.copy(Vector::Basis(column), Vector::Basis(0));
        }
    }

    fn accept(&mut self, iterate: Vector, residual: f64) {
        (self.residual, self.start) = (residual, Start::Best);
        self.space.copy(iterate, Vector::Solution);
    }

    fn start_from_best(&mut self) {
        self.start = Start::Best;
        self.space.residual(Vector::Solution, 0);
    }
}
