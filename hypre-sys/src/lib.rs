//! Raw bindings to hypre's public ParCSR interface and to lowsync's C shim.
//!
//! The build uses the hypre at `HYPRE_DIR`, or else the system's. Struct layouts and differences
//! between releases stay in `shim/`, which is compiled against the same headers.

// bindgen keeps C's names, and does not comment its unsafe blocks.
#![allow(non_camel_case_types, non_snake_case, non_upper_case_globals)]
#![allow(clippy::undocumented_unsafe_blocks)]

include!(concat!(env!("OUT_DIR"), "/bindings.rs"));

/// A release of hypre, as `HYPRE_RELEASE_NUMBER` counts them. It prints as `2.26.0`.
#[derive(Clone, Copy, PartialEq)]
pub struct Release(pub u32);

impl std::fmt::Display for Release {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [major, minor, patch] = [10000, 100, 1].map(|unit| self.0 / unit % 100);
        write!(f, "{major}.{minor}.{patch}")
    }
}

/// The hypre that this crate was built for.
pub mod built_for {
    include!(concat!(env!("OUT_DIR"), "/built_for.rs"));
}
