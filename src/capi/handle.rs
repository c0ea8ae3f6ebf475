//! Setup and Solve on any of hypre's three GMRES objects, for the C API and the drop-in alike.

use std::{mem, ops::ControlFlow, ptr, sync::Once};

use hypre_sys::*;

use super::{
    arguments::{BUSY, NULL_SOLVER},
    flags, settings,
    state::State,
    types::{HYPRE_LowSyncMonitorFcn, HYPRE_LowSyncProgress, count},
    verdict::Verdict,
};
use crate::{
    engine::{self, Engine, Request, log},
    parcsr::{Callbacks, callback::Thrown},
    types::{Error, ErrorKind, Progress, Report, Result},
};

/// Who asks for a solve, which decides on its flag.
#[derive(Clone, Copy)]
pub(super) enum Caller {
    Api,
    DropIn {
        /// This rank wants the solve left to hypre, and the others do not know it.
        objects: bool,
    },
}

/// Prepares `solver` and its preconditioner for systems like this one.
///
/// # Safety
/// As for [`try_solve`].
pub(super) unsafe fn try_setup(
    solver: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
) -> Result<()> {
    let work = |call: &Call, engine: &mut Engine| {
        // MGR gives a smoother no vectors. Once the ranks agree on that, the work is Solve's.
        let deferral = Error::argument(3, "the right-hand side and the solution vector are null");
        let mut request = call.request(a, b, x);
        if !a.is_null() && b.is_null() && x.is_null() {
            request.options = request.options.and(Err(deferral.clone()));
        }
        // SAFETY: the caller vouches for the solver, and for the objects in the request.
        unsafe {
            lowsync_gmres_mark_set_up(solver, false);
            match engine.setup(request).inspect_err(|_| call.forget()) {
                Err(error) if error != deferral => return Err(error),
                _ => lowsync_gmres_mark_set_up(solver, true),
            }
        }
        flags::clear_message();
        Ok(())
    };
    // SAFETY: the caller vouches for all four.
    unsafe { enter(LOWSYNC_GMRES, solver, (a, b, x), true, work) }
}

/// Solves A·x = b, leaves the results where hypre's getters look, and raises the flag that its
/// end calls for. An error is the same on all ranks, and is left to the caller to raise.
///
/// # Safety
/// `solver` must be null or a live ParCSR solver of `family` with valid callbacks, and the others
/// null or live ParCSR objects.
pub(super) unsafe fn try_solve(
    caller: Caller,
    family: lowsync_family,
    solver: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
) -> Result<()> {
    let work = |call: &Call, engine: &mut Engine| {
        let (monitor, data) = call.state.monitor.get();
        // SAFETY: SetMonitor was given the function and its data together.
        let mut monitor =
            monitor.map(|_| move |progress| unsafe { watch(monitor, data, progress) });
        let mut request = Request {
            monitor: monitor.as_mut().map(|monitor| monitor as _),
            ..call.request(a, b, x)
        };
        if let Caller::DropIn { objects: true } = caller {
            let why = "the ranks differ in LOWSYNC_VARIANT=hypre, or it was set after Setup";
            request.options = Err(Error::new(ErrorKind::Configuration, why));
        }
        call.record(None);
        // SAFETY: the caller vouches for the objects in the request.
        let report = unsafe { engine.solve(request) }.inspect_err(|_| call.forget())?;
        // SAFETY: the engine has accepted `b`, and keeps the residual until the next `enter`.
        unsafe { call.publish(b, engine.residual().unwrap_or_default()) };
        call.record(Some(report));
        let verdict = match caller {
            Caller::Api => Verdict::of(&report, &call.settings),
            Caller::DropIn { .. } => {
                Verdict::for_drop_in(&report, &call.settings, family, engine.history())
            }
        };
        flags::raise_verdict(verdict, &report);
        // SAFETY: the engine has accepted all three.
        let is_first_rank =
            || unsafe { engine::communicator(a, b, x) }.is_some_and(|c| c.rank() == 0);
        if verdict == Verdict::Warning && is_first_rank() {
            warn(&report);
        }
        Ok(())
    };
    // SAFETY: the caller vouches for all five.
    unsafe { enter(family, solver, (a, b, x), false, work) }
}

/// # Safety
/// `monitor` is not null, and accepts `data`.
unsafe fn watch(
    monitor: HYPRE_LowSyncMonitorFcn,
    data: *mut std::ffi::c_void,
    progress: Progress,
) -> ControlFlow<()> {
    let (progress, mut result) = (HYPRE_LowSyncProgress::from(progress), 0);
    // SAFETY: the two types differ only in what a pointer is said to point to.
    Thrown::propagate(unsafe {
        let monitor = mem::transmute::<HYPRE_LowSyncMonitorFcn, lowsync_monitor_fn>(monitor);
        lowsync_call_monitor(monitor, data, (&raw const progress).cast(), &mut result)
    });
    match result {
        0 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    }
}

