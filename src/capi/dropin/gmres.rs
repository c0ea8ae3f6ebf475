//! hypre's GMRES, FlexGMRES and COGMRES: the decision, solve by solve, between lowsync and hypre.
//!
//! A solve is forwarded for something that hypre itself needs to be the same on all ranks, or for
//! something that the ranks have agreed on.

use std::{
    fmt::Display,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use hypre_sys::*;

use super::{Call, boomeramg, request, warn, watched};
use crate::{
    amg::{
        hierarchy::{Driver, Hierarchy},
        reuse::{Need, Setup},
    },
    capi::{
        flags,
        handle::{self, Caller},
        state::State,
    },
    engine::{self, log},
    host::ledger::{SetupKind, Timer},
    types::{BackendChoice, Error, ErrorKind, Reuse, environment::Environment},
};

/// What was missing will be missing again, and hypre will need its basis.
static DEVICE_HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// Runs hypre's Setup without its basis, and supplies BoomerAMG's hierarchy.
pub(super) fn set_up(call: Call) {
    let Some(settings) = parcsr_settings(call).filter(|_| !call.a.is_null()) else {
        return call.call_original();
    };
    let (
        Call {
            family, solver, b, ..
        },
        timer,
    ) = (call, Timer::start());
    let amg = boomeramg_of(call, &settings);
    // SAFETY: a plain comparison.
    let to_supply = amg.filter(|_| unsafe { lowsync_is_boomeramg_setup(settings.precond_setup) });
    {
        let _table = LeanTable::new(call, to_supply.and(settings.precond_setup));
        call.call_original();
    }
    let Some(setup) = to_supply else {
        if amg.is_none() && settings.precond.is_some() {
            timer.end_setup(settings.precond_data.addr(), SetupKind::Other);
        }
        return;
    };
    let request = request::common(setup.comm());
    // SAFETY: the solver is a live one of ParCSR's, and so b is a ParCSR vector.
    let (is_hypres, state) = unsafe {
        (
            lowsync_krylov_has_diagnostics(family, solver, b),
            State::of(family, solver),
        )
    };
    let hierarchy = boomeramg::hierarchy_of(&setup);
    hierarchy.set_up(&setup, if is_hypres { Reuse::Off } else { request.reuse });
    if let Ok(state) = state {
        state.hierarchy.set(Some(hierarchy));
        state.is_agreed.set(!request.asks_for_hypre);
    }
}

/// While this lives, hypre's Setup allocates no basis, and leaves BoomerAMG to us.
struct LeanTable(Call, HYPRE_PtrToParSolverFcn);

impl LeanTable {
    fn new(call: Call, precond_setup: HYPRE_PtrToParSolverFcn) -> Self {
        let table = Self(call, precond_setup);
        table.set(true);
        table
    }

    fn set(&self, is_lean: bool) {
        let Self(Call { family, solver, .. }, precond_setup) = *self;
        // SAFETY: the solver is a live one of ParCSR's, and gets its own functions back.
        unsafe {
            lowsync_basis_withhold(family, solver, is_lean);
            if precond_setup.is_some() {
                lowsync_krylov_set_precond_setup(
                    family,
                    solver,
                    precond_setup.filter(|_| !is_lean),
                );
            }
        }
    }
}

impl Drop for LeanTable {
    fn drop(&mut self) {
        self.set(false);
    }
}

pub(super) fn solve(call: Call) {
    let Call {
        family,
        solver,
        a,
        b,
        x,
        ..
    } = call;
    let asks_for_hypre = Environment::read().asks_for_hypre;
    // SAFETY: the solver is null or ParCSR's by the time that this is called.
    let solve =
        |objects| unsafe { handle::try_solve(Caller::DropIn { objects }, family, solver, a, b, x) };
    if solver.is_null() {
        // SAFETY: a plain query.
        return flags::conclude(solve(false), unsafe { lowsync_is_first_process() });
    }
    let Some(settings) = parcsr_settings(call) else {
        return forward(
            call,
            "its operator is not a plain ParCSR matrix",
            call_plainly,
        );
    };
    // hypre cannot solve without its own Setup, which a handle of the C API never had.
    let has_fallback = settings.set_up_by_hypre;
    if has_fallback && is_left_by_request(call) {
        return forward(call, "LOWSYNC_VARIANT=hypre", call_unwatched);
    }
    // SAFETY: the solver is a live one of ParCSR's, and so are the vectors.
    unsafe {
        if has_fallback && lowsync_krylov_has_diagnostics(family, solver, b) {
            let why = "it has a reference solution, or prints a table by tag";
            return forward(call, why, call_unwatched);
        }
        // A program whose Setup we do not see has a basis, which would fill a device.
        let is_on_device = !x.is_null() && lowsync_vector_describe(x).memory == LOWSYNC_MEMORY_CUDA;
        if is_on_device && !DEVICE_HAS_FAILED.load(Relaxed) {
            lowsync_basis_release(family, solver);
        }
    }
    match solve(has_fallback && asks_for_hypre) {
        Err(error) if has_fallback && is_left_to_hypre(&error) => {
            let is_devices = error.kind() == ErrorKind::Device;
            DEVICE_HAS_FAILED.fetch_or(is_devices, Relaxed);
            if is_first_rank(call) {
                warn(&error);
            }
            // SAFETY: the solver is live. hypre writes no results for an exact guess, and must not
            // leave our NaN.
            unsafe { lowsync_krylov_record(family, solver, 0, false, 0.0) };
            // On a device that lowsync cannot solve on, reuse still serves hypre's solver.
            forward(
                call,
                error,
                if is_devices {
                    watched::solve
                } else {
                    call_unwatched
                },
            );
        }
        outcome => flags::conclude(outcome, is_first_rank(call)),
    }
}

/// The settings of a solver whose solves lowsync can take over.
fn parcsr_settings(call: Call) -> Option<lowsync_settings> {
    // SAFETY: a solver that is not null is live and of this family.
    unsafe {
        let is_parcsr =
            !call.solver.is_null() && lowsync_krylov_is_parcsr(call.family, call.solver);
        is_parcsr
            .then(|| lowsync_krylov_read(call.family, call.solver))
            .filter(State::fits)
    }
}

/// A Setup of a ParCSR solver's preconditioner, if that is BoomerAMG.
fn boomeramg_of(call: Call, settings: &lowsync_settings) -> Option<Setup> {
    let matrix = Some(settings.precond_matrix)
        .filter(|m| !m.is_null())
        .unwrap_or(call.a);
    // SAFETY: hypre would pass the preconditioner these arguments.
    unsafe {
        Setup::of(
            settings.precond,
            settings.precond_data,
            matrix,
            call.b,
            call.x,
        )
    }
}

/// Whether the ranks are to leave this solve to hypre. Once they have agreed not to, a rank objects
/// within lowsync's own first reduction. Collective.
fn is_left_by_request(call: Call) -> bool {
    // SAFETY: the solver is a live one of ParCSR's, and the other arguments are null or live.
    let (state, comm) = unsafe {
        (
            State::of(call.family, call.solver),
            engine::communicator(call.a, call.b, call.x),
        )
    };
    let (Ok(state), Some(comm)) = (state, comm) else {
        return false;
    };
    if !state.is_agreed.get() {
        state.is_agreed.set(!request::common(comm).asks_for_hypre);
    }
    !state.is_agreed.get()
}

/// Gives hypre its basis, and then the solve, by way of `run`.
fn forward(call: Call, why: impl Display, run: fn(Call)) {
    if Environment::read().verbose && is_first_rank(call) {
        log::line(format_args!("forwarded to hypre: {why}"));
    }
    // SAFETY: the solver is live. Only one that was ParCSR's lacks a basis, and then x is one too.
    unsafe { lowsync_basis_restore(call.family, call.solver, call.x) };
    run(call);
}

fn call_plainly(call: Call) {
    watched::counted(call, || call.call_original());
}

/// With a hierarchy that is BoomerAMG's own, and hypre's V-cycle.
fn call_unwatched(call: Call) {
    let setup = parcsr_settings(call).and_then(|settings| boomeramg_of(call, &settings));
    // SAFETY: the handle is BoomerAMG's, and live for the call.
    let hierarchy = setup.and_then(|setup| unsafe { Hierarchy::find(setup.handle()) });
    let _driver = hierarchy.zip(setup).map(|(hierarchy, setup)| {
        hierarchy.prepare_for(Need::OwnHierarchy, &setup);
        hierarchy.drive(Driver::Lowsync)
    });
    call_plainly(call);
}

fn is_first_rank(call: Call) -> bool {
    // SAFETY: the solver is live, and its own table knows its operator.
    unsafe { lowsync_krylov_rank(call.family, call.solver, call.a.cast()) == 0 }
}

/// The program worked without lowsync, so it goes on where lowsync cannot. What the user asked of
/// lowsync by name is not dropped that way.
fn is_left_to_hypre(error: &Error) -> bool {
    match error.kind() {
        ErrorKind::Argument(_) | ErrorKind::Memory | ErrorKind::Configuration => true,
        ErrorKind::Device => Environment::read()
            .backend
            .is_none_or(|it| it == BackendChoice::Auto),
        ErrorKind::Internal => false,
    }
}
