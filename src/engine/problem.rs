//! A, b, x and the preconditioner, checked against each other.

use std::ptr::NonNull;

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix, HYPRE_ParVector};

use super::{Callbacks, Request};
use crate::{
    amg::{
        cycle::{Candidate, Obstacle},
        hierarchy::Hierarchy,
        reuse::{Setup, Survey},
    },
    backend::Memory,
    host::ledger::{SetupKind, Timer},
    parcsr::{callback::Thrown, comm::Comm, is_boomeramg},
    types::{AmgCycle, Result, Reuse, error::require},
};

/// Live hypre objects that fit together, for the length of one call.
pub(super) struct Problem {
    pub comm: Comm,
    pub a: HYPRE_ParCSRMatrix,
    pub b: HYPRE_ParVector,
    pub x: HYPRE_ParVector,
    /// Its matrix is never null.
    pub preconditioner: Option<Callbacks>,
    /// If that is BoomerAMG.
    pub hierarchy: Option<Hierarchy>,
    pub b_values: *mut f64,
    pub x_values: *mut f64,
    /// Values per vector on this rank, over all components.
    pub len: usize,
    pub components: usize,
    pub memory: Memory,
    matrix: sys::lowsync_matrix_info,
}

/// The communicator of the first argument that is there, so that a rank with a null one can still
/// tell the others.
///
/// # Safety
/// The pointers are null or live.
pub(crate) unsafe fn communicator(
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
) -> Option<Comm> {
    let vector = [b, x].into_iter().find(|v| !v.is_null());
    // SAFETY: only live objects are read, and they keep their communicator for the call.
    unsafe {
        let raw = match a.is_null() {
            true => sys::lowsync_vector_describe(vector?).comm,
            false => sys::lowsync_matrix_describe(a).comm,
        };
        Some(Comm::from_raw(raw))
    }
}

impl Problem {
    /// A setup takes only the shape of b and x, which may be one vector, or have no values yet.
    ///
    /// # Safety
    /// The request's pointers are null or outlive the result, and its callbacks accept them.
    pub unsafe fn new(request: &Request<'_>, is_setup: bool) -> Result<Self> {
        let &Request { a, b, x, .. } = request;
        require!(!a.is_null(), 2, "the matrix is null");
        require!(!b.is_null(), 3, "the right-hand side is null");
        require!(!x.is_null(), 4, "the solution vector is null");
        // SAFETY: all three are live, and so is the matrix's communicator.
        let (comm, matrix, [rhs, solution]) = unsafe {
            let matrix = sys::lowsync_matrix_describe(a);
            let vectors = [b, x].map(|v| sys::lowsync_vector_describe(v));
            (Comm::from_raw(matrix.comm), matrix, vectors)
        };
        check_matrix(&matrix)?;
        check_vector(3, "right-hand side", &rhs, &matrix)?;
        check_vector(4, "solution vector", &solution, &matrix)?;
        let (has, needs) = (solution.components, rhs.components);
        require!(
            has == needs,
            4,
            "the solution vector has {has} components, but the right-hand side has {needs}"
        );
        if !is_setup {
            check_values(&rhs, &solution)?;
        }

        let values = |data| NonNull::new(data).unwrap_or(NonNull::dangling()).as_ptr();
        let amg = (request.preconditioner).filter(|p| is_boomeramg(Some(p.apply), p.data));
        // SAFETY: the data is BoomerAMG's live handle.
        let hierarchy = amg.map(|p| unsafe { Hierarchy::of(p.data) });
        Ok(Self {
            hierarchy,
            comm,
            a,
            b,
            x,
            preconditioner: request.preconditioner.map(|p| Callbacks {
                matrix: if p.matrix.is_null() { a } else { p.matrix },
                ..p
            }),
            b_values: values(rhs.data),
            x_values: values(solution.data),
            len: len(&rhs),
            components: rhs.components as usize,
            memory: memory(rhs.memory),
            matrix,
        })
    }

    /// The global and the local rows.
    pub fn size(&self) -> (usize, usize) {
        (self.matrix.rows as usize, self.matrix.local_rows as usize)
    }

    pub fn is_preconditioned(&self) -> bool {
        self.preconditioner.is_some()
    }

    /// Without a setup function, as in the Rust API, reuse is not this solver's choice.
    pub fn has_setup(&self) -> bool {
        self.preconditioner.is_some_and(|p| p.setup.is_some())
    }

    /// A Setup of the preconditioner, if that is BoomerAMG. It must not outlive `self`.
    pub fn boomeramg(&self) -> Option<Setup> {
        let p = self.preconditioner?;
        // SAFETY: the preconditioner accepts these live objects.
        unsafe { Setup::of(Some(p.apply), p.data, p.matrix, self.b, self.x) }
    }

