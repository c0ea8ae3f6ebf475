//! Pointers from C. Their types carry the caller's promise that each is null or valid, so that an
//! exported function is a few safe lines.

use std::{
    ffi::{CStr, c_char},
    ptr,
    str::FromStr,
};

use hypre_sys::{HYPRE_Int, HYPRE_Solver, LOWSYNC_GMRES};

use super::{flags::guard, state::State};
use crate::{
    parcsr::loaded,
    types::{Error, Options, Report, Result, error::require},
};

pub(super) const NULL_SOLVER: &str = "the solver is null";
pub(super) const BUSY: &str = "the solver is inside its own Setup or Solve";

/// A `HYPRE_Solver` from C: null, or a live ParCSR GMRES object.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Handle(HYPRE_Solver);

/// One of hypre's `HYPRE_GMRESSet*` or `HYPRE_GMRESGet*` functions.
type Accessor<T> = unsafe extern "C" fn(HYPRE_Solver, T) -> HYPRE_Int;

impl Handle {
    pub(super) fn raw(self) -> HYPRE_Solver {
        self.0
    }

    pub(super) fn live(self) -> Result<HYPRE_Solver> {
        loaded::verify()?;
        require!(!self.0.is_null(), 1, "{NULL_SOLVER}");
        Ok(self.0)
    }

    pub(super) fn state(&self) -> Result<&State> {
        // SAFETY: a handle that is not null is live.
        unsafe { State::of(LOWSYNC_GMRES, self.live()?) }
    }

    /// Stores one of hypre's options, unless it is invalid.
    pub(super) fn set<T>(
        self,
        setter: Accessor<T>,
        value: impl FnOnce() -> Result<T>,
    ) -> HYPRE_Int {
        guard(|| {
            // SAFETY: the handle is live, and the setter only stores the value.
            unsafe { setter(self.live()?, value()?) };
            Ok(())
        })
    }

    /// Reads one of hypre's options or results.
    pub(super) fn get<T>(self, getter: Accessor<*mut T>, out: Option<&mut T>) -> HYPRE_Int {
        self.set(getter, || output(2, out).map(ptr::from_mut))
    }

    /// Changes lowsync's own options, unless `change` fails.
    pub(super) fn configure(self, change: impl FnOnce(&mut Options) -> Result<()>) -> HYPRE_Int {
        guard(|| {
            let stored = &self.state()?.options;
            let mut options = stored.get();
            change(&mut options)?;
            // The value is at fault here, and not the handle.
            let blame_value = |error: Error| Error::argument(2, error.to_string());
            options.validate().map_err(blame_value)?;
            stored.set(options);
            Ok(())
        })
    }

    /// Writes something about the last solve to `out`.
    pub(super) fn tell<T>(
        self,
        out: Option<&mut T>,
        what: impl FnOnce(Option<Report>) -> T,
    ) -> HYPRE_Int {
        guard(|| {
            let report = self.state()?.report.get();
            *output(2, out)? = what(report);
            Ok(())
        })
    }
}

/// A name from C: null, or a terminated string.
#[repr(transparent)]
pub struct Name(*const c_char);

impl Name {
    pub(super) fn parse<T: FromStr<Err = Error>>(&self) -> Result<T> {
        require!(!self.0.is_null(), 2, "the name is null");
        // SAFETY: a name that is not null is terminated.
        unsafe { CStr::from_ptr(self.0) }.to_string_lossy().parse()
    }
}

pub(super) fn output<T>(position: u8, out: Option<&mut T>) -> Result<&mut T> {
    out.ok_or_else(|| Error::argument(position, "the pointer for the result is null"))
}
