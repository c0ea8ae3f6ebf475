//! From a cycle to the next iterate. Only this file writes the caller's x.
//!
//! The caller's x is the best iterate so far. A cycle that fails to improve it may still lead
//! somewhere: on a badly scaled system the next one removes its rounding errors. So the solve goes
//! on from that iterate as hypre does, on a *detour* that leaves x alone.

use super::Solve;
use crate::krylov::{space::Interrupt, system::Vector};

/// A true residual this many times its estimate shows that the recurrence cannot be trusted.
pub(super) const GAP: f64 = 2.0;

/// An iterate that may be mostly rounding error must cut the residual to this share of its rival's.
const CLEAR_GAIN: f64 = 0.99;

/// What the next cycle starts from. Column 0 holds the residual whose norm is given.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// x, with its true residual.
    Best,
    /// x, with the residual that the recurrence gives.
    Carried(f64),
    /// `Vector::Working`, with its true residual.
    Detour(f64),
}

impl Solve<'_> {
    /// The iterate that the cycle starts from, and its residual norm.
    pub(super) fn origin(&self) -> (Vector, f64) {
        match self.origin {
            Origin::Best => (Vector::Solution, self.residual),
            Origin::Carried(residual) => (Vector::Solution, residual),
            Origin::Detour(residual) => (Vector::Working, residual),
        }
    }

    pub(super) fn is_on_detour(&self) -> bool {
        matches!(self.origin, Origin::Detour(_))
    }

    /// Puts the true residual of x in column 0, unless it is there.
    pub(super) fn return_to_best(&mut self) {
        if std::mem::replace(&mut self.origin, Origin::Best) != Origin::Best {
            self.space.residual(Vector::Solution, 0);
        }
    }

    /// Begins a detour from a speck of x, so that each fresh start rounds in its own way.
    pub(super) fn start_afresh(&mut self) -> Result<(), Interrupt> {
        let (space, speck) = (&mut self.space, 1e-6 / self.cycles as f64);
        space.update(Vector::Solution, Vector::Working, &[speck, 0.0]);
        space.residual(Vector::Working, 0);
        let share = space.share(Vector::Basis(0));
        let norms = space.norms([share]);
        self.origin = Origin::Detour(norms.map_or(f64::NAN, |[norm]| norm));
        norms.map(drop)
    }

    /// `Vector::Candidate` = the origin + M⁻¹·Q·y.
    pub(super) fn build_candidate(&mut self) {
        let origin = self.origin().0;
        let y = self.work.least_squares.solve();
        self.work.arnoldi.basis().expand(&mut self.space, y);
        self.space.update(origin, Vector::Candidate, &[1.0, 1.0]);
    }

    /// Puts the recurrence's residual in column 0, which ends the basis.
    fn carry_residual(&mut self) {
        let residual = self.work.least_squares.residual_vector();
        self.work.arnoldi.collapse(&mut self.space, residual);
    }

    /// Puts the candidate's true residual in column j, and returns the norm.
    fn judge_candidate(&mut self, j: usize) -> Result<f64, Interrupt> {
        let space = &mut self.space;
        space.residual(Vector::Candidate, j);
        // The norm of x shows an infinity that an empty column of A would hide.
        let shares = [Vector::Basis(j), Vector::Candidate].map(|v| space.share(v));
        Ok(space.norms(shares)?[0])
    }

    /// As [`judge_candidate`](Self::judge_candidate), behind the basis. A cycle of blocks ends
    /// with more rounding than `one-sync`, some of it in directions that only a whole cycle finds.
    /// If that misses the threshold, one step of refinement removes it while the basis still stands.
    fn judge_and_refine(&mut self) -> Result<f64, Interrupt> {
        let len = self.work.least_squares.len();
        let plain = self.judge_candidate(len)?;
        if !self.may_refine() || plain <= self.rule.threshold {
            return Ok(plain);
        }
        let (space, work) = (&mut self.space, &mut *self.work);
        let change = work
            .least_squares
            .solve_for(|rhs| work.arnoldi.coordinates(space, plain, rhs))?;
        space.copy(Vector::Candidate, Vector::Working);
        work.arnoldi.basis().expand(space, change);
        space.update(Vector::Working, Vector::Candidate, &[1.0, 1.0]);
        let refined = self.judge_candidate(len)?;
        if refined < plain {
            return Ok(refined);
        }
        self.space.copy(Vector::Working, Vector::Candidate);
        self.space.residual(Vector::Candidate, len);
        Ok(plain)
    }

    fn may_refine(&self) -> bool {
        let work = &self.work;
        work.arnoldi.is_in_blocks() && work.least_squares.residual() <= self.rule.threshold
    }

    fn accept(&mut self, iterate: Vector, residual: f64) {
        (self.residual, self.origin) = (residual, Origin::Best);
        self.space.copy(iterate, Vector::Solution);
    }

    /// Moves to the cycle's iterate, and returns its true residual norm. If `carries`, the next
    /// cycle starts from the recurrence's residual, as long as that is near the true one.
    pub(super) fn advance_checked(&mut self, carries: bool) -> Result<f64, Interrupt> {
        let len = self.work.least_squares.len();
        let safe = match self.is_on_detour() {
            true => len,
            false => self.work.least_squares.safe_len(),
        };
        self.build_candidate();
        let advanced = match safe < len {
            true => self.weigh_against(safe),
            false => self.take_whole(carries),
        };
        if advanced.is_err() {
            self.origin = Origin::Best;
            self.space.residual(Vector::Solution, 0);
        }
        advanced
    }

    fn take_whole(&mut self, carries: bool) -> Result<f64, Interrupt> {
        let (place, whole) = if carries {
            self.carry_residual();
            (1, self.judge_candidate(1)?)
        } else if self.may_refine() {
            (self.work.least_squares.len(), self.judge_and_refine()?)
        } else {
            (0, self.judge_candidate(0)?)
        };
        let margin = if self.is_on_detour() { CLEAR_GAIN } else { 1.0 };
        self.settle(whole, margin * self.residual);

        let estimate = self.work.least_squares.residual();
        if carries && self.origin == Origin::Best && whole <= GAP * estimate {
            self.origin = Origin::Carried(estimate);
        } else if place > 0 {
            self.space.copy(Vector::Basis(place), Vector::Basis(0));
        }
        Ok(whole)
    }

    /// Makes the candidate x if it converges or beats `rival`, and a detour otherwise.
    fn settle(&mut self, residual: f64, rival: f64) {
        if residual < rival || (residual < self.residual && residual <= self.rule.threshold) {
            self.accept(Vector::Candidate, residual);
        } else {
            self.space.copy(Vector::Candidate, Vector::Working);
            self.origin = Origin::Detour(residual);
        }
    }

    /// Lets true residuals choose between the whole cycle and its first `safe` columns. That keeps
    /// x bounded where b is outside the range of a singular matrix.
    fn weigh_against(&mut self, safe: usize) -> Result<f64, Interrupt> {
        // The safe columns must outlast the trial of all, whose residual thus goes behind them.
        let (place, best) = (self.work.least_squares.len(), self.residual);
        let whole = match self.judge_and_refine() {
            Err(Interrupt::NonFinite) if safe > 0 => f64::INFINITY,
            outcome => outcome?,
        };
        let promised = self.work.least_squares.residual_after(safe);
        self.settle(whole, CLEAR_GAIN * promised.min(best));

        if self.is_on_detour() && safe > 0 {
            self.origin = Origin::Best;
            self.work.least_squares.truncate(safe);
            self.build_candidate();
            let cautious = self.judge_candidate(0)?;
            if cautious < best {
                self.accept(Vector::Candidate, cautious);
            }
            if whole < CLEAR_GAIN * self.residual {
                self.accept(Vector::Working, whole);
            } else if cautious < CLEAR_GAIN * best {
                return Ok(cautious);
            } else if whole.is_finite() {
                self.origin = Origin::Detour(whole);
            } else {
                self.space.residual(Vector::Solution, 0);
                return Ok(self.residual);
            }
        }
        self.space.copy(Vector::Basis(place), Vector::Basis(0));
        Ok(whole)
    }

    /// Takes the cycle's x if it is finite, with the residual that the recurrence gives.
    pub(super) fn advance_unchecked(&mut self) -> Result<(), Interrupt> {
        if self.work.least_squares.len() > 0 {
            self.build_candidate();
            let share = self.space.share(Vector::Candidate);
            if let Err(interrupt) = self.space.norms([share]) {
                self.space.residual(Vector::Solution, 0);
                return Err(interrupt);
            }
            self.accept(Vector::Candidate, self.work.least_squares.residual());
            self.checked = false;
        }
        self.carry_residual();
        Ok(())
    }
}
