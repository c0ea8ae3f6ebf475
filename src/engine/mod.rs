//! The one path from hypre's objects to GMRES, shared by the C API, the drop-in and the Rust API.

mod agreement;
mod amg_solve;
pub(crate) mod log;
mod operator;
mod problem;
mod rescue;
mod resources;
pub(crate) mod summary;
mod tags;

use std::{
    ops::ControlFlow,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
};

pub(crate) use amg_solve::{AmgCall, free_scratch};
use hypre_sys::{self as sys, HYPRE_ParCSRMatrix, HYPRE_ParVector};
use log::Log;
use operator::Operator;
use problem::Problem;
pub(crate) use problem::communicator;
use resources::Resources;

use crate::{
    amg::{
        cycle::{Candidate, Vote},
        hierarchy::Hierarchy,
        reuse::{self, Survey},
    },
    host::{
        ledger::{Solve, SolveKind, Timer},
        traps::HeldTraps,
    },
    krylov::system::{System, Vector},
    parcsr::{Callbacks, callback::Thrown, comm::Comm},
    types::{
        AmgCycle, Error, Options, Progress, Report, Result, Reuse,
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
    /// The solver of hypre's whose printing to follow.
    pub family: sys::lowsync_family,
}

/// A request that every rank has accepted.
struct Plan {
    problem: Problem,
    options: Options,
    choices: Choices,
    /// Some rank's backend can fail during the solve.
    is_fallible: bool,
    needs_setup: bool,
    table: sys::lowsync_table,
    /// The tags whose norms some rank asks to print.
    printed_tags: usize,
    /// On whose V-cycle runs, in a solve with BoomerAMG.
    vote: Option<Vote>,
}

/// The preconditioner as it now stands, if it is BoomerAMG.
fn candidate(problem: &Problem, choices: Choices, has_monitor: bool) -> Option<Candidate> {
    let mut candidate = problem.candidate(choices.amg_cycle, has_monitor)?;
    let is_in_place = choices.amg_cycle == AmgCycle::InPlace
        || (problem.has_setup() && choices.reuse != Reuse::Auto)
        // A callback could call Setup, and so leave the copies behind.
        || candidate.may_change;
    candidate.copies.take_if(|_| is_in_place);
    Some(candidate)
}

fn ledger_entry(family: sys::lowsync_family, problem: &Problem, report: &Report) -> Solve {
    let apply = problem.preconditioner.map(|p| p.apply);
    let data = problem
        .preconditioner
        .map_or(std::ptr::null_mut(), |p| p.data);
    // SAFETY: the two belong together.
    let kind = unsafe { summary::kind_of(family, apply, data) };
    Solve {
        kind: SolveKind {
            is_ours: true,
            ..kind
        },
        preconditioner: data.addr(),
        iterations: report.iterations,
        cycle: report.amg_cycle,
        origin: report.hierarchy,
    }
}

fn abort(comm: Comm, error: &Error) -> ! {
    log::line(format_args!("{error}; aborting the job"));
    comm.abort()
}

/// What this engine knows about the setup of the preconditioner.
#[derive(Clone, Copy, PartialEq)]
enum Readiness {
    Unknown,
    /// A setup was asked for and did not end well, so what an earlier one built is stale.
    Owed,
    /// It was set up for these global and local rows.
    For((usize, usize)),
}

pub(crate) struct Engine {
    environment: Environment,
    resources: Option<Resources>,
    readiness: Readiness,
    residual: Option<*mut f64>,
    /// Keeps the record of the BoomerAMG that it last used.
    hierarchy: Option<Hierarchy>,
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.resources
            .take()
            .into_iter()
            .for_each(Resources::release);
    }
}

impl Engine {
    pub fn new() -> Self {
        Self {
            environment: Environment::read(),
            resources: None,
            readiness: Readiness::Unknown,
            residual: None,
            hierarchy: None,
        }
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
        self.readiness = Readiness::Owed;
        // SAFETY: the caller's promise.
        unsafe { self.run(request, true, |_, _, _| Ok(())) }
    }

