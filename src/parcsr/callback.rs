//! Calls into the program. An exception from one unwinds lowsync as a panic does, but silently, and
//! the exported function then throws it on to the program's `catch`.

use std::{any::Any, ffi::c_void, panic::resume_unwind};

use hypre_sys::lowsync_rethrow;

/// A C++ exception on its way up, as the payload of a panic.
pub(crate) struct Thrown(*mut c_void);

// SAFETY: a payload must be `Send`, but this one is caught on the thread that made it.
unsafe impl Send for Thrown {}

impl Thrown {
    /// Unwinds if one of the shim's `lowsync_call_*` functions returned an exception.
    pub fn propagate(exception: *mut c_void) {
        if !exception.is_null() {
            resume_unwind(Box::new(Self(exception)));
        }
    }

    /// Throws the exception in `payload`, or returns the payload of a true panic.
    ///
    /// # Safety
    /// No `catch_unwind` and no `extern "C"` function may stand between here and the program.
    pub unsafe fn rethrow(payload: Box<dyn Any + Send>) -> Box<dyn Any + Send> {
        match payload.downcast::<Self>().map(|thrown| thrown.0) {
            // SAFETY: the exception is in flight, and the caller vouches for its way.
            Ok(exception) => unsafe { lowsync_rethrow(exception) },
            Err(panic) => panic,
        }
    }
}
