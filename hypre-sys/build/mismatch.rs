//! Refuses a hypre library that does not belong to its headers, or to the MPI that was found.
//!
//! Shared or static, a library holds its release and the names that it imports as plain text. One
//! that shows neither, such as a linker script, is left to the checks at run time.

use std::{fs, path::Path};

use crate::locate::Hypre;

fn mentions(library: &[u8], text: &str) -> bool {
    memchr::memmem::find(library, text.as_bytes()).is_some()
}

pub fn check_library(hypre: &Hypre, library: &[u8]) -> Result<(), String> {
    let version = hypre.config.version();
    if mentions(library, "HYPRE Release Version") && !mentions(library, version) {
        return Err(format!(
            "{} is not hypre {version}, whose headers are in {}: set HYPRE_DIR and HYPRE_LIBRARY \
             to one installation",
            hypre.library.display(),
            hypre.include.display()
        ));
    }
    Ok(())
}

/// Open MPI's handles are the addresses of its own globals, and all other MPIs' are not.
pub fn check_mpi(hypre: &Hypre, library: &[u8], include_dirs: &[String]) -> Result<(), String> {
    let header = |dir: &String| fs::read(Path::new(dir).join("mpi.h")).ok();
    let Some(header) = include_dirs.iter().find_map(header) else {
        return Ok(());
    };
    let [hypres, wrappers] = [library, &header].map(|text| match mentions(text, "ompi_mpi_") {
        true => "Open MPI",
        false => "MPICH or alike",
    });
    if hypres == wrappers || !mentions(library, "MPI_Allreduce") {
        return Ok(());
    }
    let prefixes = hypre.include.ancestors().take(3);
    let beside = prefixes
        .map(|dir| dir.join("bin/mpicc"))
        .find(|path| path.is_file());
    Err(format!(
        "{} was built with {hypres}, but the MPI compiler wrapper belongs to {wrappers}: set MPICC \
         to the wrapper of hypre's MPI{}",
        hypre.library.display(),
        beside.map_or(String::new(), |path| format!(
            ", perhaps {}",
            path.display()
        ))
    ))
}
