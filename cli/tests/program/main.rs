//! The program, run as a user runs it: alone, and under mpirun.

mod compare;
mod faults;
mod files;
mod paper;
mod parity;
mod solve;
mod support;
