//! BoomerAMG's own Setup and Solve, whoever calls them.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use hypre_sys::*;

use super::{Call, request, watched};
use crate::{
    amg::{
        hierarchy::{Driver, Hierarchy},
        reuse::{Need, Setup},
    },
    engine::{AmgCall, summary},
    host::ledger::{Solve, SolveKind, Timer},
    types::CycleOwner,
};

/// Whether the front sends BoomerAMG's Solve and Destroy here. A static program may wrap fewer names.
pub(super) static IS_SEEN: AtomicBool = AtomicBool::new(false);

/// The record of a handle that is about to be set up.
pub(super) fn hierarchy_of(setup: &Setup) -> Hierarchy {
    // SAFETY: the record's methods are called only within calls that name the handle.
    let hierarchy = unsafe { Hierarchy::of(setup.handle()) };
    if IS_SEEN.load(Relaxed) {
        hierarchy.keep_until_destroy();
    }
    hierarchy
}

fn arguments(call: Call) -> Option<Setup> {
    // SAFETY: they are the arguments of a call of BoomerAMG.
    unsafe {
        Setup::of(
            Some(HYPRE_BoomerAMGSolve),
            call.solver,
            call.a,
            call.b,
            call.x,
        )
    }
}

pub(super) fn set_up(call: Call) {
    let Some(mut setup) = arguments(call) else {
        return call.call_original();
    };
    setup.is_direct = true;
    let request = request::common(setup.comm());
    let hierarchy = hierarchy_of(&setup);
    hierarchy.set_up(&setup, request.reuse);
    if request.asks_for_hypre {
        return hierarchy.set_cycle(CycleOwner::new(Err(c"LOWSYNC_VARIANT=hypre")), None);
    }
    // SAFETY: the handle and the matrix are live.
    unsafe { AmgCall::new(&hierarchy, call.a) }.agree(request.amg_cycle);
}

/// The arguments and the record of a handle whose Setup we saw.
fn known(call: Call) -> Option<(Setup, Hierarchy)> {
    // SAFETY: the handle is live for the call.
    arguments(call).zip(unsafe { Hierarchy::find(call.solver) })
}

pub(super) fn solve_transposed(call: Call) {
    if let Some((setup, hierarchy)) = known(call) {
        hierarchy.prepare_for(Need::OwnHierarchy, &setup);
    }
    call.call_original();
}

pub(super) fn solve(call: Call) {
    let Some((setup, hierarchy)) = known(call) else {
        return call.call_original();
    };
    let run = |is_whole_solve| {
        // SAFETY: they are the arguments of BoomerAMG's Solve.
        if !unsafe { AmgCall::new(&hierarchy, call.a).solve(call.b, call.x, is_whole_solve) } {
            call.call_original();
        }
    };
    let it = watched::iteration(call);
    match hierarchy.driver() {
        Driver::Lowsync => call.call_original(),
        Driver::Watched => run(false),
        Driver::Program if it.max_iterations > 1 && it.tolerance > 0.0 => {
            watched::solve_by(call, &mut || run(true));
        }
        Driver::Program => {
            let timer = Timer::start();
            // Several V-cycles without a tolerance may be all of the program's solve.
            let need = if it.max_iterations > 1 {
                Need::OwnHierarchy
            } else {
                Need::FreshOperators
            };
            hierarchy.prepare_for(need, &setup);
            run(false);
            // SAFETY: the two belong together.
            let kind = unsafe { summary::kind_of(call.family, it.precond, call.solver) };
            timer.end_solve(Solve {
                kind: SolveKind {
                    is_application: true,
                    ..kind
                },
                preconditioner: call.solver.addr(),
                iterations: it.max_iterations.max(0) as usize,
                cycle: hierarchy.cycle_owner(),
                origin: hierarchy.origin(),
            });
        }
    }
}
