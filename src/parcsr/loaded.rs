//! Whether the hypre and the MPI in this process are those that lowsync was built for. With any
//! others, the first struct that the shim read could crash the program.

use std::{
    ffi::{CStr, c_char},
    sync::OnceLock,
};

use hypre_sys::*;

use crate::types::{Error, ErrorKind, Result};

/// How they differ, and what to do about it. Until hypre and MPI have started, only a part of that
/// can be seen.
pub(crate) fn mismatch() -> Option<&'static str> {
    static VERDICT: OnceLock<Option<String>> = OnceLock::new();
    if let Some(verdict) = VERDICT.get() {
        return verdict.as_deref();
    }
    // SAFETY: it passes no handle to hypre or MPI.
    let is_running = unsafe { lowsync_is_running() };
    let found = probe(is_running);
    if found.is_none() && !is_running {
        return None;
    }
    VERDICT.get_or_init(|| found).as_deref()
}

/// [`mismatch`], as an error.
pub(crate) fn verify() -> Result<()> {
    let refuse = |why| Err(Error::new(ErrorKind::Configuration, why));
    mismatch().map_or(Ok(()), refuse)
}

fn probe(is_running: bool) -> Option<String> {
    const ADVICE: &str = "build lowsync with HYPRE_DIR set to this program's hypre, and MPICC to \
                          its MPI's compiler";
    let built_for = Release(HYPRE_RELEASE_NUMBER);
    // SAFETY: each probe is safe once those before it have passed, and returns null or a literal.
    unsafe {
        let text = |text: *const c_char| Some(CStr::from_ptr(text.as_ref()?).to_string_lossy());
        let release = Release(lowsync_loaded_release());
        if release != built_for {
            return Some(format!(
                "this program has hypre {release}, but lowsync was built for {built_for}; {ADVICE}"
            ));
        }
        if let Some(mpi) = text(lowsync_probe_mpi()) {
            return Some(format!("this program has {mpi}; {ADVICE}"));
        }
        let part = text(lowsync_probe_layouts())
            .or_else(|| is_running.then(|| text(lowsync_probe_running_layouts()))?)?;
        Some(format!(
            "this program's hypre says that it is {release}, but its layout of {part} is not the \
             one that lowsync was built for; {ADVICE}"
        ))
    }
}