    /// Solves A·x = b from the guess in x, after any setup that is missing. Collective.
    ///
    /// # Safety
    /// As for [`setup`](Self::setup).
    pub unsafe fn solve(&mut self, request: Request<'_>) -> Result<Report> {
        let (timer, family) = (Timer::start(), request.family);
        let solve = |engine: &mut Self, plan: Plan, monitor| {
            let mut report = engine.iterate(&plan, monitor)?;
            report.times.total = timer.elapsed();
            timer.end_solve(ledger_entry(family, &plan.problem, &report));
            if plan.choices.verbose && plan.problem.comm.rank() == 0 {
                log::summary(&report);
                summary::print_at_end();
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
        let comm = unsafe { communicator(request.a, request.b, request.x) };
        let attempt = AssertUnwindSafe(|| {
            // SAFETY: as above.
            let plan = unsafe { self.prepare(&request, comm, is_setup) }?;
            work(self, plan, request.monitor.take())
        });
        catch_unwind(attempt).unwrap_or_else(|payload| {
            if payload.is::<Thrown>() {
                resume_unwind(payload);
            }
            let error = Error::from_panic(&*payload);
            // The other ranks may be in any collective call, so none could tell them.
            if let Some(comm) = comm.filter(|comm| comm.size() > 1) {
                abort(comm, &error);
            }
            Err(error)
        })
    }

    unsafe fn prepare(
        &mut self,
        request: &Request<'_>,
        comm: Option<Comm>,
        is_setup: bool,
    ) -> Result<Plan> {
        // SAFETY: the pointers are null or live.
        let local = unsafe { self.prepare_locally(request, is_setup) };
        let Some(comm) = comm else { return local };
        // Reuse's survey travels with the agreement, so a Setup that keeps makes one reduction.
        let survey = || match &local {
            Ok(plan) => Survey::of(plan.problem.own_amg_setup().as_ref(), plan.choices.reuse),
            Err(_) => Survey::of(None, Reuse::Off),
        };
        let mut survey = is_setup.then(survey);
        let plan = agreement::reach(comm, local, survey.as_mut().map_or(&mut [], Survey::sums))?;
        if plan.needs_setup {
            self.readiness = Readiness::Owed;
            plan.problem
                .set_up_preconditioner(plan.choices.reuse, survey);
            self.readiness = Readiness::For(plan.problem.size());
        }
        // Only now is it sure that every rank does this.
        if let Some(hierarchy) = &plan.problem.hierarchy
            && plan.choices.reuse == Reuse::Auto
            && !is_setup
        {
            hierarchy.allow_copies_after_this_solve();
        }
        Ok(plan)
    }

    unsafe fn prepare_locally(&mut self, request: &Request<'_>, is_setup: bool) -> Result<Plan> {
        let mut options = request.options.clone()?;
        // SAFETY: the pointers are null or live, and the plan ends with the request.
        let problem = unsafe { Problem::new(request, is_setup) }?;
        options.validate()?;
        options.flexible |= request.preconditioner.is_some_and(|p| p.modify.is_some());
        let choices = self.environment.resolve(&options);
        self.hierarchy.clone_from(&problem.hierarchy);
        reuse::making_room(|| {
            Resources::provide(&mut self.resources, &problem, &options, choices)
        })?;
        let resources = self.resources.as_mut().expect("they were provided");
        let needs_setup = request.preconditioner.is_some_and(|p| {
            let is_stale = self.readiness != Readiness::For(problem.size());
            self.readiness == Readiness::Owed || (is_stale && !p.is_set_up)
        });
        // SAFETY: plain queries, and b is live.
        let (table, tags) = unsafe {
            (
                sys::lowsync_table_of(request.family),
                sys::lowsync_tag_count(problem.b),
            )
        };
        let candidate = candidate(&problem, choices, request.monitor.is_some());
        // SAFETY: the handle and the matrix are live, and a Setup is followed by a new vote.
        let vote = |candidate| unsafe { Vote::new(candidate, &mut resources.vectors.cycle) };
        Ok(Plan {
            vote: candidate.filter(|_| !is_setup).map(vote),
            needs_setup,
            table,
            printed_tags: usize::from(table.is_wide && options.print_level > 0) * tags,
            is_fallible: resources.vectors.backend.is_fallible(),
            problem,
            options,
            choices,
        })
    }

    fn iterate(&mut self, plan: &Plan, monitor: Option<Monitor<'_>>) -> Result<Report> {
        let (comm, options) = (plan.problem.comm, &plan.options);
        let resources = self.resources.as_mut().expect("a plan has its resources");
        let Resources { vectors, work, .. } = resources;
        let print_level = usize::from(comm.rank() == 0) * options.print_level;
        let has_monitor = monitor.is_some();
        let mut log = Log::new(plan.table, print_level, monitor);

        let (mut vote, mut is_outdated) = (plan.vote.clone(), plan.needs_setup);
        let outcome = rescue::solve(plan, |part| {
            let traps = &mut HeldTraps::new();
            let mut reductions = 0;
            if is_outdated && vote.as_ref().is_some_and(Vote::depends_on_setup) {
                // SAFETY: the handle and the matrix are live, and the next Setup ends this vote.
                let renew = |it| unsafe { Vote::new(it, &mut vectors.cycle) }.agree(comm);
                vote = candidate(&plan.problem, plan.choices, has_monitor).map(renew);
                reductions += 1;
            }
            // A later part follows a Setup too.
            is_outdated = true;
            let threads = plan.choices.threads;
            let mut operator = Operator::new(&plan.problem, vectors, traps, threads, vote.clone());
            operator.prepare_exchanges();
            reductions += operator.start_cycle();
            let tags = plan.printed_tags;
            if tags > 0 {
                // SAFETY: b is live.
                log.by_tag.rhs = unsafe { tags::norms(comm, plan.problem.b, tags) };
                operator.residual(Vector::Solution, Vector::Basis(0));
                log.by_tag.first = operator.residual_by_tag(tags);
            }
            let outcome = work.solve(&mut operator, options, plan.choices.variant, part, &mut log);
            if tags > 0 {
                log.by_tag.last = operator.residual_by_tag(tags);
            }
            let amg_cycle = operator.cycle_owner();
            drop(operator);

            let mut report = Report {
                amg_cycle,
                ..outcome?
            };
            report.counts.reductions += reductions;
            if let Some(stopwatch) = &mut vectors.stopwatch {
                stopwatch.correct(&mut report.times);
            }
            let start = work.history().first();
            Ok((report, start.map_or(f64::NAN, |start| start.residual)))
        });

        let backend = &mut vectors.backend;
        let (name, residual) = (backend.name(), backend.readable(Vector::Basis(0)));
        if plan.is_fallible {
            let failure = backend.failure().or(vectors.cycle.failure());
            let verdict = comm.agree(failure.cloned().map_or(Ok(()), Err));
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
