//! What the last solve did.

use std::ffi::c_char;

use hypre_sys::*;

use super::{
    arguments::{BUSY, Handle, output},
    flags::{self, guard},
    settings::at_least,
    types::{HYPRE_LowSyncProgress, HYPRE_LowSyncReport, HYPRE_LowSyncStopReason, count},
};
use crate::types::{CycleForm, CycleOwner, Error, error::require};

/// Returns the iterations that the last solve took.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetNumIterations(
    solver: Handle,
    iterations: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetNumIterations, iterations)
}

/// Returns ||b - Ax|| / ||b||, or ||b - Ax|| if b = 0. It is NaN after a solve that failed to run.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetFinalRelativeResidualNorm(
    solver: Handle,
    norm: Option<&mut HYPRE_Real>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetFinalRelativeResidualNorm, norm)
}

/// Returns 1 if the last solve converged, and 0 otherwise.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetConverged(
    solver: Handle,
    converged: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetConverged, converged)
}

/// Returns b - Ax, which the solver owns and keeps until the next Setup or Solve, or else null.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetResidual(
    solver: Handle,
    residual: Option<&mut HYPRE_ParVector>,
) -> HYPRE_Int {
    solver.get(HYPRE_ParCSRGMRESGetResidual, residual)
}

/// Returns why the last solve ended.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetStopReason(
    solver: Handle,
    reason: Option<&mut HYPRE_LowSyncStopReason>,
) -> HYPRE_Int {
    solver.tell(reason, Into::into)
}

/// Returns a static sentence on why the last solve ended, and what to try.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetStopMessage(
    solver: Handle,
    message: Option<&mut *const c_char>,
) -> HYPRE_Int {
    solver.tell(message, |report| {
        let none = c"no solve has run, or the last one failed with an error";
        report
            .map_or(none, |report| report.reason.texts().1)
            .as_ptr()
    })
}

/// Returns whose V-cycle the last solve ran, as a static string: "lowsync", "hypre", or "" without
/// BoomerAMG. `cause`, unless it is null, gets the setting that left the cycle to hypre, or "".
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetAMGCycle(
    solver: Handle,
    owner: Option<&mut *const c_char>,
    cause: Option<&mut *const c_char>,
) -> HYPRE_Int {
    solver.tell(owner, |report| {
        let cycle = report.and_then(|report| report.amg_cycle);
        let (name, why) = cycle.map_or((c"", c""), CycleOwner::texts);
        if let Some(cause) = cause {
            *cause = why.as_ptr();
        }
        name.as_ptr()
    })
}

/// Returns the form in which lowsync's V-cycle ran on this rank in the last solve, as a static string:
/// "in-place", "packed", "packed-mixed", or "" if it did not run.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetAMGCycleForm(
    solver: Handle,
    form: Option<&mut *const c_char>,
) -> HYPRE_Int {
    solver.tell(form, |report| {
        let form = report.and_then(|report| report.amg_cycle?.form());
        form.map_or(c"", CycleForm::c_name).as_ptr()
    })
}

/// Returns the last solve's counts and times.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetReport(
    solver: Handle,
    report: Option<&mut HYPRE_LowSyncReport>,
) -> HYPRE_Int {
    solver.tell(report, Into::into)
}

/// Sets `length` to the entries in the last solve's history, one for the start and one per iteration,
/// and copies at most `capacity` of them. `entries` may be null if `capacity` is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn HYPRE_ParCSRLowSyncGMRESGetHistory(
    solver: Handle,
    capacity: HYPRE_Int,
    entries: *mut HYPRE_LowSyncProgress,
    length: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    guard(|| {
        let state = solver.state()?;
        let engine = state
            .engine
            .try_borrow()
            .map_err(|_| Error::argument(1, BUSY))?;
        let capacity = at_least(0, 2, "capacity", capacity)?;
        require!(
            capacity == 0 || !entries.is_null(),
            3,
            "the array for the history is null"
        );
        let history = state.report.get().map_or(&[][..], |_| engine.history());
        *output(4, length)? = count(history.len());
        for (i, &progress) in history.iter().take(capacity).enumerate() {
            // SAFETY: the caller has room for `capacity` entries.
            unsafe { entries.add(i).write(progress.into()) };
        }
        Ok(())
    })
}

/// Returns the message of the last error that lowsync raised on this thread, valid until its next
/// call. A Setup or Solve that raises none resets it to "".
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetLastError() -> *const c_char {
    flags::last_message()
}
