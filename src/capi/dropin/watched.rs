//! Solves that hypre's own methods make: PCG, BiCGSTAB, BoomerAMG's iteration and a forwarded GMRES.

use hypre_sys::*;

use super::Call;
use crate::{
    amg::{
        hierarchy::Hierarchy,
        reuse::{Setup, Watched},
    },
    engine::{AmgCall, log, summary},
    host::ledger::{Solve, Timer},
    types::environment::Environment,
};

pub(super) fn solve(call: Call) {
    solve_by(call, &mut || {
        if call.solver.is_null() || !run_with_our_cycle(call) {
            call.call_original();
        }
    });
}

/// Runs hypre's Krylov solver with lowsync's V-cycle as its preconditioner, if that can serve.
fn run_with_our_cycle(call: Call) -> bool {
    let Some((_, hierarchy)) = boomeramg_of(call) else {
        return false;
    };
    let (Call { family, solver, .. }, it) = (call, iteration(call));
    // SAFETY: hypre's solvers clear the output, and this one gets its own preconditioner back. It
    // calls nothing of the program's, so no exception passes.
    unsafe {
        AmgCall::new(&hierarchy, call.a).precondition(
            [call.b, call.x],
            |function, product, data| {
                lowsync_iteration_set_precond(family, solver, function, data);
                let theirs = lowsync_iteration_swap_product(
                    family,
                    solver,
                    lowsync_product {
                        function: product,
                        data,
                    },
                );
                call.call_original();
                lowsync_iteration_swap_product(family, solver, theirs);
                lowsync_iteration_set_precond(family, solver, it.precond, it.precond_data);
            },
        )
    }
}

/// Solves by `run`, and once more if reuse has to rescue the solve.
pub(super) fn solve_by(call: Call, run: &mut dyn FnMut()) {
    if call.solver.is_null() {
        return run();
    }
    counted(call, || match boomeramg_of(call) {
        Some((amg, hierarchy)) => {
            let Call {
                family, solver, a, ..
            } = call;
            // SAFETY: they are the arguments of this solver's Solve.
            unsafe {
                Watched {
                    family,
                    solver,
                    a,
                    amg,
                }
                .solve(&hierarchy, run)
            }
        }
        None => run(),
    });
}

/// Runs a solve, and enters it in the summary.
pub(super) fn counted(call: Call, solve: impl FnOnce()) {
    let timer = Timer::start();
    solve();
    let (it, amg) = (iteration(call), boomeramg_of(call));
    let entry = Solve {
        // SAFETY: the two belong together.
        kind: unsafe { summary::kind_of(call.family, it.precond, it.precond_data) },
        preconditioner: it.precond_data.addr(),
        iterations: it.iterations as usize,
        cycle: amg
            .as_ref()
            .and_then(|(_, hierarchy)| hierarchy.cycle_owner()),
        origin: amg.as_ref().and_then(|(_, hierarchy)| hierarchy.origin()),
    };
    if Environment::read().verbose {
        summary::print_at_end();
        let is_served = entry.cycle.is_some() || entry.origin.is_some();
        if is_served && amg.is_some_and(|(setup, _)| setup.comm().rank() == 0) {
            log::line(format_args!(
                "hypre's {}: {} iterations, relative residual {:.3e}, {:.3e} s{}",
                entry.kind.method,
                entry.iterations,
                it.relative_residual,
                timer.elapsed().as_secs_f64(),
                log::amg_clauses(entry.cycle, entry.origin),
            ));
        }
    }
    timer.end_solve(entry);
}

pub(super) fn iteration(call: Call) -> lowsync_iteration {
    // SAFETY: the solver is live and of this family.
    unsafe { lowsync_iteration_of(call.family, call.solver) }
}

/// The preconditioner, if it is a BoomerAMG whose Setup we saw.
fn boomeramg_of(call: Call) -> Option<(Setup, Hierarchy)> {
    let it = Some(iteration(call)).filter(|it| it.is_parcsr)?;
    // SAFETY: the solver is ParCSR's, and passes such arguments to its preconditioner.
    unsafe {
        let setup = Setup::of(it.precond, it.precond_data, call.a, call.b, call.x)?;
        Some((setup, Hierarchy::find(setup.handle())?))
    }
}
