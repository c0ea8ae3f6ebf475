//! Builds the pinned hypre release, for people who have none.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

use crate::{setting, toolkit};

/// The version, and its archive's checksum. 2.26 compiles with no CUDA after 11.
const RELEASE: (&str, &str) = match cfg!(feature = "vendored-cuda") {
    false => (
        "2.26.0",
        "c214084bddc61a06f3758d82947f7f831e76d7e3edeac2c78bb82d597686e05d",
    ),
    true => (
        "3.1.0",
        "a6879ae9375d95c26afd97141d61e7a8092807333bf40cd180b385aed7351b2d",
    ),
};
const VERSION: &str = RELEASE.0;
const SHA256: &str = RELEASE.1;

/// Builds a static hypre, so that an installed program needs no build tree. Returns its prefix.
pub fn build(out: &Path) -> Result<PathBuf, String> {
    let openmp = if cfg!(feature = "vendored-openmp") {
        "ON"
    } else {
        "OFF"
    };
    // Left to itself, hypre would look for another toolkit.
    let nvcc = cfg!(feature = "vendored-cuda").then(toolkit::nvcc);
    let nvcc = (nvcc.transpose()).map_err(|cause| format!("`vendored-cuda` found {cause}"))?;
    let mut cmake = cmake::Config::new(fetch(out)?.join("src"));
    cmake
        .out_dir(out.join("hypre"))
        .profile("Release")
        // That of an enclosing `make install` is not meant for this one.
        .env("DESTDIR", "")
        .define("CMAKE_INSTALL_LIBDIR", "lib")
        .define("CMAKE_POSITION_INDEPENDENT_CODE", "ON");
    if let Some(wrapper) = setting("MPICC") {
        cmake.define("MPI_C_COMPILER", wrapper);
    }
    match nvcc {
        Some(nvcc) => cmake
            .define("HYPRE_ENABLE_OPENMP", openmp)
            .define("HYPRE_ENABLE_CUDA", "ON")
            // It would be a second download, and one that is not pinned.
            .define("HYPRE_ENABLE_UMPIRE", "OFF")
            .define("CUDAToolkit_ROOT", toolkit::home())
            .define("CMAKE_CUDA_ARCHITECTURES", architectures(&nvcc)?)
            .define("CMAKE_CUDA_COMPILER", nvcc),
        None => cmake
            .define("HYPRE_WITH_OPENMP", openmp)
            // hypre's CMake leaves this out, and its Fortran interface then fails under Open MPI.
            .cflag("-DHYPRE_HAVE_MPI_COMM_F2C"),
    };
    Ok(cmake.build())
}

/// `HYPRE_CUDA_SM`, or else the oldest from sm_70 on that this nvcc knows.
fn architectures(nvcc: &Path) -> Result<String, String> {
    if let Some(list) = setting("HYPRE_CUDA_SM") {
        return Ok(list.replace([',', ' '], ";"));
    }
    let output = Command::new(nvcc).arg("--list-gpu-code").output();
    let output = output.map_err(|e| format!("{}: {e}", nvcc.display()))?;
    let known = String::from_utf8_lossy(&output.stdout);
    let known = known
        .lines()
        .filter_map(|line| line.strip_prefix("sm_")?.parse().ok());
    let oldest: Option<u32> = known.filter(|&number| number >= 70).min();
    (oldest.map(|number| number.to_string())).ok_or("set HYPRE_CUDA_SM, as in 80".into())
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
