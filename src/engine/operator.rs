//! The product with A, hypre's preconditioner, MPI's sums and a backend's sweeps, as one [`System`].

use hypre_sys::{self as sys, HYPRE_ParVector};

use super::{
    HeldTraps, Problem,
    resources::{VectorResources, Views},
    tags,
};
use crate::{
    amg::cycle::{Cycle, DeviceVectors, Vectors, Vote},
    backend::Backend,
    gpu::{Operation, Stopwatch},
    host::slices::cells_at,
    krylov::system::{Sweep, System, Vector},
    parcsr::{
        callback::Thrown,
        halo::{Halo, Parts},
        product::Distributed,
        sparse::Product,
    },
    types::CycleOwner,
};

pub(super) struct Operator<'a> {
    problem: &'a Problem,
    backend: &'a mut dyn Backend,
    views: &'a Views,
    halo: &'a mut Halo,
    /// If the preconditioner is BoomerAMG.
    cycle: Option<Cycle<'a>>,
    /// The product takes hypre's threads even where the sweeps were given fewer.
    product_threads: usize,
    traps: &'a mut HeldTraps,
    stopwatch: Option<&'a mut Stopwatch>,
}

impl<'a> Operator<'a> {
    pub fn new(
        problem: &'a Problem,
        vectors: &'a mut VectorResources,
        traps: &'a mut HeldTraps,
        threads: Option<usize>,
        vote: Option<Vote>,
    ) -> Self {
        // SAFETY: a plain query.
        let hypre_threads = unsafe { sys::lowsync_hypre_threads() } as usize;
        let (backend, threads) = (&mut *vectors.backend, threads.unwrap_or(hypre_threads));
        // SAFETY: `Problem` found b and x distinct, and the backend was made for their length.
        unsafe { backend.bind(problem.b_values, problem.x_values, threads) };
        // A solve that an exception ended has left its times.
        vectors.stopwatch.as_mut().map(Stopwatch::take);
        Self {
            problem,
            backend,
            views: &vectors.views,
            halo: &mut vectors.halo,
            // SAFETY: the engine counts each vote, and makes it with this workspace.
            cycle: vote.map(|vote| unsafe { Cycle::new(vote, &mut vectors.cycle) }),
            product_threads: threads.max(hypre_threads),
            traps,
            stopwatch: vectors.stopwatch.as_mut(),
        }
    }

    /// hypre's solvers begin with a product, which makes A's plan of exchanges and fits it to the
    /// vectors. Preconditioners rely on that, but a zero guess needs no such product. Collective.
    pub fn prepare_exchanges(&mut self) {
        // SAFETY: A is live.
        if unsafe { sys::lowsync_halo_components(self.problem.a) } != self.problem.components {
            self.residual(Vector::Solution, Vector::Basis(0));
        }
    }

    /// Readies the V-cycle, and returns the reductions that it took. Collective.
    pub fn start_cycle(&mut self) -> usize {
        let (problem, views) = (self.problem, self.views);
        // SAFETY: the comparison's vectors have b's rows, in b's kind of memory.
        let show = |input, output| unsafe { views.show(problem.b, input, output) };
        let cycle = self.cycle.as_mut();
        cycle.map_or(0, |cycle| {
            if cycle.is_on_device() {
                let room = [Vector::Scratch, Vector::Candidate].map(|it| self.backend.writable(it));
                // SAFETY: they are distinct, and hold nothing until the solve begins.
                return unsafe { cycle.start_on_device(problem.comm, room, show) };
            }
            cycle.threads = self.product_threads;
            cycle.start(problem.comm, show)
        })
    }

    pub fn cycle_owner(&self) -> Option<CycleOwner> {
        self.cycle.as_ref().map(Cycle::owner)
    }

    /// The norms by tag of the residual in column 0. Collective.
    pub fn residual_by_tag(&mut self, count: usize) -> Vec<f64> {
        let (r, _) = self.expose(Vector::Basis(0), Vector::Scratch);
        // SAFETY: the view is live.
        unsafe { tags::norms(self.problem.comm, r, count) }
    }

    /// Times `work` apart from the sweeps that were queued before it.
    fn timed(&mut self, operation: Operation, work: impl FnOnce(&mut Self)) {
        self.stopwatch.iter_mut().for_each(|it| it.start());
        work(self);
        self.stopwatch.iter_mut().for_each(|it| it.stop(operation));
    }

