//! The program and the Rust API under it, run as a user runs them: alone, and under mpirun.

mod api;
mod compare;
mod cycle;
mod faults;
mod files;
mod forms;
mod paper;
mod parity;
mod solve;
mod support;
