//! Keeping BoomerAMG's hierarchies from one time step to the next.
//!
//! A hierarchy belongs to its communicator's [`Shelf`], and the program's handles borrow it. Each
//! Setup looks for one that fits, and each Solve reports back through the handle's [`Lease`].

mod hierarchy;
mod matrix;
mod policy;
mod shelf;
mod survey;

use std::sync::{
    Arc, Mutex, Weak,
    atomic::{AtomicBool, Ordering},
};

use hierarchy::Hierarchy;
pub(crate) use hierarchy::Setup;
pub(crate) use policy::Course;
use policy::{Choice, Distance};
pub(crate) use shelf::free_all;
use shelf::{Kept, Shelf, Version, lock};
use survey::{Relative, Subject, Survey};

use crate::{
    host::{
        ledger::{SetupKind, Timer},
        traps::HeldTraps,
    },
    types::{Allowance, HierarchyAction as Action, HierarchyOrigin as Origin, Reuse},
};

/// A handle's hold on a hierarchy.
pub(crate) struct Lease {
    pub origin: Origin,
    hierarchy: Arc<Hierarchy>,
    shelf: Weak<Mutex<Shelf>>,
    built_at: u64,
    /// Present on all ranks or on none.
    stretch: Option<Stretch>,
    /// Later solves may bring other matrices without a Setup, and so are no measure.
    is_unused: AtomicBool,
}

/// The terms for a matrix that the hierarchy was not built for.
#[derive(Clone, Copy)]
struct Stretch {
    change: Distance,
    allowance: Allowance,
    is_refreshed: bool,
}

enum Plan {
    Borrow(usize, Option<Stretch>),
    Build,
}

impl Setup {
    /// Sets up BoomerAMG, with a kept hierarchy where `reuse` allows. Collective.
    pub fn supply(&self, reuse: Reuse) {
        if reuse == Reuse::Off {
            let timer = Timer::start();
            self.run();
            return timer.end_setup(SetupKind::Plain);
        }
        provide(self, |shelf, survey| {
            match (survey.identical(), survey.nearest()) {
                (Some(slot), _) => {
                    let origin = Action::Kept.since("same matrix and settings");
                    (Plan::Borrow(slot, None), origin)
                }
                (None, Some(relative)) if reuse == Reuse::Auto => weigh(shelf, relative),
                (None, Some(_)) => anew("the matrix changed"),
                (None, None) => anew("none has these rows and settings"),
            }
        });
    }

    /// The origin of a hierarchy that the handle holds without a lease.
    pub fn why_not_lent(&self) -> Origin {
        let otherwise = "lowsync did not see its Setup, or cannot keep these settings";
        Action::Built.since(self.exemption().unwrap_or(otherwise))
    }
}

fn anew(why: &'static str) -> (Plan, Origin) {
    (Plan::Build, Action::Built.since(why))
}

/// Decides whether a relative serves a changed matrix.
fn weigh(shelf: &mut Shelf, relative: Relative) -> (Plan, Origin) {
    let (slot, change, now) = (relative.slot, relative.from_build, shelf.clock);
    let account = &shelf.slots[slot].as_ref().expect("it was compared").account;
    let origin = match account.choose(change, relative.from_refresh) {
        Choice::Build(why) => return anew(why),
        Choice::Retire => {
            shelf.slots[slot] = None;
            shelf.caution.after_wear(change, now);
            return anew("the extra steps cost as much as a setup");
        }
        _ if shelf.caution.forbids(change, now) => {
            return anew("a change of this size lost time before");
        }
        Choice::Refresh(why) => Action::Refreshed.since(why),
        Choice::Keep => Action::Kept.since("the matrix changed little"),
    };
    let is_refreshed = origin.action == Action::Refreshed;
    let stretch = Stretch {
        change,
        allowance: account
            .allowance(is_refreshed)
            .expect("only a measured one serves"),
        is_refreshed,
    };
    (Plan::Borrow(slot, Some(stretch)), origin)
}

/// Gives the handle the hierarchy that `decide` asks for. Collective.
fn provide(setup: &Setup, decide: impl FnOnce(&mut Shelf, &Survey) -> (Plan, Origin)) {
    let timer = Timer::start();
    let mut kind = SetupKind::Other;
    if let Some(lease) = obtain(setup, decide) {
        if matches!(lease.origin.action, Action::Kept | Action::Refreshed) {
            kind = SetupKind::Spared;
        }
        // SAFETY: the hierarchy was built just now, or the survey found it to be of this kind.
        unsafe { setup.borrow(lease) };
    }
    timer.end_setup(kind);
}

