//! BoomerAMG: applying its hierarchy, and keeping it.

pub(crate) mod reuse;
mod setup;
