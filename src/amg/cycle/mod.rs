//! BoomerAMG's V-cycle from a zero guess: the same operator as hypre's, to rounding, with fewer
//! passes over memory and fewer exchanges.
//!
//! It works in place on hypre's arrays and keeps no copy of them, so it cannot go stale.

mod ballot;
mod gauss_seidel;
mod jacobi;
mod level;
mod obstacle;
mod recipe;
mod smoother;
mod transfer;
mod traversal;
mod trial;
mod two_stage;
mod walk;

pub(crate) use ballot::{Ballot, Candidate};
use hypre_sys as sys;
use level::Level;
pub(crate) use obstacle::Obstacle;
use recipe::Recipe;
use smoother::{Smoother, Tools};
use walk::Walk;

use crate::{
    host::{slices::values, storage::Storage},
    parcsr::halo::{Halo, chunks},
    types::CycleOwner,
};

/// What a solver keeps for the cycle from one solve to the next.
#[derive(Default)]
pub(crate) struct Workspace {
    halo: Halo,
    /// For t, and then for each level's second u.
    spare: Option<Storage>,
    spare_len: usize,
    reach: Vec<usize>,
}

impl Workspace {
    fn reserve(&mut self, len: usize) -> Option<()> {
        if self.spare.is_none() || self.spare_len < len {
            self.spare = None;
            self.spare.insert(Storage::new(len, 1)?).prepare(0, 1);
            self.spare_len = len;
        }
        Some(())
    }
}

/// The cycle of one BoomerAMG handle, for the length of one solve.
///
/// If a callback may change the handle, no reduction comes between it and the next application. The
/// cycle then sends exactly hypre's messages, so that each rank can choose for itself each time.
pub(crate) struct Cycle<'a> {
    ballot: Ballot,
    workspace: &'a mut Workspace,
    /// What left an application to hypre after a callback.
    lapse: Option<Obstacle>,
}

impl<'a> Cycle<'a> {
    /// `ballot` is counted, and was marked with this workspace.
    pub fn new(ballot: Ballot, workspace: &'a mut Workspace) -> Self {
        let mut cycle = Self {
            ballot,
            workspace,
            lapse: None,
        };
        if let Ok(recipe) = ballot.recipe {
            cycle.survey(&recipe);
        }
        cycle
    }

    /// Measuring costs a pass over the columns, which pays only if they stay.
    fn survey(&mut self, recipe: &Recipe) {
        let reach = |level: Level<'_>| match self.ballot.candidate.may_change {
            true => chunks(level.a.rows()).count(),
            false => level.reach(),
        };
        self.workspace.reach.clear();
        self.workspace.reach.extend(recipe.levels().map(reach));
    }

    pub fn owner(&self) -> CycleOwner {
        let obstacle = self.ballot.recipe.err().or(self.lapse);
        CycleOwner::new(obstacle.map(Obstacle::text))
    }

    /// Whether the next application is this cycle's to make.
    pub fn is_ready(&mut self) -> bool {
        if self.ballot.recipe.is_err() || !self.ballot.candidate.may_change {
            return self.ballot.recipe.is_ok();
        }
        // SAFETY: the promise made for the first ballot.
        let now = unsafe { Ballot::new(self.ballot.candidate, self.workspace) };
        match (now.recipe, now.needs_trial) {
            (Ok(recipe), false) => {
                self.ballot = now;
                self.survey(&recipe);
                return true;
            }
            (Ok(_), true) => self.lapse = Some(Obstacle::Changed),
            (Err(obstacle), _) => self.lapse = Some(obstacle),
        }
        false
    }

    /// u = M⁻¹·f, and y = A·u with the candidate's A, once it [is ready](Self::is_ready). Collective.
    ///
    /// # Safety
    /// The vectors are distinct, and each holds the candidate's rows.
    pub unsafe fn apply(&mut self, f: *mut f64, u: *mut f64, y: Option<*mut f64>) {
        let (recipe, rows) = (
            self.ballot.recipe.expect("it is ready"),
            self.ballot.candidate.rows,
        );
        // SAFETY: the caller's promise, and the handle and the matrix are live.
        unsafe {
            self.run(
                &recipe,
                values(f, rows),
                values(u, rows),
                y.map(|y| values(y, rows)),
            );
            sys::lowsync_amg_record(recipe.amg, recipe.a);
        }
    }

    fn run(&mut self, recipe: &Recipe, f: &[f64], u: &mut [f64], y: Option<&mut [f64]>) {
        let Workspace {
            halo,
            spare,
            spare_len,
            reach,
        } = self.workspace;
        let spare = spare.as_ref().expect("the ballot has reserved it");
        // SAFETY: the ballot has seen to both lengths, and neither is used elsewhere meanwhile.
        let (r, spare) = unsafe {
            (
                values(recipe.scratch, recipe.most_rows),
                values(spare.column(0), *spare_len),
            )
        };
        let (t, spare) = spare.split_at_mut(recipe.t_len());
        let mimics_hypre = self.ballot.candidate.may_change;
        let tools = Tools {
            halo,
            r,
            t,
            mimics_hypre,
        };
        Walk {
            recipe,
            reach,
            tools,
        }
        .visit(0, f, u, spare, y);
    }
}
