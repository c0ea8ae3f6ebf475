//! The agreement between ranks.
//!
//! Whatever can fail on one rank alone happens before a solve, and ends in one reduction that tells
//! every rank. They then all go on, or all return the same error.

use std::slice;

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use super::{Plan, log};
use crate::{
    amg::cycle::{Marks, Vote},
    parcsr::{comm::Comm, fingerprint},
    types::{Error, ErrorKind, Result, environment::take_warnings},
};

/// What the reduction carries. Each value becomes the highest of all ranks.
#[derive(Clone, Copy)]
#[repr(C)]
struct Facts {
    fingerprint: [f64; 2],
    needs_setup: f64,
    is_fallible: f64,
    printed_tags: f64,
    vote: Marks,
    precedence: f64,
    /// [`Comm::agree_and_reduce`] takes the last value for itself.
    _verdict: f64,
}

// SAFETY: it is `f64`s throughout, in C's layout.
unsafe impl Zeroable for Facts {}
// SAFETY: as above.
unsafe impl Pod for Facts {}

/// The error for ranks that were configured differently. hypre's solvers never look, and often work.
fn disagreement() -> Error {
    Error::new(
        ErrorKind::Configuration,
        "the ranks differ in their options, in LOWSYNC_VARIANT or LOWSYNC_REUSE, or in having a \
         preconditioner; make the same calls on every rank",
    )
}

/// The plan, if every rank has one like it, with each rank's needs made the needs of all. The
/// same reduction sums `sums`.
pub(super) fn reach(comm: Comm, local: Result<Plan>, sums: &mut [f64]) -> Result<Plan> {
    let warnings = take_warnings();
    // The first rank that has any prints its own.
    let precedence = f64::from(!warnings.is_empty()) * (comm.size() - comm.rank()) as f64;
    let mut facts = Facts {
        precedence,
        ..Facts::zeroed()
    };
    if let Ok(plan) = &local {
        facts.fingerprint = plan.fingerprint();
        facts.needs_setup = f64::from(plan.needs_setup);
        facts.is_fallible = f64::from(plan.is_fallible);
        facts.printed_tags = plan.printed_tags as f64;
        facts.vote = Vote::marks(plan.vote.as_ref());
    }
    let plan = comm.agree_and_reduce(local, cast_slice_mut(slice::from_mut(&mut facts)), sums);
    if facts.precedence == precedence {
        log::warnings(warnings);
    }
    let plan = plan?;
    if !fingerprint::is_shared(facts.fingerprint) {
        return Err(disagreement());
    }
    Ok(Plan {
        needs_setup: facts.needs_setup > 0.0,
        is_fallible: facts.is_fallible > 0.0,
        printed_tags: facts.printed_tags as usize,
        vote: plan.vote.map(|it| it.count(facts.vote)),
        ..plan
    })
}

impl Plan {
    /// Of all that decides the sequence of collective calls.
    fn fingerprint(&self) -> [f64; 2] {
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
        fingerprint::of(decisive)
    }
}
