//! Two comparisons of one V-cycle with another.
//!
//! The first time that a process meets a combination of settings, lowsync's is compared with
//! hypre's. That catches a release whose smoothers have changed. And when a hierarchy is packed,
//! mixed precision is compared with double.

use std::{
    cell::Cell,
    sync::{Mutex, MutexGuard},
};

use hypre_sys::{self as sys, HYPRE_ParVector};

use super::{
    Obstacle, Workspace,
    host::{self, Form, Vectors},
    packed::PackedLevel,
    settings::{Combination, Settings},
};
use crate::{
    host::slices::{Cells, address, cells},
    parcsr::comm::Comm,
    types::lock,
};

/// Above rounding, even on a badly scaled matrix, and below what another smoother would change.
const TOLERANCE: f64 = 1e-6;

/// The share of a V-cycle's residual by which mixed precision may change it.
const HARMLESS: f64 = 1e-4;

/// The vectors that [`is_mixed_harmless`] needs.
pub(super) const MIXED_VECTORS: usize = 4;

/// The combinations tried so far, and whether the two cycles agreed.
fn verdicts() -> MutexGuard<'static, Vec<(Combination, bool)>> {
    static VERDICTS: Mutex<Vec<(Combination, bool)>> = Mutex::new(Vec::new());
    lock(&VERDICTS)
}

pub(super) fn is_due(settings: &Settings) -> Result<bool, Obstacle> {
    match verdicts().iter().find(|it| it.0 == settings.combination) {
        None => Ok(true),
        Some((_, true)) => Ok(false),
        Some((_, false)) => Err(Obstacle::Differed),
    }
}

/// Cuts `room` into vectors, and makes the first both rough and smooth. The solve's b would not do:
/// where it is consistent with a singular matrix, rounding alone decides how much of the null space
/// comes out.
fn vectors<const N: usize>(room: &mut [f64]) -> [Cells<'_>; N] {
    let (rows, room) = (room.len() / N, cells(room));
    for (i, f) in (1..).zip(&room[..rows]) {
        // The fractional part of i times the golden ratio.
        let fraction = f64::from(0x9e37_79b9_u32.wrapping_mul(i)) / f64::from(u32::MAX);
        f.set(fraction - 0.25);
    }
    std::array::from_fn(|k| &room[k * rows..(k + 1) * rows])
}

fn differences<'a>(a: Cells<'a>, b: Cells<'a>) -> impl Iterator<Item = f64> {
    a.iter().zip(b).map(|(a, b)| a.get() - b.get())
}

/// Whether lowsync's V-cycle is hypre's. `show` gives hypre the values of an input and an output.
/// It takes one reduction.
///
/// # Safety
/// The workspace was reserved for the settings.
pub(super) unsafe fn equals_hypres(
    settings: &Settings,
    workspace: &mut Workspace,
    comm: Comm,
    show: impl FnOnce(*mut f64, *mut f64) -> (HYPRE_ParVector, HYPRE_ParVector),
) -> bool {
    let rows = settings.level(0).a.rows();
    results_agree(settings, rows, comm, |[f, theirs, u]| {
        let (input, output) = show(address(f), address(theirs));
        let form = Form::plain(&[]);
        // SAFETY: the handle and the matrix are live, and the vectors are distinct and fit them.
        unsafe {
            sys::lowsync_amg_reference(settings.amg, settings.a, input, output);
            host::apply(settings, form, workspace, Vectors { f, u, y: None });
        }
    })
}

/// The same, where `apply_both` makes hypre's u and lowsync's from f. It takes one reduction.
pub(super) fn results_agree(
    settings: &Settings,
    rows: usize,
    comm: Comm,
    apply_both: impl FnOnce([Cells<'_>; 3]),
) -> bool {
    let mut room = vec![0.0; 3 * rows];
    let [f, theirs, u] = vectors(&mut room);
    // SAFETY: these only set the flag. An error with this input is not the program's.
    unsafe {
        let errors = sys::lowsync_swap_errors(0);
        apply_both([f, theirs, u]);
        sys::lowsync_swap_errors(errors);
    }
    let size = theirs.iter().map(Cell::get).map(f64::abs);
    let mut sums = [differences(u, theirs).map(f64::abs).sum(), size.sum()];
    comm.sum(&mut sums);
    let [difference, size]: [f64; 2] = sums;
    let agreed = size.is_finite() && difference <= TOLERANCE * size;
    // If hypre's own cycle overflows, the fault is this matrix's.
    if size.is_finite() {
        let mut verdicts = verdicts();
        verdicts.retain(|it| it.0 != settings.combination);
        verdicts.push((settings.combination, agreed));
    }
    agreed
}

/// Whether these copies leave A·M⁻¹·f nearly as it is. That product is all that GMRES sees of a
/// V-cycle, and A magnifies errors in M⁻¹·f by up to its condition number. It takes one reduction.
///
/// # Safety
/// The workspace was reserved for the settings, and `room` holds [`MIXED_VECTORS`] of their vectors.
pub(super) unsafe fn is_mixed_harmless(
    settings: &Settings,
    copies: &[PackedLevel],
    workspace: &mut Workspace,
    room: &mut [f64],
    comm: Comm,
) -> bool {
    let [f, u, exact, mixed] = vectors::<MIXED_VECTORS>(room);
    for (copies, y) in [(&[][..], exact), (copies, mixed)] {
        let (form, y) = (Form::plain(copies), Some(y));
        // SAFETY: the caller's promise, and the vectors are distinct.
        unsafe { host::apply(settings, form, workspace, Vectors { f, u, y }) };
    }
    let square = |x: f64| x * x;
    let mut sums = [
        differences(mixed, exact).map(square).sum(),
        differences(f, exact).map(square).sum(),
        f.iter().map(Cell::get).map(square).sum(),
    ];
    comm.sum(&mut sums);
    let [change, residual, size] = sums.map(f64::sqrt);
    change <= HARMLESS * residual.min(size)
}
