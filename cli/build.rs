//! Lets the program find a hypre outside the system's directories.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let run_path = std::env::var("DEP_HYPRE_RUN_PATH").unwrap_or_default();
    if !run_path.is_empty() {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{run_path}");
    }
}
