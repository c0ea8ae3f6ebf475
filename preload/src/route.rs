//! The decision, made once for each hypre in the process, whether liblowsync may serve it.

use std::{
    env,
    ffi::{CStr, CString},
    io::{Write, stderr},
    path::Path,
    process, slice, str,
    sync::{Once, OnceLock},
};

use hypre_sys::{HYPRE_Int, built_for, lowsync_family};

use crate::{
    Object, Solve,
    abi::Abi,
    library::{self, Library},
};

/// `lowsync_dropin_solve` or `lowsync_dropin_setup`, in liblowsync.
pub type Entry =
    unsafe extern "C-unwind" fn(lowsync_family, Object, Object, Object, Object, Solve) -> HYPRE_Int;

/// `lowsync_dropin_mismatch`, in liblowsync.
type Probe = unsafe extern "C" fn(&mut usize) -> *const u8;

/// One hypre, and the way from it to liblowsync.
pub struct Route {
    hypre: Library,
    pub path: CString,
    lowsync: OnceLock<Result<Lowsync, String>>,
    warning: Once,
}

struct Lowsync {
    solve: Entry,
    setup: Entry,
    destroying: unsafe extern "C" fn(Object),
    finalize: extern "C" fn(),
    probe: Probe,
    _library: Library,
}

impl Route {
    pub fn new(path: CString) -> Option<Self> {
        Some(Self {
            hypre: Library::loaded(&path)?,
            path,
            lowsync: OnceLock::new(),
            warning: Once::new(),
        })
    }

    /// liblowsync's entry, or why it cannot serve this hypre.
    pub fn lowsync(&self) -> Result<Entry, &str> {
        let lowsync = self.lowsync.get_or_init(|| self.connect());
        let lowsync = lowsync.as_ref().map_err(String::as_str)?;
        let mut length = 0;
        // SAFETY: the probe returns null, or a static `str` of that length.
        unsafe {
            match (lowsync.probe)(&mut length) {
                why if why.is_null() => Ok(lowsync.solve),
                why => Err(str::from_utf8_unchecked(slice::from_raw_parts(why, length))),
            }
        }
    }

    /// liblowsync's entry for a Setup. The Solve will say why there is none.
    pub fn setup(&self) -> Option<Entry> {
        self.lowsync().ok()?;
        self.loaded().map(|lowsync| lowsync.setup)
    }

    /// Tells liblowsync, if it was needed at all, that hypre is about to end.
    pub fn finalize(&self) {
        self.loaded().inspect(|lowsync| (lowsync.finalize)());
    }

    /// Tells liblowsync, if it was needed at all, that hypre is about to destroy a BoomerAMG handle.
    ///
    /// # Safety
    /// The handle is null or live.
    pub unsafe fn note_destroying(&self, amg: Object) {
        if let Some(lowsync) = self.loaded() {
            // SAFETY: the caller's promise.
            unsafe { (lowsync.destroying)(amg) };
        }
    }

    fn loaded(&self) -> Option<&Lowsync> {
        self.lowsync.get()?.as_ref().ok()
    }

    /// hypre's own definition of `name`.
    ///
    /// # Safety
    /// `F` must be the type of a pointer to that function.
    pub unsafe fn original<F: Copy>(&self, name: &CStr) -> F {
        // SAFETY: the caller's promise.
        let function = unsafe { self.hypre.function(name) };
        function.unwrap_or_else(|| fail(&format!("{:?} does not define {name:?}", self.path)))
    }

