//! Classical Gram-Schmidt with the second pass delayed by one step: Bielich et al.,
//! arXiv:2104.01253.
//!
//! ```text
//! w = op(u)
//! a = Qᵀu,  Qᵀw,  uᵀu,  uᵀw,  wᵀw                    the reduction
//! γ = √(uᵀu − aᵀa);   H[:j,j−1] += a;   H[j,j−1] = γ;   divide u, w and a by γ
//! qⱼ = u − Qa;   y = Q₊ᵀw;   u = w − Q₊y;   H[:j+1,j] = y − H[:j+1,:j]·a
//! ```

use super::{Factorization, Step, basis::Fuse};
use crate::krylov::{
    dense::{axpy, dot},
    space::Space,
};

pub(super) fn step(f: &mut Factorization, space: &mut Space, j: usize) -> Step {
    f.basis.apply(space, j);
    f.basis.measure(space, 0..j, j..j + 2)?;
    normalize(f, j)?;

    load_overlap(f, j);
    f.load(0..j + 1);
    f.h[j] -= dot(&f.spare[..j], &f.h);
    let factor = 1.0 / f.account(0..j + 1);

    // Both updates read u, so the new qⱼ is written out in terms of it.
    let (a, y) = (&f.spare[..j], &f.h);
    let q = |i: usize| a.get(i).map_or(f64::from(i == j), |a| -a);
    let rest = |i: usize| y[..j].get(i).map_or(f64::from(i > j), |y| -y);
    let coefficient = |i, k| match k == j {
        true => q(i),
        false => factor * (rest(i) - y[j] * q(i)),
    };
    f.basis
        .combine(space, (0..j, j..j + 2), Fuse::No, coefficient);

    // w is op(u), not op(qⱼ). A flexible solve builds x from M⁻¹u itself and needs no correction.
    if !space.is_flexible() {
        f.hessenberg.multiply(a, &mut f.h[..=j]);
        axpy(-1.0, &f.h[..=j], &mut f.hessenberg[j]);
    }
    Ok(())
}

/// The second pass of the newest vector, as far as H needs it.
pub(super) fn close(f: &mut Factorization, space: &mut Space, j: usize) -> Step {
    f.basis.measure(space, 0..j, j..j + 1)?;
    normalize(f, j)
}

fn normalize(f: &mut Factorization, j: usize) -> Step {
    load_overlap(f, j);
    let a = &f.spare[..j];
    if f.closed < j {
        axpy(f.unit, a, &mut f.hessenberg[j - 1]);
    }
    let gamma = (f.basis.dot(j, j) - dot(a, a)).max(0.0).sqrt();
    f.normalize_by(j, gamma)
}

/// Puts a = Qᵀu in `f.spare`.
fn load_overlap(f: &mut Factorization, j: usize) {
    (0..j).for_each(|i| f.spare[i] = f.basis.dot(i, j));
}
