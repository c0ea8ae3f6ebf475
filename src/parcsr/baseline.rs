//! hypre's own solvers, to compare with.

use std::{
    ffi::c_void,
    time::{Duration, Instant},
};

use hypre_sys::*;

use super::{Location, Matrix, Preconditioner, Vector, local_count};
use crate::{
    gpu::{Operation, Stopwatch},
    types::{Counts, Options, Result, Times, error::require},
};

/// One of hypre's solvers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Baseline {
    /// GMRES with modified Gram-Schmidt.
    Gmres,
    /// COGMRES with one classical Gram-Schmidt pass, unrolled by 8.
    Cogmres,
}

/// What one of hypre's solvers did.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BaselineReport {
    /// What hypre claims, which can be wrong. [`Matrix::residual`] tells.
    pub claims_convergence: bool,
    /// Iterations taken.
    pub iterations: usize,
    /// The calls that it made, counted one by one.
    pub counts: Counts,
    /// From Create to Destroy. hypre does not set reductions apart, so `orthogonalization` is all
    /// the time outside the matvec and the preconditioner.
    pub times: Times,
}

impl Baseline {
    /// Whether hypre can run it there. COGMRES's batched inner products are host code.
    pub fn runs_in(self, location: Location) -> bool {
        (self, location) != (Self::Cogmres, Location::Device)
    }

    /// Creates the solver, solves from the guess in x, and destroys it. Collective.
    ///
    /// Options that only lowsync has are ignored, and so is the print level.
    ///
    /// # Errors
    ///
    /// If an option is out of range, the arguments are not split among the ranks alike, or hypre
    /// cannot [run the solver where they are](Self::runs_in).
    pub fn solve(
        self,
        options: &Options,
        a: &Matrix,
        preconditioner: Option<&mut Preconditioner>,
        b: &Vector,
        x: &mut Vector,
    ) -> Result<BaselineReport> {
        let restart = options.cycle_length();
        let check = || {
            require!(
                self.runs_in(a.comm().location()),
                1,
                "hypre runs COGMRES only in host memory"
            );
            options.validate()?;
            a.admit(b, x)?;
            preconditioner.as_ref().map_or(Ok(()), |m| m.admit(a))?;
            // hypre sizes its basis and its Hessenberg matrix in local integers.
            let entries = x
                .len()
                .max(restart)
                .saturating_mul(restart.saturating_add(1));
            local_count(entries, "basis entries")
        };
        a.comm().agree(check())?;

        let limit = |count| HYPRE_Int::try_from(count).unwrap_or(HYPRE_Int::MAX) as _;
        let mut settings = lowsync_settings {
            restart: limit(restart),
            min_iterations: limit(options.min_iterations),
            max_iterations: limit(options.max_iterations),
            tolerance: options.tolerance,
            absolute_tolerance: options.absolute_tolerance,
            convergence_factor: options.convergence_factor,
            relative_change: options.relative_change,
            skip_residual_check: options.skip_residual_check,
            ..Default::default()
        };
        if let Some(callbacks) = preconditioner.map(Preconditioner::callbacks) {
            settings.precond = Some(callbacks.apply);
            settings.precond_data = callbacks.data;
            settings.precond_matrix = callbacks.matrix;
        }
        let family = match self {
            Self::Gmres => LOWSYNC_GMRES,
            Self::Cogmres => LOWSYNC_COGMRES,
        };

        let mut stopwatch = match a.comm().location() {
            Location::Host => Stopwatch::on_host(),
            // SAFETY: the matrix borrows the runtime.
            Location::Device => unsafe { Stopwatch::on_device() },
        };
        let clock = lowsync_clock {
            start: Some(start_lap),
            stop: Some(stop_lap),
            data: (&raw mut stopwatch).cast(),
        };
        let (a, b, x, start) = (a.raw(), b.raw(), x.raw_mut(), Instant::now());
        // SAFETY: the objects are live and of one shape, and x and the preconditioner are ours.
        let tally = unsafe { lowsync_baseline_solve(family, settings, clock, a, b, x) };
        stopwatch.settle();
        let total = start.elapsed();
        // SAFETY: it touches only the flag, which a solve that does not converge raises.
        unsafe { HYPRE_ClearAllErrors() };
        Ok(BaselineReport::new(&tally, stopwatch.take(), total))
    }
}

unsafe extern "C" fn start_lap(stopwatch: *mut c_void) {
    // SAFETY: it is the one in `Baseline::solve`, which leaves it alone meanwhile.
    unsafe { &mut *stopwatch.cast::<Stopwatch>() }.start();
}

unsafe extern "C" fn stop_lap(stopwatch: *mut c_void, was_preconditioner: bool) {
    // SAFETY: as in `start_lap`.
    unsafe { &mut *stopwatch.cast::<Stopwatch>() }.stop(match was_preconditioner {
        true => Operation::Preconditioner,
        false => Operation::Matvec,
    });
}

impl BaselineReport {
    fn new(
        tally: &lowsync_tally,
        [matvec, preconditioner]: [Duration; 2],
        total: Duration,
    ) -> Self {
        Self {
            claims_convergence: tally.converged,
            iterations: tally.iterations,
            counts: Counts {
                reductions: tally.reductions,
                matvecs: tally.matvecs,
                preconditioner_applications: tally.precond_applications,
                ..Counts::default()
            },
            times: Times {
                orthogonalization: total.saturating_sub(matvec + preconditioner),
                matvec,
                preconditioner,
                total,
                ..Times::default()
            },
        }
    }
}
