//! The algorithms on small dense systems. The tests with hypre and MPI are C programs in `tests/c`.

mod arnoldi;
mod blocks;
mod costs;
mod dense_system;
mod paper;
mod promises;

use crate::types::{Options, Variant};

fn options(restart: usize, tolerance: f64, max_iterations: usize) -> Options {
    Options {
        restart,
        tolerance,
        max_iterations,
        ..Options::default()
    }
}

/// Every variant but the one that is there for comparison.
fn stable_variants() -> impl Iterator<Item = Variant> {
    Variant::ALL
        .iter()
        .copied()
        .filter(|&variant| variant != Variant::Cgs1)
}
