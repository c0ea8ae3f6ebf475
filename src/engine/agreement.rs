//! The agreement between ranks.
//!
//! Whatever can fail on one rank alone happens before a solve, and ends in one reduction that tells
//! every rank. They then all go on, or all return the same error.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::Plan;
use crate::{
    parcsr::comm::Comm,
    types::{Error, ErrorKind, Result},
};

/// The plan, if every rank has one like it, and whether any rank needs the preconditioner set up.
pub(super) fn reach(comm: Comm, local: Result<Plan>, needs_setup: bool) -> Result<(Plan, bool)> {
    let mut facts = [0.0; 5];
    if let Ok(plan) = &local {
        let [needs_setup, is_fallible] = [needs_setup, plan.is_fallible].map(f64::from);
        let fingerprint = plan.fingerprint();
        facts = [fingerprint, -fingerprint, needs_setup, is_fallible, 0.0];
    }
    let mut plan = comm.agree_and_max(local, &mut facts)?;
    let [highest, minus_lowest, needs_setup, is_fallible, _] = facts;
    if highest != -minus_lowest {
        return Err(Error::new(
            ErrorKind::Configuration,
            "the ranks differ in their options, in LOWSYNC_VARIANT or in having a \
             preconditioner; make the same calls on every rank",
        ));
    }
    plan.is_fallible = is_fallible > 0.0;
    Ok((plan, needs_setup > 0.0))
}

impl Plan {
    /// A digest of all that decides the sequence of collective calls, as an exact `f64`.
    fn fingerprint(&self) -> f64 {
        let o = &self.options;
        let decisive = (
            [
                o.restart,
                o.min_iterations,
                o.max_iterations,
                o.pipeline_depth,
            ],
            [o.tolerance, o.absolute_tolerance, o.convergence_factor].map(f64::to_bits),
            [
                o.relative_change,
                o.skip_residual_check,
                o.flexible,
                o.track_orthogonality,
            ],
            (self.choices.variant, self.problem.is_preconditioned()),
        );
        (BuildHasherDefault::<DefaultHasher>::new().hash_one(decisive) >> 12) as f64
    }
}
