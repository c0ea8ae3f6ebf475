//! The note with which a verbose run ends if no call of hypre's ever came here.

use std::{
    ffi::CStr,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use crate::route;

static WAS_CALLED: AtomicBool = AtomicBool::new(false);

pub fn note_call() {
    WAS_CALLED.store(true, Relaxed);
}

/// The loader calls this at exit. Shells and launchers have neither MPI nor hypre, and stay silent.
#[used]
#[unsafe(link_section = ".fini_array")]
static AT_EXIT: extern "C" fn() = explain;

extern "C" fn explain() {
    if WAS_CALLED.load(Relaxed) || !route::is_verbose() {
        return;
    }
    let has = |name: &CStr| {
        // SAFETY: the name is a C string.
        !unsafe { libc::dlsym(libc::RTLD_DEFAULT, name.as_ptr()) }.is_null()
    };
    let causes = match (has(c"HYPRE_VersionNumber"), has(c"MPI_Init")) {
        (true, _) => {
            "the program may not have used hypre in this run, or only a solver that lowsync does \
             not take, such as PFMG or LGMRES"
        }
        (false, true) => {
            "the program has no shared hypre. If it has a static one, link it with lowsync::dropin, \
             since LD_PRELOAD cannot reach that"
        }
        (false, false) => return,
    };
    route::print(&format!("summary: lowsync saw no solve; {causes}"));
}
