//! A solve by one of hypre's own iterations, with a hierarchy that may be of another matrix.
//!
//! The solver gets only the iterations that the hierarchy is worth, and true residuals judge the
//! outcome. If that is bad, the solve runs again from the program's guess, on a hierarchy of its own.
//! The program then sees exactly what it would have seen without reuse.

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_Solver, lowsync_family};

use super::{Course, Need, Setup, Terms, VectorCopy};
use crate::{
    amg::hierarchy::{Driver, Hierarchy},
    host::traps::HeldTraps,
};

/// One of hypre's solvers, with BoomerAMG inside, and the arguments of its Solve.
pub(crate) struct Watched {
    pub family: lowsync_family,
    pub solver: HYPRE_Solver,
    pub a: HYPRE_ParCSRMatrix,
    /// With the same b and x.
    pub amg: Setup,
}

/// The norms before a solve.
struct Start {
    residual: f64,
    /// What the solver's tolerance is relative to.
    reference: f64,
    threshold: f64,
    /// Room for a residual, unless the solver's own norms are true ones.
    scratch: Option<VectorCopy>,
}

impl Watched {
    /// Solves by one or two calls of `run`, which is the solver's own Solve. Collective.
    ///
    /// # Safety
    /// The fields are live, and fit that Solve.
    pub unsafe fn solve(&self, hierarchy: &Hierarchy, run: &mut dyn FnMut()) {
        let need = match self.iteration().is_preconditioned_norm {
            true => Need::LikeRows,
            false => Need::Rescue,
        };
        hierarchy.prepare_for(need, &self.amg);
        let _driver = hierarchy.drive(Driver::Watched);
        if !hierarchy.wants_course() {
            return run();
        }
        let start = self.start();
        if let Some(terms) = hierarchy.terms().filter(|_| start.residual.is_finite()) {
            // SAFETY: x is live.
            let guess = unsafe { VectorCopy::of(self.amg.x) };
            if let Some(course) = self.attempt(&start, terms, run) {
                return hierarchy.settle(course);
            }
            // SAFETY: it is the same x.
            unsafe { guess.restore(self.amg.x) };
            hierarchy.rescue(&self.amg);
        }
        run();
        let _traps = HeldTraps::new();
        self.course(&start)
            .inspect(|&course| hierarchy.settle(course));
    }

    fn iteration(&self) -> sys::lowsync_iteration {
        // SAFETY: the solver is live and of this family.
        unsafe { sys::lowsync_iteration_of(self.family, self.solver) }
    }

    fn start(&self) -> Start {
        let (_traps, it) = (HeldTraps::new(), self.iteration());
        if self.family == sys::LOWSYNC_BOOMERAMG {
            // It does not tell its first residual, so that counts as the reference.
            return Start {
                residual: 1.0,
                reference: 1.0,
                threshold: it.tolerance,
                scratch: None,
            };
        }
        // SAFETY: b is live.
        let scratch = unsafe { VectorCopy::of(self.amg.b) };
        let (rhs, residual) = (norm(self.amg.b), self.residual(&scratch));
        let reference = if it.is_relative_to_start || rhs == 0.0 {
            residual
        } else {
            rhs
        };
        Start {
            residual,
            reference,
            threshold: (it.tolerance * reference).max(it.absolute_tolerance),
            scratch: Some(scratch),
        }
    }

    /// Runs within the terms. If that goes badly it returns `None`, and has raised no error.
    fn attempt(&self, start: &Start, terms: Terms, run: &mut dyn FnMut()) -> Option<Course> {
        let (_traps, it) = (HeldTraps::new(), self.iteration());
        let needed = (start.residual / start.threshold).ln();
        let allowed = terms
            .allowance()
            .map_or(usize::MAX, |it| it.iterations_for(needed));
        let allowed = it.min_iterations.saturating_add_unsigned(allowed as u64);
        // SAFETY: the solver is live and of this family, and gets its limit back.
        let (course, errors) = unsafe {
            let (old_errors, limit) = (sys::lowsync_swap_errors(0), allowed.min(it.max_iterations));
            sys::lowsync_iteration_set_limit(self.family, self.solver, limit);
            run();
            let course = self.course(start);
            sys::lowsync_iteration_set_limit(self.family, self.solver, it.max_iterations);
            (course, sys::lowsync_swap_errors(old_errors))
        };
        let is_good = |&course: &Course| match start.threshold > 0.0 {
            true => course.gain >= needed || terms.is_as_true(course),
            false => course.iterations == 0 || terms.is_as_good(course),
        };
        let course = course.filter(is_good)?;
        // SAFETY: it only sets the flag. A smoother's error stays the program's to see.
        unsafe { sys::lowsync_swap_errors(errors | sys::HYPRE_GetError()) };
        Some(course)
    }

    /// `None` if the solve failed. Collective.
    fn course(&self, start: &Start) -> Option<Course> {
        let it = self.iteration();
        let reported = it.relative_residual * start.reference;
        let residual = start
            .scratch
            .as_ref()
            .map_or(reported, |scratch| self.residual(scratch));
        // For b = 0, PCG returns x = 0 at once, and leaves the last solve's results standing.
        let iterations = if residual == 0.0 { 0 } else { it.iterations };
        let had_nothing_to_do = iterations == 0 && residual <= start.threshold;
        let has_ended_well = it.converged || had_nothing_to_do || start.threshold == 0.0;
        (has_ended_well && residual.is_finite()).then(|| Course {
            iterations: iterations as usize,
            gain: (start.residual / residual).ln().min(f64::MAX),
            understatement: residual / reported.max(start.threshold),
        })
    }

    /// ‖b − Ax‖. Collective.
    fn residual(&self, scratch: &VectorCopy) -> f64 {
        // SAFETY: the vectors are live, distinct and fit A.
        unsafe { sys::lowsync_residual(self.a, self.amg.b, self.amg.x, scratch.raw()) };
        norm(scratch.raw())
    }
}

fn norm(v: HYPRE_ParVector) -> f64 {
    let mut square = 0.0;
    // SAFETY: the callers pass live vectors.
    unsafe { sys::HYPRE_ParVectorInnerProd(v, v, &mut square) };
    square.sqrt()
}