fn warn(report: &Report) {
    static WARNING: Once = Once::new();
    WARNING.call_once(|| {
        log::line(format_args!(
            "warning: a solve did not converge, and ended at a relative residual of {:.3e} after {} \
             iterations ({}): {}. hypre could report convergence here, so no error is flagged, and this \
             is printed only once",
            report.relative_residual,
            report.iterations,
            report.reason,
            report.reason.message(),
        ));
    });
}

/// Runs `work` with the solver's engine.
unsafe fn enter(
    family: lowsync_family,
    solver: HYPRE_Solver,
    (a, b, x): (HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_ParVector),
    is_setup: bool,
    work: impl FnOnce(&Call, &mut Engine) -> Result<()>,
) -> Result<()> {
    // The other ranks may have a good handle, so even a refusal goes through an engine.
    let refuse = |error| {
        let request = Request {
            a,
            b,
            x,
            options: Err(error),
            preconditioner: None,
            monitor: None,
            family,
        };
        // SAFETY: the caller vouches for the objects in the request.
        unsafe {
            match is_setup {
                true => Engine::new().setup(request),
                false => Engine::new().solve(request).map(drop),
            }
        }
    };
    if solver.is_null() {
        return refuse(Error::argument(1, NULL_SOLVER));
    }
    // SAFETY: the solver is live and of this family.
    let state = match unsafe { State::of(family, solver) } {
        Ok(state) => state,
        Err(error) => return refuse(error),
    };
    let Ok(mut engine) = state.engine.try_borrow_mut() else {
        return refuse(Error::argument(1, BUSY));
    };
    // SAFETY: as above. The engine may now free what the view shows.
    let settings = unsafe {
        lowsync_krylov_withdraw(family, solver, state.residual);
        lowsync_krylov_read(family, solver)
    };
    state.is_published.set(false);
    let call = Call {
        family,
        solver,
        state,
        settings,
    };
    work(&call, &mut engine)
}

/// A live solver, and its settings when the call began.
struct Call<'a> {
    family: lowsync_family,
    solver: HYPRE_Solver,
    state: &'a State,
    settings: lowsync_settings,
}

impl Call<'_> {
    fn request<'m>(
        &self,
        a: HYPRE_ParCSRMatrix,
        b: HYPRE_ParVector,
        x: HYPRE_ParVector,
    ) -> Request<'m> {
        let settings = &self.settings;
        let mut own = self.state.options.get();
        own.flexible |= self.family == LOWSYNC_FLEXGMRES;
        let modify = settings.modify_precond.or(self.state.modify.get());
        // SAFETY: a plain query. hypre calls the hook even without a preconditioner.
        let identity = modify.and(unsafe { lowsync_identity() });
        let preconditioner = settings.precond.or(identity).map(|apply| Callbacks {
            apply,
            setup: settings.precond_setup,
            data: settings.precond_data,
            matrix: settings.precond_matrix,
            modify,
            is_set_up: settings.set_up_by_hypre,
        });
        Request {
            a,
            b,
            x,
            options: settings::options(settings, own),
            preconditioner,
            monitor: None,
            family: self.family,
        }
    }

    /// Without a report the getters give 0 iterations, not converged, and NaN.
    fn record(&self, report: Option<Report>) {
        self.state.report.set(report);
        let iterations = report.map_or(0, |report| count(report.iterations));
        let converged = report.is_some_and(|report| report.converged());
        let residual = report.map_or(f64::NAN, |report| report.relative_residual);
        // SAFETY: the solver is live and of this family.
        unsafe { lowsync_krylov_record(self.family, self.solver, iterations, converged, residual) }
    }

    fn forget(&self) {
        self.record(None);
        // SAFETY: there are no values.
        unsafe { self.publish(ptr::null_mut(), ptr::null_mut()) };
    }

    /// # Safety
    /// `values` must be null, or as many as the live vector `like` has.
    unsafe fn publish(&self, like: HYPRE_ParVector, values: *mut f64) {
        let view = self.state.residual;
        // SAFETY: the solver is live and of this family, and `enter` withdrew the view.
        let taken = unsafe { lowsync_krylov_publish(self.family, self.solver, view, like, values) };
        self.state.is_published.set(taken);
    }
}
