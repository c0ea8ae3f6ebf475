//! The dots and the update, as long streams over a few columns at a time. Each reads
//! V once, at 8 bytes per row and column, while W stays in cache.

// The loops run over const-sized arrays that become registers, several in step.
#![allow(clippy::needless_range_loop)]

use pulp::Simd;

use super::tile::{Coefficients, Tile};
use crate::host::simd::prefetch;

/// Columns streamed together.
const GROUP: usize = 4;

#[inline(always)]
fn columns<'a, S: Simd, const G: usize, const K: usize>(
    tile: &Tile<'a, K>,
    first: usize,
) -> [&'a [S::f64s]; G] {
    std::array::from_fn(|g| S::as_simd_f64s(tile.v.column(first + g, tile.rows())).0)
}

/// `dots` += [V W]ᵀW, with V prefetched `ahead` rows ahead.
#[inline(always)]
pub(super) fn dots<S: Simd, const K: usize>(
    simd: S,
    tile: &Tile<'_, K>,
    ahead: usize,
    dots: &mut [f64],
) {
    let w = tile.w.each_ref().map(|w| S::as_simd_f64s(w).0);
    let count = tile.v.count;
    // The sums must stay in registers, beside the values that they take.
    let is_cramped = GROUP * K + GROUP >= S::REGISTER_COUNT;
    let mut i = 0;
    while !is_cramped && i + GROUP <= count {
        dot_group::<S, GROUP, K>(simd, columns::<S, _, K>(tile, i), w, ahead, dots, i);
        i += GROUP;
    }
    while i + 2 <= count {
        dot_group::<S, 2, K>(simd, columns::<S, _, K>(tile, i), w, ahead, dots, i);
        i += 2;
    }
    if i < count {
        dot_group::<S, 1, K>(simd, columns::<S, _, K>(tile, i), w, ahead, dots, i);
    }
    for k in 0..K / 2 {
        dot_group(simd, [w[2 * k], w[2 * k + 1]], w, 0, dots, count + 2 * k);
    }
    if K % 2 == 1 {
        dot_group(simd, [w[K - 1]], w, 0, dots, count + K - 1);
    }
}

#[inline(always)]
fn dot_group<S: Simd, const G: usize, const K: usize>(
    simd: S,
    v: [&[S::f64s]; G],
    w: [&[S::f64s]; K],
    ahead: usize,
    dots: &mut [f64],
    first: usize,
) {
    let mut sums = [[simd.splat_f64s(0.0); G]; K];
    let rows = w[0].len();
    assert!(v.iter().chain(&w).all(|column| column.len() == rows));
    for row in 0..rows {
        for g in 0..G {
            prefetch::<true, _>((&raw const v[g][row]).cast::<f64>().wrapping_add(ahead));
        }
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
    let mut weights = [[simd.splat_f64s(0.0); G]; K];
    for k in 0..K {
        for g in 0..G {
            weights[k][g] = simd.splat_f64s(c.of_v[k][first + g]);
        }
    }
    let rows = w[0].len();
    assert!(v.iter().all(|v| v.len() == rows) && w.iter().all(|w| w.len() == rows));
    for row in 0..rows {
        let mut sums = [simd.splat_f64s(0.0); K];
        for k in 0..K {
            sums[k] = w[k][row];
        }
        if MIX {
            sums = mix(simd, c.of_w, sums);
        }
        for k in 0..K {
            for g in 0..G {
                sums[k] = simd.mul_add_e_f64s(weights[k][g], v[g][row], sums[k]);
            }
            w[k][row] = sums[k];
        }
    }
}

/// The old W's part in the new W, for one SIMD vector of rows.
#[inline(always)]
fn mix<S: Simd, const K: usize>(
    simd: S,
    of_w: Option<[[f64; K]; K]>,
    old: [S::f64s; K],
) -> [S::f64s; K] {
    let mut new = [simd.splat_f64s(0.0); K];
    if let Some(of_w) = of_w {
        for k in 0..K {
            for l in 0..K {
                new[k] = simd.mul_add_e_f64s(simd.splat_f64s(of_w[k][l]), old[l], new[k]);
            }
        }
    }
    new
}
