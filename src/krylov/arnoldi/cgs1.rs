//! Classical Gram-Schmidt with the norm of Ghysels et al. For comparison only: it loses
//! orthogonality as ε·κ² or worse.
//!
//! ```text
//! w = op(qⱼ)
//! h = Q₊ᵀw,  wᵀw                                     the reduction
//! w −= Q₊h;   H[:j+1,j] = h;   H[j+1,j] = √(wᵀw − hᵀh)
//! ```

use super::{Factorization, Step, basis::Fuse};
use crate::krylov::{dense::dot, space::Space};

pub(super) fn step(f: &mut Factorization, space: &mut Space, j: usize) -> Step {
    f.basis.apply(space, j);
    f.basis.measure(space, 0..j + 1, j + 1..j + 2)?;
    f.load(0..j + 1);
    let h = &f.h[..=j];
    let square = f.basis.dot(j + 1, j + 1) - dot(h, h);
    f.project(space, 0..j + 1, Fuse::No);
    match f.hessenberg[j][j + 1] {
        // The square is noise, or negative. Taking it for 0 would claim an exact solution.
        0.0 => f.measure_and_normalize(space, j + 1),
        _ => f.normalize_by(j + 1, square.sqrt() / f.unit),
    }
}
