//! What lowsync knows about the hierarchy in one of the program's BoomerAMG handles.
//!
//! The handle owns its hierarchy, and hypre may replace or free that at any time without telling us.
//! So a record holds a mark that lowsync has left in the hierarchy, and is void once the mark is gone.

use std::{
    collections::BTreeMap,
    hash::{BuildHasher, RandomState},
    mem,
    sync::{Arc, Mutex, MutexGuard, Weak},
};

use hypre_sys::{self as sys, HYPRE_Solver};

use super::{cycle::Copies, reuse::Loan};
use crate::types::{AmgCycle, CycleOwner, HierarchyOrigin, lock};

/// By the handle's address. A record lasts while a solver holds it, or until a Destroy that we see.
static RECORDS: Mutex<BTreeMap<usize, Entry>> = Mutex::new(BTreeMap::new());

/// The latest records of handles that the program sets up by itself. It may make a new solver for
/// each solve, so no solver can hold them.
static SET_UP_ELSEWHERE: Mutex<Vec<Arc<Mutex<Record>>>> = Mutex::new(Vec::new());
const MOST_SET_UP_ELSEWHERE: usize = 2;

enum Entry {
    HeldBySolvers(Weak<Mutex<Record>>),
    UntilDestroy(Arc<Mutex<Record>>),
}

/// A BoomerAMG handle and its record.
#[derive(Clone)]
pub(crate) struct Hierarchy {
    amg: HYPRE_Solver,
    record: Arc<Mutex<Record>>,
}

#[derive(Default)]
pub(super) struct Record {
    mark: Option<i32>,
    /// lowsync will be told of the handle's Destroy.
    pub sees_destroy: bool,
    driver: Driver,
    pub contents: Contents,
    /// The choice by which all ranks give BoomerAMG's own Solve lowsync's V-cycle. A rebuild keeps it.
    pub agreed_cycle: Option<AmgCycle>,
    /// Whose V-cycle that Solve last ran.
    cycle_owner: Option<CycleOwner>,
}

/// All that ends with the hierarchy.
#[derive(Default)]
pub(super) struct Contents {
    /// What the V-cycle derives from the levels, if it may keep anything.
    pub copies: Option<Arc<Mutex<Copies>>>,
    pub origin: Option<HierarchyOrigin>,
    /// If the hierarchy is one of the kept ones, or a copy of one.
    pub loan: Option<Loan>,
}

/// Who is applying the hierarchy now.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Driver {
    /// Nothing that lowsync sees.
    #[default]
    Program,
    /// One of hypre's solvers, whose outcome the drop-in will see.
    Watched,
    /// lowsync, which calls hypre's Solve only to get hypre's V-cycle.
    Lowsync,
}

impl Entry {
    fn record(&self) -> Option<Arc<Mutex<Record>>> {
        match self {
            Self::HeldBySolvers(record) => record.upgrade(),
            Self::UntilDestroy(record) => Some(record.clone()),
        }
    }
}

impl Hierarchy {
    /// The handle's record, if it has one.
    ///
    /// # Safety
    /// `amg` is a BoomerAMG handle, and is live whenever a method of the result is called.
    pub unsafe fn find(amg: HYPRE_Solver) -> Option<Self> {
        let record = lock(&RECORDS).get(&amg.addr())?.record()?;
        Some(Self { amg, record })
    }

