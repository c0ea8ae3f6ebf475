//! The choice of instruction set, and the order in which the kernels meet a tile's rows.
//!
//! Everything under [`Kernel`] is inlined into it, once per instruction set, and so uses plain loops:
//! a closure that stayed out of line would be compiled for the baseline processor.

use pulp::{Arch, Scalar512b, Simd, WithSimd};

use super::{
    scalar, stream,
    tile::{Coefficients, Tile},
};

/// The rows that an update and its dots take together, so that the dots find V in the second cache
/// level. They prefetch the next such rows, which keeps memory busy.
const FUSED_ROWS: usize = 512;

/// How many rows ahead the dots prefetch on their own.
const AHEAD: usize = 128;

/// The code that runs a sweep.
#[derive(Clone, Copy)]
pub(super) enum Kernels {
    Native(Arch),
    /// AVX-512's results, bit for bit, from scalar instructions.
    EmulatedAvx512,
    #[cfg(test)]
    Reference,
}

impl Kernels {
    /// W ← [V W]·C, then `dots` += [V W]ᵀW.
    pub fn sweep<const K: usize>(
        self,
        tile: Tile<'_, K>,
        coefficients: Option<&[f64]>,
        dots: Option<&mut [f64]>,
    ) {
        match self {
            Self::Native(arch) => arch.dispatch(Kernel(tile, coefficients, dots)),
            Self::EmulatedAvx512 => Scalar512b.vectorize(Kernel(tile, coefficients, dots)),
            #[cfg(test)]
            Self::Reference => scalar::sweep(tile, coefficients, dots),
        }
    }
}

struct Kernel<'a, const K: usize>(Tile<'a, K>, Option<&'a [f64]>, Option<&'a mut [f64]>);

impl<const K: usize> WithSimd for Kernel<'_, K> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self(mut rest, coefficients, mut dots) = self;
        let c = coefficients.map(Coefficients::new);
        let (most, ahead) = match c.is_some() && dots.is_some() {
            true => (FUSED_ROWS, FUSED_ROWS),
            false => (usize::MAX, AHEAD),
        };
        while rest.rows() >= S::F64_LANES {
            let mut part = rest.take(most.min(rest.rows() / S::F64_LANES * S::F64_LANES));
            if let Some(c) = c {
                stream::update(simd, &mut part, c);
            }
            if let Some(dots) = &mut dots {
                stream::dots(simd, &part, ahead, dots);
            }
        }
        if rest.rows() > 0 {
            scalar::sweep(rest, coefficients, dots);
        }
    }
}
