//! Shared libraries, through the dynamic loader.

use std::{
    error::Error,
    ffi::{CStr, CString, OsStr, c_int, c_void},
    fs, mem,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};

use libloading::os::unix;

/// An open library. Whoever keeps one of its functions keeps it too.
pub struct Library(unix::Library);

impl Library {
    /// Loads a library, with all its symbols resolved now.
    pub fn load(path: &Path) -> Result<Self, String> {
        // SAFETY: the only library that we load is our own, which runs nothing as it loads.
        let library = unsafe { unix::Library::open(Some(path), libc::RTLD_NOW) };
        let cause = |error: libloading::Error| error.source().unwrap_or(&error).to_string();
        library.map(Self).map_err(cause)
    }

    /// The library of this name, if the process has it already.
    pub fn loaded(name: &CStr) -> Option<Self> {
        let name = OsStr::from_bytes(name.to_bytes());
        // SAFETY: this loads nothing.
        let library =
            unsafe { unix::Library::open(Some(name), libc::RTLD_LAZY | libc::RTLD_NOLOAD) };
        library.ok().map(Self)
    }

    /// The library that holds `address`.
    pub fn at(address: *const c_void) -> Option<Self> {
        Self::loaded(&path_at(address)?)
    }

    /// The process's libraries, in the order of loading. Unlike `RTLD_NEXT`, this also reaches
    /// those that were opened privately, as Python opens its modules.
    pub fn all() -> impl Iterator<Item = Self> {
        loaded_paths()
            .into_iter()
            .filter_map(|path| Self::loaded(&path))
    }

    /// The path of the hypre that this library is, or depends on.
    pub fn hypre(&self) -> Option<CString> {
        // Each is defined beside a Solve, and not by us. A library with a static hypre may have just one.
        [
            c"hypre_GMRESCreate",
            c"hypre_FlexGMRESCreate",
            c"hypre_COGMRESCreate",
            c"hypre_BoomerAMGCreate",
        ]
        .into_iter()
        .find_map(|name| path_at(self.address(name)?))
    }

    /// Whether the library, or one that it depends on, defines `symbol`.
    pub fn has(&self, symbol: &CStr) -> bool {
        self.address(symbol).is_some()
    }

    /// # Safety
    /// `F` must be the type of a pointer to that function.
    pub unsafe fn function<F: Copy>(&self, symbol: &CStr) -> Option<F> {
        // SAFETY: the caller's promise.
        unsafe { self.0.get(symbol) }.ok().map(|found| *found)
    }

    fn address(&self, symbol: &CStr) -> Option<*const c_void> {
        // SAFETY: any symbol is an address.
        unsafe { self.function(symbol) }
    }
}

/// The directory of this library's file, behind any symbolic link.
pub fn own_directory() -> Option<PathBuf> {
    let path = path_at(own_directory as *const c_void)?;
    let path = fs::canonicalize(OsStr::from_bytes(path.to_bytes())).ok()?;
    Some(path.parent()?.into())
}

/// The path under which the library that holds `address` was loaded.
fn path_at(address: *const c_void) -> Option<CString> {
    // SAFETY: `Dl_info` is plain data, and dladdr's success makes its name a C string.
    unsafe {
        let mut info: libc::Dl_info = mem::zeroed();
        (libc::dladdr(address, &mut info) != 0).then(|| CStr::from_ptr(info.dli_fname).into())
    }
}

/// A number that grows whenever the process loads a library.
pub fn generation() -> u64 {
    unsafe extern "C" fn read(info: *mut libc::dl_phdr_info, _: usize, out: *mut c_void) -> c_int {
        // SAFETY: the loader passes a valid record, and the number given below.
        unsafe { *out.cast() = (*info).dlpi_adds };
        1
    }
    let mut loads = 0u64;
    // SAFETY: `read` expects this number.
    unsafe { libc::dl_iterate_phdr(Some(read), (&raw mut loads).cast()) };
    loads
}

/// The paths of the process's shared libraries, in the order of loading.
fn loaded_paths() -> Vec<CString> {
    unsafe extern "C" fn push(info: *mut libc::dl_phdr_info, _: usize, list: *mut c_void) -> c_int {
        // SAFETY: the loader passes a valid record, and the list given below.
        let (name, list) = unsafe {
            let name = CStr::from_ptr((*info).dlpi_name);
            (name, &mut *list.cast::<Vec<CString>>())
        };
        // The program itself has no name.
        list.extend((!name.is_empty()).then(|| name.into()));
        0
    }
    let mut paths = Vec::<CString>::new();
    // SAFETY: `push` expects this list.
    unsafe { libc::dl_iterate_phdr(Some(push), (&raw mut paths).cast()) };
    paths
}
