//! What every solve promises, on systems that are random, singular and badly scaled.

use fastrand::Rng;
use proptest::prelude::*;

use super::{options, stable_variants};
use crate::{
    krylov::dense::{axpy, norm},
    tests::dense_system::{Problem, random_vector, seeded},
    types::{Options, StopReason, Variant},
};

/// A system with any mix of the faults that trouble GMRES.
fn hard_problem(seed: u64) -> Problem {
    let rng = &mut Rng::with_seed(seed);
    let (n, shift) = (rng.usize(1..30), [0.0, 0.7, 2.0][rng.usize(..3)]);
    let mut p = match rng.usize(..4) {
        0 => Problem::diagonal(n, |i| (i % 4) as f64 + shift),
        _ => Problem::random(rng, n, shift),
    };
    let magnitude = |rng: &mut Rng, decades: i32| 10f64.powi(rng.i32(-decades..=decades));
    let scale = |values: &mut [f64], factor: f64| values.iter_mut().for_each(|v| *v *= factor);
    for _ in 0..rng.usize(..5) {
        let (i, k) = (rng.usize(..n), rng.usize(..n));
        match rng.usize(..10) {
            0 => p.rows[i] = p.rows[k].clone(),
            1 => p.rows[i].fill(0.0),
            2 => p.rows.iter_mut().for_each(|row| row[k] = 0.0),
            3 => p
                .rows
                .iter_mut()
                .for_each(|row| scale(row, magnitude(rng, 8))),
            4 => {
                let factor = magnitude(rng, 150);
                p.rows.iter_mut().for_each(|row| scale(row, factor));
            }
            5 => scale(&mut p.b, magnitude(rng, 150)),
            6 => p.b = p.multiply(&random_vector(rng, n)),
            7 => p.b.fill(0.0),
            8 => p.guess = random_vector(rng, n),
            _ => p.preconditioner = Some((0..n).map(|_| magnitude(rng, 4)).collect()),
        }
    }
    p
}

fn any_options(seed: u64) -> Options {
    let mut rng = Rng::with_seed(seed);
    let tolerance = [0.0, 1e-20, 1e-12, 1e-8, 1e-3][rng.usize(..5)];
    Options {
        min_iterations: [0, 0, 5][rng.usize(..3)],
        pipeline_depth: [1, 1, 3][rng.usize(..3)],
        flexible: rng.bool(),
        relative_change: rng.u8(..6) == 0,
        skip_residual_check: rng.u8(..6) == 0,
        track_orthogonality: rng.u8(..6) == 0,
        ..options(rng.usize(1..40), tolerance, rng.usize(..120))
    }
}

/// The 5-point Laplacian on a square with no fixed boundary, and a b outside its range.
fn inconsistent_neumann(side: usize) -> Problem {
    let distance =
        |i: usize, j: usize| (i / side).abs_diff(j / side) + (i % side).abs_diff(j % side);
    let mut problem = Problem::new(side * side, |i, j| -f64::from(distance(i, j) == 1));
    for (i, row) in problem.rows.iter_mut().enumerate() {
        row[i] = -row.iter().sum::<f64>();
    }
    problem.b = random_vector(&mut Rng::with_seed(1), side * side);
    problem.b.iter_mut().for_each(|b| *b += 0.1);
    problem
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_variant_gives_a_silent_wrong_answer(problem_seed: u64, options_seed: u64) {
        let (problem, options) = (hard_problem(problem_seed), any_options(options_seed));
        let start = problem.residual_norm(&problem.guess);
        for &variant in Variant::ALL {
            let outcome = problem.solve(variant, &options);
            let (report, x) = (outcome.report, &outcome.x);
            prop_assert!(x.iter().all(|x| x.is_finite()), "{variant}");
            prop_assert!(report.iterations <= options.max_iterations, "{variant}");
            if report.reason == StopReason::NonFiniteInput {
                prop_assert!(!start.is_finite() && *x == problem.guess, "{variant}");
                continue;
            }
            prop_assert_eq!(outcome.history.len(), report.iterations + 1, "{}", variant);
            if !report.checked {
                prop_assert!(options.skip_residual_check || report.threshold == 0.0, "{variant}");
                continue;
            }
            // Two ways of summing the same squares.
            let (mut residual, slack) = (problem.residual(x), 1.0 + 1e-13);
            let end = norm(&residual);
            prop_assert!(end <= start * slack, "{variant}: {end:e} from {start:e}");
            prop_assert!(end <= report.residual_norm * slack, "{variant}");
            prop_assert!(!report.converged() || end <= report.threshold * slack, "{variant}");
            axpy(-1.0, &outcome.residual, &mut residual);
            prop_assert!(norm(&residual) <= 1e-13 * end, "{variant}: the stored residual");
        }
    }

    #[test]
    fn scaling_a_or_b_changes_no_iteration_count(seed: u64, a in -100..100, b in -150..150) {
        let plain = Problem::random(&mut Rng::with_seed(seed), 40, 1.0);
        let mut scaled = plain.clone();
        scaled.rows.iter_mut().flatten().for_each(|entry| *entry *= 8f64.powi(a));
        scaled.b.iter_mut().for_each(|entry| *entry *= 8f64.powi(b));
        for variant in stable_variants() {
            let [plain, scaled] = [&plain, &scaled].map(|p| p.solve(variant, &options(20, 1e-10, 500)));
            prop_assert!(scaled.report.converged(), "{variant}: {}", scaled.report.reason);
            prop_assert_eq!(scaled.report.iterations, plain.report.iterations, "{}", variant);
        }
    }
}

#[test]
fn an_inconsistent_neumann_problem_stops_early_near_its_least_squares_residual() {
    let problem = inconsistent_neumann(16);
    let least = problem.b.iter().sum::<f64>().abs() / 16.0;
    // A cycle may end anywhere on the way to a singular H.
    for restart in (20..=150).step_by(10) {
        for (variant, tolerance) in stable_variants().flat_map(|v| [(v, 1e-4), (v, 1e-10)]) {
            let outcome = problem.solve(variant, &options(restart, tolerance, 5000));
            let (report, size) = (outcome.report, norm(&outcome.x));
            let case =
                format!("{variant}, restart {restart}, {tolerance}: ‖x‖ = {size:e}, {report:?}");
            assert!(
                !report.converged() && report.iterations <= 200.max(3 * restart),
                "{case}"
            );
            assert!((report.residual_norm / least - 1.0).abs() < 1e-3, "{case}");
            assert!(size < 1e3, "{case}");
        }
    }
}

#[test]
fn a_condition_number_of_1e8_is_not_taken_for_singularity() {
    let problem = Problem::diagonal(100, |i| 1e-8f64.powf(i as f64 / 99.0));
    for variant in stable_variants() {
        let report = problem.solve(variant, &options(100, 1e-10, 200)).report;
        assert!(report.converged(), "{variant}: {report:?}");
    }
}