    /// Whether lowsync's own loops over A can take the vectors.
    pub fn plainness(&self) -> std::result::Result<(), Obstacle> {
        Obstacle::first_of([
            (self.memory != Memory::Host, Obstacle::Device),
            (self.components != 1, Obstacle::Components),
        ])
    }

    /// The preconditioner, if it is BoomerAMG.
    pub fn candidate(&self, choice: AmgCycle, has_monitor: bool) -> Option<Candidate> {
        let (p, hierarchy) = self.preconditioner.zip(self.hierarchy.as_ref())?;
        let is_on_device = self.memory == Memory::Cuda;
        Some(Candidate {
            amg: p.data,
            a: p.matrix,
            rows: self.len,
            is_on_device,
            objection: match choice {
                AmgCycle::Hypre => Err(Obstacle::Chosen),
                // Its speed on a GPU is unknown, so it runs there only on request.
                AmgCycle::Lowsync if is_on_device => Obstacle::first_of([
                    (has_monitor || p.modify.is_some(), Obstacle::Callback),
                    (self.components != 1, Obstacle::Components),
                ]),
                _ => self.plainness(),
            },
            may_change: has_monitor || p.modify.is_some(),
            iterates: false,
            copies: hierarchy.copies(),
        })
    }

    /// BoomerAMG's Setup, if that is the preconditioner's own.
    pub fn own_amg_setup(&self) -> Option<Setup> {
        // SAFETY: a plain comparison.
        let is_own = unsafe { sys::lowsync_is_boomeramg_setup(self.preconditioner?.setup) };
        self.boomeramg().filter(|_| is_own)
    }

    /// `survey` is summed over the ranks already.
    pub fn set_up_preconditioner(&self, reuse: Reuse, survey: Option<Survey>) {
        if let (Some(setup), Some(hierarchy)) = (self.own_amg_setup(), &self.hierarchy) {
            return match survey {
                Some(survey) => hierarchy.set_up_after(survey, &setup, reuse),
                None => hierarchy.set_up(&setup, reuse),
            };
        }
        let Some(p) = self.preconditioner.filter(|p| p.setup.is_some()) else {
            return;
        };
        let timer = Timer::start();
        // SAFETY: the callback accepts these live objects. What it returns is hypre's sticky flag,
        // which may be an old error, and reaches the caller anyway.
        Thrown::propagate(unsafe {
            sys::lowsync_call_solver(p.setup, p.data, p.matrix, self.b, self.x)
        });
        timer.end_setup(p.data.addr(), SetupKind::Other);
    }
}

fn len(vector: &sys::lowsync_vector_info) -> usize {
    (vector.local_rows * vector.components) as usize
}

fn check_matrix(a: &sys::lowsync_matrix_info) -> Result<()> {
    let (rows, columns) = (a.rows, a.columns);
    require!(
        rows == columns,
        2,
        "the matrix is {rows} by {columns}, not square"
    );
    let (rows, columns) = (a.local_rows, a.local_columns);
    require!(
        rows == columns,
        2,
        "a rank owns {rows} rows of the matrix but {columns} columns; partition both alike"
    );
    Ok(())
}

fn check_vector(
    position: u8,
    name: &str,
    v: &sys::lowsync_vector_info,
    a: &sys::lowsync_matrix_info,
) -> Result<()> {
    let (has, needs) = (v.rows, a.rows);
    require!(
        has == needs,
        position,
        "the {name} has {has} rows, but the matrix has {needs}"
    );
    let (has, needs) = (v.local_rows, a.local_rows);
    require!(
        has == needs,
        position,
        "a rank owns {has} rows of the {name} but {needs} of the matrix; partition both alike"
    );
    Ok(())
}

fn check_values(b: &sys::lowsync_vector_info, x: &sys::lowsync_vector_info) -> Result<()> {
    for (position, name, v) in [(3, "right-hand side", b), (4, "solution vector", x)] {
        let has_values = !v.data.is_null() || len(v) == 0;
        require!(has_values, position, "the {name} was never initialized");
    }
    require!(
        b.interleaved == x.interleaved,
        4,
        "b and x store their components in different orders"
    );
    require!(
        b.memory == x.memory,
        4,
        "one of b and x is on the host, and the other on a device"
    );
    let distance = b.data.addr().abs_diff(x.data.addr());
    require!(
        distance >= 8 * len(b),
        4,
        "b and x share their values; solve into another vector"
    );
    Ok(())
}

fn memory(memory: sys::lowsync_memory) -> Memory {
    match memory {
        sys::LOWSYNC_MEMORY_HOST => Memory::Host,
        sys::LOWSYNC_MEMORY_CUDA => Memory::Cuda,
        sys::LOWSYNC_MEMORY_HIP => Memory::Foreign("HIP"),
        sys::LOWSYNC_MEMORY_SYCL => Memory::Foreign("SYCL"),
        _ => Memory::Foreign("OpenMP or other"),
    }
}
