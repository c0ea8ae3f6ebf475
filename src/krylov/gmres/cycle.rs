//! One cycle: Arnoldi steps, the least-squares update, and the tests that end it.

use super::{Change, Solve};
use crate::krylov::{arnoldi::Outlook, dense::axpy, space::Interrupt, system::Vector};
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

type Verdict = Result<Option<CycleEnd>, Interrupt>;

impl Solve<'_> {
    pub(super) fn cycle(&mut self) -> Result<CycleEnd, Interrupt> {
        let (options, beta, first) = (self.options, self.origin().1, self.iterations);
        let length = options.restart.min(options.max_iterations - first);
        let variant = if self.trusts_shortcuts {
            self.variant
        } else {
            Variant::OneSync
        };
        self.work.arnoldi.start(&mut self.space, variant, beta);
        self.work.least_squares.start(beta);
        if let Change::Failed(_) = self.change {
            self.change = Change::Failed(0);
        }

        // The best guess of the residual after the steps so far, the open one included.
        let (mut expected, mut rate) = (beta, 1.0);
        for steps in 1..=length {
            let is_last = steps == length;
            let outlook = Outlook {
                may_look_ahead: !is_last && !self.space.is_flexible(),
                residual: expected / beta,
                rate,
                threshold: self.rule.threshold / beta,
                sigma_min: self.work.least_squares.sigma_min(),
            };
            self.space
                .adapt(first + steps, expected / self.rule.scale);
            let step = self.work.arnoldi.step(&mut self.space, &outlook);
            if step.is_ok() && !is_last && steps % options.pipeline_depth != 0 {
                continue;
            }
            if let Some(end) = self.absorb(step)? {
                return Ok(end);
            }

            let work = &mut *self.work;
            let is_spent = work.arnoldi.is_dependent() && !self.rule.wants_all_steps();
            let open = work.arnoldi.open_column();
            let predicted = open.map(|column| work.least_squares.predict(column));
            // Left to the next step, a converged column would be seen one operator too late.
            let may_end =
                |residual| residual == 0.0 || self.rule.is_promising(residual, first + steps);
            if predicted.is_some_and(|residual| is_last || is_spent || may_end(residual)) {
                let closed = self.work.arnoldi.close(&mut self.space);
                if let Some(end) = self.absorb(closed)? {
                    return Ok(end);
                }
            }
            if is_spent {
                return Ok(CycleEnd::Breakdown);
            }
            let now = match predicted {
                Some(residual) if self.work.arnoldi.open_column().is_some() => residual,
                _ => self.work.least_squares.residual(),
            };
            (expected, rate) = (now, now / expected);
        }
        Ok(CycleEnd::Full)
    }

    /// Counts the columns that `step` left complete, and tests whether the cycle ends here.
    fn absorb(&mut self, step: Result<(), Interrupt>) -> Verdict {
        let forced = match step {
            Ok(()) => None,
            Err(Interrupt::Breakdown) => Some(CycleEnd::Breakdown),
            Err(Interrupt::Stopped) => return Ok(Some(CycleEnd::Stopped)),
            Err(fatal) => return Err(fatal),
        };
        let before = self.iterations;
        while let Some(column) = self.work.arnoldi.column(self.work.least_squares.len()) {
            let j = self.work.least_squares.len();
            let drift = self.work.arnoldi.drift(j);
            let is_regular = self.work.least_squares.push(column, drift);
            let residual = self.work.least_squares.residual();
            let loss = self.orthogonality_loss(j)?;
            self.iterations += 1;
            self.record(residual, loss);
            if !is_regular {
                return Ok(Some(CycleEnd::Singular));
            } else if self.rule.is_too_slow(residual, self.iterations) {
                return Ok(Some(CycleEnd::TooSlow));
            }
        }
        let residual = self.work.least_squares.residual();
        let is_met = self.iterations > before && self.rule.is_promising(residual, self.iterations);
        Ok(match is_met && self.has_settled()? {
            true => Some(CycleEnd::Converged),
            false => forced,
        })
    }

    fn orthogonality_loss(&mut self, j: usize) -> Result<Option<f64>, Interrupt> {
        let work = &mut *self.work;
        let measure = || {
            work.orthogonality
                .extend(work.arnoldi.basis(), &mut self.space, j)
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
