//! The twins of hypre's setters and getters. They check their arguments, and use hypre's fields.

use std::ffi::c_void;

use hypre_sys::*;

use super::{
    arguments::{Handle, output},
    flags::guard,
    settings::at_least,
};
use crate::types::{Error, Result, error::require, options::check_tolerance};

fn count(least: usize, name: &str, value: HYPRE_Int) -> Result<HYPRE_Int> {
    at_least(least, 2, name, value).map(|_| value)
}

fn tolerance(name: &str, value: HYPRE_Real) -> Result<HYPRE_Real> {
    check_tolerance(2, name, value).map(|()| value)
}

/// The shim's way to a field that hypre has had since 3.0.
type Field = unsafe extern "C" fn(HYPRE_Solver) -> *mut *mut c_void;

fn set_field<T>(solver: Handle, field: Field, name: &str, value: *mut T) -> HYPRE_Int {
    guard(|| {
        // SAFETY: the handle is live, and the shim returns null or one of its fields.
        match unsafe { field(solver.live()?).as_mut() } {
            Some(field) => *field = value.cast(),
            None if value.is_null() => {}
            None => {
                return Err(Error::argument(
                    2,
                    format!("{name} needs hypre 3.0 or later"),
                ));
            }
        }
        Ok(())
    })
}

fn get_field<T>(solver: Handle, field: Field, out: Option<&mut *mut T>) -> HYPRE_Int {
    guard(|| {
        // SAFETY: the handle is live, and the shim returns null or one of its fields.
        let value = unsafe { field(solver.live()?).as_ref() };
        *output(2, out)? = value.copied().unwrap_or_default().cast();
        Ok(())
    })
}

/// Sets the restart: the iterations per restart cycle, at least 1. Default 5.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetKDim(solver: Handle, k_dim: HYPRE_Int) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetKDim, || count(1, "restart", k_dim))
}

/// Stops at ||b - Ax|| <= max(a_tol, tol ||b||), with ||r0|| for ||b|| if b = 0. Default 1e-6.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetTol(solver: Handle, tol: HYPRE_Real) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetTol, || tolerance("tolerance", tol))
}

/// Sets the absolute tolerance. Default 0.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetAbsoluteTol(
    solver: Handle,
    a_tol: HYPRE_Real,
) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetAbsoluteTol, || {
        tolerance("absolute tolerance", a_tol)
    })
}

/// Gives up, with no error, once the average convergence factor exceeds this. Default 0: never.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetConvergenceFactorTol(
    solver: Handle,
    cf_tol: HYPRE_Real,
) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetConvergenceFactorTol, || {
        tolerance("convergence factor", cf_tol)
    })
}

/// Takes at least this many iterations, unless the solution is exact. Default 0.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetMinIter(
    solver: Handle,
    min_iter: HYPRE_Int,
) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetMinIter, || {
        count(0, "minimum iteration count", min_iter)
    })
}

/// Takes at most this many iterations. Default 1000.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetMaxIter(
    solver: Handle,
    max_iter: HYPRE_Int,
) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetMaxIter, || {
        count(0, "iteration limit", max_iter)
    })
}

/// If not 0, also requires that the last iteration changed x by at most tol ||x||. Default 0.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetRelChange(
    solver: Handle,
    rel_change: HYPRE_Int,
) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetRelChange, || Ok(rel_change))
}

/// If not 0, trusts the recurrence's residual estimate and saves the last matvec. Default 0.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetSkipRealResidualCheck(
    solver: Handle,
    skip: HYPRE_Int,
) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetSkipRealResidualCheck, || Ok(skip))
}

/// Has no effect, as in hypre.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetStopCrit(
    solver: Handle,
    stop_crit: HYPRE_Int,
) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetStopCrit, || Ok(stop_crit))
}

/// Has no effect: the history is always kept.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetLogging(
    solver: Handle,
    logging: HYPRE_Int,
) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetLogging, || Ok(logging))
}

/// 1 reports a false convergence, and 2 prints hypre's residual table. Default 0.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetPrintLevel(
    solver: Handle,
    level: HYPRE_Int,
) -> HYPRE_Int {
    solver.set(HYPRE_GMRESSetPrintLevel, || Ok(level))
}

