//! Restarted GMRES for hypre, with one global reduction per iteration.
//!
//! Start with [`Solver`], which has an example. [`Options`] holds hypre's options and the choice of
//! a [`Variant`], and a [`Report`] says how a solve ended. Matrices, vectors and preconditioners
//! are hypre's, and live within a [`Runtime`].
//!
//! C and C++ programs use the same solver through `include/HYPRE_lowsync.h`.

#![warn(missing_docs)]

// The layers, from the top down. Each imports only from those that follow it.
mod capi;
mod solver;

mod engine;

mod amg;

mod backend;

mod parcsr;

mod gpu;
mod host;
mod krylov;

mod types;

#[cfg(test)]
mod tests;

pub use backend::cuda::cuda_summary;
pub use host::simd::simd_level;
pub use parcsr::{
    AmgOptions, AmgPreset, Baseline, BaselineReport, Coarsening, Comm, Interpolation, Location,
    Matrix, Preconditioner, Runtime, Smoother, Vector,
};
pub use solver::Solver;
pub use types::{
    AmgCycle, BackendChoice, Counts, CycleForm, CycleOwner, Error, ErrorKind, HierarchyAction,
    HierarchyOrigin, Options, Progress, Report, Result, Reuse, StopReason, Times, Variant,
};
