//! Restarted GMRES for hypre, with one global reduction per iteration.

mod arnoldi;
mod backend;
mod comm;
mod dense;
#[cfg(test)]
mod dense_system;
mod engine;
mod environment;
mod error;
mod gmres;
mod options;
mod report;
mod space;
mod system;

pub use backend::cpu::simd_level;
pub use error::{Error, ErrorKind, Result};
pub use options::{BackendChoice, Options, Variant};
pub use report::{Counts, Progress, Report, StopReason, Times};
