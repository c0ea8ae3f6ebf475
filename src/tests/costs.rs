//! Iterations, operator applications and reductions, against those of `mgs`.

use fastrand::Rng;
use proptest::prelude::*;

use super::{options, stable_variants};
use crate::{
    tests::dense_system::{Problem, seeded},
    types::{Options, Variant},
};

fn preconditioned(seed: u64, shift: f64) -> Problem {
    let mut rng = Rng::with_seed(seed);
    let mut problem = Problem::random(&mut rng, 80, shift);
    problem.preconditioner = Some((0..80).map(|_| 1.0 + 0.5 * rng.f64()).collect());
    problem
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_stable_variant_takes_the_steps_of_mgs_and_wastes_no_operator(
        seed: u64, shift in 0.8..30.0, restart in 10..50usize, flexible: bool,
    ) {
        let problem = preconditioned(seed, shift);
        let options = Options { flexible, ..options(restart, 1e-8, 500) };
        let reference = problem.solve(Variant::Mgs, &options).report;
        for variant in stable_variants() {
            let report = problem.solve(variant, &options).report;
            prop_assert!(report.converged(), "{variant}: {}", report.reason);
            prop_assert_eq!(report.iterations, reference.iterations, "{}", variant);
            let needed = report.iterations + if flexible { 0 } else { report.cycles };
            let wasted = report.counts.preconditioner_applications.saturating_sub(needed);
            prop_assert!(wasted <= usize::from(variant == Variant::Pipelined), "{variant}");
        }
    }

    #[test]
    fn a_deep_pipeline_overshoots_by_less_than_its_depth(seed: u64, depth in 1..12usize) {
        let problem = preconditioned(seed, 0.9);
        let shallow = options(30, 1e-6, 500);
        let needed = problem.solve(Variant::Mgs, &shallow).report.iterations;
        for variant in stable_variants() {
            let report = problem.solve(variant, &Options { pipeline_depth: depth, ..shallow }).report;
            prop_assert!(report.converged(), "{variant}: {}", report.reason);
            prop_assert!((needed..needed + depth).contains(&report.iterations), "{variant}");
        }
    }
}

#[test]
fn each_variant_makes_its_number_of_reductions_per_step() {
    let problem = preconditioned(1, 0.8);
    let reductions = |variant, steps| {
        let report = problem.solve(variant, &options(20, 1e-12, steps)).report;
        report.counts.reductions
    };
    for &variant in Variant::ALL.iter().filter(|&&v| v != Variant::SStep) {
        let in_step_10 = match variant {
            Variant::Mgs => 12,
            Variant::Cgs2 => 3,
            Variant::TwoSync | Variant::LaggedCgs2 => 2,
            _ => 1,
        };
        assert_eq!(
            reductions(variant, 11) - reductions(variant, 10),
            in_step_10,
            "{variant}"
        );
    }
}

#[test]
fn auto_never_looks_ahead_and_is_one_sync_in_a_short_solve() {
    let options = options(50, 1e-8, 500);
    let long = preconditioned(1, 0.8).solve(Variant::Auto, &options).report;
    assert_eq!(long.counts.overlapped_reductions, 0);

    let short = preconditioned(1, 30.0);
    let [auto, one_sync] = [Variant::Auto, Variant::OneSync].map(|v| short.solve(v, &options));
    assert_eq!(auto.report.counts, one_sync.report.counts);
    assert_eq!(auto.x, one_sync.x);
}

#[test]
fn a_solve_within_half_its_restart_needs_no_last_application() {
    let problem = preconditioned(1, 3.0);
    let run = |restart, limit| {
        problem
            .solve(Variant::Auto, &options(restart, 1e-8, limit))
            .report
    };
    let steps = run(50, 500).iterations;
    for (restart, limit, last) in [(2 * steps, 500, 0), (50, steps, 0), (2 * steps - 1, 500, 1)] {
        let report = run(restart, limit);
        assert!(report.converged() && report.iterations == steps);
        assert_eq!(report.counts.preconditioner_applications, steps + last);
    }
}
