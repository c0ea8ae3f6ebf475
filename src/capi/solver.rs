//! The four calls that a program renames.

use hypre_sys::*;

use super::{
    arguments::{BUSY, Handle, output},
    flags::{guard, guard_collective},
    handle,
    state::State,
};
use crate::{engine::Engine, types::error::require};

/// Creates a solver with hypre's defaults, and reads the LOWSYNC_* variables. As in hypre, `comm`
/// is not used: a solve runs on its matrix's communicator.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESCreate(
    comm: MPI_Comm,
    solver: Option<&mut HYPRE_Solver>,
) -> HYPRE_Int {
    guard(|| {
        let solver = output(2, solver)?;
        // SAFETY: hypre fills in a new solver of this family, and aborts if it cannot.
        unsafe {
            HYPRE_ParCSRGMRESCreate(comm, solver);
            State::of(LOWSYNC_GMRES, *solver, Engine::reporting_errors);
        }
        Ok(())
    })
}

/// Frees the solver, but not its preconditioner. As in hypre, a null solver is ignored.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESDestroy(solver: Handle) -> HYPRE_Int {
    guard(|| {
        if !solver.raw().is_null() {
            require!(solver.state()?.engine.try_borrow().is_ok(), 1, "{BUSY}");
            // SAFETY: the handle is live, and no call is using it.
            unsafe { HYPRE_ParCSRGMRESDestroy(solver.raw()) };
        }
        Ok(())
    })
}

/// Allocates the basis and sets up the preconditioner. Collective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn HYPRE_ParCSRLowSyncGMRESSetup(
    solver: Handle,
    A: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
) -> HYPRE_Int {
    // SAFETY: C passes null or live objects.
    guard_collective(|| unsafe { handle::try_setup(LOWSYNC_GMRES, solver.attached(), A, b, x) })
}

/// Solves Ax = b from the guess in x. Collective. A, b and x need not be the objects given to
/// Setup. Raises HYPRE_ERROR_CONV if it does not converge, and HYPRE_ERROR_GENERIC on NaN or
/// infinity.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn HYPRE_ParCSRLowSyncGMRESSolve(
    solver: Handle,
    A: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
) -> HYPRE_Int {
    // SAFETY: C passes null or live objects.
    guard_collective(|| unsafe { handle::try_solve(LOWSYNC_GMRES, solver.attached(), A, b, x) })
}
