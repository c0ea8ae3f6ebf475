//! BoomerAMG's Solve with lowsync's V-cycle, for callers other than lowsync's GMRES.
//!
//! The ranks agree at Setup that they will all come here. After that an application makes no
//! reduction: the V-cycle sends hypre's messages, so a rank whose settings have changed can run
//! hypre's by itself.

mod iteration;

use std::{
    cell::Cell,
    panic::{AssertUnwindSafe, catch_unwind},
};

use hypre_sys::{self as sys, HYPRE_Int, HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_Solver};
use iteration::Iteration;

use super::{abort, resources::Views};
use crate::{
    amg::{
        cycle::{Candidate, Cycle, Obstacle, Vectors, Vote, Workspace},
        hierarchy::{Driver, Hierarchy},
    },
    host::{
        slices::{Cells, address, cells, cells_at},
        traps::HeldTraps,
    },
    parcsr::{
        comm::Comm,
        halo::{Halo, Parts},
        sparse::Product,
    },
    types::{AmgCycle, CycleOwner, Error},
};

/// What passes from one call to the next, whichever handle it is for.
#[derive(Default)]
struct Scratch {
    cycle: Workspace,
    halo: Halo,
    vectors: Vec<f64>,
}

thread_local! {
    static SCRATCH: Cell<Option<Scratch>> = const { Cell::new(None) };
}

/// A call from an exit handler finds the thread's storage gone, and makes its own.
fn with_scratch<T>(work: impl FnOnce(&mut Scratch) -> T) -> T {
    let mut scratch = SCRATCH
        .try_with(Cell::take)
        .ok()
        .flatten()
        .unwrap_or_default();
    let result = work(&mut scratch);
    _ = SCRATCH.try_with(|slot| slot.set(Some(scratch)));
    result
}

pub(crate) fn free_scratch() {
    _ = SCRATCH.try_with(Cell::take);
}

/// A BoomerAMG handle that is set up, and the finest matrix that it is to use.
pub(crate) struct AmgCall<'a> {
    hierarchy: &'a Hierarchy,
    a: HYPRE_ParCSRMatrix,
    comm: Comm,
    rows: usize,
}

/// u = M⁻¹·f, with one V-cycle from zero.
pub(crate) struct Application<'a> {
    call: &'a AmgCall<'a>,
    /// `None` if this rank runs hypre's.
    cycle: Option<Cycle<'a>>,
    like: HYPRE_ParVector,
}

impl<'a> AmgCall<'a> {
    /// # Safety
    /// The handle and `a` are live while the result is.
    pub unsafe fn new(hierarchy: &'a Hierarchy, a: HYPRE_ParCSRMatrix) -> Self {
        // SAFETY: the caller's promise, and a matrix keeps its communicator.
        unsafe {
            let matrix = sys::lowsync_matrix_describe(a);
            let (comm, rows) = (Comm::from_raw(matrix.comm), matrix.local_rows as usize);
            Self {
                hierarchy,
                a,
                comm,
                rows,
            }
        }
    }

    fn candidate(&self, choice: AmgCycle, may_change: bool) -> Candidate {
        Candidate {
            is_on_device: false,
            amg: self.hierarchy.handle(),
            a: self.a,
            rows: self.rows,
            objection: Obstacle::first_of([(choice == AmgCycle::Hypre, Obstacle::Chosen)]),
            may_change,
            iterates: true,
            copies: self
                .hierarchy
                .copies()
                .filter(|_| choice != AmgCycle::InPlace),
        }
    }

