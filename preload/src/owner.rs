//! Which hypre a call is meant for. A process has several when modules that were opened privately
//! each bring their own, and the calls of all of them arrive here.

use std::{
    ffi::{c_int, c_void},
    fs::File,
    os::unix::fs::FileExt,
    ptr,
    sync::{Mutex, PoisonError},
};

use crate::{
    Object,
    library::{self, Library},
    route::{Route, fail},
};

/// More words than any release's Krylov structs have before their function table.
const SOLVER_WORDS: usize = 40;
const STACK_FRAMES: usize = 16;

/// The route to the hypre that made `solver`. If that is null, or has no function table, it is the
/// hypre of the nearest caller that has one.
pub fn of(solver: Object) -> &'static Route {
    with_routes(|routes| {
        let owner = |address| at(address, routes);
        let found = match routes {
            [] | [_] => None,
            // A tail call hides its caller, so the object is the better witness.
            _ => pointees(solver)
                .into_iter()
                .chain(callers())
                .find_map(owner),
        };
        found.or(routes.first().copied())
    })
    .unwrap_or_else(|| fail("hypre was called, but no shared library holds it"))
}

/// The route for a call that has no object, unless it could be any of several.
pub fn of_caller() -> Option<&'static Route> {
    with_routes(|routes| match routes {
        [only] => Some(*only),
        _ => callers().into_iter().find_map(|frame| at(frame, routes)),
    })
}

/// The route to the hypre that the code at `address` is, or depends on.
fn at(address: *const c_void, routes: &[&'static Route]) -> Option<&'static Route> {
    let path = Library::at(address)?.hypre()?;
    routes.iter().copied().find(|route| route.path == path)
}

/// Shows a route for each hypre in the process. A hypre stays loaded once it has one.
fn with_routes<T>(look: impl FnOnce(&[&'static Route]) -> T) -> T {
    static KNOWN: Mutex<(u64, Vec<&'static Route>)> = Mutex::new((0, Vec::new()));
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let (seen, routes) = &mut *known;
    let generation = library::generation();
    if std::mem::replace(seen, generation) != generation {
        for path in Library::all().filter_map(|library| library.hypre()) {
            if routes.iter().all(|route| route.path != path) {
                routes.extend(Route::new(path).map(|route| &*Box::leak(Box::new(route))));
            }
        }
    }
    look(routes)
}

/// The first word behind each word of `solver`, and so the first function in its table. The layout
/// is unknown here, so the kernel reads them: where a word is no pointer, that fails harmlessly.
fn pointees(solver: Object) -> Vec<*const c_void> {
    let Ok(memory) = File::open("/proc/self/mem") else {
        return Vec::new();
    };
    let read = |address: usize| {
        let mut word = [0; size_of::<usize>()];
        memory.read_exact_at(&mut word, address as u64).ok()?;
        Some(usize::from_ne_bytes(word))
    };
    let words = (0..SOLVER_WORDS).filter_map(|i| read(solver.addr() + i * size_of::<usize>()));
    words
        .filter_map(read)
        .map(ptr::without_provenance)
        .collect()
}

fn callers() -> Vec<*const c_void> {
    let mut frames = [ptr::null_mut(); STACK_FRAMES];
    // SAFETY: it writes at most the count given.
    let count = unsafe { libc::backtrace(frames.as_mut_ptr(), STACK_FRAMES as c_int) };
    frames[..count as usize]
        .iter()
        .map(|frame| frame.cast_const())
        .collect()
}
