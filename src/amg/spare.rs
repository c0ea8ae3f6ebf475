//! Vectors in host memory that pass from one solver to the next under `LOWSYNC_REUSE=auto`.
//!
//! Programs make a new solver at each time step, and its page faults can cost a tenth of the solve.

use std::cell::RefCell;

use super::cycle;
use crate::backend::{Backend, Shape};

/// Enough for the few systems of one time step. The oldest goes first.
const MOST: usize = 3;

pub(crate) struct Spare {
    pub backend: Box<dyn Backend>,
    pub cycle: cycle::Workspace,
    pub shape: Shape,
}

thread_local! {
    static SPARES: RefCell<Vec<Spare>> = const { RefCell::new(Vec::new()) };
}

/// A solver may outlive its thread's variables, and then finds no spares and leaves none.
fn with_spares<T>(work: impl FnOnce(&mut Vec<Spare>) -> T) -> Option<T> {
    SPARES
        .try_with(|spares| work(&mut spares.borrow_mut()))
        .ok()
}

impl Spare {
    pub fn take(shape: Shape) -> Option<Self> {
        with_spares(|spares| {
            let place = spares.iter().rposition(|it| it.shape.covers(&shape));
            if place.is_none() {
                // The new vectors will serve in place of these.
                spares.retain(|it| !shape.covers(&it.shape));
            }
            place.map(|place| spares.remove(place))
        })?
    }

    pub fn keep(self) {
        with_spares(|spares| {
            spares.drain(..spares.len().saturating_sub(MOST - 1));
            spares.push(self);
        });
    }
}

/// Frees the vectors that wait for a solver on this thread, and returns whether there were any.
pub(crate) fn free_spares() -> bool {
    with_spares(std::mem::take).is_some_and(|spares| !spares.is_empty())
}
