//! Two projections with a lagged norm: Algorithm 5 of the paper.
//!
//! ```text
//! w = op(u)
//! Qᵀu,  Qᵀw,  uᵀu,  uᵀw,  wᵀw                        first reduction
//! γ = ‖u‖;   qⱼ = u/γ;   w ← w/γ;   H[j,j−1] = γ;   L[j,:j] = Qᵀqⱼ
//! h = (I − L − Lᵀ)·Q₊ᵀw;   u = w − Q₊h;   c = Q₊ᵀu   second
//! u −= Q₊c;   H[:j+1,j] = h + c
//! ```

use super::{Factorization, Step};
use crate::krylov::space::Space;

pub(super) fn step(f: &mut Factorization, space: &mut Space, j: usize) -> Step {
    f.basis.apply(space, j);
    f.basis.measure(space, 0..j, j..j + 2)?;
    f.normalize(j)?;
    f.extend_lower(j);
    f.load(0..j + 1);
    f.multiply_symmetric(j);
    f.project_twice(space, j)
}
