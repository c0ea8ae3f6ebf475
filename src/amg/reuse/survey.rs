//! How a Setup's matrix and settings compare with the kept ones, over all ranks, in one reduction.
//!
//! A hierarchy belongs to no communicator. It serves any on which every rank finds its own part of
//! it, in the same slot.

use std::{
    cell::LazyCell,
    hash::{BuildHasher, RandomState},
    sync::Arc,
};

use bytemuck::{Pod, Zeroable, bytes_of};
use twox_hash::XxHash3_128;

use super::{
    Setup,
    matrix::{Difference, Proportions, Summary},
    policy::{Change, Need},
    store::{Place, SLOTS, Store, Version},
};
use crate::{host::traps::HeldTraps, parcsr::comm::Comm, types::Reuse};

/// This rank's part of a Setup.
#[derive(Clone)]
pub(super) struct Subject {
    pub kind: u128,
    pub matrix: Arc<Summary>,
}

/// This rank's view of a Setup, and once its [`sums`](Self::sums) are reduced, that of all.
pub(crate) struct Survey {
    sums: Sums,
    subject: Option<Subject>,
}

/// A flag counts the ranks for which it holds.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Sums {
    is_uncovered: f64,
    pub entries: f64,
    /// Of random numbers.
    new_id: f64,
    slots: [Comparison; SLOTS],
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Comparison {
    /// Higher for a hierarchy that served more recently, and 0 for an empty slot.
    worth: f64,
    is_of_other_kind: f64,
    /// 0 if all ranks have parts of the same hierarchy.
    id_check: f64,
    /// The same for its spare communicator.
    spare_check: f64,
    lacks_spare: f64,
    has_other_halo: f64,
    may_be_distorted: f64,
    since_build: Differences,
    since_refresh: Differences,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Differences {
    is_changed: f64,
    sketch: Difference,
}

// SAFETY: it is `f64`s throughout, in C's layout.
unsafe impl Zeroable for Sums {}
// SAFETY: as above.
unsafe impl Pod for Sums {}

impl Survey {
    /// Looks at this rank alone. Without a Setup that reuse covers, it spoils the others' survey.
    pub fn of(setup: Option<&Setup>, reuse: Reuse) -> Self {
        let (_traps, mut sums) = (HeldTraps::new(), Sums::zeroed());
        let setup = setup.filter(|setup| reuse != Reuse::Off && setup.exemption().is_none());
        let subject = setup.and_then(|setup| {
            setup.make_room();
            // SAFETY: the matrix is assembled.
            let matrix = Arc::new(unsafe { Summary::of(setup.a, reuse == Reuse::Same) }?);
            let subject = Subject {
                kind: setup.kind()?,
                matrix,
            };
            sums.fill(setup, &subject);
            Some(subject)
        });
        sums.is_uncovered = f64::from(subject.is_none());
        Self { sums, subject }
    }

    pub fn sums(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.sums))
    }

    /// `None` if reuse does not cover some rank's settings or matrix.
    pub(super) fn result(self) -> Option<(Sums, Subject)> {
        let subject = self.subject.filter(|_| self.sums.is_uncovered == 0.0)?;
        Some((self.sums, subject))
    }
}

impl Sums {
    fn fill(&mut self, setup: &Setup, subject: &Subject) {
        let comm = setup.comm();
        let mut store = Store::open();
        store.count_setup(subject.kind);
        self.entries = subject.matrix.entries as f64;
        self.new_id = f64::from(RandomState::new().hash_one(()) as u32);
        let since = |old: &Version| Differences {
            is_changed: f64::from(
                old.matrix
                    .digest
                    .is_none_or(|it| Some(it) != subject.matrix.digest),
            ),
            sketch: subject.matrix.sketch.since(&old.matrix.sketch),
        };
        // SAFETY: the matrix is assembled, and has a summary.
        let proportions = LazyCell::new(|| unsafe { Proportions::of(setup.a) });
        for (comparison, slot) in self.slots.iter_mut().zip(&store.slots) {
            let idle = slot.as_ref().map(|kept| store.clock - kept.used_at);
            comparison.worth = idle.map_or(0.0, |idle| 1.0 / (1 + idle) as f64);
            match slot.as_ref().filter(|kept| kept.kind == subject.kind) {
                Some(kept) => {
                    comparison.id_check = id_check(kept.id, comm);
                    let spare = kept.spare.as_ref();
                    comparison.spare_check = spare.map_or(0.0, |spare| id_check(spare.id, comm));
                    comparison.lacks_spare = f64::from(spare.is_none());
                    comparison.has_other_halo = f64::from(!kept.halo.fits(setup));
                    // A pass over all rows is too dear for solves that can be rescued.
                    comparison.may_be_distorted = f64::from(
                        kept.account.need == Need::Rescue
                            || !proportions.are_like(&kept.proportions),
                    );
                    comparison.since_build = since(&kept.built);
                    comparison.since_refresh = since(kept.latest());
                }
                None => comparison.is_of_other_kind = 1.0,
            }
        }
    }

    /// The hierarchy of this very matrix, or else of the nearest. Among systems of one size that
    /// take turns, this finds each its own.
    pub fn best(&self) -> Option<(usize, Change)> {
        let slots = self.slots.iter().enumerate();
        let whole = slots.filter(|(_, it)| it.is_of_other_kind == 0.0 && it.id_check == 0.0);
        let changes = whole.map(|(slot, it)| {
            let change = Change {
                since_build: (it.since_build.is_changed > 0.0)
                    .then(|| it.since_build.sketch.apart_from_scale()),
                since_refresh: (it.since_refresh.is_changed > 0.0)
                    .then(|| it.since_refresh.sketch.total()),
                has_like_rows: it.may_be_distorted == 0.0,
            };
            (slot, change)
        });
        // The bits of a magnitude rise with it, and put a NaN last.
        let order = |change: &Change| {
            let distance = change.since_refresh.map(|it| it.abs().to_bits());
            (change.since_build.is_some(), distance)
        };
        changes.min_by_key(|(_, change)| order(change))
    }

    /// Whether all ranks have the same spare communicator for the hierarchy in `slot`.
    pub fn has_spare(&self, slot: usize) -> bool {
        self.slots[slot].lacks_spare == 0.0 && self.slots[slot].spare_check == 0.0
    }

    /// Whether the matrix has the halo pattern of the last one that the hierarchy served.
    pub fn has_same_halo(&self, slot: usize) -> bool {
        self.slots[slot].has_other_halo == 0.0
    }

    /// The place for a new hierarchy: `slot`, or else the one that is missed least.
    pub fn new_place(&self, slot: Option<usize>) -> Place {
        let by_worth = |&a: &usize, &b: &usize| self.slots[a].worth.total_cmp(&self.slots[b].worth);
        Place {
            slot: slot
                .or((0..SLOTS).min_by(by_worth))
                .expect("there are slots"),
            id: self.new_id as u64,
        }
    }
}

/// Each rank adds a digest of the id for itself, and takes away the one for the next rank. With one
/// id, the sum is exactly 0.
fn id_check(id: u64, comm: Comm) -> f64 {
    let digest = |rank: usize| XxHash3_128::oneshot(bytes_of(&[id, rank as u64])) as u32;
    f64::from(digest(comm.rank())) - f64::from(digest((comm.rank() + 1) % comm.size()))
}
