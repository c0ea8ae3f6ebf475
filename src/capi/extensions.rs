//! The options that hypre's GMRES lacks.

use std::ffi::c_void;

use hypre_sys::{HYPRE_Int, HYPRE_PtrToModifyPCFcn};

use super::{
    arguments::{Handle, Name},
    flags::guard,
    settings::at_least,
    types::HYPRE_LowSyncMonitorFcn,
};

/// Chooses the Arnoldi process, over LOWSYNC_VARIANT: "auto" (the default), "one-sync",
/// "s-step", "pipelined", "dcgs2", "two-sync", "lagged-cgs2", "cgs2", "mgs", or, for comparison
/// only, "cgs1".
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetVariant(solver: Handle, name: Name) -> HYPRE_Int {
    solver.configure(|options| {
        options.variant = Some(name.parse()?);
        Ok(())
    })
}

/// If not 0, stores the preconditioned vectors, so that the preconditioner may vary. Default 0.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetFlexible(
    solver: Handle,
    flexible: HYPRE_Int,
) -> HYPRE_Int {
    solver.configure(|options| {
        options.flexible = flexible != 0;
        Ok(())
    })
}

/// Calls modify_pc(precond_solver, iteration, relative residual) before each application of the
/// preconditioner, as FlexGMRES does. Implies flexible mode. Null removes it.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetModifyPC(
    solver: Handle,
    modify_pc: HYPRE_PtrToModifyPCFcn,
) -> HYPRE_Int {
    guard(|| solver.state().map(|state| state.modify.set(modify_pc)))
}

/// Tests for convergence every `depth` iterations, and may overshoot by one less. Default 1.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetPipelineDepth(
    solver: Handle,
    depth: HYPRE_Int,
) -> HYPRE_Int {
    solver.configure(|options| {
        options.pipeline_depth = at_least(1, 2, "pipeline depth", depth)?;
        Ok(())
    })
}

/// Sets the threads per rank, over LOWSYNC_THREADS. Default: as many as hypre uses.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetThreads(
    solver: Handle,
    threads: HYPRE_Int,
) -> HYPRE_Int {
    solver.configure(|options| {
        options.threads = Some(at_least(1, 2, "thread count", threads)?);
        Ok(())
    })
}

/// Chooses where the basis lives, over LOWSYNC_BACKEND: "auto" (the default), "cpu" or "cuda".
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetBackend(solver: Handle, name: Name) -> HYPRE_Int {
    solver.configure(|options| {
        options.backend = Some(name.parse()?);
        Ok(())
    })
}

/// Chooses whose code runs BoomerAMG's V-cycle, over LOWSYNC_AMG_CYCLE: "auto" (the default), which
/// is lowsync's wherever it knows all the settings; "hypre"; "in-place", which is "auto" without
/// packed copies; or "lowsync", which is lowsync's wherever it can run.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetAMGCycle(solver: Handle, name: Name) -> HYPRE_Int {
    solver.configure(|options| {
        options.amg_cycle = Some(name.parse()?);
        Ok(())
    })
}

/// Calls `monitor` with `data` at the start of a solve and after each iteration. Null removes it.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetMonitor(
    solver: Handle,
    monitor: HYPRE_LowSyncMonitorFcn,
    data: *mut c_void,
) -> HYPRE_Int {
    guard(|| {
        solver
            .state()
            .map(|state| state.monitor.set((monitor, data)))
    })
}

/// If not 0, measures the loss of orthogonality at each iteration, for one more pass over the basis and one more reduction.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetTrackOrthogonality(
    solver: Handle,
    track: HYPRE_Int,
) -> HYPRE_Int {
    solver.configure(|options| {
        options.track_orthogonality = track != 0;
        Ok(())
    })
}