    /// The handle's record, which is made if it has none.
    ///
    /// # Safety
    /// As for [`find`](Self::find).
    pub unsafe fn of(amg: HYPRE_Solver) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self::find(amg) }.unwrap_or_else(|| {
            let (record, mut records) = (Arc::default(), lock(&RECORDS));
            records.retain(
                |_, entry| !matches!(entry, Entry::HeldBySolvers(it) if it.strong_count() == 0),
            );
            records.insert(amg.addr(), Entry::HeldBySolvers(Arc::downgrade(&record)));
            Self { amg, record }
        })
    }

    /// Keeps the record until [`forget`](Self::forget), which the handle's Destroy will call.
    pub fn keep_until_destroy(&self) {
        lock(&self.record).sees_destroy = true;
        let entry = Entry::UntilDestroy(self.record.clone());
        lock(&RECORDS).insert(self.amg.addr(), entry);
    }

    /// Ends the record of a handle that hypre is about to destroy.
    pub fn forget(self) {
        // Another handle may have had this address, and its solver may still hold the record.
        if lock(&self.record).sees_destroy {
            self.return_communicator();
        }
        let entry = lock(&RECORDS).remove(&self.amg.addr());
        let record = mem::take(&mut *lock(&self.record));
        drop((entry, record));
    }

    pub fn handle(&self) -> HYPRE_Solver {
        self.amg
    }

    /// The record, emptied if the handle has another hierarchy by now.
    pub(super) fn record(&self) -> MutexGuard<'_, Record> {
        let mut record = lock(&self.record);
        // SAFETY: the handle is live.
        if record.mark != Some(unsafe { sys::lowsync_amg_mark(self.amg) }) {
            record.contents = Contents::default();
            // SAFETY: as above.
            record.mark = Some(unsafe { leave_mark(self.amg) });
        }
        record
    }

    /// The same `Arc` stands for the same coarse levels, on all ranks alike.
    pub fn copies(&self) -> Option<Arc<Mutex<Copies>>> {
        self.record().contents.copies.clone()
    }

    /// Lets the V-cycle keep copies of a hierarchy that the program keeps, and is solving with now.
    pub fn allow_copies_after_this_solve(&self) {
        let mut record = self.record();
        if record.contents.copies.is_some() {
            return;
        }
        lock(record.contents.copies.insert(Arc::default())).count_solve();
        if record.contents.origin.is_none() && !record.sees_destroy {
            drop(record);
            let mut latest = lock(&SET_UP_ELSEWHERE);
            latest.retain(|other| !Arc::ptr_eq(other, &self.record));
            latest.truncate(MOST_SET_UP_ELSEWHERE - 1);
            latest.insert(0, self.record.clone());
        }
    }

    /// What reuse did in the Setup that made this hierarchy, if it was asked.
    pub fn origin(&self) -> Option<HierarchyOrigin> {
        self.record().contents.origin
    }

    pub fn agreed_cycle(&self) -> Option<AmgCycle> {
        lock(&self.record).agreed_cycle
    }

    pub fn cycle_owner(&self) -> Option<CycleOwner> {
        lock(&self.record).cycle_owner
    }

    pub fn set_cycle(&self, owner: CycleOwner, agreed: Option<AmgCycle>) {
        let mut record = lock(&self.record);
        (record.cycle_owner, record.agreed_cycle) = (Some(owner), agreed);
    }

    pub fn driver(&self) -> Driver {
        lock(&self.record).driver
    }

    /// Makes `driver` the one until the result is dropped.
    pub fn drive(&self, driver: Driver) -> impl Drop + use<> {
        struct Restore(Arc<Mutex<Record>>, Driver);
        impl Drop for Restore {
            fn drop(&mut self) {
                lock(&self.0).driver = self.1;
            }
        }
        let outer = mem::replace(&mut lock(&self.record).driver, driver);
        Restore(self.record.clone(), outer)
    }
}

/// Lets go of the records that neither a solver nor the drop-in holds, and returns whether there were any.
pub(super) fn free_unheld() -> bool {
    !mem::take(&mut *lock(&SET_UP_ELSEWHERE)).is_empty()
}

/// The mark of the handle's hierarchy, which gets one if it has none.
///
/// # Safety
/// The handle is live.
unsafe fn leave_mark(amg: HYPRE_Solver) -> i32 {
    // SAFETY: the caller's promise. A mark of 0 shows that there is a hierarchy to carry one.
    unsafe {
        if sys::lowsync_amg_mark(amg) == 0 {
            let random = RandomState::new().hash_one(()) >> 34;
            sys::lowsync_amg_set_mark(amg, 1 + random as i32);
        }
        sys::lowsync_amg_mark(amg)
    }
}