    /// Gives the one warning, on the first rank of `matrix`, or of the job if that is null.
    ///
    /// # Safety
    /// `matrix` must be null, or a ParCSR matrix of this hypre.
    pub unsafe fn warn(&self, why: &str, matrix: Object) {
        type CommInfo = unsafe extern "C" fn(Object, &mut u64, &mut u64);
        self.warning.call_once(|| {
            let (mut rank, mut size) = (u64::from(!is_first_process()), 0);
            // SAFETY: that is the function's type, with room for integers of any width.
            unsafe {
                let ask = self.hypre.function::<CommInfo>(c"hypre_ParKrylovCommInfo");
                if let Some(ask) = ask.filter(|_| !matrix.is_null()) {
                    rank = 0;
                    ask(matrix, &mut rank, &mut size);
                }
            }
            if rank == 0 {
                print(&format!("warning: {why}; every solve goes to hypre"));
            }
        });
    }

    /// Ranks that run one program get the same answer, since it depends on their files alone.
    fn connect(&self) -> Result<Lowsync, String> {
        let (found, expected) = (Abi::of(&self.hypre), Abi::BUILT_FOR);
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
        if Library::loaded(&needed).and_then(|it| it.hypre()).as_ref() != Some(&self.path) {
            return Err(format!(
                "this program's hypre is {:?}, but lowsync was built for {soname}",
                self.path
            ));
        }
        // A function that this hypre lacks, it lacks everywhere. Any other failure may be one
        // node's alone, whose ranks must not then solve with hypre.
        let is_hypres = |why: &str| why.to_lowercase().contains("undefined symbol: hypre");
        load().map_err(|why| if is_hypres(&why) { why } else { fail(&why) })
    }
}

/// The line that `LOWSYNC_VERBOSE` asks for.
pub fn explain(name: &CStr, why: &str) {
    if is_verbose() {
        print(&format!("forwarded to {}: {why}", name.to_string_lossy()));
    }
}

/// Whether this is the process to print what `LOWSYNC_VERBOSE` asks for.
pub fn is_verbose() -> bool {
    let value = env::var("LOWSYNC_VERBOSE")
        .unwrap_or_default()
        .to_lowercase();
    ["1", "true", "on", "yes"].contains(&value.trim()) && is_first_process()
}

fn load() -> Result<Lowsync, String> {
    // The loader's `$ORIGIN` survives a change of working directory, but follows no link.
    let in_dir = |dir: &Path| {
        let soname = concat!("liblowsync.so.", env!("CARGO_PKG_VERSION_MAJOR"));
        Library::load(&dir.join(soname))
            .or_else(|why| Library::load(&dir.join("liblowsync.so")).map_err(|_| why))
    };
    let library = in_dir("$ORIGIN".as_ref())
        .or_else(|why| in_dir(&library::own_directory().ok_or(why)?))
        .map_err(|why| format!("cannot load the liblowsync beside liblowsync_preload.so: {why}"))?;
    // SAFETY: these are the functions' types.
    let entries = || unsafe {
        library.function::<extern "C" fn()>(c"lowsync_dropin_sees_boomeramg")?();
        Some(Lowsync {
            destroying: library.function(c"lowsync_dropin_destroying")?,
            solve: library.function(c"lowsync_dropin_solve")?,
            setup: library.function(c"lowsync_dropin_setup")?,
            finalize: library.function(c"lowsync_dropin_finalize")?,
            probe: library.function(c"lowsync_dropin_mismatch")?,
            _library: library,
        })
    };
    entries().ok_or("the liblowsync beside liblowsync_preload.so is from another release".into())
}

/// MPI's types are unknown here, so the launcher's variables tell.
fn is_first_process() -> bool {
    let names = [
        "OMPI_COMM_WORLD_RANK",
        "PMIX_RANK",
        "PMI_RANK",
        "PALS_RANKID",
        "SLURM_PROCID",
    ];
    let rank = names.iter().find_map(env::var_os);
    rank.is_none_or(|rank| rank == "0")
}

pub fn fail(message: &str) -> ! {
    print(&format!("error: {message}"));
    process::exit(2)
}

/// In one piece, so that ranks do not interleave.
pub fn print(message: &str) {
    _ = stderr().write_all(format!("lowsync: {message}\n").as_bytes());
}
