//! Between two levels: Pᵀ down, and P up. Both are collective.
//!
//! P's rows have a few entries each, in counts that defeat the branch predictor. Where hypre has
//! kept the transpose, its long rows serve both directions.

use crate::parcsr::halo::{Halo, Parts};

/// coarse = Pᵀ·fine
pub(super) fn restrict(p: &Parts<'_>, halo: &mut Halo, fine: &[f64], coarse: &mut [f64]) {
    coarse.fill(0.0);
    match p.transpose {
        Some(transpose) => transpose.add_product(0, 1.0, fine, coarse),
        None => p.local.add_transposed(0, fine, coarse),
    }
    halo.add_transposed(p, fine, coarse);
}

/// fine += P·coarse
pub(super) fn interpolate(p: &Parts<'_>, halo: &mut Halo, coarse: &[f64], fine: &mut [f64]) {
    let ghosts = halo.exchange_behind(p, coarse, || match p.transpose {
        Some(transpose) => transpose.add_transposed(0, coarse, fine),
        None => p.local.add_product(0, 1.0, coarse, fine),
    });
    p.add_remote(1.0, ghosts, fine);
}
