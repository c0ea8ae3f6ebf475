//! The hierarchies that are kept for one communicator.
//!
//! A rank on its own can only forget, and the next Setup then makes all of them forget. So a slot
//! that all ranks have filled holds the parts of one hierarchy, with one account.

use std::{
    ffi::c_void,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use hypre_sys as sys;

use super::{
    hierarchy::Hierarchy,
    matrix::Sketch,
    policy::{Account, Caution},
};
use crate::parcsr::comm::Comm;

/// The most hierarchies per communicator.
pub(super) const SLOTS: usize = 6;
/// A hierarchy is dropped when this many Setups in a row have passed it over.
const IDLE: u64 = 24;

static SHELVES: Mutex<Vec<Arc<Mutex<Shelf>>>> = Mutex::new(Vec::new());

#[derive(Default)]
pub(super) struct Shelf {
    pub slots: [Option<Kept>; SLOTS],
    /// The Setups so far.
    pub clock: u64,
    pub caution: Caution,
}

pub(super) struct Kept {
    pub kind: u128,
    /// Of the matrix that it was built for.
    pub digest: u128,
    pub built: Version,
    pub refreshed: Option<Version>,
    pub account: Account,
    pub built_at: u64,
    pub used_at: u64,
}

/// A hierarchy, and the matrix behind its coarse operators.
pub(super) struct Version {
    pub hierarchy: Arc<Hierarchy>,
    pub sketch: Sketch,
}

impl Kept {
    pub fn latest(&self) -> &Version {
        self.refreshed.as_ref().unwrap_or(&self.built)
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Shelf {
    /// The communicator's shelf, which goes when that is freed.
    pub fn of(comm: Comm) -> Arc<Mutex<Self>> {
        extern "C" fn remove(shelf: *mut c_void) {
            lock(&SHELVES).retain(|other| Arc::as_ptr(other) != shelf.cast());
        }
        extern "C" fn at_end() {
            free_all();
        }
        // SAFETY: the communicator is valid.
        let known = unsafe { sys::lowsync_comm_attached(comm.raw(), sys::LOWSYNC_KEY_SHELF) };
        let mut shelves = lock(&SHELVES);
        let found = shelves
            .iter()
            .find(|shelf| Arc::as_ptr(shelf) == known.cast());
        let shelf = found.cloned().unwrap_or_else(|| {
            let shelf = Arc::<Mutex<Self>>::default();
            shelves.push(shelf.clone());
            let address = Arc::as_ptr(&shelf).cast_mut().cast();
            // SAFETY: the communicator is valid, and the address is only ever compared.
            unsafe {
                sys::lowsync_comm_attach(comm.raw(), sys::LOWSYNC_KEY_SHELF, address, Some(remove))
            };
            shelf
        });
        // SAFETY: MPI is running.
        unsafe { sys::lowsync_at_end(Some(at_end)) };
        shelf
    }

    /// Counts a Setup.
    pub fn tick(&mut self) {
        self.clock += 1;
        for slot in &mut self.slots {
            slot.take_if(|kept| self.clock - kept.used_at > IDLE);
        }
    }

    /// An empty slot, which may have held the hierarchy that was unused for longest.
    pub fn vacate(&mut self) -> usize {
        let last_use = |&slot: &usize| self.slots[slot].as_ref().map(|kept| kept.used_at);
        let slot = (0..SLOTS).min_by_key(last_use).expect("there are slots");
        self.slots[slot] = None;
        slot
    }

    /// The slot of the hierarchy that was built at this time, if it is still here.
    pub fn find(&mut self, built_at: u64) -> Option<&mut Option<Kept>> {
        let holds_it =
            |slot: &&mut Option<Kept>| slot.as_ref().is_some_and(|kept| kept.built_at == built_at);
        self.slots.iter_mut().find(holds_it)
    }
}

/// Drops every kept hierarchy. One that a handle has borrowed goes when the handle lets go.
pub(crate) fn free_all() {
    for shelf in lock(&SHELVES).iter() {
        let mut shelf = lock(shelf);
        (shelf.slots, shelf.caution) = Default::default();
    }
}
