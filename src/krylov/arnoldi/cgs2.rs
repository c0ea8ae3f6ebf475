//! Classical Gram-Schmidt, twice: Algorithm 1 of the paper.
//!
//! ```text
//! w = op(qⱼ)
//! h = Q₊ᵀw                                           first reduction
//! w −= Q₊h;   c = Q₊ᵀw                               second
//! w −= Q₊c;   H[:j+1,j] = h + c;   H[j+1,j] = ‖w‖    third
//! ```

use super::{Factorization, Step};
use crate::krylov::space::Space;

pub(super) fn step(f: &mut Factorization, space: &mut Space, j: usize) -> Step {
    f.basis.apply(space, j);
    f.basis.measure(space, 0..j + 1, j + 1..j + 2)?;
    f.load(0..j + 1);
    f.project_twice(space, j)?;
    f.measure_and_normalize(space, j + 1)
}
