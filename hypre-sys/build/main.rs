//! Finds hypre, compiles the shim against it, and generates the bindings.

mod config;
mod locate;
mod mpi;

use std::{env, path::PathBuf, process::ExitCode};

use config::Config;

const SHIM: [&str; 5] = ["comm.c", "krylov.c", "parcsr.c", "runtime.c", "team.c"];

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
    let hypre = locate::hypre()?;
    let config = Config::read(&hypre.include)?;
    config.check()?;
    let mpi = config.has_mpi().then(mpi::find).transpose()?;

    let mut includes = vec![hypre.include.clone()];
    includes.extend(mpi.iter().flat_map(|mpi| mpi.includes.clone()));
    compile_shim(&includes)?;
    generate_bindings(&includes)?;

    hypre.link();
    if let Some(mpi) = mpi {
        mpi.link();
    }
    Ok(())
}

fn compile_shim(includes: &[PathBuf]) -> Result<(), String> {
    let mut cc = cc::Build::new();
    cc.files(SHIM.map(|file| format!("shim/{file}")));
    cc.warnings_into_errors(true);
    for include in includes {
        // Warnings in hypre's or MPI's headers are not ours to fix.
        cc.flag("-isystem").flag(include);
    }
    let openmp = cc.is_flag_supported("-fopenmp").unwrap_or(false);
    if openmp {
        cc.flag("-fopenmp");
    }
    cc.try_compile("lowsync_shim").map_err(|e| e.to_string())?;
    if openmp {
        let gnu = cc.get_compiler().is_like_gnu();
        println!("cargo::rustc-link-lib={}", if gnu { "gomp" } else { "omp" });
    }
    Ok(())
}

fn generate_bindings(includes: &[PathBuf]) -> Result<(), String> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    bindgen::builder()
        .header("shim/shim.h")
        .clang_args(includes.iter().map(|dir| format!("-I{}", dir.display())))
        .allowlist_function("HYPRE_(IJ|ParCSR|ParVector|BoomerAMG|ILU|(CO|Flex)?GMRES).*")
        .allowlist_function("HYPRE_(GetError|ClearError|ClearAllErrors)")
        .allowlist_var("HYPRE_(ERROR_.*|PARCSR|RELEASE_(NUMBER|VERSION))")
        .allowlist_item("(lowsync|LOWSYNC)_.*")
        .prepend_enum_name(false)
        .derive_default(true)
        .generate_comments(false)
        .generate()
        .map_err(|e| format!("cannot read hypre's headers: {e}"))?
        .write_to_file(out.join("bindings.rs"))
        .map_err(|e| e.to_string())
}
