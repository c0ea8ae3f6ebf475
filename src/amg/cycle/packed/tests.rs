//! The packed kernels, with the loops over hypre's own arrays as their oracle.

use std::cell::Cell;

use fastrand::Rng;
use hypre_sys::{HYPRE_Int, lowsync_sparse};
use pulp::Arch;

use super::{slices::Slices, split::Split};
use crate::{
    amg::cycle::relax::{Correction, Relax, Substitution},
    host::slices::Cells,
    parcsr::{
        halo::chunks,
        sparse::{Csr, Multiply, Product},
    },
};

struct Matrix {
    row_starts: Vec<HYPRE_Int>,
    columns: Vec<HYPRE_Int>,
    values: Vec<f64>,
    width: usize,
}

impl Matrix {
    /// Each row holds its diagonal and then `others`, as far as they exist, and sums to 1e-9.
    fn new(
        height: usize,
        width: usize,
        rng: &mut Rng,
        others: impl Fn(&mut Rng) -> Vec<isize>,
    ) -> Self {
        let (mut row_starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        for row in 0..height {
            let first = values.len();
            columns.push((row % width) as HYPRE_Int);
            values.push(0.0);
            for offset in others(rng).into_iter().filter(|&offset| offset != 0) {
                if let Some(column) = row.checked_add_signed(offset).filter(|&it| it < width) {
                    columns.push(column as HYPRE_Int);
                    values.push(-0.1 - rng.f64());
                }
            }
            values[first] = 1e-9 - values[first..].iter().sum::<f64>();
            row_starts.push(values.len() as HYPRE_Int);
        }
        Self {
            row_starts,
            columns,
            values,
            width,
        }
    }

    /// On diagonals, with or without holes; scattered, with repeats; or too wide for 16 bits.
    fn random(rng: &mut Rng, is_square: bool) -> Self {
        let kind = rng.usize(..13);
        let height = if kind == 0 { 70_000 } else { rng.usize(..700) };
        let width = if is_square {
            height
        } else {
            rng.usize(1..=2 * height + 1)
        };
        let (spread, holes) = (height as isize + 1, rng.f64() - 0.5);
        Self::new(height, width, rng, |rng| match kind {
            0..7 => (0..rng.usize(..12))
                .map(|_| rng.isize(-spread..spread))
                .collect(),
            _ => [-30, 1, -1, 30, 9]
                .into_iter()
                .filter(|_| rng.f64() > holes)
                .collect(),
        })
    }

    fn csr(&self) -> Csr<'_> {
        let raw = lowsync_sparse {
            row_starts: self.row_starts.as_ptr(),
            columns: self.columns.as_ptr(),
            values: self.values.as_ptr(),
            height: self.row_starts.len() - 1,
            width: self.width,
            entries: self.values.len(),
        };
        // SAFETY: the arrays are a valid matrix, and outlive the result.
        unsafe { Csr::new(raw) }
    }
}

fn instruction_sets() -> Vec<Arch> {
    let mut all = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    all.extend(pulp::x86::V3::try_new().map(Arch::V3));
    all
}

fn noise(len: usize, rng: &mut Rng) -> Vec<Cell<f64>> {
    (0..len).map(|_| Cell::new(rng.f64() - 0.5)).collect()
}

