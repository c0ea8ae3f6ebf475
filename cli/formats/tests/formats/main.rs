//! The readers and writers, through their public interface.

mod ij;
mod limits;
mod market;
mod output;
mod plain;
mod samples;
mod support;
mod systems;
