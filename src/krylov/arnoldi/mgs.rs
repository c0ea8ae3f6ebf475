//! Modified Gram-Schmidt: Algorithms 2 and 6 of the paper, and what hypre does. The reference.
//!
//! ```text
//! w = op(qⱼ)
//! for i ≤ j:   H[i,j] = qᵢᵀw;   w −= H[i,j]·qᵢ       a reduction each
//! H[j+1,j] = ‖w‖                                     one more
//! ```

use super::{Factorization, Step, basis::Fuse};
use crate::krylov::space::Space;

pub(super) fn step(f: &mut Factorization, space: &mut Space, j: usize) -> Step {
    f.basis.apply(space, j);
    for i in 0..=j {
        f.basis.measure(space, i..i + 1, j + 1..j + 2)?;
        f.load(i..i + 1);
        f.project(space, i..i + 1, Fuse::No);
    }
    f.measure_and_normalize(space, j + 1)
}
