//! Shared libraries, through the dynamic loader.

use std::{
    ffi::{CStr, CString, OsStr, c_int, c_void},
    fs, mem,
    os::unix::ffi::OsStrExt,
    path::{Path, PathBuf},
};

/// An open library.
#[derive(PartialEq)]
pub struct Library(*mut c_void);

// SAFETY: the loader's handles may be used from any thread.
unsafe impl Send for Library {}
// SAFETY: as above.
unsafe impl Sync for Library {}

impl Drop for Library {
    fn drop(&mut self) {
        // SAFETY: the handle is open. Whoever keeps one of its functions keeps it too.
        unsafe { libc::dlclose(self.0) };
    }
}

impl Library {
    /// Loads a library, with all its symbols resolved now.
    pub fn load(path: &Path) -> Result<Self, String> {
        let name = CString::new(path.as_os_str().as_bytes()).map_err(|e| e.to_string())?;
        Self::open(&name, libc::RTLD_NOW).ok_or_else(|| {
            // SAFETY: a failed dlopen leaves a message for this thread.
            let message = unsafe { CStr::from_ptr(libc::dlerror()) };
            message.to_string_lossy().into()
        })
    }

    /// The library of this name, if the process has it already.
    pub fn loaded(name: &CStr) -> Option<Self> {
        Self::open(name, libc::RTLD_LAZY | libc::RTLD_NOLOAD)
    }

    fn open(name: &CStr, flags: c_int) -> Option<Self> {
        // SAFETY: the name is a C string, and the only library that we load is our own.
        let handle = unsafe { libc::dlopen(name.as_ptr(), flags) };
        (!handle.is_null()).then(|| Self(handle))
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

    /// The path of the library that defines `symbol` for this one: its own, or a dependency's.
    pub fn provider(&self, symbol: &CStr) -> Option<CString> {
        path_at(self.address(symbol)?)
    }

    /// Whether the library, or one that it depends on, defines `symbol`.
    pub fn has(&self, symbol: &CStr) -> bool {
        self.address(symbol).is_some()
    }

    /// # Safety
    /// `F` must be the type of a pointer to that function.
    pub unsafe fn function<F: Copy>(&self, symbol: &CStr) -> Option<F> {
        let address = self.address(symbol)?;
        // SAFETY: the caller's promise.
        Some(unsafe { mem::transmute_copy(&address) })
    }

    fn address(&self, symbol: &CStr) -> Option<*mut c_void> {
        // SAFETY: the handle is open, and the name is a C string.
        let address = unsafe { libc::dlsym(self.0, symbol.as_ptr()) };
        (!address.is_null()).then_some(address)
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
