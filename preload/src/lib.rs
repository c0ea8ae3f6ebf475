//! The drop-in's front: hypre's Solve functions, defined ahead of hypre's own.
//!
//! `LD_PRELOAD` also puts this library into shells and `mpirun`, so it depends on neither hypre nor
//! MPI, and does nothing until the first solve. Then it checks the program's hypre, and loads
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

/// Returns a whole register, because the loaded hypre's `HYPRE_Int` may be wider than ours.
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

/// hypre's own definition of `name`, and liblowsync's entry or why it cannot serve that hypre.
///
/// The exported functions let a preconditioner's exception pass, so a panic must end here.
///
/// # Safety
/// `F` must be the type of a pointer to that function, and `matrix` null or a ParCSR matrix.
unsafe fn look_up<F: Copy>(
    name: &CStr,
    solver: Object,
    matrix: Object,
) -> (F, Result<Entry, &'static str>) {
    let look = AssertUnwindSafe(|| {
        let route: &Route = owner::of(solver);
        // SAFETY: the caller's promise.
        unsafe {
            let entry = route.lowsync().inspect_err(|why| route.warn(why, matrix));
            (route.original(name), entry)
        }
    });
    catch_unwind(look).unwrap_or_else(|_| process::abort())
}

/// Every route ends in the internal name. The public ones matter where hypre was linked with
/// `-Bsymbolic-functions` or LTO, and so calls its own definition directly.
macro_rules! interpose {
    ($family:ident: $internal:ident, $generic:ident, $parcsr:ident; $fortran:ident) => {
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $internal(solver: Object, a: Object, b: Object, x: Object) -> c_long {
            let name = c_name!($internal);
            // SAFETY: hypre defines this name as a `Solve`, and the arguments are meant for it.
            unsafe {
                match look_up::<Solve>(name, solver, ptr::null_mut()) {
                    (original, Ok(solve)) => solve($family, solver, a, b, x, original) as c_long,
                    (original, Err(why)) => {
                        route::explain(name, why);
                        original(solver, a, b, x)
                    }
                }
            }
        }

        interpose!(@public $generic, $internal, false);
        interpose!(@public $parcsr, $internal, true);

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
                match look_up::<FortranSolve>(c_name!($fortran), *solver, *a) {
                    (_, Ok(_)) => *flag = $internal(*solver, *a, *b, *x) as HYPRE_Int,
                    (original, Err(_)) => original(solver, a, b, x, flag),
                }
            }
        }
    };
    (@public $public:ident, $internal:ident, $is_parcsr:literal) => {
        #[unsafe(no_mangle)]
        unsafe extern "C-unwind" fn $public(solver: Object, a: Object, b: Object, x: Object) -> c_long {
            let matrix = if $is_parcsr { a } else { ptr::null_mut() };
            // SAFETY: hypre defines this name as a `Solve`, and the arguments are meant for it.
            unsafe {
                match look_up::<Solve>(c_name!($public), solver, matrix) {
                    (_, Ok(_)) => $internal(solver, a, b, x),
                    (original, Err(_)) => original(solver, a, b, x),
                }
            }
        }
    };
}

interpose!(LOWSYNC_GMRES:
    hypre_GMRESSolve, HYPRE_GMRESSolve, HYPRE_ParCSRGMRESSolve;
    hypre_parcsrgmressolve_);
interpose!(LOWSYNC_FLEXGMRES:
    hypre_FlexGMRESSolve, HYPRE_FlexGMRESSolve, HYPRE_ParCSRFlexGMRESSolve;
    hypre_parcsrflexgmressolve_);
interpose!(LOWSYNC_COGMRES:
    hypre_COGMRESSolve, HYPRE_COGMRESSolve, HYPRE_ParCSRCOGMRESSolve;
    hypre_parcsrcogmressolve_);
