use fastrand::Rng;
use proptest::prelude::*;

use crate::{
    krylov::{
        arnoldi::{Arnoldi, StepContext},
        dense::{axpy, dot, norm},
        space::{Images, Space},
        system::Vector,
    },
    tests::dense_system::{DenseSystem, Problem, seeded},
    types::Variant,
};

const EPSILON: f64 = f64::EPSILON;

/// Far from convergence and with no limit on drift, so that a variant that can look ahead does.
const ALWAYS_AHEAD: StepContext = StepContext {
    may_look_ahead: true,
    block: 1,
    residual: 1.0,
    rate: 1.0,
    threshold: 1e-3,
    sigma_min: f64::INFINITY,
};

/// m + 1 basis vectors and m columns of H.
struct Factors {
    q: Vec<Vec<f64>>,
    h: Vec<Vec<f64>>,
}

fn factor(problem: &Problem, variant: Variant, m: usize) -> Factors {
    let mut system = DenseSystem::new(problem, m + 2);
    let mut arnoldi = Arnoldi::new(m + 2).unwrap();
    let space = &mut Space::new(&mut system, Images::Dropped);
    space.residual(Vector::Solution, 0);
    arnoldi.start(space, variant, norm(&problem.b));
    // One more step completes what a lagged variant leaves open.
    (0..=m).for_each(|_| arnoldi.step(space, &ALWAYS_AHEAD).unwrap());

    let h = (0..m)
        .map(|j| arnoldi.column(j).unwrap().to_vec())
        .collect();
    let column = |j| {
        let unit: Vec<_> = (0..=j).map(|i| f64::from(i == j)).collect();
        arnoldi
            .basis()
            .expand(&mut Space::new(&mut system, Images::Dropped), &unit);
        system.read(Vector::Candidate)
    };
    Factors {
        q: (0..=m).map(column).collect(),
        h,
    }
}

impl Factors {
    /// The largest column of A·Q − Q₊·H.
    fn relation_error(&self, problem: &Problem) -> f64 {
        let error = |(q, h): (&Vec<f64>, &Vec<f64>)| {
            let mut rest = problem.multiply(q);
            h.iter()
                .zip(&self.q)
                .for_each(|(h, q)| axpy(-h, q, &mut rest));
            norm(&rest)
        };
        self.q.iter().zip(&self.h).map(error).fold(0.0, f64::max)
    }

    /// The largest entry of QᵀQ − I.
    fn orthogonality_error(&self) -> f64 {
        let pairs = (0..self.q.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let error =
            |(i, j): (usize, usize)| (dot(&self.q[i], &self.q[j]) - f64::from(i == j)).abs();
        pairs.map(error).fold(0.0, f64::max)
    }

    /// The reciprocal of GMRES's relative residual, which is within a small factor of the condition
    /// number of [q₀ A·Q] when A is well conditioned. It is the norm of H's left null vector.
    fn condition(&self) -> f64 {
        let mut null = vec![1.0];
        for h in &self.h {
            null.push(-dot(&null, h) / h[null.len()]);
        }
        norm(&null)
    }

    /// The product of ‖w‖/H[j+1,j] over all steps.
    fn cancellation(&self) -> f64 {
        self.h.iter().map(|h| norm(h) / h[h.len() - 1]).product()
    }
}

fn random_problem(seed: u64) -> Problem {
    let rng = &mut Rng::with_seed(seed);
    let (n, shift) = (rng.usize(30..80), 0.8 + 0.8 * rng.f64());
    Problem::random(rng, n, shift)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_variant_keeps_the_arnoldi_relation(seed: u64, m in 1..20usize) {
        let problem = random_problem(seed);
        for &variant in Variant::ALL.iter().filter(|&&v| v != Variant::Cgs1 || m < 10) {
            let factors = factor(&problem, variant, m);
            let bound = match variant {
                // The carried op(u) drifts as fast as the residual falls.
                Variant::Pipelined => 100.0 * EPSILON * factors.condition(),
                _ => 20.0 * EPSILON,
            };
            let error = factors.relation_error(&problem);
            prop_assert!(error <= bound, "{variant}: {error:e} > {bound:e}");
        }
    }

    #[test]
    fn every_variant_keeps_its_orthogonality_bound(seed: u64, m in 1..20usize) {
        let problem = random_problem(seed);
        for &variant in Variant::ALL.iter().filter(|&&v| v != Variant::Cgs1 || m < 10) {
            let factors = factor(&problem, variant, m);
            let growth = match variant {
                Variant::Cgs2 | Variant::TwoSync | Variant::LaggedCgs2 | Variant::Dcgs2 => 1.0,
                // Its estimated norms pass each step's error on to the next.
                Variant::Cgs1 => factors.cancellation().powi(2),
                _ => factors.condition(),
            };
            let bound = 50.0 * EPSILON * growth;
            let error = factors.orthogonality_error();
            prop_assert!(error <= bound, "{variant}: {error:e} > {bound:e}");
        }
    }
}
