//! The drop-in's front: hypre's Solve and Setup functions, defined ahead of hypre's own.
//!
//! `LD_PRELOAD` also puts this library into shells and `mpirun`, so it depends on neither hypre nor
//! MPI, and does nothing until a solver runs. Then it checks the program's hypre, and loads
//! liblowsync, which decides about each solve.

#![allow(non_snake_case)]

mod abi;
mod library;
mod owner;
mod route;

use std::{
    ffi::{CStr, c_long, c_void},
    panic::{AssertUnwindSafe, catch_unwind},
    process, ptr,
};

use hypre_sys::{HYPRE_Int, LOWSYNC_COGMRES, LOWSYNC_FLEXGMRES, LOWSYNC_GMRES};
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
        let route: &Route = owner::of(solver);
        // SAFETY: the caller's promise.
        unsafe {
            let entry = match stage {
                Stage::Setup => route.setup().ok_or(None),
                Stage::Solve => route
                    .lowsync()
                    .inspect_err(|why| route.warn(why, matrix))
                    .map_err(Some),
            };
            (route.original(name), entry)
        }
    });
    catch_unwind(look).unwrap_or_else(|_| process::abort())
}

/// Every route ends in the internal name. The public ones matter where hypre was linked with
/// `-Bsymbolic-functions` or LTO, and so calls its own definition directly.
macro_rules! interpose {
    ($stage:ident, $family:ident: $internal:ident, $generic:ident, $parcsr:ident; $fortran:ident) => {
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

        interpose!(@public $stage, $generic, $internal, false);
        interpose!(@public $stage, $parcsr, $internal, true);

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
    hypre_GMRESSolve, HYPRE_GMRESSolve, HYPRE_ParCSRGMRESSolve;
    hypre_parcsrgmressolve_);
interpose!(Solve, LOWSYNC_FLEXGMRES:
    hypre_FlexGMRESSolve, HYPRE_FlexGMRESSolve, HYPRE_ParCSRFlexGMRESSolve;
    hypre_parcsrflexgmressolve_);
interpose!(Solve, LOWSYNC_COGMRES:
    hypre_COGMRESSolve, HYPRE_COGMRESSolve, HYPRE_ParCSRCOGMRESSolve;
    hypre_parcsrcogmressolve_);

interpose!(Setup, LOWSYNC_GMRES:
    hypre_GMRESSetup, HYPRE_GMRESSetup, HYPRE_ParCSRGMRESSetup;
    hypre_parcsrgmressetup_);
interpose!(Setup, LOWSYNC_FLEXGMRES:
    hypre_FlexGMRESSetup, HYPRE_FlexGMRESSetup, HYPRE_ParCSRFlexGMRESSetup;
    hypre_parcsrflexgmressetup_);
interpose!(Setup, LOWSYNC_COGMRES:
    hypre_COGMRESSetup, HYPRE_COGMRESSetup, HYPRE_ParCSRCOGMRESSetup;
    hypre_parcsrcogmressetup_);

#[unsafe(no_mangle)]
unsafe extern "C" fn HYPRE_Finalize() -> c_long {
    // Among several hypres, it is better to end none than the wrong one.
    owner::of_caller().map_or(0, |route| {
        route.finalize();
        // SAFETY: that is the function's type.
        unsafe { route.original::<unsafe extern "C" fn() -> c_long>(c"HYPRE_Finalize")() }
    })
}
