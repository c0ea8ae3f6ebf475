//! The processor that a rank runs on: its instruction sets, threads, pages and traps.

pub(crate) mod simd;
pub(crate) mod storage;
pub(crate) mod team;
pub(crate) mod traps;