/// `None` if hypre has set the handle up with a hierarchy that cannot be lent.
fn obtain(
    setup: &Setup,
    decide: impl FnOnce(&mut Shelf, &Survey) -> (Plan, Origin),
) -> Option<Lease> {
    let decision = setup.exemption().is_none().then(|| {
        let shared = Shelf::of(setup.comm());
        let (_traps, mut shelf) = (HeldTraps::new(), lock(&shared));
        shelf.tick();
        let (survey, subject) = Survey::take(setup, &mut shelf)?;
        Some((decide(&mut shelf, &survey), subject, shared.clone()))
    });
    let Some(((plan, origin), subject, shelf)) = decision.flatten() else {
        setup.run();
        return None;
    };
    let ((hierarchy, built_at), stretch) = match plan {
        Plan::Build => (build(setup, &shelf, subject)?, None),
        Plan::Borrow(slot, stretch) => {
            let lent = fetch(setup, &mut lock(&shelf), slot, stretch, subject);
            (lent, stretch)
        }
    };
    Some(Lease {
        origin,
        hierarchy,
        shelf: Arc::downgrade(&shelf),
        built_at,
        stretch,
        is_unused: AtomicBool::new(true),
    })
}

/// A new hierarchy and its time, unless it has to stay in the handle.
fn build(setup: &Setup, shelf: &Mutex<Shelf>, subject: Subject) -> Option<(Arc<Hierarchy>, u64)> {
    // The shelf is not locked during hypre's Setup, which may set up solvers of its own.
    let slot = lock(shelf).vacate();
    let (hierarchy, account) = setup.build()?;
    let mut shelf = lock(shelf);
    let now = shelf.clock;
    shelf.slots[slot] = account.map(|account| Kept {
        kind: subject.kind,
        digest: subject.digest,
        built: Version {
            hierarchy: hierarchy.clone(),
            sketch: subject.sketch,
        },
        refreshed: None,
        account,
        built_at: now,
        used_at: now,
    });
    Some((hierarchy, now))
}

/// The version of a kept hierarchy that the terms call for, and its time.
fn fetch(
    setup: &Setup,
    shelf: &mut Shelf,
    slot: usize,
    stretch: Option<Stretch>,
    subject: Subject,
) -> (Arc<Hierarchy>, u64) {
    let kept = shelf.slots[slot].as_mut().expect("it was compared");
    kept.used_at = shelf.clock;
    if stretch.is_some_and(|stretch| stretch.is_refreshed) {
        kept.account.note_refresh();
        kept.refreshed = Some(Version {
            // SAFETY: the survey found it to be of this kind.
            hierarchy: unsafe { setup.refresh(&kept.built.hierarchy) },
            sketch: subject.sketch,
        });
    }
    let version = stretch.map_or(&kept.built, |_| kept.latest());
    (version.hierarchy.clone(), kept.built_at)
}

impl Lease {
    /// What a solve may spend before it asks for a new hierarchy. `None` if that would be the same.
    pub fn allowance(&self) -> Option<Allowance> {
        self.stretch.map(|stretch| stretch.allowance)
    }

    /// Notes how a solve went.
    pub fn settle(&self, course: Course) {
        let is_first = course.steps > 0 && self.is_unused.swap(false, Ordering::Relaxed);
        if let Some(shelf) = self.shelf.upgrade()
            && let Some(Some(kept)) = lock(&shelf).find(self.built_at)
        {
            match self.stretch {
                Some(stretch) => kept
                    .account
                    .charge(course, stretch.is_refreshed && is_first),
                None if is_first => kept.account.measure(course),
                None => {}
            }
        }
    }

    /// Gives the handle a hierarchy of its own matrix, after a solve that went badly. Collective.
    pub fn replace(self: Arc<Self>, setup: &Setup) -> Origin {
        let change = self.stretch.map_or(0.0, |stretch| stretch.change);
        self.forget();
        setup.narrow_halo();
        let origin = Action::Rebuilt.since("the solve went badly with an older one");
        provide(setup, |shelf, _| {
            shelf.caution.after_loss(change, shelf.clock);
            (Plan::Build, origin)
        });
        origin
    }

    /// Makes the handle as good as a plain Setup would, for a solve that cannot rebuild. Collective.
    pub fn cancel(self: Arc<Self>, setup: &Setup) {
        let is_of_another_matrix = self.stretch.is_some();
        self.forget();
        if is_of_another_matrix {
            setup.narrow_halo();
            setup.run();
        }
    }

    /// Leaves the hierarchy to its borrowers, so that it is freed before a new one is built.
    fn forget(self: Arc<Self>) {
        if let Some(shelf) = self.shelf.upgrade() {
            lock(&shelf).find(self.built_at).map(Option::take);
        }
    }
}
