//! The paper's diagonal problem: A = diag(1e-8, 2, …, 100), for 95 steps.

use fastrand::Rng;

use super::options;
use crate::{
    tests::dense_system::{Outcome, Problem, random_vector},
    types::{Options, Progress, Variant},
};

fn solve(variant: Variant, seed: u64) -> Outcome {
    let mut problem = Problem::diagonal(100, |i| if i == 0 { 1e-8 } else { i as f64 + 1.0 });
    problem.b = random_vector(&mut Rng::with_seed(seed), 100);
    let options = Options {
        track_orthogonality: true,
        ..options(95, 0.0, 95)
    };
    problem.solve(variant, &options)
}

fn history(variant: Variant, seed: u64) -> Vec<Progress> {
    let outcome = solve(variant, seed);
    assert_eq!(
        (outcome.report.iterations, outcome.report.cycles),
        (95, 1),
        "{variant}, seed {seed}"
    );
    outcome.history
}

fn loss(progress: &Progress) -> f64 {
    progress.orthogonality_loss.unwrap()
}

#[test]
fn mgs_and_one_sync_lose_orthogonality_together_and_stall() {
    for seed in 0..8 {
        let [mgs, one_sync] = [Variant::Mgs, Variant::OneSync].map(|variant| {
            let history = history(variant, seed);
            assert!(history[95].residual > 1e-11, "{variant}, seed {seed}");
            history.iter().position(|step| loss(step) > 0.9).unwrap()
        });
        assert!((75..=85).contains(&mgs), "step {mgs}, seed {seed}");
        assert!(
            mgs.abs_diff(one_sync) <= 1,
            "steps {mgs} and {one_sync}, seed {seed}"
        );
    }
}

#[test]
fn the_reorthogonalizing_variants_stay_orthogonal_and_do_not_stall() {
    for variant in [
        Variant::Cgs2,
        Variant::TwoSync,
        Variant::LaggedCgs2,
        Variant::Dcgs2,
    ] {
        for seed in 0..8 {
            let history = history(variant, seed);
            assert!(
                history.iter().all(|step| loss(step) < 1e-13),
                "{variant}, seed {seed}"
            );
            assert!(history[95].residual < 1e-17, "{variant}, seed {seed}");
        }
    }
}

#[test]
fn cgs1_loses_orthogonality_but_the_measure_stays_within_one() {
    for seed in 0..8 {
        let history = solve(Variant::Cgs1, seed).history;
        let worst = history.iter().map(loss).fold(0.0, f64::max);
        assert!((0.7..1.0 + 1e-9).contains(&worst), "{worst}, seed {seed}");
    }
}
