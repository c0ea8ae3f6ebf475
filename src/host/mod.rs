//! The processor that a rank runs on: its instruction sets, threads, pages, traps and time.

pub(crate) mod ledger;
pub(crate) mod simd;
pub(crate) mod slices;
pub(crate) mod storage;
pub(crate) mod team;
pub(crate) mod traps;
