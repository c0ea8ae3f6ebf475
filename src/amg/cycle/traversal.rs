//! One pass over a level's rows, with a second one trailing it, so that both share one read of the
//! matrix from memory.

use std::{
    iter::{repeat_n, repeat_with},
    ops::Range,
};

use crate::parcsr::halo::chunks;

/// Work on each chunk of rows that needs the final u, and may overwrite those rows of r.
pub(super) struct Sequel<'a> {
    /// No entry lies more chunks than this from the diagonal.
    pub lag: usize,
    pub work: &'a mut RowWork<'a>,
}

/// Takes the rows, u and r.
type RowWork<'a> = dyn FnMut(Range<usize>, &[f64], &mut [f64]) + 'a;

/// Calls `pass` on each chunk of u in turn, and the sequel on each chunk once `pass` is out of reach.
pub(super) fn traverse(
    backwards: bool,
    u: &mut [f64],
    r: &mut [f64],
    mut sequel: Option<Sequel<'_>>,
    mut pass: impl FnMut(Range<usize>, &mut [f64], &mut [f64]),
) {
    let mut all = chunks(u.len());
    let ordered = repeat_with(move || match backwards {
        true => all.next_back(),
        false => all.next(),
    });
    let lag = sequel.as_ref().map_or(0, |sequel| sequel.lag);
    let trailing = repeat_n(None, lag).chain(ordered.clone());
    for (ahead, behind) in ordered.zip(trailing).take(chunks(u.len()).count() + lag) {
        if let Some(rows) = ahead {
            pass(rows, u, r);
        }
        if let (Some(rows), Some(sequel)) = (behind, &mut sequel) {
            (sequel.work)(rows, u, r);
        }
    }
}
