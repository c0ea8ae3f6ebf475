//! The drop-in's front: hypre's Solve functions, defined ahead of hypre's own.
//!
//! `LD_PRELOAD` also puts this library into shells and `mpirun`, so it depends on neither hypre nor
//! MPI, and does nothing until the first solve. Then it checks the program's hypre, and loads
//! liblowsync, which decides about each solve.

#![allow(non_snake_case)]

mod abi;
mod library;
mod route;

use std::ffi::{CStr, c_long, c_void};

use hypre_sys::{HYPRE_Int, LOWSYNC_COGMRES, LOWSYNC_FLEXGMRES, LOWSYNC_GMRES};

type Object = *mut c_void;

/// Returns a whole register, because the loaded hypre's `HYPRE_Int` may be wider than ours.
type Solve = unsafe extern "C" fn(Object, Object, Object, Object) -> c_long;

type FortranSolve = unsafe extern "C" fn(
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

/// Every route ends in the internal name. The public ones matter where hypre was linked with
/// `-Bsymbolic-functions` or LTO, and so calls its own definition directly.
macro_rules! interpose {
    ($family:ident: $internal:ident, $($public:ident),+; $fortran:ident) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $internal(solver: Object, a: Object, b: Object, x: Object) -> c_long {
            let name = c_name!($internal);
            // SAFETY: hypre defines this name as a `Solve`, and the arguments are meant for it.
            unsafe {
                let original: Solve = route::original(name);
                match route::lowsync() {
                    Ok(solve) => solve($family, solver, a, b, x, original) as c_long,
                    Err(why) => {
                        route::explain(name, why);
                        original(solver, a, b, x)
                    }
                }
            }
        }

        $(
            #[unsafe(no_mangle)]
            unsafe extern "C" fn $public(solver: Object, a: Object, b: Object, x: Object) -> c_long {
                // SAFETY: as above.
                unsafe {
                    match route::lowsync() {
                        Ok(_) => $internal(solver, a, b, x),
                        Err(_) => route::original::<Solve>(c_name!($public))(solver, a, b, x),
                    }
                }
            }
        )+

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $fortran(
            solver: *const Object,
            a: *const Object,
            b: *const Object,
            x: *const Object,
            flag: *mut HYPRE_Int,
        ) {
            // SAFETY: Fortran passes the same arguments by reference, and `flag` has our width
            // once the route is open.
            unsafe {
                match route::lowsync() {
                    Ok(_) => *flag = $internal(*solver, *a, *b, *x) as HYPRE_Int,
                    Err(_) => route::original::<FortranSolve>(c_name!($fortran))(solver, a, b, x, flag),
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
