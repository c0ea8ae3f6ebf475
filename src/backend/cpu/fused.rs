//! The update and the dots in one pass, which reads V from memory once: 8 bytes per row and column.
//!
//! A short block of W's rows stays in registers. The update brings that block of V into the first
//! cache level, and the dots find it there.

// The loops run over const-sized arrays that become registers, several in step.
#![allow(clippy::needless_range_loop)]

use pulp::Simd;

use super::{
    simd::mix,
    tile::{Coefficients, Tile},
};
use crate::host::simd::prefetch;

/// SIMD vectors of rows per block.
pub(super) const DEPTH: usize = 4;

/// The most columns whose block and sums fit the first cache level.
pub(super) const MAX_COLUMNS: usize = 126;

/// How many rows ahead to prefetch. The hardware follows too few streams for a whole basis.
const AHEAD: usize = 128;

/// Values per cache line.
const LINE: usize = 8;

type Block<S> = [<S as Simd>::f64s; DEPTH];

/// W ← [V W]·C, then `dots` += [V W]ᵀW, for a whole number of blocks.
#[inline(always)]
pub(super) fn sweep<S: Simd, const K: usize>(
    simd: S,
    tile: Tile<'_, K>,
    c: Coefficients<'_, K>,
    dots: &mut [f64],
) {
    let (zero, rows) = (simd.splat_f64s(0.0), DEPTH * S::F64_LANES);
    let (v, count) = (tile.v, tile.v.count);
    let w = tile
        .w
        .map(|w| S::as_mut_simd_f64s(w).0.as_chunks_mut::<DEPTH>().0);
    let of_v = c.of_v.map(|of_v| &of_v[..count]);
    let mut sums = [[zero; K]; MAX_COLUMNS + 2];
    let (v_sums, w_sums) = sums.split_at_mut(count);

    for block in 0..w[0].len() {
        let start = block * rows;
        let mut new = [[zero; DEPTH]; K];
        for d in 0..DEPTH {
            let mut old = [zero; K];
            for k in 0..K {
                old[k] = w[k][block][d];
            }
            let mixed = mix(simd, c.of_w, old);
            for k in 0..K {
                new[k][d] = mixed[k];
            }
        }
        for (i, column) in v.columns(start, rows).enumerate() {
            let column = load::<S>(column, 0);
            for k in 0..K {
                let weight = simd.splat_f64s(of_v[k][i]);
                for d in 0..DEPTH {
                    new[k][d] = simd.mul_add_e_f64s(weight, column[d], new[k][d]);
                }
            }
        }
        for (column, sums) in v.columns(start, rows).zip(&mut *v_sums) {
            accumulate(simd, load::<S>(column, 1), &new, sums);
        }
        for k in 0..K {
            w[k][block] = new[k];
            accumulate(simd, new[k], &new, &mut w_sums[k]);
        }
    }

    for k in 0..K {
        for i in 0..count + K {
            dots[k * (count + K) + i] += simd.reduce_sum_f64s(sums[i][k]);
        }
    }
}

#[inline(always)]
fn accumulate<S: Simd, const K: usize>(
    simd: S,
    column: Block<S>,
    w: &[Block<S>; K],
    sums: &mut [S::f64s; K],
) {
    for k in 0..K {
        for d in 0..DEPTH {
            sums[k] = simd.mul_add_e_f64s(column[d], w[k][d], sums[k]);
        }
    }
}

/// A block of a column. The update (`half` 0) and the dots (1) each prefetch half of a later block,
/// so that memory is busy during both.
#[inline(always)]
fn load<S: Simd>(values: &[f64], half: usize) -> Block<S> {
    let rows = values.len();
    for offset in (0..rows / 2).step_by(LINE) {
        prefetch::<false, _>(
            values
                .as_ptr()
                .wrapping_add(AHEAD + half * rows / 2 + offset),
        );
    }
    S::as_simd_f64s(values).0.as_chunks().0[0]
}
