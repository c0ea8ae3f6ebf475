//! The drop-in's part in hypre's Setup: it supplies BoomerAMG's hierarchy if `LOWSYNC_REUSE` asks,
//! and otherwise only takes the time.

use hypre_sys::*;

use super::{
    dropin::{Original, is_set},
    flags,
    state::State,
};
use crate::{
    amg::reuse::Setup,
    host::ledger::{SetupKind, Timer},
    parcsr::{comm::Comm, loaded},
    types::{Reuse, environment::Environment},
};

/// Calls `original`, hypre's own Setup for this family.
///
/// # Safety
/// The other arguments must be valid for `original`.
#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn lowsync_dropin_setup(
    family: lowsync_family,
    solver: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
    original: Original,
) -> HYPRE_Int {
    // SAFETY: the caller's promise.
    let hypres = || unsafe { original(solver, a, b, x) };
    // SAFETY: as above.
    let Some(settings) = (unsafe { preconditioned(family, solver, a, b) }) else {
        return hypres();
    };
    // SAFETY: the solver is ParCSR's, and so are the other arguments.
    let amg = unsafe { boomeramg(&settings, a, b, x) };
    // SAFETY: a plain comparison.
    let sets_amg_up = unsafe { lowsync_is_boomeramg_setup(settings.precond_setup) };
    let amg = amg.filter(|_| sets_amg_up);
    let reuse = amg
        .as_ref()
        .map_or(Reuse::Off, |amg| common_reuse(amg.comm()));
    let Some(amg) = amg.as_ref().filter(|_| reuse != Reuse::Off) else {
        let (timer, flag) = (Timer::start(), hypres());
        timer.end_setup(amg.map_or(SetupKind::Other, |_| SetupKind::Plain));
        return flag;
    };
    // SAFETY: the solver is live and of this family, and gets its own function back.
    unsafe {
        lowsync_krylov_set_precond_setup(family, solver, None);
        hypres();
        lowsync_krylov_set_precond_setup(family, solver, settings.precond_setup);
    }
    flags::guard(|| {
        amg.supply(reuse);
        Ok(())
    })
}

/// The mode that all ranks ask for, or else none. The Solve reports a bad or a differing value.
/// Collective, because a launcher may pass a variable to the ranks of one node only.
fn common_reuse(comm: Comm) -> Reuse {
    let own = Environment::read().reuse;
    let code = own as i32 as f64;
    let mut extremes = [code, -code];
    comm.max(&mut extremes);
    if extremes[0] == -extremes[1] {
        own
    } else {
        Reuse::Off
    }
}

/// Frees what lowsync keeps, and prints its summary, ahead of `HYPRE_Finalize`.
#[unsafe(no_mangle)]
extern "C" fn lowsync_dropin_finalize() {
    // SAFETY: it has no preconditions.
    unsafe { lowsync_end() };
}

/// The settings of a solver that has a preconditioner, and whose solves lowsync will take over.
///
/// # Safety
/// The arguments must be valid for hypre's Setup.
unsafe fn preconditioned(
    family: lowsync_family,
    solver: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
) -> Option<lowsync_settings> {
    let is_hypres = is_set("LOWSYNC_VARIANT", "hypre") || loaded::mismatch().is_some();
    if is_hypres || solver.is_null() || a.is_null() {
        return None;
    }
    // SAFETY: b is read as a ParCSR vector only once the function table has shown it to be one.
    unsafe {
        let settings = lowsync_krylov_read(family, solver);
        let is_ours = lowsync_krylov_is_parcsr(family, solver)
            && State::fits(&settings)
            && !lowsync_krylov_has_diagnostics(family, solver, b);
        (is_ours && settings.precond.is_some()).then_some(settings)
    }
}

/// A Setup of the solver's preconditioner, if that is BoomerAMG.
///
/// # Safety
/// The settings are those of a live ParCSR solver, and the rest valid for its Setup or Solve.
pub(super) unsafe fn boomeramg(
    settings: &lowsync_settings,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
) -> Option<Setup> {
    let matrix = Some(settings.precond_matrix).filter(|m| !m.is_null());
    // SAFETY: the caller's promise.
    unsafe {
        Setup::of(
            settings.precond,
            settings.precond_data,
            matrix.unwrap_or(a),
            b,
            x,
        )
    }
}
