//! Which flag the end of a solve raises.
//!
//! The C API raises `CONV` for any threshold that it missed. But the flag is sticky, and a program
//! that has never met it aborts in some later solver. So the drop-in raises it only where hypre's
//! own solver would have, as far as the solve's history tells.

use hypre_sys::{LOWSYNC_FLEXGMRES, lowsync_family, lowsync_settings};

use crate::types::{Progress, Report, StopReason};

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
        match Self::of(report, settings) {
            // FlexGMRES believes only a true residual, and otherwise goes on to its limit.
            Self::NotConverged
                if family != LOWSYNC_FLEXGMRES && would_mislead(report, settings, history) =>
            {
                Self::Warning
            }
            verdict => verdict,
        }
    }
}

/// hypre's GMRES and COGMRES claim convergence when their estimate has met the threshold twice,
/// and the true residual has not fallen in between.
fn would_mislead(report: &Report, settings: &lowsync_settings, history: &[Progress]) -> bool {
    match report.reason {
        StopReason::AccuracyLimit | StopReason::Singular => return true,
        StopReason::Monitor => return false,
        _ => {}
    }
    // hypre restarts from its estimate, which thus never rises to the true residual as ours does.
    let gain = |steps: &[Progress]| -> f64 {
        let ratios = steps.windows(2).map(|s| s[1].residual / s[0].residual);
        ratios.map(|ratio| ratio.min(1.0)).product()
    };
    let cycle = &history[history.len().saturating_sub(settings.restart as usize + 1)..];
    let steps_left = settings.max_iterations as f64 - report.iterations as f64;
    let cycles_left = steps_left / cycle.len().saturating_sub(1).max(1) as f64;
    let first = history.first().map_or(f64::NAN, |start| start.residual);
    let at_the_limit = first * gain(history) * gain(cycle).powf(cycles_left);
    let shortfall = report.threshold / report.residual_norm;
    at_the_limit <= report.relative_residual * shortfall * shortfall
}
