//! The choice of instruction set and of kernel, and what the SIMD kernels share.
//!
//! Everything under [`sweep`] is inlined into it, once per instruction set, and so uses plain loops:
//! a closure that stayed out of line would be compiled for the baseline processor.

use pulp::{Arch, Simd, WithSimd};

use super::{
    fused, scalar, stream,
    tile::{Coefficients, Tile},
};

/// W ← [V W]·C, then `dots` += [V W]ᵀW.
pub(super) fn sweep<const K: usize>(
    arch: Arch,
    tile: Tile<'_, K>,
    coefficients: Option<&[f64]>,
    dots: Option<&mut [f64]>,
) {
    arch.dispatch(Kernel(tile, coefficients, dots));
}

struct Kernel<'a, const K: usize>(Tile<'a, K>, Option<&'a [f64]>, Option<&'a mut [f64]>);

impl<const K: usize> WithSimd for Kernel<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(mut rest, coefficients, mut dots) = self;
        let c = coefficients.map(Coefficients::new);
        if let (Some(c), Some(dots), ..=fused::MAX_COLUMNS) = (c, &mut dots, rest.v.count) {
            let blocks = rest.take_blocks(fused::DEPTH * S::F64_LANES);
            fused::sweep(simd, blocks, c, dots);
        }
        let mut vectors = rest.take_blocks(S::F64_LANES);
        if vectors.rows() > 0 {
            if let Some(c) = c {
                stream::update(simd, &mut vectors, c);
            }
            if let Some(dots) = &mut dots {
                stream::dots(simd, &vectors, dots);
            }
        }
        if rest.rows() > 0 {
            scalar::sweep(rest, coefficients, dots);
        }
    }
}

/// The old W's part in the new W, for one SIMD vector of rows.
#[inline(always)]
pub(super) fn mix<S: Simd, const K: usize>(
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
