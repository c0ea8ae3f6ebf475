//! BoomerAMG's V-cycle from a zero guess: the same operator as hypre's, with fewer passes over
//! memory and fewer exchanges.
//!
//! The ranks first [`Vote`] on whose V-cycle runs. A [`Cycle`] then applies it: `v` is the V, and
//! `host` its operations, on hypre's arrays (`in_place`) or on a copy of them (`packed`).
//! `device` has the same operations as CUDA kernels.

mod comparison;
mod device;
mod equations;
mod fold;
mod host;
mod in_place;
mod level;
mod obstacle;
mod packed;
mod pipeline;
mod relax;
mod settings;
mod smoother;
mod smoothing;
mod transfer;
mod v;
mod vote;
mod workspace;

pub(crate) use device::DeviceVectors;
use host::Form;
pub(crate) use host::Vectors;
use hypre_sys::{self as sys, HYPRE_ParVector};
pub(crate) use obstacle::Obstacle;
pub(crate) use packed::Copies;
pub(crate) use vote::{Candidate, Marks, Vote};
pub(crate) use workspace::Workspace;

use crate::{
    parcsr::{comm::Comm, product::Distributed, sparse::Product},
    types::{CycleForm, CycleOwner},
};

/// The V-cycle of one BoomerAMG handle, for as long as one vote holds.
///
/// If the candidate may change, the V-cycle sends exactly hypre's messages. Each rank then chooses
/// for itself before each application, and no reduction is needed after [`start`](Self::start).
/// Its copies are then in double precision.
pub(crate) struct Cycle<'a> {
    vote: Vote,
    workspace: &'a mut Workspace,
    form: CycleForm,
    /// The communicator of the fold's sum, and the rows that are folded.
    fold: Option<(Comm, usize)>,
    /// The threads that packed levels may take, where hypre has fewer.
    pub threads: usize,
    /// What left an application to hypre after a change.
    lapse: Option<Obstacle>,
}

impl<'a> Cycle<'a> {
    /// # Safety
    /// `vote` is counted, and was the last one made with this workspace.
    pub unsafe fn new(vote: Vote, workspace: &'a mut Workspace) -> Self {
        Self {
            vote,
            workspace,
            form: CycleForm::InPlace,
            fold: None,
            threads: 1,
            lapse: None,
        }
    }

    /// A cycle that this rank chooses alone, ready for as long as the candidate stays unchanged. It
    /// needs settings that an earlier [`start`](Self::start) has compared.
    ///
    /// # Safety
    /// As for [`Vote::new`].
    pub unsafe fn local(
        candidate: Candidate,
        workspace: &'a mut Workspace,
    ) -> Result<Self, Obstacle> {
        assert!(candidate.may_change, "other ranks may run hypre's V-cycle");
        // SAFETY: the caller's promise. This rank's vote is the only one that counts.
        let mut cycle = unsafe { Self::new(Vote::new(candidate, workspace), workspace) };
        let settings = cycle.vote.settings?;
        Obstacle::first_of([(cycle.vote.needs_comparison, Obstacle::Changed)])?;
        if let Some(mut copies) = cycle.vote.candidate.copies() {
            copies.require_double();
            copies.update(&settings);
            cycle.form = copies.form();
        }
        Ok(cycle)
    }