/// A vector, made chunk by chunk from the first row and the rows' place.
fn by_chunks(len: usize, work: impl Fn(usize, Cells<'_>)) -> Vec<f64> {
    let out = vec![Cell::new(f64::NAN); len];
    chunks(len).for_each(|rows| work(rows.start, &out[rows]));
    out.into_iter().map(Cell::into_inner).collect()
}

fn product(a: &dyn Multiply, height: usize, x: Cells<'_>) -> Vec<f64> {
    let (base, factor) = (None, -1.0);
    by_chunks(height, |first, out| {
        a.multiply(
            first,
            Product {
                base,
                factor,
                x,
                out,
            },
        )
    })
}

/// The results of all kernels, one after the other.
fn all_kernels(a: &dyn Relax, [x, g]: [Cells<'_>; 2], l1: &[f64]) -> Vec<f64> {
    let mut results = product(a, x.len(), x);
    for (has_u, has_l1) in [(false, false), (false, true), (true, false), (true, true)] {
        results.extend(by_chunks(x.len(), |first, out| {
            let rows = first..first + out.len();
            let correction = Correction {
                base: (has_u && has_l1).then(|| &x[rows.clone()]),
                weight: 0.7,
                g: &g[rows.clone()],
                u: has_u.then_some(x),
                divisors: has_l1.then(|| &l1[rows]),
                out,
            };
            a.correct(first, correction);
        }));
    }
    results.extend(by_chunks(x.len(), |first, out| {
        let (base, r) = (Some(&x[first..][..out.len()]), &g[first..][..out.len()]);
        a.substitute(first, Substitution { base, r, x, out });
    }));
    results
}

fn assert_near(ours: &[f64], theirs: &[f64], tolerance: f64) {
    assert_eq!(ours.len(), theirs.len());
    for (i, (ours, theirs)) in ours.iter().zip(theirs).enumerate() {
        let is_near = (ours - theirs).abs() <= tolerance * (1.0 + theirs.abs());
        assert!(is_near, "value {i} is {ours}, not {theirs}");
    }
}

#[test]
fn a_packed_matrix_and_its_transpose_multiply_as_the_original_does() {
    let rng = &mut Rng::with_seed(1);
    for arch in instruction_sets().repeat(15) {
        let matrix = Matrix::random(rng, false);
        let a = matrix.csr();
        let (x, y) = (noise(a.width(), rng), noise(a.height, rng));
        let packed = Slices::new(arch, a).unwrap().0;
        for rows in chunks(a.height) {
            assert_eq!(packed.has_entries(&rows), a.has_entries(&rows));
        }
        let expected = product(&a, a.height, &x);
        assert_near(&product(&packed, a.height, &x), &expected, 1e-13);
        assert_near(
            &product(&packed.rounded().unwrap(), a.height, &x),
            &expected,
            1e-5,
        );

        let transpose = a.with_transpose(|it| Slices::new(arch, it)).unwrap().0;
        let expected = vec![Cell::new(0.0); a.width()];
        a.add_transposed(0, &y, &expected);
        let expected: Vec<_> = expected.iter().map(|it| -it.get()).collect();
        assert_near(&product(&transpose, a.width(), &y), &expected, 1e-13);
    }
}

#[test]
fn the_smoothers_kernels_equal_those_in_place_also_after_a_refill() {
    let rng = &mut Rng::with_seed(2);
    for arch in instruction_sets().repeat(15) {
        let mut matrix = Matrix::random(rng, true);
        let (x, g) = (noise(matrix.width, rng), noise(matrix.width, rng));
        let l1: Vec<_> = (0..matrix.width).map(|_| 1.0 + rng.f64()).collect();
        let (mut double, sources) = Split::new(arch, matrix.csr()).unwrap();
        for _ in 0..2 {
            let [expected, exact, rounded] = [
                &matrix.csr() as &dyn Relax,
                &double,
                &double.rounded(None).unwrap(),
            ]
            .map(|a| all_kernels(a, [&x, &g], &l1));
            assert_near(&exact, &expected, 1e-13);
            assert_near(&rounded, &expected, 1e-5);
            matrix
                .values
                .iter_mut()
                .for_each(|it| *it *= 1.0 + rng.f64());
            double.fill(&sources, matrix.csr());
        }
    }
}

#[test]
fn rounding_keeps_each_rows_sum_at_any_scale() {
    for scale in [1e-200, 1e-40, 1.0, 1e40, 1e200] {
        let mut matrix = Matrix::new(100, 100, &mut Rng::with_seed(3), |_| vec![-7, -1, 1, 7]);
        matrix.values.iter_mut().for_each(|it| *it *= scale);
        let double = Split::new(Arch::new(), matrix.csr()).unwrap().0;
        let constant = vec![Cell::new(1.0 / scale); 100];
        let sums = product(&double.rounded(None).unwrap(), 100, &constant);
        assert_near(&sums, &[-1e-9; 100], 1e-14);
    }
}

#[test]
fn what_single_precision_or_the_layout_cannot_hold_is_refused() {
    let new = || Matrix::new(20, 20, &mut Rng::with_seed(4), |_| vec![-1, 1]);
    for (entry, value) in [(5, 1e60), (5, 1e-60), (5, 0.0), (6, 1e60), (6, f64::NAN)] {
        let mut matrix = new();
        matrix.values[entry] = value;
        let double = Split::new(Arch::new(), matrix.csr()).unwrap().0;
        assert!(double.rounded(None).is_none(), "{value} as entry {entry}");
    }
    let mut diagonal_not_first = new();
    diagonal_not_first.columns.swap(0, 1);
    assert!(Split::new(Arch::new(), diagonal_not_first.csr()).is_none());
    let dense = Matrix::new(8, 9000, &mut Rng::with_seed(5), |_| (1..9000).collect());
    assert!(Slices::new(Arch::new(), dense.csr()).is_none());
}
