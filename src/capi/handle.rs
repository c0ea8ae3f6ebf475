//! Setup and Solve on any of hypre's three GMRES objects, for the C API and the drop-in alike.

use std::{ops::ControlFlow, ptr};

use hypre_sys::*;

use super::{
    arguments::{BUSY, NULL_SOLVER},
    flags, settings,
    state::State,
    types::count,
};
use crate::{
    engine::{Engine, Request},
    parcsr::Callbacks,
    types::{Error, Progress, Report, Result},
};

/// Prepares `solver` and its preconditioner for systems like this one.
///
/// # Safety
/// As for [`try_solve`].
pub(super) unsafe fn try_setup(
    family: lowsync_family,
    solver: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
) -> Result<()> {
    let work = |call: &Call, engine: &mut Engine| {
        // SAFETY: the caller vouches for the objects in the request.
        unsafe { engine.setup(call.request(a, b, x)) }.inspect_err(|_| call.forget())?;
        flags::clear_message();
        Ok(())
    };
    // SAFETY: the caller vouches for all five.
    unsafe { enter(family, solver, a, b, x, work) }
}

/// Solves A·x = b, leaves the results where hypre's getters look, and raises the flag that its
/// end calls for. An error is the same on all ranks, and is left to the caller to raise. It has
/// been printed only if the C API knows the handle.
///
/// # Safety
/// `solver` must be null or a live ParCSR solver of `family` with valid callbacks, and the others
/// null or live ParCSR objects.
pub(crate) unsafe fn try_solve(
    family: lowsync_family,
    solver: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
) -> Result<()> {
    let work = |call: &Call, engine: &mut Engine| {
        let (monitor, data) = call.state.monitor.get();
        let mut monitor = monitor.map(|monitor| {
            // SAFETY: SetMonitor was given the function and its data together.
            move |progress: Progress| match unsafe { monitor(data, &progress.into()) } {
                0 => ControlFlow::Continue(()),
                _ => ControlFlow::Break(()),
            }
        });
        let request = Request {
            monitor: monitor.as_mut().map(|monitor| monitor as _),
            ..call.request(a, b, x)
        };
        call.record(None);
        // SAFETY: the caller vouches for the objects in the request.
        let report = unsafe { engine.solve(request) }.inspect_err(|_| call.forget())?;
        // SAFETY: the engine has accepted `b`, and keeps the residual until the next `enter`.
        unsafe { call.publish(b, engine.residual().unwrap_or_default()) };
        call.record(Some(report));
        flags::raise_outcome(&report, call.settings.quiet_limit);
        Ok(())
    };
    // SAFETY: the caller vouches for all five.
    unsafe { enter(family, solver, a, b, x, work) }
}

/// Runs `work` with the solver's engine.
unsafe fn enter(
    family: lowsync_family,
    solver: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
    work: impl FnOnce(&Call, &mut Engine) -> Result<()>,
) -> Result<()> {
    // The other ranks may have a good handle, so even a refusal goes through an engine.
    let refuse = |why| {
        let request = Request {
            a,
            b,
            x,
            options: Err(Error::argument(1, why)),
            preconditioner: None,
            monitor: None,
        };
        // SAFETY: the caller vouches for the objects in the request.
        unsafe { Engine::reporting_errors().setup(request) }
    };
    if solver.is_null() {
        return refuse(NULL_SOLVER);
    }
    // SAFETY: the solver is live and of this family.
    let state = unsafe { State::of(family, solver, Engine::new) };
    let Ok(mut engine) = state.engine.try_borrow_mut() else {
        return refuse(BUSY);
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
        let preconditioner = settings.precond.map(|apply| Callbacks {
            apply,
            setup: settings.precond_setup,
            data: settings.precond_data,
            matrix: settings.precond_matrix,
            modify: settings.modify_precond.or(self.state.modify.get()),
            is_set_up: settings.set_up_by_hypre,
        });
        Request {
            a,
            b,
            x,
            options: settings::options(settings, own),
            preconditioner,
            monitor: None,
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
