//! How failures reach a C caller: hypre's sticky error flag, and a message.

use std::{
    borrow::Cow,
    cell::{Cell, RefCell},
    ffi::{CStr, CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Once,
};

use hypre_sys::{
    HYPRE_ERROR_ARG, HYPRE_ERROR_CONV, HYPRE_ERROR_GENERIC, HYPRE_ERROR_MEMORY, HYPRE_GetError,
    HYPRE_Int, lowsync_is_first_process, lowsync_raise,
};

use super::verdict::Verdict;
use crate::{
    engine::log,
    parcsr::{callback::Thrown, loaded},
    types::{Error, ErrorKind, Report, Result},
};

thread_local! {
    static LAST_ERROR: RefCell<Cow<'static, CStr>> = const { RefCell::new(Cow::Borrowed(c"")) };
    /// An error that this process left to the job's first rank to print.
    static UNSPOKEN: Cell<Option<Error>> = const { Cell::new(None) };
}

/// Runs the body of an exported function, and returns the flag as every hypre call does. If the
/// body calls back into the program, the function must be `extern "C-unwind"`.
pub(crate) fn guard(body: impl FnOnce() -> Result<()>) -> HYPRE_Int {
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|payload| {
        // SAFETY: only a callback throws, and then the exported function lets it pass.
        Err(Error::from_panic(&*unsafe { Thrown::rethrow(payload) }))
    });
    if let Err(error) = outcome {
        raise_error(&error);
        announce(error);
    }
    // SAFETY: it only reads the flag.
    unsafe { HYPRE_GetError() }
}

/// Few programs check a setter's result. All ranks make the same call, so one speaks.
fn announce(error: Error) {
    if let Some(why) = loaded::mismatch() {
        // This process cannot ask for its rank.
        static REFUSAL: Once = Once::new();
        return REFUSAL.call_once(|| log::line(format_args!("error: {why}")));
    }
    // SAFETY: the shim may be asked at any time, also outside MPI.
    if unsafe { lowsync_is_first_process() } {
        log::line(format_args!("error: {error}"));
    } else {
        _ = UNSPOKEN.try_with(|unspoken| unspoken.set(Some(error)));
    }
}

/// Raises the error of a Setup or Solve, which all its ranks have. The first of them prints it.
/// The job's first rank may be elsewhere, so it also prints what a setter left to that one.
pub(super) fn conclude(outcome: Result<()>, is_first_rank: bool) {
    let earlier = UNSPOKEN.try_with(Cell::take).ok().flatten();
    let error = outcome.err().inspect(raise_error);
    for error in earlier.iter().chain(&error).filter(|_| is_first_rank) {
        log::line(format_args!("error: {error}"));
    }
}

fn raise_error(error: &Error) {
    let flag = match error.kind() {
        ErrorKind::Argument(position) => HYPRE_ERROR_ARG | u32::from(position) << 3,
        ErrorKind::Memory => HYPRE_ERROR_MEMORY,
        _ => HYPRE_ERROR_GENERIC,
    };
    let message = CString::new(error.to_string()).unwrap_or_default();
    raise(flag, message.into());
}

/// Raises what the end of a solve calls for.
pub(super) fn raise_verdict(verdict: Verdict, report: &Report) {
    let flag = match verdict {
        Verdict::Quiet | Verdict::Warning => return clear_message(),
        Verdict::NotConverged => HYPRE_ERROR_CONV,
        Verdict::NonFinite => HYPRE_ERROR_GENERIC,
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
