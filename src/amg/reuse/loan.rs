//! A handle's hold on a kept hierarchy: what its solves report, and how it gets a better one.

use std::sync::Arc;

use hypre_sys::{self as sys, lowsync_derived};

use super::{
    Setup, keep,
    owned::{Levels, MatrixCopy, SettingsCopy, SpareComm},
    policy::{Account, Caution, Course, Distance, Need, Terms},
    store::{Place, Store},
    survey::Subject,
};
use crate::{
    amg::hierarchy::Hierarchy,
    host::ledger::{SetupKind, Timer},
    types::{AmgCycle, CycleOwner, HierarchyAction as Action},
};

/// All ranks have one alike, even those that have dropped the kept hierarchy since.
pub(in crate::amg) struct Loan {
    place: Place,
    /// The same on all ranks, and for this Setup alone.
    setup_id: u64,
    /// Those whose entries the handle may share.
    _levels: Option<Arc<Levels>>,
    /// Unless the hierarchy was built for this very matrix.
    pub(super) skipped: Option<SkippedSetup>,
    /// The change for which an older hierarchy failed, if this one is its replacement.
    lost_at: Option<Distance>,
    /// That of the kept hierarchy, until the Setup that took it has used it.
    pub(super) vote: Option<(AmgCycle, CycleOwner)>,
    need: Need,
    /// Later solves may bring other matrices without a Setup, and so are no measure.
    is_measured: bool,
}

/// All that it takes to run a Setup after all, as the program asked for it.
pub(super) struct SkippedSetup {
    pub matrix: Arc<MatrixCopy>,
    pub settings: SettingsCopy,
    /// As the Setup left them.
    pub derived: lowsync_derived,
    pub subject: Subject,
    /// For the hierarchy that it would build.
    pub place: Place,
    pub distance: Distance,
    pub terms: Terms,
    pub has_fresh_operators: bool,
    pub serves: Need,
}

impl Loan {
    pub(super) fn new(place: Place, setup_id: u64, levels: Option<Arc<Levels>>) -> Self {
        Self {
            place,
            setup_id,
            _levels: levels,
            skipped: None,
            lost_at: None,
            vote: None,
            need: Need::default(),
            is_measured: false,
        }
    }

    fn with_account(&self, change: impl FnOnce(&mut Account)) {
        if let Some(kept) = Store::open().find(self.place) {
            change(&mut kept.account);
        }
    }
}

impl Hierarchy {
    fn with_loan<T>(&self, look: impl FnOnce(&mut Loan) -> T) -> Option<T> {
        self.record().contents.loan.as_mut().map(look)
    }

    /// Makes the hierarchy good enough for a use with these arguments, and notes the need for the
    /// next Setup. Collective.
    pub fn prepare_for(&self, need: Need, arguments: &Setup) {
        let falls_short =
            |loan: &mut Loan| loan.skipped.as_ref().is_some_and(|it| it.serves < need);
        if self.with_loan(falls_short) == Some(true) {
            self.rebuild(
                arguments,
                "lowsync could not rescue this use of an older one",
            );
        }
        self.with_loan(|loan| {
            loan.need = loan.need.max(need);
            loan.with_account(|account| {
                account.need = loan.need;
                if need == Need::FreshOperators {
                    account.count_application();
                }
            });
        });
    }

    /// The outcome of `vote`, which a Setup that took a kept hierarchy need not hold again.
    pub fn vote_once(&self, choice: AmgCycle, vote: impl FnOnce() -> CycleOwner) -> CycleOwner {
        let earlier = self.with_loan(|loan| loan.vote.take()).flatten();
        let owner = earlier
            .filter(|it| it.0 == choice)
            .map_or_else(vote, |it| it.1);
        self.with_loan(|loan| {
            Store::open()
                .find(loan.place)
                .map(|kept| kept.vote = Some((choice, owner)))
        });
        owner
    }

    /// Saves the communicator of a hierarchy that is about to be freed, for a later Setup.
    pub(in crate::amg) fn return_communicator(&self) {
        self.with_loan(|loan| {
            if let Some(kept) = Store::open().find(loan.place) {
                // SAFETY: the handle is live, and its callers free the hierarchy next.
                kept.spare = Some(unsafe { SpareComm::take(self.handle(), loan.setup_id) });
            }
        });
    }

    /// `None` if a rebuild would give the same hierarchy.
    pub fn terms(&self) -> Option<Terms> {
        self.with_loan(|loan| Some(loan.skipped.as_ref()?.terms))?
    }

    /// Whether the next solve's course would tell reuse anything.
    pub fn wants_course(&self) -> bool {
        let wants_it = |loan: &mut Loan| loan.skipped.is_some() || !loan.is_measured;
        self.copies().is_some() && self.with_loan(wants_it) == Some(true)
    }

    /// Notes a solve that went well. One that failed measures nothing.
    pub fn settle(&self, course: Course) {
        self.with_loan(|loan| {
            let is_first = !loan.is_measured;
            loan.is_measured |= course.iterations > 0;
            let lost_at = loan.lost_at.take();
            loan.with_account(|account| {
                match &loan.skipped {
                    Some(skipped) => {
                        account.charge(course, skipped.has_fresh_operators && is_first)
                    }
                    None if is_first => account.measure(course),
                    None => {}
                }
                account.caution = lost_at.map_or(account.caution, Caution::after_loss);
            });
        });
    }

    /// Gives the handle a hierarchy of its own, after a solve that went badly. Collective.
    pub fn rescue(&self, arguments: &Setup) {
        let distance = self.rebuild(arguments, "the solve went badly with an older one");
        self.with_loan(|loan| loan.lost_at = distance);
    }

    /// Runs the Setup that was skipped, with its own matrix and settings, and returns how far that
    /// matrix was from the old hierarchy's. Settings that the program has changed since stay changed.
    fn rebuild(&self, arguments: &Setup, why: &'static str) -> Option<Distance> {
        let timer = Timer::start();
        let (skipped, old) = self.with_loan(|loan| Some((loan.skipped.take()?, loan.place)))??;
        let setup = Setup {
            amg: skipped.settings.raw(),
            a: skipped.matrix.raw(),
            ..*arguments
        };
        // The old hierarchy goes before the new one takes memory.
        Store::open().slots[old.slot].take_if(|kept| kept.id == old.id);
        // SAFETY: the handle is live.
        unsafe { sys::lowsync_amg_clear(arguments.amg) };
        let shares = self.record().sees_destroy;

        setup.make_room();
        let is_sound = setup.run();
        let mut contents = keep(
            &setup,
            is_sound,
            shares,
            skipped.subject,
            skipped.place,
            Caution::default(),
        );
        let [left, now, built] = [
            skipped.derived,
            arguments.facts().derived,
            setup.facts().derived,
        ];
        let pick = |field: fn(&lowsync_derived) -> i32| match field(&now) == field(&left) {
            true => field(&built),
            false => field(&now),
        };
        let derived = lowsync_derived {
            coarsest_type: pick(|it| it.coarsest_type),
            coarsest_sweeps: pick(|it| it.coarsest_sweeps),
            smoothed_levels: pick(|it| it.smoothed_levels).min(built.smoothed_levels),
        };
        // SAFETY: the program's handle is cleared, and the copy is left with nothing to free.
        unsafe {
            sys::lowsync_amg_move(arguments.amg, setup.amg, arguments.a);
            sys::lowsync_amg_set_derived(arguments.amg, derived);
        }
        contents.origin = Some(Action::Rebuilt.since(why));
        self.record().contents = contents;
        timer.end_setup(arguments.amg.addr(), SetupKind::Other);
        Some(skipped.distance)
    }
}
