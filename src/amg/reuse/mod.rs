//! Keeping BoomerAMG's hierarchies from one time step to the next.
//!
//! The process's [`Store`] owns the kept hierarchies. Each Setup surveys them, and loads one that
//! fits into the program's handle. The handle's solves then report back through its [`Loan`].

mod loan;
mod matrix;
mod owned;
mod policy;
mod refresh;
mod setup;
mod store;
mod survey;
mod watch;

pub(super) use loan::Loan;
use loan::SkippedSetup;
use matrix::Proportions;
pub(crate) use owned::VectorCopy;
use owned::{HaloCopy, Levels, MatrixCopy, SettingsCopy, SpareComm};
use policy::{Account, Caution, Change, Choice};
pub(crate) use policy::{Course, Need, Terms};
use refresh::Changed;
pub(crate) use setup::Setup;
use store::{Kept, Place, Store, Version};
pub(crate) use store::{free_all, making_room};
use survey::Subject;
pub(crate) use survey::Survey;
pub(crate) use watch::Watched;

use super::hierarchy::{Contents, Hierarchy};
use crate::{
    host::{
        ledger::{SetupKind, Timer},
        traps::HeldTraps,
    },
    types::{HierarchyAction as Action, HierarchyOrigin as Origin, Reuse, lock},
};

/// What a Setup will do, the same on all ranks.
struct Plan {
    origin: Origin,
    subject: Subject,
    /// The nearest kept hierarchy.
    nearest: Option<(usize, Change)>,
    /// For a hierarchy that is built, now or in a rescue.
    place: Place,
    caution: Caution,
    /// Whether the handle may share entries with the store. A program that calls BoomerAMG's Setup
    /// itself may go on to take the levels apart, as PETSc's PCHMG does, unless it is known to solve.
    may_share: bool,
    /// These spare a Setup that keeps a new communicator, and the search for its neighbours.
    spare: Option<SpareComm>,
    has_same_halo: bool,
}

impl Hierarchy {
    /// Sets up BoomerAMG, with a kept hierarchy where `reuse` allows. Collective.
    pub fn set_up(&self, setup: &Setup, reuse: Reuse) {
        let timer = Timer::start();
        let mut survey = Survey::of(Some(setup), reuse);
        if reuse != Reuse::Off && setup.exemption().is_none() {
            setup.comm().sum(survey.sums());
        }
        self.finish_setup(timer, survey, setup, reuse);
    }

    /// The same, where the caller has summed the survey in a reduction of its own.
    pub fn set_up_after(&self, survey: Survey, setup: &Setup, reuse: Reuse) {
        self.finish_setup(Timer::start(), survey, setup, reuse);
    }

    fn finish_setup(&self, timer: Timer, survey: Survey, setup: &Setup, reuse: Reuse) {
        let (exemption, plan) = (setup.exemption(), plan(survey, setup, reuse));
        let is_keepable = exemption.is_none() && (plan.is_some() || reuse == Reuse::Off);
        let action = match plan {
            Some(plan) => {
                let (origin, shares) = (plan.origin, plan.may_share && self.record().sees_destroy);
                self.return_communicator();
                // SAFETY: the handle is live.
                unsafe { hypre_sys::lowsync_amg_clear(setup.amg) };
                // The record lets go of the old hierarchy before the new one takes memory.
                drop(self.record());
                let mut contents = match origin.action {
                    Action::Built => keep(
                        setup,
                        setup.run(),
                        shares,
                        plan.subject,
                        plan.place,
                        plan.caution,
                    ),
                    _ => lend(setup, shares, plan),
                };
                contents.origin = Some(origin);
                contents.copies.take_if(|_| reuse != Reuse::Auto);
                self.record().contents = contents;
                origin.action
            }
            None => {
                setup.make_room();
                setup.run();
                let why = exemption.unwrap_or("lowsync cannot compare these settings");
                let origin = &mut self.record().contents.origin;
                *origin = origin.or((reuse != Reuse::Off).then_some(Action::Built.since(why)));
                Action::Built
            }
        };
        if reuse == Reuse::Auto {
            self.record().contents.copies.get_or_insert_default();
        }
        // That agreement may have been among other ranks.
        self.record().agreed_cycle = None;
        let kind = match action {
            Action::Kept => SetupKind::Kept,
            Action::Refreshed => SetupKind::Refreshed,
            _ if is_keepable && reuse != Reuse::Auto => SetupKind::Keepable { rows: setup.rows() },
            _ => SetupKind::Other,
        };
        timer.end_setup(setup.amg.addr(), kind);
    }
}

