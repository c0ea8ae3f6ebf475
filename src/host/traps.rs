//! CFD codes often run with floating-point traps on. A solve works with infinities and tests for
//! NaN on purpose, so it holds the traps off, but for the time in the caller's preconditioner.

use hypre_sys::{fenv_t, lowsync_traps_hold, lowsync_traps_restore};

/// The caller's floating-point environment, which returns when this is dropped.
pub(crate) struct HeldTraps(fenv_t);

impl HeldTraps {
    pub fn new() -> Self {
        let mut callers = fenv_t::default();
        // SAFETY: it fills in the struct, and leaves the default that Rust expects: no traps.
        unsafe { lowsync_traps_hold(&mut callers) };
        Self(callers)
    }

    /// # Safety
    /// `foreign` does no arithmetic in Rust.
    pub unsafe fn release_for<T>(&mut self, foreign: impl FnOnce() -> T) -> T {
        // SAFETY: the struct holds an environment, and only the caller's code runs in it.
        unsafe {
            lowsync_traps_restore(&self.0);
            let result = foreign();
            lowsync_traps_hold(&mut self.0);
            result
        }
    }
}

impl Drop for HeldTraps {
    fn drop(&mut self) {
        // SAFETY: the struct holds the environment that the caller came with.
        unsafe { lowsync_traps_restore(&self.0) };
    }
}
