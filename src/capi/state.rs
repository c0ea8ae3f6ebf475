//! What lowsync attaches to one of hypre's GMRES objects.

use std::{
    cell::{Cell, RefCell},
    ffi::c_void,
    ptr,
};

use hypre_sys::*;

use super::types::HYPRE_LowSyncMonitorFcn;
use crate::{
    amg::hierarchy::Hierarchy,
    engine::Engine,
    types::{Options, Report, Result, error::require},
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
    /// Under the drop-in: the record of the BoomerAMG that hypre's Setup was for.
    pub hierarchy: Cell<Option<Hierarchy>>,
    /// Under the drop-in: the ranks have agreed that lowsync solves.
    pub is_agreed: Cell<bool>,
}

impl State {
    /// The state of `solver`, attached on first use.
    ///
    /// # Safety
    /// `solver` must be a ParCSR solver of `family` that lives for `'a`.
    pub unsafe fn of<'a>(family: lowsync_family, solver: HYPRE_Solver) -> Result<&'a Self> {
        // SAFETY: the slot is null or holds a `State`, which only the solver's Destroy frees.
        unsafe {
            let settings = lowsync_krylov_read(family, solver);
            require!(
                Self::fits(&settings),
                1,
                "the solver has a matvec of its own"
            );
            let mut state = settings.state;
            if state.is_null() {
                state = Box::into_raw(Box::new(Self::new())).cast();
                lowsync_krylov_attach(family, solver, state, Some(DESTROY));
            }
            Ok(&*state.cast())
        }
    }

    /// Whether the slot for the state is free or ours. A program's own table may use it.
    pub fn fits(settings: &lowsync_settings) -> bool {
        let is_ours = |function| ptr::fn_addr_eq(function, DESTROY);
        settings.state.is_null() || settings.destroy_state.is_some_and(is_ours)
    }

    fn new() -> Self {
        Self {
            engine: RefCell::new(Engine::new()),
            options: Cell::default(),
            modify: Cell::default(),
            monitor: Cell::default(),
            report: Cell::default(),
            // SAFETY: it has no preconditions.
            residual: unsafe { lowsync_view_create() },
            is_published: Cell::default(),
            hierarchy: Cell::default(),
            is_agreed: Cell::default(),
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

/// A function may have several addresses, and a static has one value.
static DESTROY: unsafe extern "C" fn(*mut c_void) -> HYPRE_Int = destroy;

unsafe extern "C" fn destroy(state: *mut c_void) -> HYPRE_Int {
    super::flags::guard(|| {
        // SAFETY: hypre's Destroy passes, once, the box that `State::of` attached.
        drop(unsafe { Box::from_raw(state.cast::<State>()) });
        Ok(())
    })
}
