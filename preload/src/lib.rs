//! The drop-in's front: hypre's Solve and Setup functions and BoomerAMG's Destroy, defined ahead of hypre's own.
//!
//! `LD_PRELOAD` also puts this library into shells and `mpirun`, so it depends on neither hypre nor
//! MPI, and does nothing until a solver runs. Then it checks the program's hypre, and loads
//! liblowsync, which decides about each solve.

#![allow(non_snake_case)]

mod abi;
mod library;
mod owner;
mod route;
mod silence;

use std::{
    ffi::{CStr, c_long, c_void},
    panic::{AssertUnwindSafe, catch_unwind},
    process, ptr,
};

use hypre_sys::{
    HYPRE_Int, LOWSYNC_BICGSTAB, LOWSYNC_BOOMERAMG, LOWSYNC_BOOMERAMG_TRANSPOSED, LOWSYNC_COGMRES,
    LOWSYNC_FLEXGMRES, LOWSYNC_GMRES, LOWSYNC_PCG,
};
use route::{Entry, Route};

type Object = *mut c_void;

/// A Solve or a Setup. It returns a whole register, because the loaded hypre's `HYPRE_Int` may be
/// wider than ours.
type Solve = unsafe extern "C-unwind" fn(Object, Object, Object, Object) -> c_long;

type FortranSolve = unsafe extern "C-unwind" fn(
    *const Object,
    *const Object,
    *const Object,
    *const Object,
    *mut HYPRE_Int,
);

macro_rules! c_name {
    ($name:ident) => {
        const {
            match CStr::from_bytes_with_nul(concat!(stringify!($name), "\0").as_bytes()) {
                Ok(name) => name,
                Err(_) => unreachable!(),
            }
        }
    };
}

#[derive(Clone, Copy)]
enum Stage {
    Setup,
    Solve,
    /// BoomerAMG's Solve, which is mostly one of many in a solve, and so is not worth a line.
    Application,
}

/// hypre's own definition of `name`, and liblowsync's entry or why it cannot serve that hypre.
/// A Setup leaves the reason to the Solve.
///
/// The exported functions let a preconditioner's exception pass, so a panic must end here.
///
/// # Safety
/// `F` must be the type of a pointer to that function, and `matrix` null or a ParCSR matrix.
unsafe fn look_up<F: Copy>(
    stage: Stage,
    name: &CStr,
    solver: Object,
    matrix: Object,
) -> (F, Result<Entry, Option<&'static str>>) {
    let look = AssertUnwindSafe(|| {
        silence::note_call();
        let route: &Route = owner::of(solver);
        // SAFETY: the caller's promise.
        unsafe {
            let entry = match stage {
                Stage::Setup => route.setup().ok_or(None),
                Stage::Solve | Stage::Application => route
                    .lowsync()
                    .inspect_err(|why| route.warn(why, matrix))
                    .map_err(|why| matches!(stage, Stage::Solve).then_some(why)),
            };
            (route.original(name), entry)
        }
    });
    catch_unwind(look).unwrap_or_else(|_| process::abort())
}

/// Every route ends in the internal name. The public ones matter where hypre was linked with
/// `-Bsymbolic-functions` or LTO, and so calls its own definition directly. Each says whether its
/// matrix is surely ParCSR's.
macro_rules! interpose {
    ($stage:ident, $family:ident: $internal:ident $(, $public:ident($is_parcsr:literal))*; $fortran:ident) => {
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $internal(solver: Object, a: Object, b: Object, x: Object) -> c_long {
            let name = c_name!($internal);
            // SAFETY: hypre defines this name as a `Solve`, and the arguments are meant for it.
            unsafe {
                match look_up::<Solve>(Stage::$stage, name, solver, ptr::null_mut()) {
                    (original, Ok(entry)) => entry($family, solver, a, b, x, original) as c_long,
                    (original, Err(why)) => {
                        why.inspect(|why| route::explain(name, why));
                        original(solver, a, b, x)
                    }
                }
            }
        }

        $(interpose!(@public $stage, $public, $internal, $is_parcsr);)*

        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $fortran(
            solver: *const Object,
            a: *const Object,
            b: *const Object,
            x: *const Object,
            flag: *mut HYPRE_Int,
        ) {
            // SAFETY: Fortran passes the same arguments by reference, and `flag` has our width
            // once the route is open.
            unsafe {
                match look_up::<FortranSolve>(Stage::$stage, c_name!($fortran), *solver, *a) {
                    (_, Ok(_)) => *flag = $internal(*solver, *a, *b, *x) as HYPRE_Int,
                    (original, Err(_)) => original(solver, a, b, x, flag),
                }
            }
        }
    };
    (@public $stage:ident, $public:ident, $internal:ident, $is_parcsr:literal) => {
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $public(solver: Object, a: Object, b: Object, x: Object) -> c_long {
            let matrix = if $is_parcsr { a } else { ptr::null_mut() };
            // SAFETY: hypre defines this name as a `Solve`, and the arguments are meant for it.
            unsafe {
                match look_up::<Solve>(Stage::$stage, c_name!($public), solver, matrix) {
                    (_, Ok(_)) => $internal(solver, a, b, x),
                    (original, Err(_)) => original(solver, a, b, x),
                }
            }
        }
    };
}

