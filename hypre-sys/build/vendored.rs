//! Builds the pinned hypre release, for people who have none.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use crate::setting;

const VERSION: &str = "2.26.0";
const SHA256: &str = "c214084bddc61a06f3758d82947f7f831e76d7e3edeac2c78bb82d597686e05d";

/// Builds a static hypre, so that an installed program needs no build tree. Returns its prefix.
pub fn build(out: &Path) -> Result<PathBuf, String> {
    let switch = |on| if on { "ON" } else { "OFF" };
    let mut cmake = cmake::Config::new(fetch(out)?.join("src"));
    cmake
        .out_dir(out.join("hypre"))
        .profile("Release")
        // That of an enclosing `make install` is not meant for this one.
        .env("DESTDIR", "")
        // hypre's CMake leaves this out, and its Fortran interface then fails under Open MPI.
        .cflag("-DHYPRE_HAVE_MPI_COMM_F2C")
        .define("CMAKE_INSTALL_LIBDIR", "lib")
        .define("CMAKE_POSITION_INDEPENDENT_CODE", "ON")
        .define(
            "HYPRE_WITH_OPENMP",
            switch(cfg!(feature = "vendored-openmp")),
        );
    if let Some(wrapper) = setting("MPICC") {
        cmake.define("MPI_C_COMPILER", wrapper);
    }
    if cfg!(feature = "vendored-cuda") {
        // Left to itself, hypre would warn of a missing compiler and build for the host.
        let home = setting("CUDA_HOME").unwrap_or("/usr/local/cuda".into());
        let nvcc = Path::new(&home).join("bin/nvcc");
        if !nvcc.is_file() {
            return Err(format!(
                "`vendored-cuda` needs {}: set CUDA_HOME to the CUDA toolkit",
                nvcc.display()
            ));
        }
        cmake
            .define("HYPRE_WITH_CUDA", "ON")
            .define("CMAKE_CUDA_COMPILER", nvcc)
            .env("CUDA_HOME", home)
            .define(
                "HYPRE_CUDA_SM",
                setting("HYPRE_CUDA_SM").unwrap_or("70".into()),
            );
    }
    Ok(cmake.build())
}

fn fetch(out: &Path) -> Result<PathBuf, String> {
    let archive = setting("HYPRE_ARCHIVE").unwrap_or_default();
    let source = out.join(format!("hypre-{VERSION}"));
    if source.is_dir() {
        return Ok(source);
    }
    let status = Command::new("cmake")
        .arg(format!("-DVERSION={VERSION}"))
        .arg(format!("-DSHA256={SHA256}"))
        .arg(format!("-DARCHIVE={archive}"))
        .arg(format!("-DDESTINATION={}", out.display()))
        .args(["-P", "build/fetch.cmake"])
        .status()
        .map_err(|e| format!("the vendored build needs cmake: {e}"))?;
    let failure = format!("cannot get the source of hypre {VERSION}");
    status.success().then_some(source).ok_or(failure)
}
