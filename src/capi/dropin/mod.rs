//! The drop-in's entries. The fronts in `preload/` send hypre's calls here, each with hypre's own
//! definition of the function.

mod boomeramg;
mod gmres;
mod request;
mod watched;

use std::{
    fmt::Display,
    sync::{Once, atomic::Ordering::Relaxed},
};

use hypre_sys::*;

use super::flags;
use crate::{
    amg::hierarchy::Hierarchy,
    engine::{log, summary},
    parcsr::{callback::Thrown, loaded},
    types::environment::Environment,
};

/// hypre's own Setup or Solve.
type Original = unsafe extern "C-unwind" fn(
    HYPRE_Solver,
    HYPRE_ParCSRMatrix,
    HYPRE_ParVector,
    HYPRE_ParVector,
) -> HYPRE_Int;

/// A call of one of hypre's Setup or Solve functions, whose arguments are valid for `original`.
/// Unless the solver is ParCSR's, the others may be of any type.
#[derive(Clone, Copy)]
struct Call {
    family: lowsync_family,
    solver: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
    original: Original,
}

impl Call {
    /// Lets `serve` make the call, unless lowsync was built for another hypre.
    fn run(self, serve: impl FnOnce(Self)) -> HYPRE_Int {
        let Some(why) = loaded::mismatch() else {
            return flags::guard(|| {
                serve(self);
                Ok(())
            });
        };
        // Only a static hypre gets here, since the preloaded front asks first.
        // SAFETY: MPI is asked for a rank only if it is the right one.
        unsafe {
            if !lowsync_probe_mpi().is_null() || lowsync_is_first_process() {
                warn(why);
            }
            (self.original)(self.solver, self.a, self.b, self.x)
        }
    }

    /// Leaves the call to hypre.
    fn call_original(self) {
        // SAFETY: the arguments are valid for it. The shim calls it from C, where both ABIs are one.
        Thrown::propagate(unsafe {
            let original = std::mem::transmute::<Original, HYPRE_PtrToParSolverFcn>(self.original);
            lowsync_call_solver(original, self.solver, self.a, self.b, self.x)
        });
    }
}

/// Returns why liblowsync cannot serve this program's hypre, in `length` bytes, or else null.
#[unsafe(no_mangle)]
extern "C" fn lowsync_dropin_mismatch(length: &mut usize) -> *const u8 {
    loaded::mismatch().map_or(std::ptr::null(), |why| {
        *length = why.len();
        why.as_ptr()
    })
}

/// Declares an entry for a Setup or a Solve, whose other arguments must be valid for `original`.
macro_rules! entry {
    ($name:ident, $serve:expr) => {
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $name(
            family: lowsync_family,
            solver: HYPRE_Solver,
            a: HYPRE_ParCSRMatrix,
            b: HYPRE_ParVector,
            x: HYPRE_ParVector,
            original: Original,
        ) -> HYPRE_Int {
            Call {
                family,
                solver,
                a,
                b,
                x,
                original,
            }
            .run($serve)
        }
    };
}

entry!(lowsync_dropin_setup, |call| match call.family {
    LOWSYNC_BOOMERAMG => boomeramg::set_up(call),
    _ => gmres::set_up(call),
});

entry!(lowsync_dropin_solve, |call| match call.family {
    LOWSYNC_BOOMERAMG => boomeramg::solve(call),
    LOWSYNC_BOOMERAMG_TRANSPOSED => boomeramg::solve_transposed(call),
    LOWSYNC_PCG | LOWSYNC_BICGSTAB => watched::solve(call),
    _ => gmres::solve(call),
});

/// Promises that the front sends BoomerAMG's Solve here, and tells of its Destroy.
#[unsafe(no_mangle)]
extern "C" fn lowsync_dropin_sees_boomeramg() {
    boomeramg::IS_SEEN.store(true, Relaxed);
}

/// hypre is about to destroy this BoomerAMG handle, which is null or live.
#[unsafe(no_mangle)]
unsafe extern "C" fn lowsync_dropin_destroying(amg: HYPRE_Solver) {
    // SAFETY: the caller's promise. A null handle has no record.
    unsafe { Hierarchy::find(amg) }
        .into_iter()
        .for_each(Hierarchy::forget);
}

/// Frees what lowsync keeps, and prints its summary, ahead of `HYPRE_Finalize`.
#[unsafe(no_mangle)]
extern "C" fn lowsync_dropin_finalize() {
    // SAFETY: they have no preconditions.
    unsafe {
        if loaded::mismatch().is_none() && lowsync_is_running() && Environment::read().verbose {
            summary::print_at_end();
        }
        lowsync_end();
    }
}

fn warn(why: impl Display) {
    static WARNING: Once = Once::new();
    WARNING.call_once(|| log::line(format_args!("warning: {why}; such solves go to hypre")));
}
