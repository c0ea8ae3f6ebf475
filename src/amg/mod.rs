//! BoomerAMG: applying its hierarchy, and keeping it.
