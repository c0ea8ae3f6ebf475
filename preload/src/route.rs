//! The decision, made once per process, whether liblowsync may be loaded.

use std::{
    env,
    ffi::{CStr, CString},
    io::{Write, stderr},
    path::Path,
    process,
    sync::LazyLock,
};

use hypre_sys::{HYPRE_Int, built_for, lowsync_family};

use crate::{
    Object, Solve,
    abi::Abi,
    library::{self, Library},
};

/// `lowsync_dropin_solve`, in liblowsync.
type Entry =
    unsafe extern "C" fn(lowsync_family, Object, Object, Object, Object, Solve) -> HYPRE_Int;

static HYPRE: LazyLock<(Library, CString)> = LazyLock::new(|| {
    // Each is defined beside a Solve, and not by us. A library with a static hypre may have just one.
    [
        c"hypre_GMRESSetup",
        c"hypre_FlexGMRESSetup",
        c"hypre_COGMRESSetup",
    ]
    .into_iter()
    .find_map(Library::defining)
    .unwrap_or_else(|| fail("hypre's GMRES was called, but no shared library holds hypre"))
});

static LOWSYNC: LazyLock<Result<Entry, String>> = LazyLock::new(|| {
    connect().inspect_err(|why| tell(&format!("warning: {why}; every solve goes to hypre")))
});

/// liblowsync's entry, or why it cannot serve this program.
pub fn lowsync() -> Result<Entry, &'static str> {
    LOWSYNC.as_ref().copied().map_err(String::as_str)
}

/// hypre's own definition of `name`.
///
/// # Safety
/// `F` must be the type of a pointer to that function.
pub unsafe fn original<F: Copy>(name: &CStr) -> F {
    // SAFETY: the caller's promise.
    let function = unsafe { HYPRE.0.function(name) };
    function.unwrap_or_else(|| fail(&format!("{:?} does not define {name:?}", HYPRE.1)))
}

/// The line that `LOWSYNC_VERBOSE` asks for.
pub fn explain(name: &CStr, why: &str) {
    if env::var_os("LOWSYNC_VERBOSE").is_some_and(|value| value == "1") {
        tell(&format!("forwarded to {}: {why}", name.to_string_lossy()));
    }
}

/// Ranks that run one program get the same answer, since it depends on their files alone.
fn connect() -> Result<Entry, String> {
    let (hypre, path) = &*HYPRE;
    let (found, expected) = (Abi::of(hypre), Abi::BUILT_FOR);
    if found != expected {
        return Err(format!(
            "this program has hypre {found}, but lowsync was built for {expected}"
        ));
    }
    let Some(soname) = built_for::SONAME else {
        // Built for a static hypre, liblowsync takes the program's symbols, if they are all public.
        return load();
    };
    // Under any other name, liblowsync would bring a second hypre with it.
    let needed = CString::new(soname).unwrap_or_default();
    if Library::loaded(&needed).as_ref() != Some(hypre) {
        return Err(format!(
            "this program's hypre is {path:?}, but lowsync was built for {soname}"
        ));
    }
    // This can fail on one node alone, whose ranks must not then solve with hypre.
    Ok(load().unwrap_or_else(|why| fail(&why)))
}

fn load() -> Result<Entry, String> {
    // The loader's `$ORIGIN` survives a change of working directory, but follows no link.
    let in_dir = |dir: &Path| {
        let soname = concat!("liblowsync.so.", env!("CARGO_PKG_VERSION_MAJOR"));
        Library::load(&dir.join(soname))
            .or_else(|why| Library::load(&dir.join("liblowsync.so")).map_err(|_| why))
    };
    let library = in_dir("$ORIGIN".as_ref())
        .or_else(|why| in_dir(&library::own_directory().ok_or(why)?))
        .map_err(|why| format!("cannot load the liblowsync beside liblowsync_preload.so: {why}"))?;
    // SAFETY: `Entry` is that function's type.
    let entry = unsafe { library.function(c"lowsync_dropin_solve") };
    entry.ok_or("the liblowsync beside liblowsync_preload.so is from another release".into())
}

/// Prints on the first rank. MPI's types are unknown here, so the launcher's variables tell which.
fn tell(message: &str) {
    let names = [
        "OMPI_COMM_WORLD_RANK",
        "PMIX_RANK",
        "PMI_RANK",
        "PALS_RANKID",
        "SLURM_PROCID",
    ];
    let rank = names.iter().find_map(env::var_os);
    if rank.is_none_or(|rank| rank == "0") {
        print(message);
    }
}

fn fail(message: &str) -> ! {
    print(&format!("error: {message}"));
    process::exit(2)
}

/// In one piece, so that ranks do not interleave.
fn print(message: &str) {
    _ = stderr().write_all(format!("lowsync: {message}\n").as_bytes());
}
