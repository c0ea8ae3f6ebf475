//! The one path from hypre's objects to GMRES, shared by the C API, the drop-in and the Rust API.

mod agreement;
pub(crate) mod log;
mod operator;
mod problem;
mod resources;

use std::{
    ops::ControlFlow,
    panic::{AssertUnwindSafe, catch_unwind},
    time::Instant,
};

use hypre_sys::{HYPRE_ParCSRMatrix, HYPRE_ParVector};
use log::Log;
use operator::Operator;
use problem::Problem;
use resources::Resources;

use crate::{
    host::traps::HeldTraps,
    krylov::system::Vector,
    parcsr::{Callbacks, comm::Comm},
    types::{
        Error, Options, Progress, Report, Result,
        environment::{Choices, Environment},
    },
};

pub(crate) type Monitor<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;

/// The arguments of a setup or a solve, none of them checked yet.
pub(crate) struct Request<'a> {
    pub a: HYPRE_ParCSRMatrix,
    pub b: HYPRE_ParVector,
    pub x: HYPRE_ParVector,
    /// An error here reaches all ranks, like any other.
    pub options: Result<Options>,
    pub preconditioner: Option<Callbacks>,
    pub monitor: Option<Monitor<'a>>,
}

/// A request that every rank has accepted.
struct Plan {
    problem: Problem,
    options: Options,
    choices: Choices,
    /// Some rank's backend can fail during the solve.
    is_fallible: bool,
}

pub(crate) struct Engine {
    environment: Environment,
    reports_errors: bool,
    resources: Option<Resources>,
    /// The global and local rows that the preconditioner was last set up for.
    set_up_for: Option<(usize, usize)>,
    residual: Option<*mut f64>,
}

impl Engine {
    pub fn new() -> Self {
        Self {
            environment: Environment::read(),
            reports_errors: false,
            resources: None,
            set_up_for: None,
            residual: None,
        }
    }

    /// An engine whose first rank also prints errors, for callers that may ignore a return code.
    pub fn reporting_errors() -> Self {
        let mut engine = Self::new();
        engine.reports_errors = true;
        engine
    }

    /// The last solve's progress.
    pub fn history(&self) -> &[Progress] {
        self.resources.as_ref().map_or(&[], |r| r.work.history())
    }

    /// The last solve's b − Ax, shaped and placed as b, until the next setup or solve.
    pub fn residual(&self) -> Option<*mut f64> {
        self.residual
    }

    /// Allocates what a solve needs, and sets up the preconditioner. Collective.
    ///
    /// # Safety
    /// Each pointer in `request` is null or a live hypre object, and its callbacks accept them.
    pub unsafe fn setup(&mut self, request: Request<'_>) -> Result<()> {
        // SAFETY: the caller's promise.
        unsafe { self.run(request, true, |_, _, _| Ok(())) }
    }

    /// Solves A·x = b from the guess in x, after any setup that is missing. Collective.
    ///
    /// # Safety
    /// As for [`setup`](Self::setup).
    pub unsafe fn solve(&mut self, request: Request<'_>) -> Result<Report> {
        let start = Instant::now();
        let solve = |engine: &mut Self, plan: Plan, monitor| {
            let mut report = engine.iterate(&plan, monitor)?;
            report.times.total = start.elapsed();
            if plan.choices.verbose && plan.problem.comm.rank() == 0 {
                log::summary(&report);
            }
            Ok(report)
        };
        // SAFETY: the caller's promise.
        unsafe { self.run(request, false, solve) }
    }

    /// Does `work` once all ranks have accepted the request.
    unsafe fn run<'a, T>(
        &mut self,
        mut request: Request<'a>,
        is_setup: bool,
        work: impl FnOnce(&mut Self, Plan, Option<Monitor<'a>>) -> Result<T>,
    ) -> Result<T> {
        self.residual = None;
        if let Some(resources) = &mut self.resources {
            resources.work.clear_history();
        }
        // SAFETY: the pointers are null or live.
        let comm = unsafe { problem::communicator(&request) };
        let attempt = AssertUnwindSafe(|| {
            // SAFETY: as above.
            let plan = unsafe { self.prepare(&request, comm, is_setup) }?;
            work(self, plan, request.monitor.take())
        });
        let result = catch_unwind(attempt).unwrap_or_else(|payload| {
            let error = Error::from_panic(&*payload);
            // The other ranks may be in any collective call, so none could tell them.
            if let Some(comm) = comm.filter(|comm| comm.size() > 1) {
                log::line(format_args!("{error}; aborting the job"));
                comm.abort();
            }
            Err(error)
        });
        let speaks = || self.reports_errors && comm.is_none_or(|comm| comm.rank() == 0);
        if let Err(error) = &result
            && speaks()
        {
            log::line(format_args!("error: {error}"));
        }
        result
    }

    unsafe fn prepare(
        &mut self,
        request: &Request<'_>,
        comm: Option<Comm>,
        is_setup: bool,
    ) -> Result<Plan> {
        // SAFETY: the pointers are null or live.
        let local = unsafe { self.prepare_locally(request) };
        let Some(comm) = comm else { return local };

        let is_ours = request.preconditioner.is_some_and(|p| !p.is_set_up);
        let is_stale = |plan: &Plan| self.set_up_for != Some(plan.problem.size());
        let needs_setup = is_ours && local.as_ref().is_ok_and(is_stale);
        let (plan, needs_setup) = agreement::reach(comm, local, needs_setup)?;
        if (is_setup || needs_setup) && request.preconditioner.is_some() {
            plan.problem.set_up_preconditioner();
            self.set_up_for = Some(plan.problem.size());
        }
        Ok(plan)
    }

    unsafe fn prepare_locally(&mut self, request: &Request<'_>) -> Result<Plan> {
        let mut options = request.options.clone()?;
        // SAFETY: the pointers are null or live, and the plan ends with the request.
        let problem = unsafe { Problem::new(request) }?;
        options.validate()?;
        options.flexible |= request.preconditioner.is_some_and(|p| p.modify.is_some());
        let choices = self.environment.resolve(&options)?;
        let resources = Resources::provide(&mut self.resources, &problem, &options, choices)?;
        Ok(Plan {
            is_fallible: resources.machinery.backend.is_fallible(),
            problem,
            options,
            choices,
        })
    }

    fn iterate(&mut self, plan: &Plan, monitor: Option<Monitor<'_>>) -> Result<Report> {
        let (comm, options) = (plan.problem.comm, &plan.options);
        let resources = self.resources.as_mut().expect("a plan has its resources");
        let Resources {
            machinery, work, ..
        } = resources;
        let print_level = usize::from(comm.rank() == 0) * options.print_level;
        let mut log = Log::new(print_level, monitor);

        let traps = &mut HeldTraps::new();
        let mut operator = Operator::new(&plan.problem, machinery, traps, plan.choices.threads);
        let outcome = work.solve(&mut operator, options, plan.choices.variant, &mut log);
        operator.finish();

        let backend = &mut machinery.backend;
        let (name, residual) = (backend.name(), backend.readable(Vector::Basis(0)));
        if plan.is_fallible {
            let verdict = comm.agree(backend.failure().cloned().map_or(Ok(()), Err));
            verdict.inspect_err(|_| self.resources = None)?;
        }
        let mut report = outcome.expect("only a fallible backend fails");
        report.backend = name;
        report.counts.reductions += 1 + usize::from(plan.is_fallible);
        log.finish(&report);
        self.residual = Some(residual);
        Ok(report)
    }
}
