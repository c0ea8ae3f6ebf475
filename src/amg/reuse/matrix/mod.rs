//! What is remembered of a matrix: a digest that tells whether another is the same, and a sketch
//! that tells how far off it is.

mod device;
mod proportions;

use bytemuck::cast_slice;
use hypre_sys::{self as sys, HYPRE_BigInt, HYPRE_ParCSRMatrix};
use twox_hash::XxHash3_128;

use self::device::DeviceRows;
pub(super) use self::proportions::Proportions;
use super::policy::Distance;
use crate::{host::slices::array, parcsr::halo::Parts};

/// The most rows that a rank's sketch looks at.
const SAMPLES: usize = 2048;
/// Row sums below this share of the row's norm count as zero.
const LEAST_SUM: f64 = 1e-3;
/// Puts a change in a row's proportions on a par with one in the logarithm of its size.
const SHAPE_WEIGHT: f64 = 4.0;

/// What reuse knows of a rank's rows.
pub(super) struct Summary {
    /// Equal only for the same bits. A matrix on a device has one only if it was asked for.
    pub digest: Option<u128>,
    pub sketch: Sketch,
    pub entries: usize,
}

impl Summary {
    /// `None` where only hypre can read the rows.
    ///
    /// # Safety
    /// `a` is an assembled matrix.
    pub unsafe fn of(a: HYPRE_ParCSRMatrix, needs_digest: bool) -> Option<Self> {
        // SAFETY: the caller's promise.
        if let Some(rows) = unsafe { DeviceRows::of(a) } {
            return Some(Self {
                digest: needs_digest.then(|| rows.digest()),
                sketch: rows.sketch(),
                entries: rows.entries(),
            });
        }
        // SAFETY: as above.
        let rows = unsafe { Rows::of(a) }?;
        Some(Self {
            digest: Some(rows.digest()),
            sketch: rows.sketch(),
            entries: rows.entries(),
        })
    }
}

/// Whether `a` is on a device that is too full for its Setup. hypre would abort the job.
///
/// # Safety
/// `a` is an assembled matrix.
pub(super) unsafe fn is_device_full(a: HYPRE_ParCSRMatrix) -> bool {
    // SAFETY: the caller's promise.
    unsafe { DeviceRows::of(a) }.is_some_and(|rows| rows.lacks_room_for_setup())
}

/// A rank's rows of a ParCSR matrix.
struct Rows<'a> {
    parts: Parts<'a>,
    /// The global column behind each remote one.
    ghosts: &'a [HYPRE_BigInt],
}

impl Rows<'_> {
    /// `None` where only hypre can read them.
    ///
    /// # Safety
    /// `a` is an assembled matrix, which outlives the result unchanged.
    pub unsafe fn of(a: HYPRE_ParCSRMatrix) -> Option<Self> {
        // SAFETY: the caller's promise.
        unsafe {
            let parts = Parts::of(a)?;
            let ghosts = array(sys::lowsync_matrix_ghosts(a), parts.remote.width())?;
            Some(Self { parts, ghosts })
        }
    }

    pub fn entries(&self) -> usize {
        let (blocks, all) = ([self.parts.local, self.parts.remote], 0..self.parts.rows());
        blocks
            .iter()
            .map(|block| block.columns_in(&all).len())
            .sum()
    }

    /// Covers every bit, and the order of the entries, on which Setup's result also depends.
    pub fn digest(&self) -> u128 {
        let arrays = [self.parts.local.bytes(), self.parts.remote.bytes()]
            .into_iter()
            .flatten();
        digest_of(arrays.chain([cast_slice(self.ghosts)]))
    }

    pub fn sketch(&self) -> Sketch {
        let rows = sampled_rows(self.parts.rows(), SAMPLES);
        Sketch(rows.map(|i| Sample::of(i, self.row(i))).collect())
    }

    /// A remote column is the complement of its global index.
    fn row(&self, i: usize) -> impl Iterator<Item = (u64, f64)> + Clone {
        let local = self.parts.local.entries(i).map(|(j, a)| (j as u64, a));
        let remote = self.parts.remote.entries(i);
        local.chain(remote.map(|(j, a)| (!(self.ghosts[j] as u64), a)))
    }
}

fn digest_of<'a>(arrays: impl IntoIterator<Item = &'a [u8]>) -> u128 {
    let digests: Vec<u128> = arrays.into_iter().map(XxHash3_128::oneshot).collect();
    XxHash3_128::oneshot(cast_slice(&digests))
}

/// At most `most` of `count` rows, spread evenly.
fn sampled_rows(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let stride = count.div_ceil(most).max(1);
    // A fixed offset would follow the lines of a grid.
    (0..count / stride).map(move |k| k * stride + scramble(k as u64) as usize % stride)
}

/// Bits that look random, and repeat from run to run.
fn scramble(n: u64) -> u32 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    let n = n.wrapping_mul(GOLDEN);
    ((n ^ (n >> 32)).wrapping_mul(GOLDEN) >> 32) as u32
}

/// The random sign of an entry in local row `i`.
fn is_odd(i: usize, column: u64) -> bool {
    scramble(column ^ ((i as u64) << 32)) & 1 == 1
}

/// Three traits of a row. A factor on the row moves only the first.
struct Sample {
    /// The logarithm of its 1-norm.
    size: f64,
    /// The logarithm of its sum, which decides what the coarse levels see.
    dominance: f64,
    /// Its sum with random signs, which moves with any of its entries.
    shape: f64,
}

impl Sample {
    fn of(i: usize, entries: impl Iterator<Item = (u64, f64)>) -> Self {
        let (mut norm, mut sum, mut probe) = (0.0, 0.0, 0.0);
        for (column, a) in entries {
            norm += a.abs();
            sum += a;
            probe += if is_odd(i, column) { a } else { -a };
        }
        let norm = if norm == 0.0 { 1.0 } else { norm };
        Self {
            size: norm.ln(),
            dominance: (sum.abs() / norm + LEAST_SUM).ln(),
            shape: SHAPE_WEIGHT * probe / norm,
        }
    }
}

pub(super) struct Sketch(Vec<Sample>);

/// Sums over the sampled rows of two matrices, which add up over the ranks.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Difference {
    rows: f64,
    growth: f64,
    squares: f64,
}

impl Sketch {
    /// `old` must be of a matrix with the same rows.
    pub fn since(&self, old: &Self) -> Difference {
        let mut sums = Difference::default();
        for (new, old) in self.0.iter().zip(&old.0) {
            let growth = new.size - old.size;
            let changes = [growth, new.dominance - old.dominance, new.shape - old.shape];
            sums.rows += 1.0;
            sums.growth += growth;
            sums.squares += changes.iter().map(|change| change * change).sum::<f64>();
        }
        sums
    }
}

impl Difference {
    /// The root mean square of the changes.
    pub fn total(self) -> Distance {
        (self.squares / self.rows).sqrt()
    }

    /// The same, but for a factor on the whole matrix, to which interpolation is blind.
    pub fn apart_from_scale(self) -> Distance {
        (self.squares / self.rows - (self.growth / self.rows).powi(2))
            .abs()
            .sqrt()
    }
}
