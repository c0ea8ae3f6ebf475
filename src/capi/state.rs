//! What lowsync attaches to one of hypre's GMRES objects.

use std::{
    cell::{Cell, RefCell},
    ffi::c_void,
};

use hypre_sys::*;

use super::types::HYPRE_LowSyncMonitorFcn;
use crate::{
    engine::Engine,
    types::{Options, Report},
};

/// Callbacks may call back in with the same handle, so it is only ever shared.
pub(super) struct State {
    /// Borrowed for as long as Setup or Solve runs.
    pub engine: RefCell<Engine>,
    /// Only the options that hypre's struct lacks are read from here.
    pub options: Cell<Options>,
    pub modify: Cell<lowsync_modify_fn>,
    pub monitor: Cell<(HYPRE_LowSyncMonitorFcn, *mut c_void)>,
    /// `None` until a solve has run, and after one that failed.
    pub report: Cell<Option<Report>>,
    /// What GetResidual returns. As in hypre, it is the same object after every solve.
    pub residual: HYPRE_ParVector,
    /// Whether the handle holds `residual`, which hypre's Destroy then frees.
    pub is_published: Cell<bool>,
}

impl State {
    /// The state of `solver`, attached with a new `engine` on first use.
    ///
    /// # Safety
    /// `solver` must be a ParCSR solver of `family` that lives for `'a`.
    pub unsafe fn of<'a>(
        family: lowsync_family,
        solver: HYPRE_Solver,
        engine: fn() -> Engine,
    ) -> &'a Self {
        // SAFETY: the slot is null or holds a `State`, which only the solver's Destroy frees.
        unsafe {
            let mut state = lowsync_krylov_read(family, solver).state;
            if state.is_null() {
                state = Box::into_raw(Box::new(Self::new(engine()))).cast();
                lowsync_krylov_attach(family, solver, state, Some(destroy));
            }
            &*state.cast()
        }
    }

    fn new(engine: Engine) -> Self {
        Self {
            engine: RefCell::new(engine),
            options: Cell::default(),
            modify: Cell::default(),
            monitor: Cell::default(),
            report: Cell::default(),
            // SAFETY: it has no preconditions.
            residual: unsafe { lowsync_view_create() },
            is_published: Cell::default(),
        }
    }
}

impl Drop for State {
    fn drop(&mut self) {
        if !self.is_published.get() {
            // SAFETY: the view is ours, since the handle does not hold it.
            unsafe { HYPRE_ParVectorDestroy(self.residual) };
        }
    }
}

unsafe extern "C" fn destroy(state: *mut c_void) -> HYPRE_Int {
    super::flags::guard(|| {
        // SAFETY: hypre's Destroy passes, once, the box that `State::of` attached.
        drop(unsafe { Box::from_raw(state.cast::<State>()) });
        Ok(())
    })
}
