//! Whose cycle runs. The two exchange different messages, so all ranks must decide alike: each
//! marks a ballot, a reduction takes the highest marks, and one objection is enough.

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix, HYPRE_Solver};

use super::{Obstacle, Recipe, Workspace, trial};
use crate::parcsr::comm::Comm;

/// A preconditioner that is BoomerAMG.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub amg: HYPRE_Solver,
    pub a: HYPRE_ParCSRMatrix,
    /// Of the vectors on this rank.
    pub rows: usize,
    /// What the caller knows against it.
    pub objection: Result<(), Obstacle>,
    /// The program has a callback, from which it may change the handle during the solve.
    pub may_change: bool,
}

/// One rank's view, and once it is [counted](Self::count), that of all.
#[derive(Clone, Copy)]
pub(crate) struct Ballot {
    pub(super) candidate: Candidate,
    pub(super) recipe: Result<Recipe, Obstacle>,
    pub(super) needs_trial: bool,
}

pub(crate) type Marks = [f64; 2];

fn mark_against(obstacle: Obstacle) -> f64 {
    (2 + obstacle as usize) as f64
}

impl Ballot {
    /// # Safety
    /// The candidate's handle and matrix outlive the ballot and its cycle. They change only before
    /// a [`renewal`](Self::renew), or as `may_change` says.
    pub unsafe fn new(candidate: Candidate, workspace: &mut Workspace) -> Self {
        let mut needs_trial = false;
        let recipe = candidate.objection.and_then(|()| {
            // SAFETY: a plain query, and the caller's promise.
            let recipe = unsafe {
                Obstacle::first_of([(sys::lowsync_hypre_threads() > 1, Obstacle::Threads)])?;
                Recipe::read(candidate.amg, candidate.a, candidate.rows)?
            };
            needs_trial = trial::is_due(&recipe)?;
            workspace
                .reserve(recipe.spare_len())
                .ok_or(Obstacle::Memory)?;
            Ok(recipe)
        });
        Self {
            candidate,
            recipe,
            needs_trial,
        }
    }

    /// A rank without a ballot has some other preconditioner, or none.
    pub fn marks(ballot: Option<&Self>) -> Marks {
        let Some(ballot) = ballot else {
            return [mark_against(Obstacle::Mixed), 0.0];
        };
        let trial = |_| f64::from(ballot.needs_trial);
        let verdict = ballot.recipe.map_or_else(mark_against, trial);
        [verdict, f64::from(ballot.candidate.may_change)]
    }

    /// Takes the highest marks of all ranks.
    pub fn count(mut self, [verdict, may_change]: Marks) -> Self {
        let mut obstacles = Obstacle::ALL.iter().copied();
        if let Some(obstacle) = obstacles.find(|&it| mark_against(it) == verdict) {
            self.recipe = Err(obstacle);
        }
        self.needs_trial = verdict == 1.0;
        self.candidate.may_change = may_change > 0.0;
        self
    }

    /// Votes again after a Setup, and returns the reductions that this took. Collective.
    pub fn renew(&mut self, comm: Comm, workspace: &mut Workspace) -> usize {
        if self.recipe.is_err_and(Obstacle::is_lasting) {
            return 0;
        }
        // SAFETY: the promise made for this ballot.
        let ballot = unsafe { Self::new(self.candidate, workspace) };
        let mut marks = Self::marks(Some(&ballot));
        comm.max(&mut marks);
        *self = ballot.count(marks);
        1
    }
}
