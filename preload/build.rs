//! Gives the library its soname.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // It has no version: its interface is hypre's, and people type this name.
    println!("cargo::rustc-link-arg=-Wl,-soname,liblowsync_preload.so");
}
