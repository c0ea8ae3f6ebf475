//! Keeping BoomerAMG's hierarchies between time steps.

use std::ffi::c_char;

use hypre_sys::HYPRE_Int;

use super::{
    arguments::{Handle, Name},
    flags::guard,
};
use crate::{amg::reuse, engine};

/// Chooses, over LOWSYNC_REUSE, when Setup may give BoomerAMG a hierarchy that an earlier Setup
/// built, on this handle or another: "off" (the default), "same" for an identical matrix and
/// settings, or "auto", also for a changed matrix while that saves time.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetReuse(solver: Handle, name: Name) -> HYPRE_Int {
    solver.configure(|options| {
        options.reuse = Some(name.parse()?);
        Ok(())
    })
}

/// Returns how the last solve came by its BoomerAMG hierarchy, as a static string: "built", "kept",
/// "refreshed", "rebuilt" during the solve, or "" without reuse.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetHierarchyAction(
    solver: Handle,
    action: Option<&mut *const c_char>,
) -> HYPRE_Int {
    solver.tell(action, |report| {
        let origin = report.and_then(|report| report.hierarchy);
        origin.map_or(c"", |origin| origin.action.c_name()).as_ptr()
    })
}

/// Frees this process's kept hierarchies. One that a BoomerAMG handle uses goes with that handle,
/// or at its next Setup. Not collective.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESFreeHierarchies() -> HYPRE_Int {
    guard(|| {
        reuse::free_all();
        engine::free_scratch();
        Ok(())
    })
}
