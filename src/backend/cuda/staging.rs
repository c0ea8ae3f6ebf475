//! Host copies of the few vectors that a host-only hypre reads and writes.
//!
//! A vector crosses only when the other side needs it. The preconditioner's output thus goes
//! straight on to the matvec, and a step moves one vector each way.

use super::{buffer::Buffer, store::Store};
use crate::{
    krylov::system::{Block, Sweep, Vector},
    types::Result,
};

/// The slots in pinned memory. Two more are the caller's b and x.
const PINNED: usize = 5;

/// Each vector has one possible slot, and an operator's input and output never share one.
fn slot_of(vector: Vector) -> usize {
    match vector {
        Vector::Basis(j) => j % 2,
        Vector::Preconditioned(_) | Vector::Parked(_) => 2,
        Vector::Scratch => 3,
        Vector::Candidate | Vector::Working => 4,
        Vector::Rhs => PINNED,
        Vector::Solution => PINNED + 1,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Nothing,
    /// The same values as the device.
    Copy(Vector),
    /// Values that the device has yet to get.
    Original(Vector),
}

pub(super) struct Staging {
    _memory: Buffer,
    addresses: [*mut f64; PINNED + 2],
    slots: [Holds; PINNED + 2],
}

impl Staging {
    pub fn new(store: &Store) -> Result<Self> {
        // Vectors a multiple of 4 KiB apart would compete for cache sets in hypre's matvec.
        let stride = store.shape.len.next_multiple_of(512) + 72;
        let memory = Buffer::pinned(store.queue.context, PINNED * stride)?;
        Ok(Self {
            addresses: std::array::from_fn(|i| memory.at(i * stride)),
            slots: [Holds::Nothing; PINNED + 2],
            _memory: memory,
        })
    }

    /// Begins a solve, with b and x on the host.
    pub fn bind(&mut self, b: *mut f64, x: *mut f64) {
        self.slots.fill(Holds::Nothing);
        for (vector, address) in [(Vector::Rhs, b), (Vector::Solution, x)] {
            self.addresses[slot_of(vector)] = address;
            self.slots[slot_of(vector)] = Holds::Original(vector);
        }
    }

    pub fn address(&self, vector: Vector) -> *mut f64 {
        self.addresses[slot_of(vector)]
    }

    /// Gives the device what `sweep` reads, and forgets the host's copies of what it writes.
    pub fn before_sweep(&mut self, store: &Store, sweep: &Sweep<'_>) -> Result<()> {
        let ignores_w =
            sweep.w.count == 1 && sweep.coefficients.is_some_and(|c| c.ends_with(&[0.0]));
        for slot in 0..self.slots.len() {
            let (Holds::Copy(vector) | Holds::Original(vector)) = self.slots[slot] else {
                continue;
            };
            let is_in_w = contains(sweep.w, vector);
            // Sent only when its slot is next needed, it would have to be waited for.
            let is_due = matches!(vector, Vector::Preconditioned(_) | Vector::Parked(_));
            if is_due || contains(sweep.v, vector) || (is_in_w && !ignores_w) {
                self.send(store, slot)?;
            }
            if is_in_w && sweep.coefficients.is_some() {
                self.slots[slot] = Holds::Nothing;
            }
        }
        Ok(())
    }

    /// Brings `vector` to its slot.
    pub fn fetch(&mut self, store: &Store, vector: Vector) -> Result<()> {
        let slot = slot_of(vector);
        if [Holds::Copy(vector), Holds::Original(vector)].contains(&self.slots[slot]) {
            return Ok(());
        }
        self.send(store, slot)?;
        self.slots[slot] = Holds::Copy(vector);
        let (to, from) = (self.addresses[slot], store.address(vector));
        // SAFETY: both hold a vector.
        unsafe { store.queue.download(to, from, store.shape.len) }
    }

    /// Frees the slot of `vector` for hypre to write.
    pub fn claim(&mut self, store: &Store, vector: Vector) -> Result<()> {
        let slot = slot_of(vector);
        // A column may be held under its other name, and those values end here too.
        for held in &mut self.slots {
            if let Holds::Copy(old) | Holds::Original(old) = *held
                && store.address(old) == store.address(vector)
            {
                *held = Holds::Nothing;
            }
        }
        self.send(store, slot)?;
        self.slots[slot] = Holds::Original(vector);
        // A queued upload may still read the slot.
        store.queue.wait()
    }

    fn send(&mut self, store: &Store, slot: usize) -> Result<()> {
        let Holds::Original(vector) = self.slots[slot] else {
            return Ok(());
        };
        self.slots[slot] = Holds::Copy(vector);
        let (to, from) = (store.address(vector), self.addresses[slot]);
        // SAFETY: both hold a vector, and `claim` waits before the host writes the slot again.
        unsafe { store.queue.upload(to, from, store.shape.len) }
    }
}

fn contains(block: Block, vector: Vector) -> bool {
    match (block.first, vector) {
        (Vector::Basis(first), Vector::Basis(j))
        | (Vector::Preconditioned(first), Vector::Preconditioned(j)) => {
            (first..first + block.count).contains(&j)
        }
        _ => block == vector.into(),
    }
}
