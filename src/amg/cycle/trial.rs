//! The first time that a process meets a combination of settings, one cycle is compared with
//! hypre's. That catches a release whose smoothers have changed.

use std::sync::{Mutex, MutexGuard, PoisonError};

use hypre_sys::{self as sys, HYPRE_ParVector};

use super::{Cycle, Obstacle, Recipe, recipe::Combination};
use crate::parcsr::comm::Comm;

/// Above rounding, even on a badly scaled matrix, and below what another smoother would change.
const TOLERANCE: f64 = 1e-6;

/// The combinations tried so far, and whether the two cycles agreed.
fn verdicts() -> MutexGuard<'static, Vec<(Combination, bool)>> {
    static VERDICTS: Mutex<Vec<(Combination, bool)>> = Mutex::new(Vec::new());
    VERDICTS.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn is_due(recipe: &Recipe) -> Result<bool, Obstacle> {
    match verdicts().iter().find(|it| it.0 == recipe.combination) {
        None => Ok(true),
        Some((_, true)) => Ok(false),
        Some((_, false)) => Err(Obstacle::Differed),
    }
}

impl Cycle<'_> {
    /// Runs the trial if it is due, and returns the reductions that this took. `show` gives hypre
    /// the values of an input and an output. Collective.
    pub fn try_out(
        &mut self,
        comm: Comm,
        show: impl FnOnce(*mut f64, *mut f64) -> (HYPRE_ParVector, HYPRE_ParVector),
    ) -> usize {
        let (Ok(recipe), true) = (self.ballot.recipe, self.ballot.needs_trial) else {
            return 0;
        };
        // Both rough and smooth. The solve's b would not do: where it is consistent with a singular
        // matrix, rounding alone decides how much of the null space comes out.
        let rows = self.ballot.candidate.rows;
        let mut f: Vec<_> = (1..=rows)
            .map(|i| (i as f64 * 0.618_033_988_75).fract() - 0.25)
            .collect();
        let (mut theirs, mut ours) = (vec![0.0; rows], vec![0.0; rows]);
        let (input, output) = show(f.as_mut_ptr(), theirs.as_mut_ptr());
        // SAFETY: the handle and the matrix are live, and the vectors fit them.
        unsafe { sys::lowsync_amg_reference(recipe.amg, recipe.a, input, output) };
        self.run(&recipe, &f, &mut ours, None);

        let differences = ours.iter().zip(&theirs).map(|(a, b)| (a - b).abs());
        let mut sums = [differences.sum(), theirs.iter().map(|x| x.abs()).sum()];
        comm.sum(&mut sums);
        let [difference, size]: [f64; 2] = sums;
        let agreed = size.is_finite() && difference <= TOLERANCE * size;
        if !agreed {
            self.ballot.recipe = Err(Obstacle::Differed);
        }
        // If hypre's own cycle overflows, the fault is this matrix's.
        if size.is_finite() {
            let mut verdicts = verdicts();
            verdicts.retain(|it| it.0 != recipe.combination);
            verdicts.push((recipe.combination, agreed));
        }
        1
    }
}