    /// Begins a solve: makes the comparisons that are due, and brings the copies up to date. Returns
    /// the reductions that this took. `show` gives hypre the values of an input and an output.
    /// Collective.
    pub fn start(
        &mut self,
        comm: Comm,
        show: impl FnOnce(*mut f64, *mut f64) -> (HYPRE_ParVector, HYPRE_ParVector),
    ) -> usize {
        let (vote, workspace) = (&mut self.vote, &mut *self.workspace);
        let Ok(settings) = &vote.settings else {
            return 0;
        };
        // SAFETY: the vote has reserved the workspace.
        let compare = || unsafe { comparison::equals_hypres(settings, workspace, comm, show) };
        if vote.needs_comparison && !compare() {
            vote.settings = Err(Obstacle::Differed);
            return 1;
        }
        let (mut copies, mut reductions) = (vote.candidate.copies(), 0);
        if let Some(copies) = &mut copies {
            copies.count_solve();
            if vote.tries_mixed {
                // SAFETY: as above, and the copies give the room.
                copies.try_mixed(settings, |levels, room| unsafe {
                    comparison::is_mixed_harmless(settings, levels, workspace, room, comm)
                });
            } else if !vote.candidate.may_change {
                copies.update(settings);
            }
            self.form = copies.form();
            let fold;
            (fold, reductions) = copies.folding.for_solve(vote.fold, settings, comm);
            self.fold = fold.map(|fold| (comm, fold.rows));
        }
        if !vote.candidate.may_change {
            workspace.measure(settings, copies.as_ref().map_or(&[], |it| it.levels()));
        }
        reductions + usize::from(vote.needs_comparison) + usize::from(vote.tries_mixed)
    }

    pub fn owner(&self) -> CycleOwner {
        let obstacle = self.vote.settings.err().or(self.lapse);
        CycleOwner::new(obstacle.map_or(Ok(self.form), |it| Err(it.text())))
            .with_fold(self.fold.map_or(0, |(_, rows)| rows))
    }

    /// Whether the next application is this cycle's to make. It looks at this rank alone.
    pub fn is_ready(&mut self) -> bool {
        if self.vote.settings.is_err() || !self.vote.candidate.may_change {
            return self.vote.settings.is_ok();
        }
        // SAFETY: the handle and the matrix are live, and stay unchanged until the application.
        match unsafe { Cycle::local(self.vote.candidate.clone(), self.workspace) } {
            Ok(Cycle { vote, form, .. }) => (self.vote, self.form) = (vote, form),
            Err(obstacle) => {
                self.lapse = Some(obstacle);
                return false;
            }
        }
        true
    }

    /// A product with the candidate's A, from its packed copy if there is one. It sends the messages of
    /// hypre's matvec. Collective.
    ///
    /// # Safety
    /// As for [`apply`](Self::apply).
    pub unsafe fn multiply(&mut self, product: Product<'_>) {
        let settings = self.vote.settings.as_ref().expect("it is ready");
        let (level, copies) = (settings.level(0), self.vote.candidate.copies());
        let mut a = Distributed::in_place(&level.a);
        if let Some(packed) = copies
            .as_ref()
            .and_then(|it| it.levels().first()?.a.as_ref())
        {
            (a.local, a.remote) = (packed.local(true), packed.remote());
        }
        let threads = self.threads.max(settings.threads);
        // SAFETY: the caller's promise.
        unsafe { a.multiply(&mut self.workspace.halo, product, threads) };
    }

    /// One V-cycle, with the candidate's A for the product. Collective.
    ///
    /// # Safety
    /// It [is ready](Self::is_ready). The vectors are distinct, and each holds the candidate's rows.
    pub unsafe fn apply(&mut self, vectors: Vectors<'_>) {
        let settings = self.vote.settings.as_ref().expect("it is ready");
        let mut copies = self.vote.candidate.copies();
        copies.iter_mut().for_each(|it| it.count_application());
        let fold = copies
            .as_ref()
            .and_then(|it| it.folding.fold())
            .zip(self.fold);
        let fold = fold.map(|(fold, (comm, _))| {
            (fold.level, move |vectors: Vectors<'_>| {
                fold.apply(vectors, comm)
            })
        });
        let form = Form {
            bottom: fold.as_ref().map(|(level, apply)| (*level, apply as _)),
            copies: copies.as_ref().map_or(&[], |it| it.levels()),
            mimics_hypre: self.vote.candidate.may_change,
            packed_threads: self.threads,
        };
        // SAFETY: the caller's promise, and the handle and the matrix are live.
        unsafe {
            host::apply(settings, form, self.workspace, vectors);
            if !self.vote.candidate.iterates {
                sys::lowsync_amg_record_solve(settings.amg, settings.a, 1, false, 0.0);
            }
        }
    }
}
