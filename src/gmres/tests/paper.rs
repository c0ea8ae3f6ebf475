//! The paper's diagonal problem: A = diag(1e-8, 2, …, 100), for 95 steps.

use fastrand::Rng;

use super::options;
use crate::{
    Options, Progress, Variant,
    dense_system::{Problem, random_vector},
};

fn history(variant: Variant, seed: u64) -> Vec<Progress> {
    let mut problem = Problem::diagonal(100, |i| if i == 0 { 1e-8 } else { i as f64 + 1.0 });
    problem.b = random_vector(&mut Rng::with_seed(seed), 100);
    let options = Options {
        track_orthogonality: true,
        ..options(95, 0.0, 95)
    };
    let outcome = problem.solve(variant, &options);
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
