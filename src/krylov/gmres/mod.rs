//! Restarted, right-preconditioned GMRES over any [`System`].
//!
//! Every branch depends on reduced values alone, so all ranks take the same one.

mod advance;
mod block_size;
mod condition;
mod cycle;
mod give_up;
mod least_squares;
mod orthogonality;
mod restart;
mod stopping;

use std::ops::ControlFlow;

use advance::Start;
use block_size::BlockSize;
use least_squares::LeastSquares;
use orthogonality::Orthogonality;
use stopping::StoppingRule;

use crate::{
    krylov::{
        arnoldi::Arnoldi,
        dense::zeros,
        space::{Images, Space},
        system::System,
    },
    types::{Allowance, Error, Options, Progress, Report, StopReason, Variant},
};

/// History entries reserved ahead of a solve. A longer one grows it as it goes.
const RESERVED_HISTORY: usize = 1 << 16;

/// Told about a solve as it runs, on every rank.
pub(crate) trait Observer {
    fn start(&mut self, rhs_norm: f64, residual_norm: f64);

    /// Called at the start and after each iteration. A break on any rank stops them all.
    fn progress(&mut self, progress: Progress, residual_norm: f64) -> ControlFlow<()>;

    /// Whether `progress` can break at all.
    fn may_stop(&self) -> bool {
        false
    }

    /// The estimate met the threshold, but this true residual did not.
    fn false_convergence(&mut self, residual_norm: f64);
}

/// Some rank's backend failed, and all ranks have left the solve.
#[derive(Debug)]
pub(crate) struct Failed;

/// A solve may come in parts, between which its caller replaces the preconditioner.
#[derive(Clone, Copy)]
pub(crate) enum Part {
    Whole,
    /// From the start, with the iteration limit lowered to the allowance.
    First(Allowance),
    /// From the x that the first part left after this many iterations, with its history and threshold.
    Rest(usize),
}

/// Everything that a solve keeps on the host.
pub(crate) struct Workspace {
    arnoldi: Arnoldi,
    least_squares: LeastSquares,
    orthogonality: Orthogonality,
    /// y at the last test of the relative change in x.
    last_y: Vec<f64>,
    history: Vec<Progress>,
}

impl Workspace {
    /// Room for cycles of `capacity` steps, or `None` if it does not fit.
    pub fn new(capacity: usize) -> Option<Self> {
        Some(Self {
            arnoldi: Arnoldi::new(capacity)?,
            least_squares: LeastSquares::new(capacity)?,
            orthogonality: Orthogonality::new(capacity)?,
            last_y: zeros(capacity)?,
            history: Vec::new(),
        })
    }

    /// The size of a workspace: five packed triangles, and terms linear in `capacity`.
    pub fn bytes(capacity: usize) -> f64 {
        let m = capacity as f64;
        8.0 * (2.5 * m * m + 31.0 * m)
    }

    pub fn history(&self) -> &[Progress] {
        &self.history
    }

    pub fn clear_history(&mut self) {
        self.history.clear();
    }

    /// Makes room ahead of a solve, so that it need not allocate.
    pub fn reserve_history(&mut self, options: &Options) -> crate::types::Result<()> {
        let entries = options.max_iterations.min(RESERVED_HISTORY) + 1;
        let too_large = |_| Error::out_of_memory((entries * size_of::<Progress>()) as f64);
        self.history.try_reserve(entries).map_err(too_large)
    }

    /// Solves from the guess in `Vector::Solution`, and leaves the residual in basis column 0.
    pub fn solve(
        &mut self,
        system: &mut dyn System,
        options: &Options,
        variant: Variant,
        part: Part,
        observer: &mut dyn Observer,
    ) -> Result<Report, Failed> {
        let mut space = Space::new(system, Images::of(options, variant));
        if observer.may_stop() {
            space.expect_requests();
        }
        let mut solve = Solve {
            blocks: BlockSize::new(variant, options, space.is_preconditioned()),
            space,
            rule: StoppingRule::new(options, f64::NAN, f64::NAN),
            work: self,
            options: *options,
            variant,
            observer,
            iterations: 0,
            cycles: 0,
            residual: f64::NAN,
            start: Start::Best,
            iterate_norm: f64::NAN,
            is_noisy: false,
            checked: true,
            allows_shortcuts: true,
            met_singularity: false,
            change: Change::Untested,
        };
        let reason = solve.run(part)?;
        Ok(solve.report(reason))
    }
}

/// How far the test on the relative change in x has come.
#[derive(Clone, Copy, PartialEq)]
enum Change {
    Untested,
    /// It failed with this many entries of `last_y` in this cycle.
    Failed(usize),
    Passed,
}

/// One solve in progress. `restart.rs` holds its outer loop, `cycle.rs` the inner one, and
/// `advance.rs` what becomes of x between two restart cycles.
struct Solve<'a> {
    space: Space<'a>,
    work: &'a mut Workspace,
    options: Options,
    variant: Variant,
    observer: &'a mut dyn Observer,
    rule: StoppingRule,
    blocks: BlockSize,
    iterations: usize,
    cycles: usize,
    /// ‖b − Ax‖ for the caller's x as it stands.
    residual: f64,
    start: Start,
    /// The norm of the guess, or of the last candidate that was measured.
    iterate_norm: f64,
    /// The last true residual was visibly off its estimate.
    is_noisy: bool,
    checked: bool,
    /// Whether cycles may still take blocks or look ahead, which round more than `one-sync`.
    allows_shortcuts: bool,
    /// Some cycle's H was ill-conditioned.
    met_singularity: bool,
    change: Change,
}

impl Solve<'_> {
    fn record(&mut self, residual_norm: f64, orthogonality_loss: Option<f64>) {
        let progress = Progress {
            iteration: self.iterations,
            residual: residual_norm / self.rule.reference,
            orthogonality_loss,
        };
        // Out of memory, a short history is better than a lost solve.
        let history = &mut self.work.history;
        if history.len() == self.iterations && history.try_reserve(1).is_ok() {
            history.push(progress);
        }
        if self.observer.progress(progress, residual_norm).is_break() {
            self.space.request_stop();
        }
    }

    fn report(&self, reason: StopReason) -> Report {
        Report {
            reason,
            iterations: self.iterations,
            cycles: self.cycles,
            residual_norm: self.residual,
            relative_residual: self.residual / self.rule.reference,
            checked: self.checked,
            threshold: self.rule.threshold,
            variant: self.variant,
            backend: "",
            counts: self.space.counts,
            times: self.space.times,
            amg_cycle: None,
            hierarchy: None,
        }
    }
}