/// `None` if reuse does not cover the Setup on some rank.
fn plan(survey: Survey, setup: &Setup, reuse: Reuse) -> Option<Plan> {
    let _traps = HeldTraps::new();
    let (survey, subject) = survey.result()?;
    store::free_all_at_end();
    // SAFETY: the matrix is live.
    unsafe { hypre_sys::lowsync_matrix_set_entries(setup.a, survey.entries) };
    let (nearest, mut store) = (survey.best(), Store::open());
    let (mut caution, mut has_solved) = (Caution::default(), false);
    let choice = match nearest {
        None => Choice::Build("none has these rows and settings"),
        Some((_, change)) if reuse == Reuse::Same && change.since_build.is_some() => {
            Choice::Build("the matrix changed")
        }
        Some((slot, change)) => {
            let kept = store.slots[slot].as_mut().expect("it was compared");
            let renewal_cost = lock(&kept.latest().copies).renewal_cost();
            let account = &mut kept.account;
            account.renewal_cost = account.renewal_cost.max(renewal_cost);
            has_solved = account.has_solved();
            let choice = account.choose(change);
            if let Choice::Replace(_) = choice {
                caution = account.caution;
            }
            choice
        }
    };
    let slot = nearest.map(|(slot, _)| slot);
    let (origin, slot) = match choice {
        Choice::Keep(why) => (Action::Kept.since(why), slot),
        Choice::Refresh(why) => (Action::Refreshed.since(why), slot),
        Choice::Replace(why) => (Action::Built.since(why), slot),
        Choice::Build(why) => (Action::Built.since(why), None),
    };
    let place = survey.new_place(slot);
    store.slots[place.slot].take_if(|_| origin.action == Action::Built);
    let spare = store.slots[place.slot]
        .as_mut()
        .and_then(|kept| kept.spare.take());
    Some(Plan {
        spare: spare.filter(|_| survey.has_spare(place.slot)),
        has_same_halo: survey.has_same_halo(place.slot),
        origin,
        subject,
        nearest,
        place,
        caution,
        may_share: !setup.is_direct || (has_solved && origin.action != Action::Built),
    })
}

/// Stores the hierarchy that hypre's Setup has just built. Collective.
fn keep(
    setup: &Setup,
    is_sound: bool,
    shares: bool,
    subject: Subject,
    place: Place,
    caution: Caution,
) -> Contents {
    let facts = setup.facts();
    if facts.levels == 0 {
        return Contents::default();
    }
    let built = Version {
        levels: Levels::store(setup, shares, None),
        copies: Default::default(),
        matrix: subject.matrix,
    };
    let contents = contents_of(&built, place, place.id, shares);
    let sweeps = (facts.sweeps[1] + facts.sweeps[2]).max(0) as usize;
    let (halo, mut store) = (HaloCopy::of(setup), Store::open());
    store.slots[place.slot] = (is_sound && !facts.has_hidden_part).then_some(Kept {
        id: place.id,
        kind: subject.kind,
        built,
        // SAFETY: the matrix is assembled, and has a summary.
        proportions: unsafe { Proportions::of(setup.a) },
        refreshed: None,
        account: Account::new(sweeps, facts.is_galerkin, caution),
        used_at: store.clock,
        matrix: None,
        halo,
        spare: None,
        vote: None,
    });
    contents
}

/// Loads the nearest kept hierarchy into the cleared handle, and refreshes it if the plan says so.
/// Collective.
fn lend(setup: &Setup, shares: bool, plan: Plan) -> Contents {
    let (slot, change) = plan.nearest.expect("the plan is to take it");
    let is_refreshed = plan.origin.action == Action::Refreshed;
    // It is out of the store meanwhile, because a smoother's setup may set up solvers of its own.
    let mut kept = Store::open().slots[slot].take().expect("it was compared");
    let settings = change.since_build.map(|_| SettingsCopy::of(setup));
    kept.refreshed.take_if(|_| is_refreshed);
    let (mut version, changed) = match change.since_build {
        None => (kept.built.clone(), Changed::None),
        Some(_) if is_refreshed => (kept.built.clone(), Changed::All),
        Some(_) => (kept.latest().clone(), Changed::Finest),
    };
    // SAFETY: the survey found all these to fit, and the loan holds on to the levels.
    unsafe {
        match plan.has_same_halo {
            true => kept.halo.give(setup),
            false => kept.halo = HaloCopy::of(setup),
        }
        version.levels.load(setup, shares, plan.spare);
    }
    refresh::complete(setup, changed);
    if is_refreshed {
        version = Version {
            levels: Levels::store(setup, shares, Some(version.levels)),
            copies: Default::default(),
            matrix: plan.subject.matrix.clone(),
        };
        kept.refreshed = Some(version.clone());
    }

    let mut contents = contents_of(&version, Place { slot, id: kept.id }, plan.place.id, shares);
    contents
        .loan
        .iter_mut()
        .for_each(|loan| loan.vote = kept.vote);
    if let (Some(loan), Some(distance), Some(settings)) =
        (&mut contents.loan, change.since_build, settings)
    {
        let matrix = MatrixCopy::of(setup, kept.matrix.take());
        kept.matrix = Some(matrix.clone());
        let has_fresh_operators = is_refreshed || change.since_refresh.is_none();
        loan.skipped = Some(SkippedSetup {
            matrix,
            settings,
            derived: setup.facts().derived,
            subject: plan.subject,
            place: plan.place,
            distance,
            terms: kept.account.terms(is_refreshed),
            has_fresh_operators,
            serves: change.serves(has_fresh_operators),
        });
    }
    let mut store = Store::open();
    kept.used_at = store.clock;
    store.slots[slot] = Some(kept);
    contents
}

fn contents_of(version: &Version, place: Place, setup_id: u64, shares: bool) -> Contents {
    Contents {
        copies: Some(version.copies.clone()),
        loan: Some(Loan::new(
            place,
            setup_id,
            shares.then(|| version.levels.clone()),
        )),
        ..Contents::default()
    }
}
