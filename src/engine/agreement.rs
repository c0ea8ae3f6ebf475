//! The agreement between ranks.
//!
//! Whatever can fail on one rank alone happens before a solve, and ends in one reduction that tells
//! every rank. They then all go on, or all return the same error.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::{Plan, log};
use crate::{
    amg::cycle::Vote,
    parcsr::comm::Comm,
    types::{Error, ErrorKind, Result, environment::take_warnings},
};

/// The error for ranks that were configured differently. hypre's solvers never look, and often work.
fn disagreement() -> Error {
    Error::new(
        ErrorKind::Configuration,
        "the ranks differ in their options, in LOWSYNC_VARIANT or LOWSYNC_REUSE, or in having a \
         preconditioner; make the same calls on every rank",
    )
}

/// The plan, if every rank has one like it, with each rank's needs made the needs of all.
pub(super) fn reach(comm: Comm, local: Result<Plan>) -> Result<Plan> {
    const PRECEDENCE: usize = 8;
    let mut facts = [0.0; 10];
    let warnings = take_warnings();
    // The first rank that has any prints its own.
    let precedence = f64::from(!warnings.is_empty()) * (comm.size() - comm.rank()) as f64;
    if let Ok(plan) = &local {
        let [needs_setup, is_fallible] = [plan.needs_setup, plan.is_fallible].map(f64::from);
        let (fingerprint, tags) = (plan.fingerprint(), plan.printed_tags as f64);
        let [cycle, may_change, skips_mixed] = Vote::marks(plan.vote.as_ref());
        facts = [
            fingerprint,
            -fingerprint,
            needs_setup,
            is_fallible,
            tags,
            cycle,
            may_change,
            skips_mixed,
            0.0,
            0.0,
        ];
    }
    facts[PRECEDENCE] = precedence;
    let plan = comm.agree_and_max(local, &mut facts);
    if facts[PRECEDENCE] == precedence {
        log::warnings(warnings);
    }
    let plan = plan?;
    let [
        highest,
        minus_lowest,
        needs_setup,
        is_fallible,
        tags,
        cycle,
        may_change,
        skips_mixed,
        ..,
    ] = facts;
    if highest != -minus_lowest {
        return Err(disagreement());
    }
    Ok(Plan {
        needs_setup: needs_setup > 0.0,
        is_fallible: is_fallible > 0.0,
        printed_tags: tags as usize,
        vote: plan
            .vote
            .map(|it| it.count([cycle, may_change, skips_mixed])),
        ..plan
    })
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
            (
                self.choices.variant,
                self.choices.reuse,
                self.problem.is_preconditioned(),
            ),
        );
        (BuildHasherDefault::<DefaultHasher>::new().hash_one(decisive) >> 12) as f64
    }
}
