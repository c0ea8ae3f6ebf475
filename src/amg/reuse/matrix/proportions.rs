//! Whether any single row has changed its proportions, as at a new wall, an inclusion, or an outlet
//! that has closed.
//!
//! A mean over rows hardly moves then, yet the old interpolation reaches across the wall and misses
//! a mode. A solve that lowsync could not rescue would stall, or stop early with a wrong x.

use hypre_sys::HYPRE_ParCSRMatrix;

use super::{DeviceRows, Rows, is_odd};

/// Entries well below this share of their row's norm are too weak for interpolation to follow.
const WEAK: f64 = 0.01;
/// Interpolation keeps a constant nearly exactly where a row's sum is below this share of its norm.
const LEAST_SUM: f64 = 1e-4;
/// A face that closes in a stencil of 5 to 27 points moves its row's signature by more than this.
const DISTORTION: f32 = 1.4;

/// A signature for each of a rank's rows, or on a device for each sampled row.
pub(in crate::amg::reuse) struct Proportions(Vec<[f32; 2]>);

impl Proportions {
    /// # Safety
    /// `a` is an assembled matrix, which has a [`Summary`](super::Summary).
    pub unsafe fn of(a: HYPRE_ParCSRMatrix) -> Self {
        // SAFETY: the caller's promise.
        if let Some(rows) = unsafe { DeviceRows::of(a) } {
            return Self(rows.map_samples(|i, entries| signature(i, entries.iter().copied())));
        }
        // SAFETY: as above.
        let rows = unsafe { Rows::of(a) }.expect("it has a summary");
        let all = 0..rows.parts.rows();
        Self(all.map(|i| signature(i, rows.row(i))).collect())
    }

    /// `old` must be of a matrix with the same rows.
    pub fn are_like(&self, old: &Self) -> bool {
        let mut pairs = self.0.iter().flatten().zip(old.0.iter().flatten());
        pairs.all(|(new, old)| (new - old).abs() <= DISTORTION)
    }
}

/// The logarithms of the entries' shares, summed with random signs, and that of the row's sum.
fn signature(i: usize, entries: impl Iterator<Item = (u64, f64)> + Clone) -> [f32; 2] {
    let add = |(norm, sum), (_, a): (u64, f64)| (norm + a.abs(), sum + a);
    let (norm, sum): (f64, f64) = entries.clone().fold((f64::MIN_POSITIVE, 0.0), add);
    let per_weak = (WEAK * norm).recip().min(f64::MAX);
    let terms = entries.map(|(column, a)| {
        let term = log2_above_one(a.abs() * per_weak);
        if is_odd(i, column) { term } else { -term }
    });
    [terms.sum(), log2_above_one(sum.abs() / norm / LEAST_SUM)]
}

/// log₂(1 + x) to within 0.09, which the bits of a float give at once.
fn log2_above_one(x: f64) -> f32 {
    let excess = (1.0 + x as f32).to_bits().wrapping_sub(1f32.to_bits());
    excess as f32 / (1 << (f32::MANTISSA_DIGITS - 1)) as f32
}
