//! The lowest levels as one dense matrix.
//!
//! There, a rank has a few rows and many neighbours, and the V-cycle only waits for messages, or on
//! a device for launches. But it is linear: below some level it maps f to
//!
//! ```text
//! u = B·f + Q·E⁻¹·(R·f)
//! ```
//!
//! where E⁻¹ is the elimination on the coarsest level, if there is one. Each rank keeps its own
//! columns of B and R, and its own rows of Q. An application is then one product and one reduction.
//! E⁻¹ stays apart because it may be singular, and would then swamp B with its rounding.

mod build;
mod choice;
mod elimination;

use std::cell::RefCell;

use elimination::Elimination;
use hypre_sys as sys;

use super::{
    Vectors,
    settings::{Combination, Settings},
    smoother::Method,
};
use crate::{
    host::slices::Cells,
    krylov::dense::{axpy, dot},
    parcsr::{comm::Comm, fingerprint},
};

pub(super) struct Fold {
    /// The level whose f it takes.
    pub level: usize,
    /// Of that level, on all ranks together.
    pub rows: usize,
    first_row: usize,
    /// Each of this rank's columns of B, with that of R below it.
    columns: Vec<f64>,
    /// Each of this rank's rows of Q.
    rows_of_q: Vec<f64>,
    elimination: Elimination,
    /// B·f and R·f.
    sums: RefCell<Vec<f64>>,
    /// What building it costs, in V-cycles.
    cost: f64,
    /// The whole map by rows, where a device can apply it without the host or another rank.
    pub matrix: Option<Vec<f64>>,
}

/// The fold of one hierarchy, and the settings that it was decided for.
#[derive(Default)]
pub(super) struct Folding {
    decided_for: Option<Smoothing>,
    /// `None` also where no level is worth folding.
    fold: Option<Fold>,
}

/// All that shapes the V-cycle, but for the matrices.
#[derive(PartialEq)]
struct Smoothing {
    combination: Combination,
    threads: usize,
    weights: Vec<[f64; 2]>,
}

/// A rank's vote on the fold. The highest holds for all.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Status {
    Decided,
    Due,
    Declined,
}

impl Status {
    pub const ALL: [Self; 3] = [Self::Decided, Self::Due, Self::Declined];
}

fn weights(settings: &Settings) -> impl Iterator<Item = [f64; 2]> {
    // SAFETY: the handle has these levels.
    let level = |index| unsafe { sys::lowsync_amg_level_of(settings.amg, settings.a, index) };
    let levels = (0..settings.count).map(level);
    levels.map(|level| [level.weight, level.outer_weight])
}

fn fingerprint_of_smoothers(settings: &Settings) -> [f64; 2] {
    let weights: Vec<_> = weights(settings).flatten().map(f64::to_bits).collect();
    fingerprint::of((settings.combination, weights))
}

/// The blocks into which the smoothers cut a rank's rows, if they agree on that.
fn blocks(settings: &Settings) -> Option<usize> {
    let mut blocks = settings
        .all_smoothers()
        .map(|smoother| match smoother.method {
            Method::GaussSeidel { .. } => settings.threads,
            _ => 1,
        });
    let first = blocks.next()?;
    blocks.all(|other| other == first).then_some(first)
}

impl Folding {
    /// For a hierarchy that is serving more than one solve.
    pub fn status(&self, settings: &Settings) -> Status {
        let is_current = |it: &Smoothing| {
            (it.combination, it.threads) == (settings.combination, settings.threads)
                && weights(settings).eq(it.weights.iter().copied())
        };
        if blocks(settings).is_none() || settings.has_pivoting_solver() {
            Status::Declined
        } else if self.decided_for.as_ref().is_some_and(is_current) {
            Status::Decided
        } else {
            Status::Due
        }
    }

    /// The fold that a solve may use, given the status on which the ranks agreed, and the reductions
    /// that it took to make. Collective.
    pub fn for_solve(
        &mut self,
        status: Status,
        settings: &Settings,
        comm: Comm,
    ) -> (Option<&Fold>, usize) {
        let reductions = match status {
            Status::Declined => return (None, 0),
            Status::Decided => 0,
            Status::Due => self.decide(settings, comm),
        };
        (self.fold(), reductions)
    }

    /// Folds the levels for which that pays, and returns the reductions that it took. Collective.
    fn decide(&mut self, settings: &Settings, comm: Comm) -> usize {
        self.fold = None;
        self.decided_for = Some(Smoothing {
            combination: settings.combination,
            threads: settings.threads,
            weights: weights(settings).collect(),
        });
        if (comm.size() == 1 && !settings.is_on_device()) || settings.count < 3 {
            return 0;
        }
        let Some(choice) = choice::choose(settings, fingerprint_of_smoothers(settings), comm)
        else {
            return 1;
        };
        let fold = build::build(
            settings,
            choice,
            blocks(settings).unwrap_or(1),
            comm.size() == 1,
        );
        let mut has_failed = [f64::from(fold.is_none())];
        comm.max(&mut has_failed);
        self.fold = fold.filter(|_| has_failed == [0.0]);
        2
    }

    pub fn fold(&self) -> Option<&Fold> {
        self.fold.as_ref()
    }

    /// What new coarse operators would cost it, in V-cycles. It is the same on all ranks.
    pub fn cost(&self) -> f64 {
        self.fold.as_ref().map_or(0.0, |fold| fold.cost)
    }
}

impl Fold {
    /// Makes this rank's u from its f. Collective.
    pub fn apply(&self, Vectors { f, u, .. }: Vectors<'_>, comm: Comm) {
        let sums = &mut **self.sums.borrow_mut();
        sums.fill(0.0);
        for (column, f) in self.columns.chunks_exact(sums.len()).zip(f) {
            axpy(f.get(), column, sums);
        }
        comm.sum(sums);
        self.finish(sums, u);
    }

    /// Makes this rank's u from B·f and R·f.
    fn finish(&self, sums: &mut [f64], u: Cells<'_>) {
        let (smoothed, coarsest) = sums.split_at_mut(self.rows);
        self.elimination.solve(coarsest);
        for (i, u) in u.iter().enumerate() {
            let row_of_q = &self.rows_of_q[i * coarsest.len()..];
            u.set(smoothed[self.first_row + i] + dot(row_of_q, coarsest));
        }
    }
}
