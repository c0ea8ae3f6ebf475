//! A small dense system on one rank, for testing the algorithms without hypre or MPI.

use std::ops::ControlFlow;

use fastrand::Rng;

use crate::{
    backend::{
        Backend, Shape,
        conformance::{read, write},
        cpu::Cpu,
    },
    krylov::{
        dense::{dot, norm},
        gmres::{Observer, Part, Workspace},
        system::{Sweep, System, Vector},
    },
    types::{Options, Progress, Report, Variant},
};

/// A·x = b, with a guess and perhaps a diagonal preconditioner.
#[derive(Clone, Debug)]
pub struct Problem {
    pub rows: Vec<Vec<f64>>,
    pub b: Vec<f64>,
    pub guess: Vec<f64>,
    /// The diagonal of M⁻¹.
    pub preconditioner: Option<Vec<f64>>,
}

pub struct Outcome {
    pub report: Report,
    pub x: Vec<f64>,
    /// What the solve left as b − Ax.
    pub residual: Vec<f64>,
    pub history: Vec<Progress>,
}

/// Values between −1 and 1.
pub fn random_vector(rng: &mut Rng, len: usize) -> Vec<f64> {
    nudged((0..len).map(|_| 2.0 * rng.f64() - 1.0).collect())
}

/// Moves each value by one ulp if `NUDGE` gives a seed, to expose tests that pass by luck.
fn nudged(mut values: Vec<f64>) -> Vec<f64> {
    if let Ok(Ok(seed @ 1..)) = std::env::var("NUDGE").map(|seed| seed.parse()) {
        let mut rng = Rng::with_seed(seed);
        let nudge = |v: &mut f64| {
            *v = if rng.bool() {
                v.next_up()
            } else {
                v.next_down()
            }
        };
        values.iter_mut().for_each(nudge);
    }
    values
}

impl Problem {
    /// With b = 1 and a zero guess.
    pub fn new(n: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        Self {
            rows: (0..n)
                .map(|i| (0..n).map(|j| entry(i, j)).collect())
                .collect(),
            b: nudged(vec![1.0; n]),
            guess: vec![0.0; n],
            preconditioner: None,
        }
    }

    pub fn diagonal(n: usize, entry: impl Fn(usize) -> f64) -> Self {
        Self::new(n, |i, j| if i == j { entry(i) } else { 0.0 })
    }

    /// Eigenvalues in a disc of radius about 0.6 around `shift`, and a random b.
    pub fn random(rng: &mut Rng, n: usize, shift: f64) -> Self {
        let noise = |rng: &mut Rng| (2.0 * rng.f64() - 1.0) / (n as f64).sqrt();
        let mut problem = Self::new(n, |i, j| f64::from(i == j) * shift + noise(rng));
        problem.b = random_vector(rng, n);
        problem
    }

    pub fn multiply(&self, x: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| dot(row, x)).collect()
    }

    pub fn residual(&self, x: &[f64]) -> Vec<f64> {
        self.b
            .iter()
            .zip(self.multiply(x))
            .map(|(b, ax)| b - ax)
            .collect()
    }

    pub fn residual_norm(&self, x: &[f64]) -> f64 {
        norm(&self.residual(x))
    }

    pub fn solve(&self, variant: Variant, options: &Options) -> Outcome {
        let steps = options.basis_length();
        let mut system = DenseSystem::new(self, steps);
        let mut work = Workspace::new(steps).unwrap();
        let report = work
            .solve(&mut system, options, variant, Part::Whole, &mut Silent)
            .unwrap();
        Outcome {
            report,
            x: system.read(Vector::Solution),
            residual: system.read(Vector::Basis(0)),
            history: work.history().to_vec(),
        }
    }
}

pub struct DenseSystem<'a> {
    problem: &'a Problem,
    backend: Cpu,
    _b_and_x: [Vec<f64>; 2],
}

impl<'a> DenseSystem<'a> {
    pub fn new(problem: &'a Problem, steps: usize) -> Self {
        let shape = Shape {
            len: problem.b.len(),
            basis: steps + 1,
            preconditioned: steps,
        };
        let mut backend = Cpu::new(shape).unwrap();
        let (mut b, mut x) = (problem.b.clone(), problem.guess.clone());
        // SAFETY: both have the backend's length, live as long, and are reached only through it.
        unsafe { backend.bind(b.as_mut_ptr(), x.as_mut_ptr(), 1) };
        Self {
            problem,
            backend,
            _b_and_x: [b, x],
        }
    }

    pub fn read(&mut self, vector: Vector) -> Vec<f64> {
        read(&mut self.backend, vector, self.problem.b.len())
    }

    fn map(&mut self, from: Vector, to: Vector, f: impl Fn(&Problem, &[f64]) -> Vec<f64>) {
        let image = f(self.problem, &self.read(from));
        write(&mut self.backend, to, &image);
    }
}

impl System for DenseSystem<'_> {
    fn sweep(&mut self, sweep: Sweep<'_>) {
        self.backend.sweep(sweep);
    }

    fn multiply(&mut self, x: Vector, y: Vector) {
        self.map(x, y, Problem::multiply);
    }

    fn residual(&mut self, x: Vector, r: Vector) {
        self.map(x, r, Problem::residual);
    }

    fn is_preconditioned(&self) -> bool {
        self.problem.preconditioner.is_some()
    }

    fn precondition(&mut self, r: Vector, z: Vector, _: Option<Vector>) -> bool {
        self.map(r, z, |problem, r| {
            let diagonal = problem.preconditioner.iter().flatten();
            diagonal.zip(r).map(|(d, r)| d * r).collect()
        });
        false
    }

    fn adapt(&mut self, _: usize, _: f64) {}

    fn sum(&mut self, _: &mut [f64]) {}

    fn sum_behind(&mut self, _: &mut [f64], work: &mut dyn FnMut(&mut dyn System)) {
        work(self);
    }

    fn has_failed(&self) -> bool {
        false
    }
}

struct Silent;

impl Observer for Silent {
    fn start(&mut self, _: f64, _: f64) {}

    fn progress(&mut self, _: Progress, _: f64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn false_convergence(&mut self, _: f64) {}
}

/// The configuration of a property test: the same cases on every run. `PROPTEST_CASES` sets how many.
pub fn seeded() -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1809),
        failure_persistence: None,
        ..Default::default()
    }
}
