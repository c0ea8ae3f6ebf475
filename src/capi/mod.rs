//! The C interface. cbindgen writes `include/HYPRE_lowsync.h` from `solver`, `twins`, `extensions`,
//! `results`, `reuse` and `types`, so their doc comments speak C.
//!
//! A handle is an ordinary hypre ParCSR GMRES object, which keeps hypre's generic setters and
//! getters working on it. What hypre has no field for is attached to it as a `State`.

#![allow(non_camel_case_types, non_snake_case)]

mod arguments;
mod dropin;
mod extensions;
mod flags;
mod handle;
mod results;
mod reuse;
mod settings;
mod solver;
mod state;
mod twins;
mod types;
mod verdict;
