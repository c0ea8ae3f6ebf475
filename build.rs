//! Link options for liblowsync.so, and for this package's tests and examples.

use std::{env, io, os::unix::fs::symlink, path::Path};

const SONAME: &str = concat!("liblowsync.so.", env!("CARGO_PKG_VERSION_MAJOR"));

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    // Not `-cdylib`, which Cargo would also apply to the libraries of packages that use this one.
    println!("cargo::rustc-link-arg=-Wl,-soname,{SONAME}");
    let run_path = env::var("DEP_HYPRE_RUN_PATH").unwrap_or_default();
    if !run_path.is_empty() {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{run_path}");
    }
    // A static hypre belongs in the program alone.
    if let Ok(dir) = env::var("DEP_HYPRE_EMPTY_ARCHIVE_DIR") {
        println!("cargo::rustc-link-arg-cdylib=-L{dir}");
    }
    link_soname()
}

/// Programs ask for the library by its soname, so the build directory needs that name too.
fn link_soname() -> io::Result<()> {
    let out = env::var_os("OUT_DIR").unwrap_or_default();
    let Some(profile_dir) = Path::new(&out).ancestors().nth(3) else {
        return Ok(());
    };
    match symlink("liblowsync.so", profile_dir.join(SONAME)) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => Ok(()),
    }
}
