//! Finds hypre, compiles the shim against it, and generates the bindings.

mod config;
mod flags;
mod link;
mod locate;
mod mismatch;
mod mpi;
mod record;
mod requirements;
mod toolkit;
#[cfg(feature = "vendored")]
mod vendored;

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use flags::Flags;
use locate::Hypre;

fn main() -> ExitCode {
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        }
    }
}

fn build() -> Result<(), String> {
    println!("cargo::rerun-if-changed=shim");
    println!("cargo::rerun-if-changed=presets");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let hypre = find_hypre(&out)?;
    if let Some(warning) = hypre.config.warning() {
        println!("cargo::warning={warning}");
    }
    let library = fs::read(&hypre.library);
    let library = library.map_err(|e| format!("{}: {e}", hypre.library.display()))?;
    mismatch::check_library(&hypre, &library)?;
    let mut mpi = Flags::default();
    if hypre.config.has_mpi() {
        mpi = mpi::flags()?;
        mismatch::check_mpi(&hypre, &library, &mpi.include_dirs)?;
    }

    let dependencies = requirements::of(&hypre, &out);
    let mut includes = vec![hypre.include.clone()];
    let others = mpi.include_dirs.iter().chain(&dependencies.include_dirs);
    includes.extend(others.map(PathBuf::from));
    let openmp = compile_shim(&includes).map_err(|e| requirements::explain(&hypre.config, e))?;
    generate_bindings(&includes, &out)?;

    let in_out = |e| format!("{}: {e}", out.display());
    link::hypre(&hypre, &out).map_err(in_out)?;
    let others = [&dependencies, &mpi, &openmp];
    others.into_iter().for_each(Flags::link);
    // Cargo passes no run path on, so each package that links a program sets its own from this.
    let run_path = link::run_path(&hypre, &others);
    println!("cargo::metadata=run_path={}", run_path.join(":"));
    for dir in &run_path {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{dir}");
    }

    if hypre.config.has("HYPRE_USING_CUDA") {
        match toolkit::nvcc() {
            Ok(nvcc) => println!("cargo::metadata=nvcc={}", nvcc.display()),
            Err(cause) => println!("cargo::warning=runs will need NVRTC, as there is {cause}"),
        }
    }

    let cmake = record::cmake(&hypre, &dependencies, &mpi, &openmp, &run_path);
    fs::write(out.join("built_for.cmake"), cmake).map_err(in_out)?;
    fs::write(out.join("built_for.rs"), record::rust(&hypre)?).map_err(in_out)
}

/// An environment variable that the build depends on. Empty counts as unset.
fn setting(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok().filter(|value| !value.is_empty())
}

#[cfg(feature = "vendored")]
fn find_hypre(out: &Path) -> Result<Hypre, String> {
    locate::hypre(&vendored::build(out)?, None, "")
}

#[cfg(not(feature = "vendored"))]
fn find_hypre(_: &Path) -> Result<Hypre, String> {
    let dir = setting("HYPRE_DIR").unwrap_or("/usr".into());
    let library = setting("HYPRE_LIBRARY").map(PathBuf::from);
    let arch = env::var("CARGO_CFG_TARGET_ARCH").unwrap_or_default();
    let multiarch = format!("{}-linux-gnu", arch.replace("powerpc64", "powerpc64le"));
    let hypre = locate::hypre(dir.as_ref(), library, &multiarch)?;
    for file in [&hypre.include.join("HYPRE_config.h"), &hypre.library] {
        println!("cargo::rerun-if-changed={}", file.display());
    }
    Ok(hypre)
}

/// The shim's sources or public headers, in a fixed order. Its own headers are in `private/`.
fn shim_files(extension: &str) -> Result<Vec<PathBuf>, String> {
    let entries = fs::read_dir("shim").map_err(|e| format!("shim: {e}"))?;
    let mut files: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    files.retain(|path| path.extension().is_some_and(|found| found == extension));
    files.sort();
    Ok(files)
}

/// Returns the OpenMP runtime that the shim needs, if the compiler has one.
fn compile_shim(includes: &[PathBuf]) -> Result<Flags, String> {
    let mut cc = cc::Build::new();
    cc.files(shim_files("c")?);
    cc.warnings_into_errors(true);
    // An exception from a callback passes through the shim.
    cc.flag("-fexceptions");
    for include in includes {
        // Warnings in hypre's or MPI's headers are not ours to fix.
        cc.flag("-isystem").flag(include);
    }
    let openmp = cc.is_flag_supported("-fopenmp").unwrap_or(false);
    if openmp {
        cc.flag("-fopenmp");
    }
    cc.try_compile("lowsync_shim").map_err(|e| e.to_string())?;
    Ok(match (openmp, cc.get_compiler().is_like_gnu()) {
        (true, true) => Flags::parse("-lgomp"),
        (true, false) => Flags::parse("-lomp"),
        (false, _) => Flags::default(),
    })
}

fn generate_bindings(includes: &[PathBuf], out: &Path) -> Result<(), String> {
    // A threaded hypre includes omp.h, which libclang may lack and the bindings do not need.
    fs::write(out.join("omp.h"), "").map_err(|e| e.to_string())?;
    let headers = shim_files("h")?;
    bindgen::builder()
        .clang_arg(format!("-I{}", out.display()))
        .headers(headers.iter().map(|path| path.to_string_lossy()))
        .clang_args(includes.iter().map(|dir| format!("-I{}", dir.display())))
        .allowlist_function("HYPRE_(IJ|ParCSR|ParVector|BoomerAMG|ILU|(CO|Flex)?GMRES).*")
        .allowlist_function("HYPRE_(GetError|ClearError|ClearAllErrors)")
        .allowlist_var("HYPRE_(ERROR_.*|PARCSR|RELEASE_(NUMBER|VERSION))")
        .allowlist_type("HYPRE_(Int|BigInt)|fenv_t")
        .allowlist_item("(lowsync|LOWSYNC)_.*")
        .override_abi(bindgen::Abi::CUnwind, "lowsync_rethrow")
        .enable_function_attribute_detection()
        .opaque_type("fenv_t")
        .prepend_enum_name(false)
        .derive_default(true)
        .generate_comments(false)
        .generate()
        .map_err(|e| format!("cannot read hypre's headers: {e}"))?
        .write_to_file(out.join("bindings.rs"))
        .map_err(|e| e.to_string())
}
