//! These need a driver: `make test-cuda` runs them on the stand-in, and `make test-gpu` on a GPU.

use super::Cuda;
use crate::{
    backend::{
        Backend, Shape,
        conformance::{check_sweeps, exercise, read, write},
        cpu::Cpu,
    },
    krylov::system::{Block, Sweep, Vector},
};

fn cuda(shape: Shape) -> Box<dyn Backend> {
    Box::new(Cuda::for_host_vectors(shape, 0).unwrap())
}

#[test]
#[ignore = "needs a CUDA driver"]
fn every_sweep_matches_the_scalar_oracle() {
    check_sweeps(cuda);
}

#[test]
#[ignore = "needs a CUDA driver"]
fn sweeps_repeat_bit_for_bit() {
    assert_eq!(exercise(1000, 1, cuda), exercise(1000, 1, cuda));
}

/// The dots and the new W of one sweep over small integers, whose sums are exact in any order.
fn integer_sweep(
    make: fn(Shape) -> Box<dyn Backend>,
    (len, count, width): (usize, usize, usize),
    update: bool,
) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(count as u64);
    let mut random = |n| (0..n).map(|_| rng.i8(-9..=9).into()).collect::<Vec<f64>>();
    let basis = count + width;
    let mut backend = make(Shape {
        len,
        basis,
        preconditioned: 0,
    });
    (0..basis).for_each(|j| write(&mut *backend, Vector::Basis(j), &random(len)));
    let (coefficients, mut results) = (random(basis * width), vec![0.0; basis * width]);
    backend.sweep(Sweep {
        v: Block::basis(0..count),
        w: Block::basis(count..basis),
        coefficients: update.then_some(&coefficients),
        dots: Some(&mut results),
    });
    results.extend((count..basis).flat_map(|j| read(&mut *backend, Vector::Basis(j), len)));
    assert_eq!(backend.failure(), None);
    results
}

/// The vectors of W, and whether they are updated.
const NARROW: [(usize, bool); 4] = [(1, false), (1, true), (2, false), (2, true)];
const WIDE: [(usize, bool); 3] = [(3, false), (4, false), (5, false)];

fn check_exactly(len: usize, count: usize, kinds: &[(usize, bool)]) {
    let oracle = |shape| -> Box<dyn Backend> { Box::new(Cpu::reference(shape).unwrap()) };
    for &(width, update) in kinds {
        let size = (len, count, width);
        let same = integer_sweep(cuda, size, update) == integer_sweep(oracle, size, update);
        assert!(same, "(rows, V, W) = {size:?}, update: {update}");
    }
}

#[test]
#[ignore = "needs a CUDA driver"]
fn sweeps_are_exact_on_both_sides_of_each_limit_of_the_kernels() {
    // A batch of loads; a team of 1, 2, 4 and 8 warps; two panels; one and two launches of an update.
    for limit in [8, 12, 24, 48, 96, 192, 250, 500, 503, 1006] {
        check_exactly(301, limit, &NARROW);
        check_exactly(301, limit + 1, &NARROW);
    }
    // The teams and panels of a wide W, whose own columns count, and may straddle the limit.
    for limit in [6, 12, 24, 48, 96] {
        (limit - 5..=limit).for_each(|count| check_exactly(301, count, &WIDE));
    }
}

#[test]
#[ignore = "needs a CUDA driver"]
fn sweeps_are_exact_over_more_rows_than_a_large_gpu_has_threads() {
    check_exactly(200_003, 13, &NARROW);
    check_exactly(200_003, 13, &WIDE[2..]);
}
