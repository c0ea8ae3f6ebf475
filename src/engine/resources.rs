//! What a solver keeps from one solve to the next.

use hypre_sys::{self as sys, HYPRE_ParVector};

use super::Problem;
use crate::{
    BackendChoice, Error, Options, Result,
    backend::{self, Backend, Memory, Shape},
    comm::Comm,
    environment::Choices,
    gmres::Workspace,
};

pub(super) struct Resources {
    pub backend: Box<dyn Backend>,
    pub work: Workspace,
    pub views: Views,
    place: (BackendChoice, Memory),
    shape: Shape,
}

/// The two vector headers through which hypre reads and writes the backend's columns. They last as
/// long as the columns, because a preconditioner may keep the pointers that it was last given.
pub(super) struct Views {
    pub input: HYPRE_ParVector,
    pub output: HYPRE_ParVector,
}

impl Resources {
    /// Keeps what is in `slot` if it is large enough, and replaces it otherwise.
    pub fn provide<'a>(
        slot: &'a mut Option<Self>,
        problem: &Problem,
        options: &Options,
        choices: Choices,
    ) -> Result<&'a mut Self> {
        let steps = options.cycle_length();
        let is_flexible = options.flexible && problem.is_preconditioned();
        let shape = Shape {
            len: problem.len,
            basis: steps.saturating_add(1),
            preconditioned: if is_flexible { steps } else { 0 },
        };
        let place = (choices.backend, problem.memory);
        let kept = slot
            .take()
            .filter(|old| old.place == place && old.shape.covers(&shape));
        let resources = slot.insert(kept.map_or_else(|| Self::new(place, shape), Ok)?);
        resources.work.reserve_history(options)?;
        Ok(resources)
    }

    fn new(place: (BackendChoice, Memory), shape: Shape) -> Result<Self> {
        // SAFETY: hypre's objects exist, so MPI is running.
        let world = unsafe { Comm::from_raw(sys::lowsync_comm_world()) };
        let steps = shape.basis - 1;
        let too_large = || Error::out_of_memory(Workspace::bytes(steps));
        Ok(Self {
            backend: backend::create(place.0, place.1, shape, world.rank())?,
            work: Workspace::new(steps).ok_or_else(too_large)?,
            // SAFETY: these only allocate two empty headers.
            views: unsafe {
                Views {
                    input: sys::lowsync_view_create(),
                    output: sys::lowsync_view_create(),
                }
            },
            place,
            shape,
        })
    }
}

impl Drop for Views {
    fn drop(&mut self) {
        for view in [self.input, self.output] {
            // SAFETY: the view is ours, and owns no values.
            unsafe { sys::HYPRE_ParVectorDestroy(view) };
        }
    }
}
