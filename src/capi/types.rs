//! The types that the header adds to hypre's.

use std::ffi::{c_char, c_void};

use hypre_sys::{HYPRE_Int, HYPRE_Real};

use crate::types::{BackendChoice, Progress, Report, StopReason};

pub(super) fn count(count: usize) -> HYPRE_Int {
    count.try_into().unwrap_or(HYPRE_Int::MAX)
}

/// Why the last solve ended. GetStopMessage says what to try.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum HYPRE_LowSyncStopReason {
    /// No solve has run, or the last one failed with an error: see GetLastError.
    HYPRE_LOWSYNC_NOT_SOLVED,
    /// The residual met the threshold.
    HYPRE_LOWSYNC_CONVERGED,
    /// MaxIter iterations were taken.
    HYPRE_LOWSYNC_ITERATION_LIMIT,
    /// Restart cycles no longer reduced the residual.
    HYPRE_LOWSYNC_STAGNATION,
    /// The true residual stopped following its estimate.
    HYPRE_LOWSYNC_ACCURACY_LIMIT,
    /// The preconditioned matrix is numerically singular, and the residual stopped falling.
    HYPRE_LOWSYNC_SINGULAR,
    /// The convergence factor exceeded ConvergenceFactorTol.
    HYPRE_LOWSYNC_SLOW_CONVERGENCE,
    /// The monitor asked to stop.
    HYPRE_LOWSYNC_MONITOR,
    /// b, the guess or the first residual holds NaN or infinity.
    HYPRE_LOWSYNC_NON_FINITE_INPUT,
    /// The matrix or the preconditioner produced NaN or infinity.
    HYPRE_LOWSYNC_NON_FINITE,
}

impl From<Option<Report>> for HYPRE_LowSyncStopReason {
    fn from(report: Option<Report>) -> Self {
        match report.map(|report| report.reason) {
            None => Self::HYPRE_LOWSYNC_NOT_SOLVED,
            Some(StopReason::Converged) => Self::HYPRE_LOWSYNC_CONVERGED,
            Some(StopReason::IterationLimit) => Self::HYPRE_LOWSYNC_ITERATION_LIMIT,
            Some(StopReason::Stagnation) => Self::HYPRE_LOWSYNC_STAGNATION,
            Some(StopReason::AccuracyLimit) => Self::HYPRE_LOWSYNC_ACCURACY_LIMIT,
            Some(StopReason::Singular) => Self::HYPRE_LOWSYNC_SINGULAR,
            Some(StopReason::SlowConvergence) => Self::HYPRE_LOWSYNC_SLOW_CONVERGENCE,
            Some(StopReason::Monitor) => Self::HYPRE_LOWSYNC_MONITOR,
            Some(StopReason::NonFiniteInput) => Self::HYPRE_LOWSYNC_NON_FINITE_INPUT,
            Some(StopReason::NonFinite) => Self::HYPRE_LOWSYNC_NON_FINITE,
        }
    }
}

/// The state at the start of a solve, or after one iteration.
#[repr(C)]
pub struct HYPRE_LowSyncProgress {
    /// Iterations so far.
    pub iteration: HYPRE_Int,
    /// The recurrence's estimate of the relative residual.
    pub residual: HYPRE_Real,
    /// Paige's ||S||_2, from 0 (orthonormal) to 1 (dependent). NaN unless it is tracked.
    pub orthogonality_loss: HYPRE_Real,
}

impl From<Progress> for HYPRE_LowSyncProgress {
    fn from(progress: Progress) -> Self {
        Self {
            iteration: count(progress.iteration),
            residual: progress.residual,
            orthogonality_loss: progress.orthogonality_loss.unwrap_or(f64::NAN),
        }
    }
}

/// Watches a solve. A result other than 0, on any rank, stops it on all.
pub type HYPRE_LowSyncMonitorFcn = Option<
    unsafe extern "C" fn(data: *mut c_void, progress: *const HYPRE_LowSyncProgress) -> HYPRE_Int,
>;

/// What the last solve did. The strings are static, and the times are this rank's, in seconds.
#[repr(C)]
pub struct HYPRE_LowSyncReport {
    /// The stop reason as a short name, such as "iteration-limit".
    pub reason: *const c_char,
    /// The variant that ran.
    pub variant: *const c_char,
    /// "cpu" or "cuda".
    pub backend: *const c_char,
    /// Iterations taken.
    pub iterations: HYPRE_Int,
    /// Restart cycles begun.
    pub cycles: HYPRE_Int,
    /// 1 if `residual_norm` was computed from x, and 0 if it is the recurrence's estimate.
    pub checked: HYPRE_Int,
    /// ||b - Ax||.
    pub residual_norm: HYPRE_Real,
    /// The residual norm that the solve aimed for.
    pub threshold: HYPRE_Real,
    /// Global reductions, without any inside the preconditioner.
    pub reductions: HYPRE_Int,
    /// Those of the reductions that ran behind a matvec and preconditioner.
    pub overlapped_reductions: HYPRE_Int,
    /// Products with the matrix.
    pub matvecs: HYPRE_Int,
    /// Applications of the preconditioner.
    pub preconditioner_applications: HYPRE_Int,
    /// Local sweeps over the basis and other vectors.
    pub orthogonalization_time: HYPRE_Real,
    /// Starting and waiting for reductions.
    pub reduction_time: HYPRE_Real,
    /// Products with the matrix.
    pub matvec_time: HYPRE_Real,
    /// Applications of the preconditioner.
    pub preconditioner_time: HYPRE_Real,
    /// The whole solve.
    pub total_time: HYPRE_Real,
}

impl From<Option<Report>> for HYPRE_LowSyncReport {
    fn from(report: Option<Report>) -> Self {
        let backend = report.and_then(|r| r.backend.parse::<BackendChoice>().ok());
        let (counts, times) = report.map(|r| (r.counts, r.times)).unwrap_or_default();
        let reason = report.map_or(c"not-solved", |r| r.reason.texts().0);
        Self {
            reason: reason.as_ptr(),
            variant: report.map_or(c"", |r| r.variant.c_name()).as_ptr(),
            backend: backend.map_or(c"", BackendChoice::c_name).as_ptr(),
            iterations: report.map_or(0, |r| count(r.iterations)),
            cycles: report.map_or(0, |r| count(r.cycles)),
            checked: report.is_some_and(|r| r.checked).into(),
            residual_norm: report.map_or(f64::NAN, |r| r.residual_norm),
            threshold: report.map_or(f64::NAN, |r| r.threshold),
            reductions: count(counts.reductions),
            overlapped_reductions: count(counts.overlapped_reductions),
            matvecs: count(counts.matvecs),
            preconditioner_applications: count(counts.preconditioner_applications),
            orthogonalization_time: times.orthogonalization.as_secs_f64(),
            reduction_time: times.reductions.as_secs_f64(),
            matvec_time: times.matvec.as_secs_f64(),
            preconditioner_time: times.preconditioner.as_secs_f64(),
            total_time: times.total.as_secs_f64(),
        }
    }
}
