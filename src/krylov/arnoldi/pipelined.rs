//! `one-sync` that also carries w = op(u) by recurrence. The reduction then hides behind the next
//! operator, and the update shares its sweep with the next step's dots.
//!
//! ```text
//! start reducing  Qᵀu, Qᵀw, uᵀu, uᵀw, wᵀw;   t = op(w);   finish
//! γ, qⱼ, L, h and H as in one-sync;   w ← w/γ;   t ← t/γ
//! u = w − Q₊h
//! w = t − Q₊·(H[:j+1,:j+1]·h) − hⱼ·u
//! ```
//!
//! A step that does not look ahead is a `one-sync` step, so the two mix freely.

use super::{Factorization, LookAhead, Step, basis::Fuse, one_sync};
use crate::krylov::space::Space;

pub(super) fn step(
    f: &mut Factorization,
    ahead: &mut LookAhead,
    space: &mut Space,
    j: usize,
    look: bool,
) -> Step {
    if !ahead.carries_image() {
        f.basis.apply(space, j);
    }
    if !f.basis.has_pending_dots() {
        f.basis.measure_locally(space, 0..j, j..j + 2);
    }
    // Column j holds u: orthogonal to Q, not normalized. Column j + 1 holds w. Their dots are local.
    match look {
        true => f.basis.reduce_behind(space, j + 1)?,
        false => f.basis.reduce(space)?,
    }
    one_sync::coefficients(f, j)?;
    // Column j is qⱼ, column j + 1 is op(qⱼ), and after a look ahead column j + 2 is op(op(qⱼ)).
    match look {
        true => advance_both(f, space, j),
        false => f.project(space, 0..j + 1, Fuse::No),
    }
    ahead.record(f, j, look);
    Ok(())
}

fn advance_both(f: &mut Factorization, space: &mut Space, j: usize) {
    let factor = 1.0 / f.account(0..j + 1);
    let (h, hh) = (&f.h[..=j], &mut f.spare[..=j]);
    f.hessenberg.multiply(h, hh);

    let u = |i: usize| h.get(i).map_or(f64::from(i == j + 1), |h| -h);
    let rest = |i: usize| hh.get(i).map_or(f64::from(i == j + 2), |hh| -hh);
    let coefficient = |i, k| match k == j + 1 {
        true => factor * u(i),
        false => factor * (rest(i) - h[j] * u(i)),
    };
    let columns = (0..j + 1, j + 1..j + 3);
    f.basis.combine(space, columns, Fuse::Dots, coefficient);
}
