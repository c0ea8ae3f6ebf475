//! The hierarchies that this process keeps, and when it drops them.
//!
//! A rank may drop any of them by itself. The next Setup's survey finds that a part is missing.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard},
};

use super::{
    matrix::Proportions,
    matrix::Summary,
    owned::{HaloCopy, Levels, MatrixCopy, SpareComm},
    policy::Account,
};
use crate::{
    amg::{cycle::Copies, hierarchy::free_unheld, spare::free_spares},
    types::{AmgCycle, CycleOwner, ErrorKind, Result, lock},
};

/// The most hierarchies in a process.
pub(super) const SLOTS: usize = 6;
/// A hierarchy is dropped when this many Setups in a row have passed it over.
const IDLE: u64 = 24;
/// It goes after this many if none of them was of its kind, unless that kind is known to be rare.
const ABSENCE: u64 = 4;
const REMEMBERED_KINDS: usize = 32;

static STORE: Mutex<Store> = Mutex::new(Store::EMPTY);

pub(super) struct Store {
    pub slots: [Option<Kept>; SLOTS],
    /// The Setups so far.
    pub clock: u64,
    /// The one that was asked for last comes first.
    kinds: VecDeque<Kind>,
}

/// The Setups with certain settings and rows.
struct Kind {
    digest: u128,
    asked_at: u64,
    /// The most Setups from one of them to the next, or 0 if there has been only one.
    longest_gap: u64,
}

/// This rank's part of a kept hierarchy.
pub(super) struct Kept {
    /// The same on all the ranks that built it, and on no others.
    pub id: u64,
    pub kind: u128,
    pub built: Version,
    /// Of the matrix behind the interpolation.
    pub proportions: Proportions,
    pub refreshed: Option<Version>,
    pub account: Account,
    pub used_at: u64,
    /// The copy that the last Setup made, whose memory serves the next.
    pub matrix: Option<Arc<MatrixCopy>>,
    /// Of the last Setup's matrix.
    pub halo: HaloCopy,
    pub spare: Option<SpareComm>,
    /// How the ranks voted on the V-cycle after a direct Setup, and under which choice.
    pub vote: Option<(AmgCycle, CycleOwner)>,
}

/// Levels, and the matrix behind their coarse operators.
#[derive(Clone)]
pub(super) struct Version {
    pub levels: Arc<Levels>,
    pub copies: Arc<Mutex<Copies>>,
    pub matrix: Arc<Summary>,
}

/// Where a hierarchy is kept, for as long as it is.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub slot: usize,
    pub id: u64,
}

impl Kept {
    pub fn latest(&self) -> &Version {
        self.refreshed.as_ref().unwrap_or(&self.built)
    }
}

impl Store {
    const EMPTY: Self = Self {
        slots: [const { None }; SLOTS],
        clock: 0,
        kinds: VecDeque::new(),
    };

    /// It must not stay locked during hypre's Setup, which may set up solvers of its own.
    pub fn open() -> MutexGuard<'static, Self> {
        lock(&STORE)
    }

    pub fn find(&mut self, place: Place) -> Option<&mut Kept> {
        self.slots[place.slot]
            .as_mut()
            .filter(|kept| kept.id == place.id)
    }

    /// Counts a Setup of this kind, and drops what no Setup is likely to take.
    pub fn count_setup(&mut self, digest: u128) {
        self.clock += 1;
        let now = self.clock;
        let known = self.kinds.iter().position(|kind| kind.digest == digest);
        let known = known.and_then(|index| self.kinds.remove(index));
        self.kinds.truncate(REMEMBERED_KINDS - 1);
        self.kinds.push_front(Kind {
            digest,
            asked_at: now,
            longest_gap: known.map_or(0, |kind| kind.longest_gap.max(now - kind.asked_at)),
        });

        // As when the mesh is new at every time step.
        let new_kinds = self.kinds.iter().take_while(|kind| kind.longest_gap == 0);
        let least_wait = if new_kinds.count() as u64 > ABSENCE {
            0
        } else {
            ABSENCE
        };
        let is_expected = |kept: &Kept| {
            let kind = self.kinds.iter().find(|kind| kind.digest == kept.kind);
            kind.is_some_and(|kind| now - kind.asked_at <= least_wait.max(2 * kind.longest_gap))
        };
        for slot in &mut self.slots {
            if slot
                .take_if(|kept| now - kept.used_at > IDLE || !is_expected(kept))
                .is_some()
            {
                // Some of them have its size.
                free_spares();
            }
        }
    }
}

/// Drops every kept hierarchy, and returns whether anything was kept. Entries that a handle shares
/// go when that lets go of them.
pub(crate) fn free_all() -> bool {
    let store = std::mem::replace(&mut *Store::open(), Store::EMPTY);
    store.slots.iter().any(Option::is_some) | free_unheld() | free_spares()
}

/// If `allocate` finds too little memory, this drops what is kept and tries once more.
pub(crate) fn making_room<T>(mut allocate: impl FnMut() -> Result<T>) -> Result<T> {
    allocate().or_else(|error| match error.kind() {
        ErrorKind::Memory if free_all() => allocate(),
        _ => Err(error),
    })
}

/// Has [`free_all`] called when hypre or MPI ends. MPI must be running.
pub(super) fn free_all_at_end() {
    extern "C" fn task() {
        free_all();
    }
    // SAFETY: the task takes no arguments, and lives as long as the library.
    unsafe { hypre_sys::lowsync_at_end(Some(task)) };
}
