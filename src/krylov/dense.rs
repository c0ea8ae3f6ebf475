//! Small dense storage and arithmetic on the host.

use std::ops::{Index, IndexMut, Range};

/// Zeros, or `None` if they do not fit.
pub(crate) fn zeros(len: usize) -> Option<Vec<f64>> {
    bytemuck::allocation::try_zeroed_vec(len).ok()
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// y += α·x, over the shorter of the two.
pub(crate) fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x);
}

/// The 2-norm, safe from overflow and underflow.
pub(crate) fn norm(values: &[f64]) -> f64 {
    let plain = dot(values, values);
    if plain.is_normal() {
        plain.sqrt()
    } else {
        values.iter().fold(0.0, |sum, value| value.hypot(sum))
    }
}

/// The power of two at or below `value`, kept where its reciprocal is finite. Scaling by it is
/// exact.
pub(crate) fn power_of_two(value: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits(value.clamp(1e-300, 1e300).to_bits() & EXPONENT)
}

/// An upper Hessenberg matrix, packed by columns: `matrix[j]` has j + 2 entries.
///
/// It starts as zeros, and touches its memory only as far as it is written. Zeroed memory would not
/// do, because an allocator clears what it recycles, which is 4 MB at a restart of 1000.
pub(crate) struct Hessenberg {
    written: Vec<f64>,
    /// Stands for any column beyond those.
    blank: Vec<f64>,
}

impl Hessenberg {
    pub fn new(columns: usize) -> Option<Self> {
        let (mut written, twice) = (Vec::new(), columns.checked_mul(columns.checked_add(3)?)?);
        written.try_reserve_exact(twice / 2).ok()?;
        let blank = zeros(columns + 1)?;
        Some(Self { written, blank })
    }

    fn span(j: usize) -> Range<usize> {
        let start = j * (j + 3) / 2;
        start..start + j + 2
    }

    /// out = (the first `x.len()` columns)·x, cut to the length of `out`.
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (j, &x) in x.iter().enumerate() {
            axpy(x, &self[j], out);
        }
    }

    /// x ← U⁻¹·x, for the leading upper triangle U.
    pub fn solve(&self, x: &mut [f64]) {
        for j in (0..x.len()).rev() {
            x[j] /= self[j][j];
            axpy(-x[j], &self[j][..j], x);
        }
    }

    /// x ← U⁻ᵀ·x
    pub fn solve_transposed(&self, x: &mut [f64]) {
        for j in 0..x.len() {
            x[j] = (x[j] - dot(&self[j][..j], x)) / self[j][j];
        }
    }
}

impl Index<usize> for Hessenberg {
    type Output = [f64];

    fn index(&self, j: usize) -> &[f64] {
        let column = self.written.get(Self::span(j));
        column.unwrap_or_else(|| &self.blank[..j + 2])
    }
}

impl IndexMut<usize> for Hessenberg {
    fn index_mut(&mut self, j: usize) -> &mut [f64] {
        let span = Self::span(j);
        if self.written.len() < span.end {
            self.written.resize(span.end, 0.0);
        }
        &mut self.written[span]
    }
}
