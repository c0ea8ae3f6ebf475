//! Modified Gram-Schmidt in compact WY form with a lagged norm: Algorithms 4 and 7 of the paper.
//!
//! ```text
//! w = op(u)
//! Qᵀu,  Qᵀw,  uᵀu,  uᵀw,  wᵀw                        the reduction
//! γ = ‖u‖;   qⱼ = u/γ;   w ← w/γ;   H[j,j−1] = γ;   L[j,:j] = Qᵀqⱼ
//! h = (I + L)⁻¹·Q₊ᵀw;   u = w − Q₊h;   H[:j+1,j] = h
//! ```

use super::{Factorization, Step, basis::Fuse};
use crate::krylov::space::Space;

pub(super) fn step(f: &mut Factorization, space: &mut Space, j: usize) -> Step {
    f.basis.apply(space, j);
    f.basis.measure(space, 0..j, j..j + 2)?;
    coefficients(f, j)?;
    f.project(space, 0..j + 1, Fuse::No);
    Ok(())
}

/// From the reduced dots to qⱼ, L and h.
pub(super) fn coefficients(f: &mut Factorization, j: usize) -> Step {
    f.normalize(j)?;
    f.extend_lower(j);
    f.load(0..j + 1);
    f.solve_lower(j);
    Ok(())
}