    /// A V-cycle that all ranks have voted for, or else what stands against it. Collective.
    fn voted<'w>(&self, candidate: Candidate, workspace: &'w mut Workspace) -> Cycle<'w> {
        let views = Views::new();
        // SAFETY: the handle and the matrix stay unchanged while the cycle lives. It compares
        // itself with hypre's only if the handle is set up, and then its work vector fits A.
        unsafe {
            let vote = Vote::new(candidate, workspace).agree(self.comm);
            let mut cycle = Cycle::new(vote, workspace);
            let like = sys::lowsync_amg_finest_shape(self.hierarchy.handle());
            cycle.start(self.comm, |input, output| views.show(like, input, output));
            cycle
        }
    }

    /// Decides after a Setup whether its solves get lowsync's V-cycle. Collective.
    pub fn agree(&self, choice: AmgCycle) {
        let (_traps, _driver) = (HeldTraps::new(), self.hierarchy.drive(Driver::Lowsync));
        let candidate = Candidate {
            copies: None,
            ..self.candidate(choice, true)
        };
        let vote = || with_scratch(|scratch| self.voted(candidate, &mut scratch.cycle).owner());
        let owner = self.hierarchy.vote_once(choice, vote);
        self.hierarchy
            .set_cycle(owner, owner.cause().is_none().then_some(choice));
    }

    /// The choice that the ranks agreed on, if lowsync's V-cycle can serve a call with such vectors.
    /// hypre needs all that this looks at to be the same on all ranks.
    fn choice_for(&self, f: HYPRE_ParVector, u: HYPRE_ParVector) -> Option<AmgCycle> {
        let choice = self.hierarchy.agreed_cycle()?;
        // SAFETY: all are live.
        let (tolerance, is_readable, [f, u]) = unsafe {
            (
                sys::lowsync_iteration_of(sys::LOWSYNC_BOOMERAMG, self.hierarchy.handle())
                    .tolerance,
                Parts::of(self.a).is_some(),
                [f, u].map(|v| sys::lowsync_vector_describe(v)),
            )
        };
        let obstacle = Obstacle::first_of([
            // With a tolerance, hypre lets the ranks differ in this, so the iteration asks them all.
            (self.reports() && tolerance <= 0.0, Obstacle::Printing),
            (f.components != 1 || u.components != 1, Obstacle::Components),
            (
                f.memory != sys::LOWSYNC_MEMORY_HOST || u.memory != f.memory,
                Obstacle::Device,
            ),
            (!is_readable, Obstacle::Storage),
        ]);
        let outcome = obstacle.map_err(|it| self.refuse(it, choice));
        outcome.ok().map(|()| choice)
    }

    fn reports(&self) -> bool {
        // SAFETY: the handle is live.
        unsafe { sys::lowsync_amg_settings_of(self.hierarchy.handle()) }.reports
    }

    fn refuse(&self, obstacle: Obstacle, choice: AmgCycle) {
        self.hierarchy
            .set_cycle(CycleOwner::new(Err(obstacle.text())), Some(choice));
    }

    /// Lends `work` the V-cycle. A whole solve on a kept hierarchy is worth a vote, which allows
    /// fewer exchanges and mixed precision.
    fn with_application<T>(
        &self,
        choice: AmgCycle,
        is_whole_solve: bool,
        like: HYPRE_ParVector,
        workspace: &mut Workspace,
        work: impl FnOnce(&mut Application) -> T,
    ) -> T {
        let _driver = self.hierarchy.drive(Driver::Lowsync);
        let traps = HeldTraps::new();
        let cycle = match is_whole_solve && self.hierarchy.copies().is_some() {
            true => Ok(self.voted(self.candidate(choice, false), workspace)),
            // SAFETY: the program does not run while the cycle lives.
            false => unsafe { Cycle::local(self.candidate(choice, true), workspace) },
        };
        drop(traps);
        let owner = cycle
            .as_ref()
            .map_or_else(|it| CycleOwner::new(Err(it.text())), Cycle::owner);
        self.hierarchy.set_cycle(owner, Some(choice));
        let cycle = cycle.ok().filter(|_| owner.cause().is_none());
        work(&mut Application {
            call: self,
            cycle,
            like,
        })
    }

    /// Runs `solve` with a preconditioner that is one V-cycle of lowsync's, a product with A, and
    /// the data of both. It returns false instead if that cannot serve. Collective.
    ///
    /// # Safety
    /// b and x are live and fit A. The preconditioner gets such vectors, and a cleared output.
    pub unsafe fn precondition(
        &self,
        [b, x]: [HYPRE_ParVector; 2],
        solve: impl FnOnce(sys::HYPRE_PtrToParSolverFcn, sys::lowsync_matvec_fn, HYPRE_Solver),
    ) -> bool {
        // SAFETY: the handle is live.
        let iterates = unsafe { sys::lowsync_amg_settings_of(self.hierarchy.handle()) }.iterates;
        let Some(choice) = self.choice_for(b, x).filter(|_| !iterates) else {
            return false;
        };
        with_scratch(|scratch| {
            self.with_application(choice, true, b, &mut scratch.cycle, |application| {
                solve(
                    Some(apply_for_hypre),
                    Some(multiply_for_hypre),
                    (&raw mut *application).cast(),
                );
            })
        });
        true
    }

    /// What `HYPRE_BoomerAMGSolve` does. It returns false instead if lowsync's V-cycle cannot serve.
    /// Collective.
    ///
    /// # Safety
    /// f and u are live, distinct and fit A.
    pub unsafe fn solve(
        &self,
        f: HYPRE_ParVector,
        u: HYPRE_ParVector,
        is_whole_solve: bool,
    ) -> bool {
        let Some(choice) = self.choice_for(f, u) else {
            return false;
        };
        let has_solved = with_scratch(|scratch| {
            let (halo, vectors) = (&mut scratch.halo, &mut scratch.vectors);
            vectors.resize(vectors.len().max(2 * self.rows), 0.0);
            let (r, z) = cells(vectors)[..2 * self.rows].split_at(self.rows);
            // SAFETY: the caller's promise.
            let (a, values) = unsafe { (Parts::of(self.a), [f, u].map(|v| self.values(v))) };
            let a = a.expect("it was read before");
            self.with_application(
                choice,
                is_whole_solve,
                f,
                &mut scratch.cycle,
                |application| {
                    let _traps = HeldTraps::new();
                    let [f, u] = values;
                    Iteration {
                        application,
                        a,
                        halo,
                        f,
                        u,
                        r,
                        z,
                    }
                    .run()
                },
            )
        });
        match has_solved {
            // SAFETY: u is live.
            true => unsafe { sys::lowsync_vector_touch(u) },
            false => self.refuse(Obstacle::Printing, choice),
        }
        has_solved
    }

    /// hypre has called, so a panic could neither unwind nor reach the other ranks.
    fn or_abort(&self, work: impl FnOnce()) {
        if let Err(payload) = catch_unwind(AssertUnwindSafe(work)) {
            abort(self.comm, &Error::from_panic(&*payload));
        }
    }

    /// # Safety
    /// `v` is a live host vector that fits A.
    unsafe fn values<'v>(&self, v: HYPRE_ParVector) -> Cells<'v> {
        // SAFETY: the caller's promise.
        unsafe { cells_at(sys::lowsync_vector_describe(v).data, self.rows) }
    }
}

