//! What a solve tells its caller.

use std::{ffi::CStr, fmt, time::Duration};

use crate::types::{CycleOwner, HierarchyOrigin, Variant};

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StopReason {
    /// The residual met the threshold.
    Converged,
    /// The iteration limit was reached.
    IterationLimit,
    /// Restart cycles no longer reduced the residual.
    Stagnation,
    /// The recurrence made progress that the true residual did not follow.
    AccuracyLimit,
    /// The operator is numerically singular on the Krylov space, and the residual stopped falling.
    Singular,
    /// The convergence factor exceeded its limit.
    SlowConvergence,
    /// The monitor asked to stop.
    Monitor,
    /// b, the guess or the first residual holds NaN or infinity.
    NonFiniteInput,
    /// The matrix or the preconditioner produced NaN or infinity.
    NonFinite,
}

impl StopReason {
    /// A short name that scripts can rely on, such as `iteration-limit`.
    pub fn name(self) -> &'static str {
        self.texts().0.to_str().expect("names are ASCII")
    }

    /// What happened, and what to try.
    pub fn message(self) -> &'static str {
        self.texts().1.to_str().expect("messages are ASCII")
    }

    pub(crate) fn texts(self) -> (&'static CStr, &'static CStr) {
        match self {
            Self::Converged => (c"converged", c"the residual met the tolerance"),
            Self::IterationLimit => (
                c"iteration-limit",
                c"the iteration limit was reached; raise it, or try a longer restart or a \
                  stronger preconditioner",
            ),
            Self::Stagnation => (
                c"stagnation",
                c"a whole restart cycle made no progress; try a longer restart or a stronger \
                  preconditioner, and if the matrix is singular, check that b is in its range",
            ),
            Self::AccuracyLimit => (
                c"accuracy-limit",
                c"the true residual stopped following its estimate; loosen the tolerance or scale \
                  the system, and if the preconditioner varies between calls, use flexible mode",
            ),
            Self::Singular => (
                c"singular",
                c"the preconditioned matrix is numerically singular and the residual stopped \
                  falling; check that b is in its range (for a pure Neumann problem, subtract \
                  b's mean), or try another preconditioner",
            ),
            Self::SlowConvergence => (
                c"slow-convergence",
                c"the convergence factor exceeded its limit; try a stronger preconditioner, or \
                  raise the limit",
            ),
            Self::Monitor => (
                c"monitor",
                c"the monitor stopped the solve; solve again to go on from this x",
            ),
            Self::NonFiniteInput => (
                c"non-finite-input",
                c"b, the initial guess or the matrix holds NaN or infinity; check how they were \
                  assembled",
            ),
            Self::NonFinite => (
                c"non-finite",
                c"the matrix or the preconditioner produced NaN or overflowed; check the matrix \
                  for non-finite entries and zeros on the diagonal, scale it, or try another \
                  preconditioner",
            ),
        }
    }
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The outcome of a solve, the same on every rank but for the times.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[must_use = "a solve can end without converging"]
pub struct Report {
    /// Why it ended.
    pub reason: StopReason,
    /// Iterations taken.
    pub iterations: usize,
    /// Restart cycles begun.
    pub cycles: usize,
    /// ‖b − Ax‖ for the x returned, or its estimate if `checked` is false.
    pub residual_norm: f64,
    /// `residual_norm` / ‖b‖, or `residual_norm` itself when b = 0, as in hypre.
    pub relative_residual: f64,
    /// Whether the residual was computed from x. It is unless the caller waived the check.
    pub checked: bool,
    /// The residual norm that the solve aimed for.
    pub threshold: f64,
    /// The Arnoldi process that ran.
    pub variant: Variant,
    /// `cpu` or `cuda`.
    pub backend: &'static str,
    /// The work done.
    pub counts: Counts,
    /// Where this rank's time went.
    pub times: Times,
    /// Whose V-cycle ran, if the preconditioner is BoomerAMG.
    pub amg_cycle: Option<CycleOwner>,
    /// Where BoomerAMG's hierarchy came from, under [`Reuse`](crate::types::Reuse).
    pub hierarchy: Option<HierarchyOrigin>,
}

impl Report {
    /// Whether the residual met the threshold.
    pub fn converged(&self) -> bool {
        self.reason == StopReason::Converged
    }

    /// Takes in the work of an earlier part of the same solve.
    pub(crate) fn add_work(&mut self, earlier: &Self) {
        self.cycles += earlier.cycles;
        let (counts, more) = (&mut self.counts, earlier.counts);
        counts.reductions += more.reductions;
        counts.overlapped_reductions += more.overlapped_reductions;
        counts.matvecs += more.matvecs;
        counts.preconditioner_applications += more.preconditioner_applications;
        let (times, more) = (&mut self.times, earlier.times);
        times.orthogonalization += more.orthogonalization;
        times.reductions += more.reductions;
        times.matvec += more.matvec;
        times.preconditioner += more.preconditioner;
    }
}

/// The work of one solve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Global reductions, not counting any inside the preconditioner.
    pub reductions: usize,
    /// Those of the reductions that ran behind a matvec and preconditioner.
    pub overlapped_reductions: usize,
    /// Products with the matrix.
    pub matvecs: usize,
    /// Applications of the preconditioner.
    pub preconditioner_applications: usize,
}

/// One rank's wall-clock time in one solve. On a GPU, events in the stream time the operators.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Times {
    /// Local passes over the basis and other vectors.
    pub orthogonalization: Duration,
    /// Starting and waiting for reductions.
    pub reductions: Duration,
    /// Products with the matrix.
    pub matvec: Duration,
    /// Applications of the preconditioner, with the products that lowsync's V-cycle makes on its way.
    pub preconditioner: Duration,
    /// The whole solve.
    pub total: Duration,
}

/// The state after one iteration, or at the start.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// Iterations so far.
    pub iteration: usize,
    /// The recurrence's estimate of the relative residual.
    pub residual: f64,
    /// Paige's ‖S‖₂ for this restart cycle's basis, from 0 (orthonormal) to 1 (dependent), if
    /// tracked.
    pub orthogonality_loss: Option<f64>,
}