/// Sets the right preconditioner. `precond_setup` may be null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn HYPRE_ParCSRLowSyncGMRESSetPrecond(
    solver: Handle,
    precond: HYPRE_PtrToParSolverFcn,
    precond_setup: HYPRE_PtrToParSolverFcn,
    precond_solver: HYPRE_Solver,
) -> HYPRE_Int {
    guard(|| {
        let solver = solver.live()?;
        require!(
            precond.is_some(),
            2,
            "the preconditioner's solve function is null"
        );
        // SAFETY: the handle is live, and hypre only stores the other three.
        unsafe { HYPRE_ParCSRGMRESSetPrecond(solver, precond, precond_setup, precond_solver) };
        Ok(())
    })
}

/// Gives the preconditioner this matrix in place of A. Needs hypre 3.0.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetPrecondMatrix(
    solver: Handle,
    matrix: HYPRE_ParCSRMatrix,
) -> HYPRE_Int {
    set_field(
        solver,
        lowsync_gmres_precond_matrix,
        "SetPrecondMatrix",
        matrix,
    )
}

/// Stores a reference solution, which the solve does not use. Needs hypre 3.0.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESSetRefSolution(
    solver: Handle,
    xref: HYPRE_ParVector,
) -> HYPRE_Int {
    set_field(
        solver,
        lowsync_gmres_reference_solution,
        "SetRefSolution",
        xref,
    )
}

/// Returns the value of SetKDim.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetKDim(
    solver: Handle,
    k_dim: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetKDim, k_dim)
}

/// Returns the value of SetTol.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetTol(
    solver: Handle,
    tol: Option<&mut HYPRE_Real>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetTol, tol)
}

/// Returns the value of SetAbsoluteTol.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetAbsoluteTol(
    solver: Handle,
    a_tol: Option<&mut HYPRE_Real>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetAbsoluteTol, a_tol)
}

/// Returns the value of SetConvergenceFactorTol.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetConvergenceFactorTol(
    solver: Handle,
    cf_tol: Option<&mut HYPRE_Real>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetConvergenceFactorTol, cf_tol)
}

/// Returns the value of SetMinIter.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetMinIter(
    solver: Handle,
    min_iter: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetMinIter, min_iter)
}

/// Returns the value of SetMaxIter.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetMaxIter(
    solver: Handle,
    max_iter: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetMaxIter, max_iter)
}

/// Returns the value of SetRelChange.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetRelChange(
    solver: Handle,
    rel_change: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetRelChange, rel_change)
}

/// Returns the value of SetSkipRealResidualCheck.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetSkipRealResidualCheck(
    solver: Handle,
    skip: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetSkipRealResidualCheck, skip)
}

/// Returns the value of SetStopCrit.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetStopCrit(
    solver: Handle,
    stop_crit: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetStopCrit, stop_crit)
}

/// Returns the value of SetLogging.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetLogging(
    solver: Handle,
    logging: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetLogging, logging)
}

/// Returns the value of SetPrintLevel.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetPrintLevel(
    solver: Handle,
    level: Option<&mut HYPRE_Int>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetPrintLevel, level)
}

/// Returns the `precond_solver` of SetPrecond.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetPrecond(
    solver: Handle,
    precond_solver: Option<&mut HYPRE_Solver>,
) -> HYPRE_Int {
    solver.get(HYPRE_GMRESGetPrecond, precond_solver)
}

/// Returns the value of SetPrecondMatrix, or null.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetPrecondMatrix(
    solver: Handle,
    matrix: Option<&mut HYPRE_ParCSRMatrix>,
) -> HYPRE_Int {
    get_field(solver, lowsync_gmres_precond_matrix, matrix)
}

/// Returns the value of SetRefSolution, or null.
#[unsafe(no_mangle)]
pub extern "C" fn HYPRE_ParCSRLowSyncGMRESGetRefSolution(
    solver: Handle,
    xref: Option<&mut HYPRE_ParVector>,
) -> HYPRE_Int {
    get_field(solver, lowsync_gmres_reference_solution, xref)
}
