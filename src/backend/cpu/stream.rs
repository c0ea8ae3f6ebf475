//! The dots and the update on their own, as long streams over a few columns at a time. Each reads
//! V once, at 8 bytes per row and column, while W stays in cache.

// The loops run over const-sized arrays that become registers, several in step.
#![allow(clippy::needless_range_loop)]

use pulp::Simd;

use super::{
    simd::mix,
    tile::{Coefficients, Tile},
};

/// Columns streamed together. With two vectors in W, their sums fit AVX2's 16 registers.
const GROUP: usize = 4;

#[inline(always)]
fn columns<'a, S: Simd, const G: usize, const K: usize>(
    tile: &Tile<'a, K>,
    first: usize,
) -> [&'a [S::f64s]; G] {
    std::array::from_fn(|g| S::as_simd_f64s(tile.v.column(first + g, 0, tile.rows())).0)
}

/// `dots` += [V W]ᵀW
#[inline(always)]
pub(super) fn dots<S: Simd, const K: usize>(simd: S, tile: &Tile<'_, K>, dots: &mut [f64]) {
    let w = tile.w.each_ref().map(|w| S::as_simd_f64s(w).0);
    let count = tile.v.count;
    for i in (0..count).step_by(GROUP) {
        match count - i {
            1 => dot_group::<S, 1, K>(simd, columns::<S, 1, K>(tile, i), w, dots, i),
            2 => dot_group::<S, 2, K>(simd, columns::<S, 2, K>(tile, i), w, dots, i),
            3 => dot_group::<S, 3, K>(simd, columns::<S, 3, K>(tile, i), w, dots, i),
            _ => dot_group::<S, GROUP, K>(simd, columns::<S, GROUP, K>(tile, i), w, dots, i),
        }
    }
    dot_group(simd, w, w, dots, count);
}

#[inline(always)]
fn dot_group<S: Simd, const G: usize, const K: usize>(
    simd: S,
    v: [&[S::f64s]; G],
    w: [&[S::f64s]; K],
    dots: &mut [f64],
    first: usize,
) {
    let mut sums = [[simd.splat_f64s(0.0); G]; K];
    for row in 0..w[0].len() {
        for k in 0..K {
            for g in 0..G {
                sums[k][g] = simd.mul_add_e_f64s(v[g][row], w[k][row], sums[k][g]);
            }
        }
    }
    let height = dots.len() / K;
    for k in 0..K {
        for g in 0..G {
            dots[k * height + first + g] += simd.reduce_sum_f64s(sums[k][g]);
        }
    }
}

/// W ← [V W]·C
#[inline(always)]
pub(super) fn update<S: Simd, const K: usize>(
    simd: S,
    tile: &mut Tile<'_, K>,
    c: Coefficients<'_, K>,
) {
    // The first group applies W's own coefficients, and leaves whole groups to the rest.
    let lead = tile.v.count % GROUP;
    match lead {
        0 => update_group::<S, 0, K, true>(simd, tile, c, 0),
        1 => update_group::<S, 1, K, true>(simd, tile, c, 0),
        2 => update_group::<S, 2, K, true>(simd, tile, c, 0),
        _ => update_group::<S, 3, K, true>(simd, tile, c, 0),
    }
    for i in (lead..tile.v.count).step_by(GROUP) {
        update_group::<S, GROUP, K, false>(simd, tile, c, i);
    }
}

#[inline(always)]
fn update_group<S: Simd, const G: usize, const K: usize, const MIX: bool>(
    simd: S,
    tile: &mut Tile<'_, K>,
    c: Coefficients<'_, K>,
    first: usize,
) {
    let v = columns::<S, G, K>(tile, first);
    let w = tile.w.each_mut().map(|w| S::as_mut_simd_f64s(w).0);
    let weights = c.of_v.map(|of_v| &of_v[first..][..G]);
    for row in 0..w[0].len() {
        let mut sums = [simd.splat_f64s(0.0); K];
        for k in 0..K {
            sums[k] = w[k][row];
        }
        if MIX {
            sums = mix(simd, c.of_w, sums);
        }
        for k in 0..K {
            for g in 0..G {
                sums[k] = simd.mul_add_e_f64s(simd.splat_f64s(weights[k][g]), v[g][row], sums[k]);
            }
            w[k][row] = sums[k];
        }
    }
}
