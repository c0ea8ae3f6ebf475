//! Whether any single row has changed its proportions, as at a new wall or inclusion.
//!
//! A mean over rows hardly moves then, yet the old interpolation reaches across the wall and misses
//! a mode. A solve that lowsync could not rescue would stall, or stop early with a wrong x.

use hypre_sys::HYPRE_ParCSRMatrix;

use super::{DeviceRows, Rows, is_odd};

/// Entries well below this share of their row's norm are too weak for interpolation to follow.
const WEAK: f64 = 0.01;
/// A face that closes in a stencil of 5 to 27 points moves its row's number by more than this.
const DISTORTION: f32 = 1.4;

/// A number for each of a rank's rows, or on a device for each sampled row.
pub(in crate::amg::reuse) struct Proportions(Vec<f32>);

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
        let mut pairs = self.0.iter().zip(&old.0);
        pairs.all(|(new, old)| (new - old).abs() <= DISTORTION)
    }
}

/// The sum, with random signs, of log₂(1 + an entry over a weak one).
fn signature(i: usize, entries: impl Iterator<Item = (u64, f64)> + Clone) -> f32 {
    let norm: f64 = entries.clone().map(|(_, a)| a.abs()).sum();
    let per_weak = if norm == 0.0 {
        0.0
    } else {
        1.0 / (WEAK * norm)
    };
    let terms = entries.map(|(column, a)| {
        // The bits of a float are its logarithm, to within 0.09.
        let term = (1.0 + a.abs() * per_weak).to_bits() as i64 - 1f64.to_bits() as i64;
        if is_odd(i, column) { term } else { -term }
    });
    terms.fold(0, i64::wrapping_add) as f32 / (1u64 << (f64::MANTISSA_DIGITS - 1)) as f32
}
