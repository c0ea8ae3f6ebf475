//! BoomerAMG: applying its hierarchy, and keeping it.

pub(crate) mod cycle;
pub(crate) mod hierarchy;
pub(crate) mod reuse;
mod setup;
pub(crate) mod spare;
