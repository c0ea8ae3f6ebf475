//! Whose V-cycle runs. The two exchange different messages, so all ranks must decide alike: each
//! states its view as a few marks, and a reduction takes the highest. If any rank cannot use
//! lowsync's V-cycle, all use hypre's.

use std::sync::{Arc, Mutex, MutexGuard};

use hypre_sys::{HYPRE_ParCSRMatrix, HYPRE_Solver};

use super::{
    Copies, Obstacle, Workspace, comparison,
    fold::Status,
    settings::{Coarsest, Settings},
};
use crate::{parcsr::comm::Comm, types::lock};

/// A preconditioner that is BoomerAMG.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub amg: HYPRE_Solver,
    pub a: HYPRE_ParCSRMatrix,
    /// Of the vectors on this rank.
    pub rows: usize,
    /// They are in CUDA device memory.
    pub is_on_device: bool,
    /// What the caller knows against it.
    pub objection: Result<(), Obstacle>,
    /// The program may change the handle between two applications, with no reduction to tell of it.
    pub may_change: bool,
    /// The caller runs BoomerAMG's outer iteration, and so sees to its tolerance, printing and counts.
    pub iterates: bool,
    /// Where packed copies of this hierarchy are kept, if there may be any. All levels but the
    /// finest, and every P, are the same whenever it is the same.
    pub copies: Option<Arc<Mutex<Copies>>>,
}

impl Candidate {
    pub(super) fn copies(&self) -> Option<MutexGuard<'_, Copies>> {
        let copies = self.copies.as_ref()?;
        Some(lock(copies))
    }
}

/// One rank's view, and once it is [counted](Self::count), that of all.
#[derive(Clone)]
pub(crate) struct Vote {
    pub(super) candidate: Candidate,
    pub(super) settings: Result<Settings, Obstacle>,
    /// This combination of settings has not been compared with hypre's V-cycle yet.
    pub(super) needs_comparison: bool,
    /// The hierarchy is about to be packed, and mixed precision can be tried on it.
    pub(super) tries_mixed: bool,
    pub(super) fold: Status,
}

pub(crate) type Marks = [f64; 4];

fn mark_against(obstacle: Obstacle) -> f64 {
    (2 + obstacle as usize) as f64
}

impl Vote {
    /// Looks at this rank alone.
    ///
    /// # Safety
    /// The candidate's handle and matrix outlive the vote and its cycle, unchanged.
    pub unsafe fn new(candidate: Candidate, workspace: &mut Workspace) -> Self {
        let (mut needs_comparison, mut tries_mixed) = (false, false);
        let mut fold = Status::Declined;
        let settings = candidate.objection.and_then(|()| {
            // SAFETY: the caller's promise.
            let settings = unsafe { Settings::read(&candidate) }?;
            needs_comparison = comparison::is_due(&settings)?;
            let is_on_host = !candidate.is_on_device;
            if is_on_host {
                workspace.reserve(&settings).ok_or(Obstacle::Memory)?;
            }
            if let Some(mut copies) = candidate.copies().filter(|_| !candidate.may_change) {
                tries_mixed = is_on_host && copies.prepare_to_try_mixed(&settings);
                // Other callers than our GMRES are promised no collective that hypre does not make.
                if !candidate.iterates || matches!(settings.coarsest, Coarsest::Eliminated) {
                    fold = copies.fold_status(&settings);
                }
            }
            Ok(settings)
        });
        Self {
            candidate,
            settings,
            needs_comparison,
            tries_mixed,
            fold,
        }
    }

    /// A rank without a vote has some other preconditioner, or none.
    pub fn marks(vote: Option<&Self>) -> Marks {
        let Some(vote) = vote else {
            return [
                mark_against(Obstacle::Mixed),
                0.0,
                1.0,
                f64::from(Status::Declined as u8),
            ];
        };
        let comparison = |_| f64::from(vote.needs_comparison);
        let verdict = vote.settings.map_or_else(mark_against, comparison);
        [
            verdict,
            f64::from(vote.candidate.may_change),
            f64::from(!vote.tries_mixed),
            f64::from(vote.fold as u8),
        ]
    }

    /// Takes the highest marks of all ranks.
    pub fn count(mut self, [verdict, may_change, skips_mixed, fold]: Marks) -> Self {
        let mut obstacles = Obstacle::ALL.iter().copied();
        if let Some(obstacle) = obstacles.find(|&it| mark_against(it) == verdict) {
            self.settings = Err(obstacle);
        }
        self.needs_comparison = verdict == 1.0;
        self.tries_mixed = skips_mixed == 0.0;
        self.fold = Status::ALL[fold as usize];
        self.candidate.may_change = may_change > 0.0;
        self
    }

    /// Counts the votes in a reduction of their own. Collective.
    pub fn agree(self, comm: Comm) -> Self {
        let mut marks = Self::marks(Some(&self));
        comm.max(&mut marks);
        self.count(marks)
    }

    /// Whether a new Setup could change the outcome.
    pub fn depends_on_setup(&self) -> bool {
        !self.settings.is_err_and(Obstacle::is_lasting)
    }
}
