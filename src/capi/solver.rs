//! The four calls that a program renames.

use std::mem;

use hypre_sys::*;

use super::{
    arguments::{BUSY, Handle, output},
    flags::{self, guard},
    handle::{self, Caller},
    state::State,
};
use crate::{
    engine,
    parcsr::loaded,
    types::{Result, error::require},
};

type Collective = unsafe extern "C-unwind" fn(
    Handle,
    HYPRE_ParCSRMatrix,
    HYPRE_ParVector,
    HYPRE_ParVector,
) -> HYPRE_Int;

/// Creates a solver with hypre's defaults, and reads the LOWSYNC_* variables. As in hypre, `comm`
/// is not used: a solve runs on its matrix's communicator. If the program has another hypre or MPI
/// than lowsync was built for, it raises HYPRE_ERROR_GENERIC here and in every later call.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESCreate(
    comm: MPI_Comm,
    solver: Option<&mut HYPRE_Solver>,
) -> HYPRE_Int {
    guard(|| {
        let solver = output(2, solver)?;
        // SAFETY: hypre fills in a new solver of this family, and aborts if it cannot. It calls
        // the two functions from C, to which a `Handle` is a solver and both ABIs are one.
        unsafe {
            HYPRE_ParCSRGMRESCreate(comm, solver);
            // A program that ignores the refusal can still pass the handle to hypre's setters.
            loaded::verify()?;
            State::of(LOWSYNC_GMRES, *solver)?;
            let calls: [Collective; 2] =
                [HYPRE_ParCSRLowSyncGMRESSetup, HYPRE_ParCSRLowSyncGMRESSolve];
            let [setup, solve] =
                calls.map(|f| mem::transmute::<Collective, HYPRE_PtrToParSolverFcn>(f));
            lowsync_gmres_redirect(*solver, setup, solve);
        }
        Ok(())
    })
}

/// Frees the solver, but not its preconditioner. As in hypre, a null solver is ignored.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESDestroy(solver: Handle) -> HYPRE_Int {
    guard(|| {
        if !solver.raw().is_null() {
            let is_busy = solver
                .state()
                .is_ok_and(|state| state.engine.try_borrow().is_err());
            require!(!is_busy, 1, "{BUSY}");
            // SAFETY: the handle is live, and no call is using it.
            unsafe { HYPRE_ParCSRGMRESDestroy(solver.raw()) };
        }
        Ok(())
    })
}

/// Allocates the basis and sets up the preconditioner. Collective. It takes only the shape of b
/// and x.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn HYPRE_ParCSRLowSyncGMRESSetup(
    solver: Handle,
    A: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
) -> HYPRE_Int {
    // SAFETY: C passes null or live objects.
    unsafe { collective(A, b, x, || handle::try_setup(solver.raw(), A, b, x)) }
}

/// Solves Ax = b from the guess in x. Collective. A, b and x need not be the objects given to
/// Setup. Raises HYPRE_ERROR_CONV if it does not converge, and HYPRE_ERROR_GENERIC on NaN or
/// infinity.
#[unsafe(no_mangle)]
pub unsafe extern "C-unwind" fn HYPRE_ParCSRLowSyncGMRESSolve(
    solver: Handle,
    A: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
) -> HYPRE_Int {
    // SAFETY: C passes null or live objects.
    unsafe {
        let solve = || handle::try_solve(Caller::Api, LOWSYNC_GMRES, solver.raw(), A, b, x);
        collective(A, b, x, solve)
    }
}

/// # Safety
/// The pointers are null or live.
unsafe fn collective(
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
    body: impl FnOnce() -> Result<()>,
) -> HYPRE_Int {
    guard(|| {
        loaded::verify()?;
        // SAFETY: the caller's promise.
        let comm = unsafe { engine::communicator(a, b, x) };
        flags::conclude(body(), comm.is_none_or(|comm| comm.rank() == 0));
        Ok(())
    })
}
