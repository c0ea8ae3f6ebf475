//! Blocks of steps give what single steps give, for fewer reductions.

use fastrand::Rng;
use proptest::prelude::*;

use super::{
    dense_system::{Problem, random_vector, seeded},
    options,
};
use crate::{
    krylov::dense::{axpy, norm},
    types::{Options, Variant},
};

/// Convection and diffusion on a line, which takes about as many steps as it has rows.
fn slow(seed: u64) -> Problem {
    let rng = &mut Rng::with_seed(seed);
    let wind = 0.3 * rng.f64();
    let mut problem = Problem::new(90, |i, j| match j as isize - i as isize {
        -1 => -1.0 - wind,
        0 => 2.01 + wind,
        1 => -1.0,
        _ => 0.0,
    });
    problem.b = random_vector(rng, 90);
    problem.preconditioner = rng.bool().then(|| vec![0.5; 90]);
    problem
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_restart_and_limit_give_the_history_and_the_residual_of_mgs(
        seed: u64, restart in 1..45usize, limit in 0..70usize, checked: bool,
    ) {
        let problem = slow(seed);
        let options = Options { skip_residual_check: !checked, ..options(restart, 1e-8, limit) };
        let reference = problem.solve(Variant::Mgs, &options);
        for variant in [Variant::SStep, Variant::Auto] {
            let mut ours = problem.solve(variant, &options);
            prop_assert_eq!((ours.report.iterations, ours.history.len()), (limit, limit + 1));
            prop_assert_eq!(ours.report.counts.matvecs, reference.report.counts.matvecs);
            for (ours, theirs) in ours.history.iter().zip(&reference.history) {
                prop_assert!((ours.residual / theirs.residual - 1.0).abs() < 1e-7, "{variant}");
            }
            axpy(-1.0, &problem.residual(&ours.x), &mut ours.residual);
            prop_assert!(norm(&ours.residual) < 1e-10, "{variant}");
        }
    }
}

#[test]
fn a_long_cycle_takes_a_reduction_every_four_steps() {
    let reductions = |variant, steps| {
        let report = slow(1).solve(variant, &options(60, 1e-8, steps)).report;
        report.counts.reductions
    };
    for variant in [Variant::SStep, Variant::Auto] {
        assert_eq!(
            reductions(variant, 57) - reductions(variant, 29),
            7,
            "{variant}"
        );
    }
}

#[test]
fn the_implicit_basis_stays_nearly_orthogonal() {
    let options = Options {
        track_orthogonality: true,
        ..options(60, 1e-8, 60)
    };
    let history = slow(1).solve(Variant::SStep, &options).history;
    let loss = history[60].orthogonality_loss.unwrap();
    assert!((1e-17..1e-8).contains(&loss), "{loss:e}");
}

/// Nothing in the earlier steps warns that the Krylov space is about to end.
#[test]
fn a_block_is_cut_where_its_vectors_become_dependent() {
    for n in 9..20 {
        let mut cycle = Problem::new(n, |i, j| f64::from(i == (j + 1) % n));
        cycle.b = (0..n).map(|i| f64::from(i == 0)).collect();
        let report = cycle.solve(Variant::SStep, &options(30, 1e-8, 100)).report;
        assert!(report.converged() && report.iterations == n, "{report:?}");
        assert!(report.counts.reductions < n + 3, "{report:?}");
    }
}