interpose!(Solve, LOWSYNC_GMRES:
    hypre_GMRESSolve, HYPRE_GMRESSolve(false), HYPRE_ParCSRGMRESSolve(true);
    hypre_parcsrgmressolve_);
interpose!(Solve, LOWSYNC_FLEXGMRES:
    hypre_FlexGMRESSolve, HYPRE_FlexGMRESSolve(false), HYPRE_ParCSRFlexGMRESSolve(true);
    hypre_parcsrflexgmressolve_);
interpose!(Solve, LOWSYNC_COGMRES:
    hypre_COGMRESSolve, HYPRE_COGMRESSolve(false), HYPRE_ParCSRCOGMRESSolve(true);
    hypre_parcsrcogmressolve_);

interpose!(Setup, LOWSYNC_GMRES:
    hypre_GMRESSetup, HYPRE_GMRESSetup(false), HYPRE_ParCSRGMRESSetup(true);
    hypre_parcsrgmressetup_);
interpose!(Setup, LOWSYNC_FLEXGMRES:
    hypre_FlexGMRESSetup, HYPRE_FlexGMRESSetup(false), HYPRE_ParCSRFlexGMRESSetup(true);
    hypre_parcsrflexgmressetup_);
interpose!(Setup, LOWSYNC_COGMRES:
    hypre_COGMRESSetup, HYPRE_COGMRESSetup(false), HYPRE_ParCSRCOGMRESSetup(true);
    hypre_parcsrcogmressetup_);

interpose!(Solve, LOWSYNC_PCG:
    hypre_PCGSolve, HYPRE_PCGSolve(false), HYPRE_ParCSRPCGSolve(true);
    hypre_parcsrpcgsolve_);
interpose!(Solve, LOWSYNC_BICGSTAB:
    hypre_BiCGSTABSolve, HYPRE_BiCGSTABSolve(false), HYPRE_ParCSRBiCGSTABSolve(true);
    hypre_parcsrbicgstabsolve_);
interpose!(Application, LOWSYNC_BOOMERAMG:
    hypre_BoomerAMGSolve, HYPRE_BoomerAMGSolve(true);
    hypre_boomeramgsolve_);
interpose!(Application, LOWSYNC_BOOMERAMG_TRANSPOSED:
    hypre_BoomerAMGSolveT, HYPRE_BoomerAMGSolveT(true);
    hypre_boomeramgsolvet_);
// Those of hypre's solvers that call the internal name go on to work inside the hierarchy.
interpose!(Setup, LOWSYNC_BOOMERAMG: HYPRE_BoomerAMGSetup; hypre_boomeramgsetup_);

/// Tells liblowsync of a BoomerAMG handle's end, and then calls hypre's function `name`.
macro_rules! destroy {
    ($name:ident($($argument:ident: $type:ty),+), $amg:expr) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),+) -> c_long {
            // SAFETY: that is the function's type, and the arguments are meant for it.
            unsafe {
                let route = owner::of(ptr::null_mut());
                route.note_destroying($amg);
                route.original::<unsafe extern "C" fn($($type),+) -> c_long>(c_name!($name))($($argument),+)
            }
        }
    };
}

destroy!(hypre_BoomerAMGDestroy(amg: Object), amg);
destroy!(HYPRE_BoomerAMGDestroy(amg: Object), amg);
destroy!(hypre_boomeramgdestroy_(amg: *const Object, flag: *mut HYPRE_Int), *amg);

#[unsafe(no_mangle)]
unsafe extern "C" fn HYPRE_Finalize() -> c_long {
    // Among several hypres, it is better to end none than the wrong one.
    owner::of_caller().map_or(0, |route| {
        route.finalize();
        // SAFETY: that is the function's type.
        unsafe { route.original::<unsafe extern "C" fn() -> c_long>(c"HYPRE_Finalize")() }
    })
}
