//! The drop-in's decision, solve by solve, between lowsync and hypre. The fronts in `preload/` send
//! hypre's calls here.
//!
//! A solve is forwarded for something that hypre itself needs to be the same on all ranks, or for
//! an error that the ranks have agreed on.

use std::{
    env,
    fmt::Display,
    sync::{
        Once,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use hypre_sys::*;

use super::{
    dropin_setup, flags,
    handle::{self, Caller},
    state::State,
};
use crate::{
    engine::{self, log},
    parcsr::loaded,
    types::{Error, ErrorKind},
};

/// What was missing will be missing again, and hypre will need its basis.
static DEVICE_HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// hypre's own Setup or Solve.
pub(super) type Original = unsafe extern "C-unwind" fn(
    HYPRE_Solver,
    HYPRE_ParCSRMatrix,
    HYPRE_ParVector,
    HYPRE_ParVector,
) -> HYPRE_Int;

/// The arguments of one of hypre's Solve functions. Unless the solver is ParCSR's, the others may
/// be of any type.
struct Call {
    family: lowsync_family,
    solver: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
}

/// Returns why liblowsync cannot serve this program's hypre, in `length` bytes, or else null.
#[unsafe(no_mangle)]
extern "C" fn lowsync_dropin_mismatch(length: &mut usize) -> *const u8 {
    loaded::mismatch().map_or(std::ptr::null(), |why| {
        *length = why.len();
        why.as_ptr()
    })
}

/// Solves with lowsync, or else with `original`, hypre's own Solve for this family.
///
/// # Safety
/// The other arguments must be valid for `original`.
#[unsafe(no_mangle)]
unsafe extern "C-unwind" fn lowsync_dropin_solve(
    family: lowsync_family,
    solver: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
    original: Original,
) -> HYPRE_Int {
    let call = Call {
        family,
        solver,
        a,
        b,
        x,
    };
    let mut is_ours = true;
    let flag = flags::guard(|| {
        // SAFETY: the caller's promise.
        is_ours = unsafe { call.take_over() };
        Ok(())
    });
    if is_ours {
        return flag;
    }
    // SAFETY: as above.
    unsafe { original(solver, a, b, x) }
}

impl Call {
    /// Solves and returns true, or readies the solver for hypre and returns false.
    ///
    /// # Safety
    /// The arguments must be valid for hypre's Solve.
    unsafe fn take_over(&self) -> bool {
        let &Self {
            family,
            solver,
            a,
            b,
            x,
        } = self;
        if let Some(why) = loaded::mismatch() {
            // Only a static hypre gets here, since the preloaded front asks first.
            // SAFETY: MPI is asked for a rank only if it is the right one.
            if unsafe { !lowsync_probe_mpi().is_null() || lowsync_is_first_process() } {
                warn(why);
            }
            return false;
        }
        // SAFETY: the arguments are valid, and are read as ParCSR objects only once the solver's
        // function table has shown them to be.
        unsafe {
            let solve = || handle::try_solve(Caller::DropIn, family, solver, a, b, x);
            if solver.is_null() {
                flags::conclude(solve(), lowsync_is_first_process());
                return true;
            }
            let settings = lowsync_krylov_read(family, solver);
            if !lowsync_krylov_is_parcsr(family, solver) || !State::fits(&settings) {
                return self.forward("its operator is not a plain ParCSR matrix");
            }
            // hypre cannot solve without its own Setup, which a handle of the C API never had.
            let has_fallback = settings.set_up_by_hypre;
            if has_fallback && is_set("LOWSYNC_VARIANT", "hypre") {
                return self.forward("LOWSYNC_VARIANT=hypre");
            }
            if has_fallback && lowsync_krylov_has_diagnostics(family, solver, b) {
                return self.hand_back("it has a reference solution, or prints a table by tag");
            }
            // Unused, hypre's basis costs no host memory, but it fills a device.
            let is_on_device =
                !x.is_null() && lowsync_vector_describe(x).memory == LOWSYNC_MEMORY_CUDA;
            if is_on_device && !DEVICE_HAS_FAILED.load(Relaxed) {
                lowsync_basis_release(family, solver);
            }
            match solve() {
                Err(error) if has_fallback && is_left_to_hypre(&error) => {
                    DEVICE_HAS_FAILED.fetch_or(error.kind() == ErrorKind::Device, Relaxed);
                    if self.is_first_rank() {
                        warn(&error);
                    }
                    // hypre writes no results for an exact guess, and must not leave our NaN.
                    lowsync_krylov_record(family, solver, 0, false, 0.0);
                    self.hand_back(error)
                }
                outcome => {
                    flags::conclude(outcome, self.is_first_rank());
                    true
                }
            }
        }
    }

    /// Forwards a solve that may have a hierarchy of another matrix, which hypre could not rebuild.
    ///
    /// # Safety
    /// As for [`take_over`](Self::take_over), and the solver must be ParCSR's.
    unsafe fn hand_back(&self, why: impl Display) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            let settings = lowsync_krylov_read(self.family, self.solver);
            if let Some(amg) = dropin_setup::boomeramg(&settings, self.a, self.b, self.x)
                && let Some(lease) = amg.lease()
                && !self.a.is_null()
            {
                lease.cancel(&amg);
            }
            self.forward(why)
        }
    }

    /// # Safety
    /// As for [`take_over`](Self::take_over), and the solver must not be null.
    unsafe fn forward(&self, why: impl Display) -> bool {
        // SAFETY: the caller's promise.
        unsafe {
            if is_set("LOWSYNC_VERBOSE", "1") && self.is_first_rank() {
                log::line(format_args!("forwarded to hypre: {why}"));
            }
            lowsync_basis_restore(self.family, self.solver, self.x);
        }
        false
    }

    /// # Safety
    /// As for [`forward`](Self::forward).
    unsafe fn is_first_rank(&self) -> bool {
        // SAFETY: the caller's promise.
        unsafe { lowsync_krylov_rank(self.family, self.solver, self.a.cast()) == 0 }
    }
}

fn warn(why: impl Display) {
    static WARNING: Once = Once::new();
    WARNING.call_once(|| log::line(format_args!("warning: {why}; such solves go to hypre")));
}

/// The program worked without lowsync, so it goes on where lowsync cannot. What the user asked of
/// lowsync by name is not dropped that way.
fn is_left_to_hypre(error: &Error) -> bool {
    match error.kind() {
        ErrorKind::Argument(_) | ErrorKind::Memory => true,
        ErrorKind::Device => {
            !is_set("LOWSYNC_BACKEND", "cuda") && !is_set("LOWSYNC_BACKEND", "cpu")
        }
        ErrorKind::Configuration => *error == engine::disagreement(),
        ErrorKind::Internal => false,
    }
}

pub(super) fn is_set(name: &str, value: &str) -> bool {
    env::var_os(name).is_some_and(|found| found == value)
}
