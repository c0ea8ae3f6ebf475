//! The test that every backend must pass: each kind of sweep gives the scalar reference's result.

use super::{Backend, Shape, cpu::Cpu};
use crate::krylov::system::{Block, Sweep, Vector};

/// Lengths around the SIMD widths, the blocks and the tiles.
pub const LENGTHS: [usize; 12] = [0, 1, 3, 7, 8, 31, 33, 100, 257, 4096, 4097, 9001];

/// Columns of V: around the groups of the streams, and a long basis.
const WIDTHS: [usize; 9] = [0, 1, 2, 3, 4, 5, 11, 40, 130];

/// Compares the backends that `make` gives, for vectors in host memory, with the reference.
pub fn check_sweeps(make: impl Fn(Shape) -> Box<dyn Backend>) {
    for len in LENGTHS {
        let expected = exercise(len, 1, |shape| Box::new(Cpu::reference(shape).unwrap()));
        let found = exercise(len, 1, &make);
        assert_eq!(found.len(), expected.len());
        for (case, (found, expected)) in found.iter().zip(&expected).enumerate() {
            let size = expected.iter().fold(1.0, |max: f64, x| max.max(x.abs()));
            let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-13 * size;
            assert!(
                found.iter().zip(expected).all(is_close),
                "length {len}, result {case}"
            );
        }
    }
}

/// Runs a fixed list of sweeps, and returns every set of dots and every updated vector.
pub fn exercise(
    len: usize,
    threads: usize,
    make: impl Fn(Shape) -> Box<dyn Backend>,
) -> Vec<Vec<f64>> {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    let mut random = |n: usize| (0..n).map(|_| rng.f64() - 0.5).collect::<Vec<_>>();
    let basis = WIDTHS[WIDTHS.len() - 1] + Sweep::WIDEST;
    let mut backend = make(Shape {
        len,
        basis,
        preconditioned: 0,
    });
    let (mut b, mut x) = (random(len), random(len));
    // SAFETY: b and x hold `len` values, and are left alone until `finish`.
    unsafe { backend.bind(b.as_mut_ptr(), x.as_mut_ptr(), threads) };
    for j in 0..basis {
        write(&mut *backend, Vector::Basis(j), &random(len));
    }

    let mut results = Vec::new();
    let mut run =
        |backend: &mut dyn Backend, v: Block, w: Block, c: Option<&[f64]>, measure: bool| {
            let mut dots = vec![f64::NAN; (v.count + w.count) * w.count];
            backend.sweep(Sweep {
                v,
                w,
                coefficients: c,
                dots: measure.then_some(&mut dots),
            });
            results.extend(measure.then_some(dots));
            results.push(read(backend, w.first, len));
            if let (Vector::Basis(j), 2) = (w.first, w.count) {
                results.push(read(backend, Vector::Basis(j + 1), len));
            }
        };
    for (width, k) in WIDTHS
        .into_iter()
        .flat_map(|width| [(width, 1), (width, 2)])
    {
        let (v, w) = (Block::basis(0..width), Block::basis(width..width + k));
        for (update, measure) in [(false, true), (true, false), (true, true)] {
            let c = random((width + k) * k);
            run(&mut *backend, v, w, update.then_some(&c), measure);
        }
    }
    for (width, k) in WIDTHS.into_iter().zip((3..=Sweep::WIDEST).cycle()) {
        let (v, w) = (Block::basis(0..width), Block::basis(width..width + k));
        run(&mut *backend, v, w, None, true);
    }
    let (rhs, solution, scratch) = (Vector::Rhs, Vector::Solution, Vector::Scratch);
    for measure in [false, true] {
        write(&mut *backend, scratch, &vec![f64::NAN; len]);
        run(
            &mut *backend,
            rhs.into(),
            scratch.into(),
            Some(&[2.0, 0.0]),
            measure,
        );
    }
    run(&mut *backend, Block::EMPTY, rhs.into(), None, true);
    run(
        &mut *backend,
        solution.into(),
        scratch.into(),
        Some(&[1.0, 1.0]),
        false,
    );
    run(
        &mut *backend,
        scratch.into(),
        solution.into(),
        Some(&[0.5, 0.0]),
        false,
    );
    backend.finish();
    results.push(x);
    results
}

pub fn write(backend: &mut dyn Backend, vector: Vector, values: &[f64]) {
    // SAFETY: the tests give `values` the backend's length, and keep its vectors on the host.
    unsafe {
        backend
            .writable(vector)
            .copy_from(values.as_ptr(), values.len())
    }
}

pub fn read(backend: &mut dyn Backend, vector: Vector, len: usize) -> Vec<f64> {
    // SAFETY: the tests give the backend's length, and keep its vectors on the host.
    unsafe { std::slice::from_raw_parts(backend.readable(vector), len) }.to_vec()
}
