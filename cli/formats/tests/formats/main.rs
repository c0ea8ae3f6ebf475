//! The readers and writers, through their public interface.

mod ij;
mod limits;
mod market;
mod output;
mod petsc_text;
mod plain;
mod shared_samples;
mod support;
mod systems;
