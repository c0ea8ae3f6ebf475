//! What a solver keeps from one solve to the next.

use hypre_sys::{self as sys, HYPRE_ParVector};

use super::Problem;
use crate::{
    amg::{cycle, spare::Spare},
    backend::{self, Backend, Memory, Shape},
    gpu::Stopwatch,
    krylov::gmres::Workspace,
    parcsr::{comm::Comm, halo::Halo},
    types::{BackendChoice, Error, Options, Result, Reuse, environment::Choices},
};

pub(super) struct Resources {
    pub vectors: VectorResources,
    pub work: Workspace,
    place: (BackendChoice, Memory),
    shape: Shape,
    /// The shape of the backend, if it goes to a later solver.
    passes_on: Option<Shape>,
}

/// What works on whole vectors.
pub(super) struct VectorResources {
    pub backend: Box<dyn Backend>,
    pub views: Views,
    pub halo: Halo,
    pub cycle: cycle::Workspace,
    /// For a backend that returns before its work is done.
    pub stopwatch: Option<Stopwatch>,
}

/// The two vector headers through which hypre reads and writes the backend's columns. They last as
/// long as the columns, because a preconditioner may keep the pointers that it was last given.
pub(super) struct Views([HYPRE_ParVector; 2]);

impl Resources {
    /// Keeps what is in `slot` if it is large enough, and replaces it otherwise.
    pub fn provide(
        slot: &mut Option<Self>,
        problem: &Problem,
        options: &Options,
        choices: Choices,
    ) -> Result<()> {
        let is_flexible = options.flexible && problem.is_preconditioned();
        let iterations = match problem.is_preconditioned() && !is_flexible {
            true => options.basis_length(),
            false => options.cycle_length(),
        };
        let shape = Shape {
            len: problem.len,
            basis: iterations.saturating_add(1),
            preconditioned: if is_flexible { iterations } else { 0 },
        };
        let place = (choices.backend, problem.memory);
        let fits = |old: &Self| old.place == place && old.shape.covers(&shape);
        let kept = slot.take().filter(fits);
        let inherits = choices.reuse == Reuse::Auto && problem.memory == Memory::Host;
        let inherits = inherits && choices.backend != BackendChoice::Cuda;
        let resources = slot.insert(kept.map_or_else(|| Self::new(place, shape, inherits), Ok)?);
        resources.work.reserve_history(options)
    }

    fn new(place: (BackendChoice, Memory), shape: Shape, inherits: bool) -> Result<Self> {
        // SAFETY: hypre's objects exist, so MPI is running.
        let world = unsafe { Comm::from_raw(sys::lowsync_comm_world()) };
        let iterations = shape.basis - 1;
        let too_large = || Error::out_of_memory(Workspace::bytes(iterations));
        let spare = match inherits.then(|| Spare::take(shape)).flatten() {
            Some(spare) => spare,
            None => Spare {
                backend: backend::create(place.0, place.1, shape, world.rank())?,
                cycle: cycle::Workspace::default(),
                shape,
            },
        };
        Ok(Self {
            passes_on: inherits.then_some(spare.shape),
            vectors: VectorResources {
                backend: spare.backend,
                views: Views::new(),
                halo: Halo::default(),
                cycle: spare.cycle,
                stopwatch: match place {
                    // SAFETY: hypre has device vectors, and is timed only during a solve.
                    (_, Memory::Cuda) => Some(unsafe { Stopwatch::on_device() }),
                    (BackendChoice::Cuda, _) => Some(Stopwatch::on_host()),
                    _ => None,
                },
            },
            work: Workspace::new(iterations).ok_or_else(too_large)?,
            place,
            shape,
        })
    }

    /// Ends their use by this solver.
    pub fn release(self) {
        if let Some(shape) = self.passes_on {
            let VectorResources { backend, cycle, .. } = self.vectors;
            Spare {
                backend,
                cycle,
                shape,
            }
            .keep();
        }
    }
}

impl Views {
    pub fn new() -> Self {
        // SAFETY: it only allocates an empty header.
        Self(std::array::from_fn(|_| unsafe {
            sys::lowsync_view_create()
        }))
    }

    /// # Safety
    /// `input` and `output` hold as many values as the live vector `like`, in its kind of memory.
    pub unsafe fn show(
        &self,
        like: HYPRE_ParVector,
        input: *mut f64,
        output: *mut f64,
    ) -> (HYPRE_ParVector, HYPRE_ParVector) {
        for (view, values) in self.0.into_iter().zip([input, output]) {
            // SAFETY: the caller's promise.
            unsafe { sys::lowsync_view_point(view, like, values) };
        }
        self.0.into()
    }
}

impl Drop for Views {
    fn drop(&mut self) {
        for view in self.0 {
            // SAFETY: the view is ours, and owns no values.
            unsafe { sys::HYPRE_ParVectorDestroy(view) };
        }
    }
}
