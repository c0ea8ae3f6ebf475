//! One cycle: Arnoldi steps, the least-squares update, and the tests that end it.

use std::ops::ControlFlow;

use super::{Change, Solve};
use crate::krylov::{arnoldi::StepContext, dense::axpy, space::Interrupt, system::Vector};
use crate::types::Variant;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum CycleEnd {
    /// It took all the steps that the restart and the iteration limit allow.
    Full,
    /// The estimate met the stopping rule.
    Converged,
    /// The Krylov space has stopped growing.
    Breakdown,
    /// The newest column made H singular, and was dropped.
    Singular,
    TooSlow,
    Stopped,
}

type MaybeEnd = Result<Option<CycleEnd>, Interrupt>;

impl Solve<'_> {
    pub(super) fn cycle(&mut self) -> Result<CycleEnd, Interrupt> {
        let (options, beta, first) = (self.options, self.start().1, self.iterations);
        let allowance = options.max_iterations - first;
        let length = options.restart.min(allowance);
        self.start_cycle(beta);

        // The best guess of the residual after the steps so far, the open one included.
        let (mut expected, mut rate) = (beta, 1.0);
        while self.work.arnoldi.steps() < length {
            let (done, work) = (self.work.arnoldi.steps(), &mut *self.work);
            let mut context = StepContext {
                may_look_ahead: done + 1 < length && !self.space.is_flexible(),
                block: 1,
                residual: expected / beta,
                rate,
                threshold: self.rule.threshold / beta,
                sigma_min: work.least_squares.sigma_min(),
            };
            if self.allows_shortcuts && work.arnoldi.can_take_blocks() {
                let (condition, room) = (work.least_squares.condition(), length - done);
                context.block = self
                    .blocks
                    .choose(&context, condition, room, allowance - done);
            }
            if context.block > 1 && work.arnoldi.switch_to_blocks() {
                let columns = (0..).map_while(|j| work.arnoldi.column(j));
                work.least_squares.redo(columns);
            }

            self.space
                .adapt(first + done + 1, expected / self.rule.scale);
            let step = work.arnoldi.step(&mut self.space, &context);
            let steps = work.arnoldi.steps();
            if steps < done + context.block {
                self.blocks.note_cut_block();
            }
            if step.is_ok() && steps < length && steps % options.pipeline_depth != 0 {
                continue;
            }
            if let Some(end) = self.take_columns(step)? {
                return Ok(end);
            }
            match self.close_if_ending(first + steps, steps == length)? {
                ControlFlow::Break(end) => return Ok(end),
                ControlFlow::Continue(now) => (expected, rate) = (now, now / expected),
            }
        }
        Ok(CycleEnd::Full)
    }

    fn start_cycle(&mut self, beta: f64) {
        let variant = match self.allows_shortcuts {
            true => self.variant,
            false => Variant::OneSync,
        };
        self.work.arnoldi.start(&mut self.space, variant, beta);
        self.work.least_squares.start(beta);
        self.blocks.start_cycle();
        if let Change::Failed(_) = self.change {
            self.change = Change::Failed(0);
        }
    }

    /// Closes the open column now if the cycle may end with it. Left to the next step, that would
    /// be seen one operator too late. Goes on with the residual that is expected after it.
    fn close_if_ending(
        &mut self,
        iteration: usize,
        is_last: bool,
    ) -> Result<ControlFlow<CycleEnd, f64>, Interrupt> {
        let work = &mut *self.work;
        let is_dependent = work.arnoldi.is_dependent() && !self.rule.has_no_threshold();
        if let Some(column) = work.arnoldi.open_column() {
            let predicted = work.least_squares.predict(column);
            let may_end = predicted == 0.0 || self.rule.is_promising(predicted, iteration);
            if !(is_last || is_dependent || may_end) {
                return Ok(ControlFlow::Continue(predicted));
            }
            let closed = work.arnoldi.close(&mut self.space);
            if let Some(end) = self.take_columns(closed)? {
                return Ok(ControlFlow::Break(end));
            }
        }
        Ok(match is_dependent {
            true => ControlFlow::Break(CycleEnd::Breakdown),
            false => ControlFlow::Continue(self.work.least_squares.residual()),
        })
    }

    /// Counts the columns that `step` left complete, and tests whether the cycle ends here.
    fn take_columns(&mut self, step: Result<(), Interrupt>) -> MaybeEnd {
        let forced = match step {
            Ok(()) => None,
            Err(Interrupt::Breakdown) => Some(CycleEnd::Breakdown),
            Err(Interrupt::Stopped) => return Ok(Some(CycleEnd::Stopped)),
            Err(fatal) => return Err(fatal),
        };
        for j in self.work.least_squares.len().. {
            let work = &mut *self.work;
            let Some(column) = work.arnoldi.column(j) else {
                break;
            };
            // A request to stop must not wait for the end of a block.
            if work.arnoldi.is_in_blocks() && self.space.poll()? {
                return Ok(Some(CycleEnd::Stopped));
            }
            let before = work.least_squares.residual();
            let is_regular = work.least_squares.push(column, work.arnoldi.drift(j));
            let residual = work.least_squares.residual();
            self.blocks
                .observe(column, work.arnoldi.novelty(j), residual / before);
            if work.least_squares.shows_indefinite() {
                self.blocks.note_indefinite();
            }
            let is_due = self.options.pipeline_depth == 1 || work.arnoldi.column(j + 1).is_none();

            let loss = self.orthogonality_loss(j)?;
            self.iterations += 1;
            self.record(residual, loss);
            if !is_regular {
                return Ok(Some(CycleEnd::Singular));
            } else if self.rule.is_too_slow(residual, self.iterations) {
                return Ok(Some(CycleEnd::TooSlow));
            } else if is_due
                && self.rule.is_promising(residual, self.iterations)
                && self.has_settled()?
            {
                return Ok(Some(CycleEnd::Converged));
            }
        }
        Ok(forced)
    }

    fn orthogonality_loss(&mut self, j: usize) -> Result<Option<f64>, Interrupt> {
        let work = &mut *self.work;
        let measure = || {
            work.orthogonality
                .extend(&mut work.arnoldi, &mut self.space, j)
        };
        self.options.track_orthogonality.then(measure).transpose()
    }

    /// hypre's optional test that the last step changed x by at most the tolerance.
    fn has_settled(&mut self) -> Result<bool, Interrupt> {
        if !self.options.relative_change || self.change == Change::Passed {
            return Ok(true);
        }
        self.build_candidate();
        let size = self.space.share(Vector::Candidate);

        let work = &mut *self.work;
        let change = work.least_squares.solve();
        let len = change.len();
        let last_y = &mut work.last_y[..len];
        match self.change {
            Change::Failed(known) => last_y[known..].fill(0.0),
            // Like hypre, the first test takes only the newest direction for the change.
            _ => {
                last_y.copy_from_slice(change);
                last_y[len - 1] = 0.0;
            }
        }
        axpy(-1.0, last_y, change);
        axpy(1.0, change, last_y);
        work.arnoldi.basis().expand(&mut self.space, change);

        let change = self.space.share(Vector::Candidate);
        let [size, change] = self.space.norms([size, change])?;
        self.change = match change <= self.options.tolerance * size {
            true => Change::Passed,
            false => Change::Failed(len),
        };
        Ok(self.change == Change::Passed)
    }
}
