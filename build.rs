//! The CUDA kernels, and link options for liblowsync.so and this package's tests and examples.

use std::{env, fs, io, os::unix::fs::symlink, path::Path, process::Command};

const SONAME: &str = concat!("liblowsync.so.", env!("CARGO_PKG_VERSION_MAJOR"));

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    // Not `-cdylib`, which Cargo would also apply to the libraries of packages that use this one.
    println!("cargo::rustc-link-arg=-Wl,-soname,{SONAME}");
    // MPI calls back into it as late as MPI_Finalize, even if a plugin that needed it is closed.
    println!("cargo::rustc-link-arg=-Wl,-z,nodelete");
    let run_path = env::var("DEP_HYPRE_RUN_PATH").unwrap_or_default();
    if !run_path.is_empty() {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{run_path}");
    }
    // A static hypre belongs in the program alone.
    if let Ok(dir) = env::var("DEP_HYPRE_EMPTY_ARCHIVE_DIR") {
        println!("cargo::rustc-link-arg-cdylib=-L{dir}");
    }
    let out = env::var_os("OUT_DIR").unwrap_or_default();
    compile_kernels(out.as_ref())?;
    link_soname(out.as_ref())
}

/// With a CUDA hypre, the kernels are compiled here for every generation of GPU that nvcc knows,
/// and as PTX for later ones, so that a run needs only the driver.
fn compile_kernels(out: &Path) -> io::Result<()> {
    println!("cargo::rerun-if-changed=kernels");
    // One text serves NVRTC too, which has no files to include.
    let parts = ["kernels/sweeps.cu", "kernels/v_cycle.cu"].map(fs::read_to_string);
    let source = out.join("kernels.cu");
    fs::write(&source, parts.into_iter().collect::<io::Result<String>>()?)?;
    let image = out.join("kernels.fatbin");
    let Some(nvcc) = env::var_os("DEP_HYPRE_NVCC") else {
        return fs::write(image, []);
    };
    let mut command = Command::new(nvcc);
    command.args(["--fatbin", "--std=c++17", "--gpu-architecture=all-major"]);
    command.args(["--threads", &env::var("NUM_JOBS").unwrap_or("1".into())]);
    // The host's compiler only preprocesses.
    command.arg("--allow-unsupported-compiler");
    let output = command.arg(source).arg("-o").arg(&image).output()?;
    if output.status.success() {
        return Ok(());
    }
    println!("cargo::warning=runs will need NVRTC, as nvcc failed on the kernels:");
    for line in String::from_utf8_lossy(&output.stderr).lines() {
        println!("cargo::warning={line}");
    }
    fs::write(image, [])
}

/// Programs ask for the library by its soname, so the build directory needs that name too.
fn link_soname(out: &Path) -> io::Result<()> {
    let Some(profile_dir) = out.ancestors().nth(3) else {
        return Ok(());
    };
    match symlink("liblowsync.so", profile_dir.join(SONAME)) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => Ok(()),
    }
}
