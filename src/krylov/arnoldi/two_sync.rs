//! Two classical passes folded into one projection: Algorithm 3 of the paper.
//!
//! ```text
//! w = op(qⱼ)
//! y = Q₊ᵀw,  L[j,:j] = Qᵀqⱼ                          first reduction
//! h = (I − L − Lᵀ)·y;   w −= Q₊h;   H[:j+1,j] = h
//! H[j+1,j] = ‖w‖                                     second
//! ```

use super::{Factorization, Step, basis::Fuse};
use crate::krylov::space::Space;

pub(super) fn step(f: &mut Factorization, space: &mut Space, j: usize) -> Step {
    f.basis.apply(space, j);
    f.basis.measure(space, 0..j, j..j + 2)?;
    f.extend_lower(j);
    f.load(0..j + 1);
    f.multiply_symmetric(j);
    f.project(space, 0..j + 1, Fuse::No);
    f.measure_and_normalize(space, j + 1)
}
