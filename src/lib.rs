//! Restarted GMRES for hypre, with one global reduction per iteration.
//!
//! Start with [`Solver`], which has an example. [`Options`] holds hypre's options and the choice of
//! a [`Variant`], and a [`Report`] says how a solve ended. Matrices, vectors and preconditioners
//! are hypre's, and live within a [`Runtime`].
//!
//! C and C++ programs use the same solver through `include/HYPRE_lowsync.h`.

#![warn(missing_docs)]

mod arnoldi;
mod backend;
mod capi;
mod comm;
mod dense;
#[cfg(test)]
mod dense_system;
mod dropin;
mod engine;
mod environment;
mod error;
mod gmres;
mod options;
mod parcsr;
mod report;
mod solver;
mod space;
mod system;

pub use backend::cpu::simd_level;
pub use backend::cuda::cuda_summary;
pub use error::{Error, ErrorKind, Result};
pub use options::{BackendChoice, Options, Variant};
pub use parcsr::{
    AmgOptions, Baseline, BaselineReport, Coarsening, Comm, Interpolation, Matrix, Preconditioner,
    Runtime, Smoother, Vector,
};
pub use report::{Counts, Progress, Report, StopReason, Times};
pub use solver::Solver;
