//! The sweep in plain arithmetic: the oracle for every other kernel, and the code for the last few
//! rows that fill no SIMD vector.

use super::tile::{Coefficients, Tile};
use crate::krylov::dense::{axpy, dot};

/// W ← [V W]·C, then `dots` += [V W]ᵀW.
pub(super) fn sweep<const K: usize>(
    mut tile: Tile<'_, K>,
    coefficients: Option<&[f64]>,
    dots: Option<&mut [f64]>,
) {
    if let Some(c) = coefficients {
        update(&mut tile, Coefficients::new(c));
    }
    if let Some(dots) = dots {
        let (Tile { v, w }, rows) = (&tile, tile.rows());
        for (wk, dots) in w.iter().zip(dots.chunks_mut(v.count + K)) {
            let columns = v.columns(rows).chain(w.iter().map(|w| &**w));
            columns.zip(dots).for_each(|(u, sum)| *sum += dot(u, wk));
        }
    }
}

fn update<const K: usize>(tile: &mut Tile<'_, K>, c: Coefficients<'_, K>) {
    let rows = tile.rows();
    for row in 0..rows {
        let old = tile.w.each_ref().map(|w| w[row]);
        for (k, w) in tile.w.iter_mut().enumerate() {
            w[row] = c.of_w.map_or(0.0, |of_w| dot(&of_w[k], &old));
        }
    }
    for (w, of_v) in tile.w.iter_mut().zip(c.of_v) {
        for (&weight, column) in of_v.iter().zip(tile.v.columns(rows)) {
            axpy(weight, column, w);
        }
    }
}