    /// Two of the backend's vectors, as hypre's.
    fn expose(&mut self, input: Vector, output: Vector) -> (HYPRE_ParVector, HYPRE_ParVector) {
        let (input, output) = (self.backend.readable(input), self.backend.writable(output));
        // SAFETY: the backend's vectors have b's length, in b's kind of memory.
        unsafe { self.views.show(self.problem.b, input, output) }
    }
}

/// Also after an exception from a callback, x holds the last accepted iterate.
impl Drop for Operator<'_> {
    fn drop(&mut self) {
        self.backend.finish();
        // SAFETY: x is live.
        unsafe { sys::lowsync_vector_touch(self.problem.x) };
    }
}

impl System for Operator<'_> {
    fn sweep(&mut self, sweep: Sweep<'_>) {
        self.backend.sweep(sweep);
    }

    fn multiply(&mut self, x: Vector, y: Vector) {
        let (x, y) = (self.backend.readable(x), self.backend.writable(y));
        // SAFETY: the vectors are live, distinct and fit A.
        self.timed(Operation::Matvec, |this| unsafe {
            let (problem, len) = (this.problem, this.problem.len);
            if let (Ok(()), Some(a)) = (problem.plainness(), Parts::of(problem.a)) {
                let (x, y) = (cells_at(x, len), cells_at(y, len));
                Distributed::in_place(&a).multiply(
                    this.halo,
                    Product::plain(x, y),
                    this.product_threads,
                );
            } else {
                let (x, y) = this.views.show(problem.b, x, y);
                sys::HYPRE_ParCSRMatrixMatvec(1.0, problem.a, x, 0.0, y);
            }
        });
    }

    fn residual(&mut self, x: Vector, r: Vector) {
        let (x, r) = self.expose(x, r);
        // SAFETY: the vectors are live, distinct and fit A.
        self.timed(Operation::Matvec, |this| unsafe {
            sys::lowsync_residual(this.problem.a, this.problem.b, x, r)
        });
    }

    fn is_preconditioned(&self) -> bool {
        self.problem.is_preconditioned()
    }

    fn precondition(&mut self, r: Vector, z: Vector, y: Option<Vector>) -> bool {
        let p = self
            .problem
            .preconditioner
            .expect("there is a preconditioner");
        if self.cycle.as_mut().is_some_and(Cycle::is_ready) {
            let y = y.filter(|_| p.matrix == self.problem.a);
            let (r, z) = (self.backend.readable(r), self.backend.writable(z));
            let product = y.map(|y| self.backend.writable(y));
            // SAFETY: the vectors are distinct, and have A's rows in the candidate's kind of memory.
            self.timed(Operation::Preconditioner, |this| unsafe {
                if let Some(cycle) = this.cycle.as_mut().filter(|it| it.is_on_device()) {
                    let (f, u, y) = (r, z, product);
                    return cycle.apply_on_device(DeviceVectors { f, u, y });
                }
                let cells = |first| cells_at(first, this.problem.len);
                let (f, u, y) = (cells(r), cells(z), product.map(cells));
                this.cycle
                    .iter_mut()
                    .for_each(|it| it.apply(Vectors { f, u, y }));
            });
            return y.is_some();
        }
        let (r, z) = self.expose(r, z);
        // SAFETY: the callback accepts vectors shaped as b. What it returns is hypre's sticky flag,
        // which may be an old error; a real failure shows in the next reduction or true residual.
        self.timed(Operation::Preconditioner, |this| unsafe {
            sys::lowsync_vector_clear(z);
            let apply = || sys::lowsync_call_solver(Some(p.apply), p.data, p.matrix, r, z);
            Thrown::propagate(this.traps.release_for(apply));
        });
        false
    }

    fn adapt(&mut self, iteration: usize, relative_residual: f64) {
        if let Some(p) = self.problem.preconditioner
            && p.modify.is_some()
        {
            let iteration = iteration as sys::HYPRE_Int;
            // SAFETY: the callback accepts its own data.
            Thrown::propagate(unsafe {
                let modify =
                    || sys::lowsync_call_modify(p.modify, p.data, iteration, relative_residual);
                self.traps.release_for(modify)
            });
        }
    }

    fn sum(&mut self, values: &mut [f64]) {
        self.problem.comm.sum(values);
    }

    fn sum_behind(&mut self, values: &mut [f64], work: &mut dyn FnMut(&mut dyn System)) {
        self.problem.comm.sum_behind(values, || work(self));
    }

    fn has_failed(&self) -> bool {
        self.backend.failure().is_some() || self.cycle.as_ref().is_some_and(Cycle::has_failed)
    }
}
