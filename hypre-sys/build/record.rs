//! What the build found, written down for the drop-in and for the CMake package.

use std::{error::Error, fs, path::Path};

use elf::{ElfBytes, abi::DT_SONAME, endian::AnyEndian};

use crate::{flags::Flags, locate::Hypre};

/// The constants of `hypre_sys::built_for`.
pub fn rust(hypre: &Hypre) -> Result<String, String> {
    let library = &hypre.library;
    let soname = (!hypre.is_static()).then(|| soname(library)).transpose();
    let soname = soname.map_err(|e| format!("{}: {e}", library.display()))?;
    Ok(format!(
        "/// The name under which hypre is loaded, or `None` if it is static.\n\
         pub const SONAME: Option<&str> = {soname:?};\n\
         /// Whether hypre uses MPI.\n\
         pub const MPI: bool = {};\n\
         /// Whether hypre can run on a GPU.\n\
         pub const DEVICE: bool = {};\n",
        hypre.config.has_mpi(),
        hypre.config.has_device(),
    ))
}

fn soname(library: &Path) -> Result<String, Box<dyn Error>> {
    let bytes = fs::read(library)?;
    let tables = ElfBytes::<AnyEndian>::minimal_parse(&bytes)?.find_common_data()?;
    let mut entries = tables.dynamic.into_iter().flatten();
    match (entries.find(|e| e.d_tag == DT_SONAME), tables.dynsyms_strs) {
        (Some(entry), Some(strings)) => Ok(strings.get(entry.d_val().try_into()?)?.into()),
        _ => Ok(library
            .file_name()
            .unwrap_or_default()
            .display()
            .to_string()),
    }
}

/// The variables that cmake/cargo.cmake loads.
pub fn cmake(
    hypre: &Hypre,
    dependencies: &Flags,
    mpi: &Flags,
    openmp: &Flags,
    run_path: &[String],
) -> String {
    let variables = [
        ("HYPRE_INCLUDE_DIR", hypre.include.display().to_string()),
        ("HYPRE_LIBRARY", hypre.library.display().to_string()),
        (
            "HYPRE_OTHER_INCLUDE_DIRS",
            dependencies.include_dirs.join(";"),
        ),
        ("HYPRE_LIBS", dependencies.link_words().join(";")),
        ("MPI", u8::from(hypre.config.has_mpi()).to_string()),
        ("MPI_INCLUDE_DIRS", mpi.include_dirs.join(";")),
        ("MPI_LIBS", mpi.link_words().join(";")),
        ("OPENMP_LIBS", openmp.link_words().join(";")),
        ("RUST_LIBS", "-lpthread;-ldl;-lm".into()),
        ("RUN_PATH", run_path.join(";")),
    ];
    let lines = variables.map(|(name, value)| format!("set(lowsync_{name} [[{value}]])\n"));
    lines.concat()
}