impl Application<'_> {
    /// The vectors are distinct, and have A's rows. Collective.
    fn apply(&mut self, f: Cells<'_>, u: Cells<'_>) {
        // SAFETY: the cycle is ready, and the vectors fit it.
        unsafe {
            if let Some(cycle) = &mut self.cycle {
                return cycle.apply(Vectors { f, u, y: None });
            }
            let views = Views::new();
            let (f, u) = views.show(self.like, address(f), address(u));
            sys::lowsync_amg_reference(self.call.hierarchy.handle(), self.call.a, f, u);
        }
    }
}

unsafe extern "C" fn apply_for_hypre(
    application: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    f: HYPRE_ParVector,
    u: HYPRE_ParVector,
) -> HYPRE_Int {
    // SAFETY: `precondition` gave hypre this function with an `Application`, and vouches for the rest.
    unsafe {
        let application = &mut *application.cast::<Application>();
        let (call, _traps) = (application.call, HeldTraps::new());
        let amg = call.hierarchy.handle();
        // hypre 3 may have a matrix of its own for the preconditioner.
        if a != call.a {
            return sys::HYPRE_BoomerAMGSolve(amg, a, f, u);
        }
        call.or_abort(|| application.apply(call.values(f), call.values(u)));
        sys::lowsync_vector_touch(u);
        sys::lowsync_amg_record_solve(amg, a, 1, false, 0.0);
        sys::HYPRE_GetError()
    }
}

/// y = α·A·x + β·y. Residuals stay with hypre's matvec, which thus checks the answer.
unsafe extern "C" fn multiply_for_hypre(
    application: HYPRE_Solver,
    alpha: f64,
    a: HYPRE_ParCSRMatrix,
    x: HYPRE_ParVector,
    beta: f64,
    y: HYPRE_ParVector,
) -> HYPRE_Int {
    // SAFETY: as for `apply_for_hypre`.
    unsafe {
        let Application { call, cycle, .. } = &mut *application.cast::<Application>();
        let Some(cycle) = cycle
            .as_mut()
            .filter(|_| (alpha, beta, a) == (1.0, 0.0, call.a))
        else {
            return sys::HYPRE_ParCSRMatrixMatvec(alpha, a, x, beta, y);
        };
        let _traps = HeldTraps::new();
        call.or_abort(|| cycle.multiply(Product::plain(call.values(x), call.values(y))));
        sys::lowsync_vector_touch(y);
        sys::HYPRE_GetError()
    }
}
