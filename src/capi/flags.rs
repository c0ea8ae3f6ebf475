//! How failures reach a C caller: hypre's sticky error flag, and a message.

use std::{
    borrow::Cow,
    cell::RefCell,
    ffi::{CStr, CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
};

use hypre_sys::{
    HYPRE_ERROR_ARG, HYPRE_ERROR_CONV, HYPRE_ERROR_GENERIC, HYPRE_ERROR_MEMORY, HYPRE_GetError,
    HYPRE_Int, lowsync_is_first_process, lowsync_raise,
};

use crate::{
    engine::log,
    types::{Error, ErrorKind, Report, Result, StopReason},
};

thread_local! {
    static LAST_ERROR: RefCell<Cow<'static, CStr>> = const { RefCell::new(Cow::Borrowed(c"")) };
}

/// Runs the body of an exported function, and returns the flag as every hypre call does.
pub(crate) fn guard(body: impl FnOnce() -> Result<()>) -> HYPRE_Int {
    let outcome = catch_unwind(AssertUnwindSafe(body));
    if let Err(error) = outcome.unwrap_or_else(|panic| Err(Error::from_panic(&*panic))) {
        // Few programs check a setter's result. All ranks make the same call, so one speaks.
        // SAFETY: the shim may be asked at any time, also outside MPI.
        if unsafe { lowsync_is_first_process() } {
            log::line(format_args!("error: {error}"));
        }
        raise_error(&error);
    }
    // SAFETY: it only reads the flag.
    unsafe { HYPRE_GetError() }
}

pub(crate) fn raise_error(error: &Error) {
    let flag = match error.kind() {
        ErrorKind::Argument(position) => HYPRE_ERROR_ARG | u32::from(position) << 3,
        ErrorKind::Memory => HYPRE_ERROR_MEMORY,
        _ => HYPRE_ERROR_GENERIC,
    };
    let message = CString::new(error.to_string()).unwrap_or_default();
    raise(flag, message.into());
}

/// Raises what the end of a solve calls for. `quiet_limit` excuses the iteration limit.
pub(super) fn raise_outcome(report: &Report, quiet_limit: bool) {
    let flag = match report.reason {
        StopReason::NonFiniteInput | StopReason::NonFinite => HYPRE_ERROR_GENERIC,
        StopReason::Converged | StopReason::SlowConvergence => return clear_message(),
        StopReason::IterationLimit if quiet_limit || report.threshold == 0.0 => {
            return clear_message();
        }
        _ if report.residual_norm <= report.threshold => return clear_message(),
        _ => HYPRE_ERROR_CONV,
    };
    raise(flag, report.reason.texts().1.into());
}

fn raise(flag: u32, message: Cow<'static, CStr>) {
    // SAFETY: the message is a C string, and hypre does not keep the pointer.
    unsafe { lowsync_raise(flag as HYPRE_Int, message.as_ptr()) };
    remember(message);
}

pub(super) fn clear_message() {
    remember(c"".into());
}

/// A call from an exit handler finds the thread's storage gone, and leaves only the flag.
fn remember(message: Cow<'static, CStr>) {
    let _ = LAST_ERROR.try_with(|last| last.replace(message));
}

/// As [`guard`], for Setup and Solve, whose engine has printed the error on the right rank.
pub(super) fn guard_collective(body: impl FnOnce() -> Result<()>) -> HYPRE_Int {
    guard(|| {
        body().unwrap_or_else(|error| raise_error(&error));
        Ok(())
    })
}

pub(super) fn last_message() -> *const c_char {
    let message = LAST_ERROR.try_with(|last| last.borrow().as_ptr());
    message.unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_generic_error_with_its_message() {
        let flag = guard(|| panic!("out of order"));
        assert_ne!(flag & HYPRE_ERROR_GENERIC as HYPRE_Int, 0);
        let message = LAST_ERROR.with_borrow(|last| last.to_string_lossy().into_owned());
        assert_eq!(message, "internal error: out of order");
    }
}
