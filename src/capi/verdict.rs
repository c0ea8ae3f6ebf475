//! Which flag the end of a solve raises.
//!
//! The C API raises `CONV` for any threshold that it missed. But the flag is sticky, and a program
//! that has never met it aborts in some later solver. So the drop-in raises it only where hypre's
//! own solver would have, as far as the solve's history tells, or where x is plainly no solution.

use hypre_sys::{LOWSYNC_FLEXGMRES, lowsync_family, lowsync_settings};

use crate::types::{Progress, Report, StopReason};

/// An estimate this many times below the last true residual has left it.
const GAP: f64 = 1.2;
/// From this many times the threshold, rounding can carry hypre's estimate the rest of the way.
const REACH: f64 = 100.0;
/// A solve that leaves more than this share of its first residual has failed, whatever hypre says.
const UNSOLVED: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Quiet,
    /// The solve missed its threshold, where hypre would have claimed to meet it.
    Warning,
    NotConverged,
    NonFinite,
}

impl Verdict {
    pub fn of(report: &Report, settings: &lowsync_settings) -> Self {
        match report.reason {
            StopReason::NonFiniteInput | StopReason::NonFinite => Self::NonFinite,
            StopReason::Converged | StopReason::SlowConvergence => Self::Quiet,
            _ if report.threshold == 0.0 || report.residual_norm <= report.threshold => Self::Quiet,
            _ if settings.quiet_limit => Self::Quiet,
            _ => Self::NotConverged,
        }
    }

    pub fn for_drop_in(
        report: &Report,
        settings: &lowsync_settings,
        family: lowsync_family,
        history: &[Progress],
    ) -> Self {
        let is_unsolved = |first: &Progress| report.relative_residual > UNSOLVED * first.residual;
        match Self::of(report, settings) {
            Self::NotConverged if history.first().is_none_or(is_unsolved) => Self::NotConverged,
            // FlexGMRES believes only a true residual, and otherwise goes on to its limit.
            Self::NotConverged if family != LOWSYNC_FLEXGMRES && would_mislead(report, history) => {
                Self::Warning
            }
            verdict => verdict,
        }
    }
}

/// hypre's GMRES and COGMRES claim convergence when their estimate meets the threshold, and the true
/// residual has stopped falling. That is chaotic, so in doubt this says that they would.
fn would_mislead(report: &Report, history: &[Progress]) -> bool {
    match report.reason {
        StopReason::AccuracyLimit | StopReason::Singular => true,
        StopReason::IterationLimit | StopReason::Stagnation => {
            let near_threshold = REACH * report.threshold / report.residual_norm;
            let bound = report.relative_residual * near_threshold.min(1.0 / GAP);
            history.iter().any(|estimate| estimate.residual < bound)
        }
        _ => false,
    }
}
