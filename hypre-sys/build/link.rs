//! How hypre gets into a program, exactly once.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use crate::{
    flags::{Flags, is_searched},
    locate::Hypre,
};

pub fn hypre(hypre: &Hypre, out: &Path) -> io::Result<()> {
    if hypre.is_static() {
        return archive(&hypre.library, out);
    }
    if let (Some(dir), Some(file)) = (hypre.library.parent(), hypre.library.file_name()) {
        println!("cargo::rustc-link-search=native={}", dir.display());
        println!("cargo::rustc-link-lib=dylib:+verbatim={}", file.display());
    }
    Ok(())
}

/// Links the archive into programs, but not into liblowsync, whose user links it too: a second
/// copy would have its own error flag and its own device state.
///
/// Cargo gives every kind of output the same libraries. So the archive is reached through a linker
/// script's search directory, which ranks below the command line's, and a shared library opts out
/// with `-L$DEP_HYPRE_EMPTY_ARCHIVE_DIR`.
fn archive(library: &Path, out: &Path) -> io::Result<()> {
    let place = |dir: &str, name: &str, text: String| -> io::Result<PathBuf> {
        let dir = out.join(dir);
        fs::create_dir_all(&dir)?;
        fs::write(dir.join(format!("lib{name}.a")), text)?;
        Ok(dir)
    };
    let real = format!("INPUT(\"{}\")", library.display());
    let real = place("real", "hypre_archive", real)?;
    let empty = place("empty", "hypre_archive", "!<arch>\n".into())?;
    let script = format!("SEARCH_DIR(\"{}\") INPUT(-lhypre_archive)", real.display());
    let script = place("script", "hypre_script", script)?;
    println!("cargo::rustc-link-search=native={}", script.display());
    println!("cargo::rustc-link-lib=hypre_script");
    println!("cargo::metadata=empty_archive_dir={}", empty.display());
    Ok(())
}

/// The directories that programs must search at run time.
pub fn run_path(hypre: &Hypre, others: &[&Flags]) -> Vec<String> {
    let own = hypre.library.parent().filter(|_| !hypre.is_static());
    let others = others.iter().flat_map(|flags| flags.library_dirs.clone());
    let dirs = own.map(|dir| dir.display().to_string()).into_iter();
    // The CUDA toolkit's stubs are for linking only, and would hide the driver.
    let is_needed = |dir: &String| !is_searched(dir) && !Path::new(dir).ends_with("stubs");
    dirs.chain(others).filter(is_needed).collect()
}
