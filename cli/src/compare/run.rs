//! One measured solve.

use std::time::Instant;

use lowsync::{
    AmgCycle, Baseline, Counts, CycleOwner, Options, Preconditioner, Progress, Result, Solver,
    Times, Variant, Vector,
};
use serde_json::{Value, json};

use crate::{args::CommonArgs, method::Method, output, progress::Status, system::System};

pub struct Run {
    pub method: Method,
    pub restart: usize,
    /// The solver says so, and the true residual agrees.
    pub converged: bool,
    /// It did what was asked: it converged, or with no tolerance it took all the iterations.
    pub is_complete: bool,
    pub reason: &'static str,
    pub relative_residual: f64,
    pub iterations: usize,
    pub counts: Counts,
    /// `None` for hypre's solvers too.
    pub amg_cycle: Option<CycleOwner>,
    /// On the slowest rank, from creating the solver to destroying it.
    pub solve_seconds: f64,
    /// That time less the matvec's and the preconditioner's, averaged over the ranks.
    pub orthogonalization_seconds: f64,
    /// Empty for hypre's solvers.
    pub history: Vec<Progress>,
}

impl Run {
    /// Over hypre's GMRES at the same restart, if both did the same job.
    pub fn speedup(&self, runs: &[Run]) -> Option<f64> {
        let key = (Method::Hypre(Baseline::Gmres), self.restart);
        let hypre = runs.iter().find(|run| (run.method, run.restart) == key)?;
        (hypre.is_complete && self.is_complete).then(|| hypre.solve_seconds / self.solve_seconds)
    }

    pub fn json(&self, runs: &[Run]) -> Value {
        output::merge([
            json!({
                "solver": self.method.name(),
                "restart": self.restart,
                "converged": self.converged,
                "reason": self.reason,
                "relative_residual": self.relative_residual,
                "iterations": self.iterations,
            }),
            output::cycle_json(self.amg_cycle),
            output::counts_json(&self.counts),
            json!({
                "orthogonalization_seconds": self.orthogonalization_seconds,
                "solve_seconds": self.solve_seconds,
                "speedup": self.speedup(runs),
            }),
            output::history_json(&self.history),
        ])
    }
}

/// What all the solves share.
pub struct Bench<'a> {
    pub args: &'a CommonArgs,
    pub system: &'a System<'a>,
    pub preconditioner: Option<Preconditioner<'a>>,
    pub status: Status,
}

/// What a solver says of its own solve.
struct Claim {
    converged: bool,
    reason: &'static str,
    iterations: usize,
    counts: Counts,
    amg_cycle: Option<CycleOwner>,
    times: Times,
    history: Vec<Progress>,
}

impl Bench<'_> {
    pub fn run(
        &mut self,
        method: Method,
        restart: usize,
        track_orthogonality: bool,
    ) -> Result<Run> {
        let (system, comm, name) = (self.system, self.system.a.comm(), method.name());
        self.status.show(format_args!("{name}, restart {restart}"));
        let mut options = self.args.options(None, restart);
        options.track_orthogonality = track_orthogonality;
        let mut x = system.guess.clone();
        x.upload();

        // A reduction lets all ranks start together.
        comm.max(0.0);
        let start = Instant::now();
        let claim = self.solve(method, options, &mut x)?;
        let elapsed = start.elapsed();
        let own = elapsed.saturating_sub(claim.times.matvec + claim.times.preconditioner);

        let verdict = system.judge(&x, &options)?;
        let converged = claim.converged && verdict.is_met;
        let is_false = claim.converged && !verdict.is_met;
        let wants_all_iterations = options.tolerance == 0.0 && options.absolute_tolerance == 0.0;
        let took_all_iterations = claim.iterations == options.max_iterations;
        Ok(Run {
            method,
            restart,
            converged,
            is_complete: converged || (wants_all_iterations && took_all_iterations),
            reason: if is_false {
                "false-convergence"
            } else {
                claim.reason
            },
            relative_residual: verdict.relative_residual,
            iterations: claim.iterations,
            counts: claim.counts,
            amg_cycle: claim.amg_cycle,
            solve_seconds: comm.max(elapsed.as_secs_f64()),
            orthogonalization_seconds: comm.sum(own.as_secs_f64()) / comm.size() as f64,
            history: claim.history,
        })
    }

    /// A few untimed iterations, since a device loads each kernel, and hypre makes its buffers, on
    /// first use. Returns whose V-cycle ran.
    pub fn warm_up(&mut self, method: Method, restart: usize) -> Result<Option<CycleOwner>> {
        let mut options = self.args.options(None, restart);
        options.max_iterations = options.max_iterations.min(12);
        let claim = self.solve(method, options, &mut self.system.guess.clone())?;
        Ok(claim.amg_cycle)
    }

    fn solve(&mut self, method: Method, options: Options, x: &mut Vector) -> Result<Claim> {
        let (a, b, preconditioner) = (&self.system.a, &self.system.b, self.preconditioner.as_mut());
        Ok(match method {
            Method::Hypre(baseline) => {
                let report = baseline.solve(&options, a, preconditioner, b, x)?;
                Claim {
                    converged: report.claims_convergence,
                    reason: match report.claims_convergence {
                        true => "converged",
                        false if report.iterations == options.max_iterations => "iteration-limit",
                        false => "not-converged",
                    },
                    iterations: report.iterations,
                    counts: report.counts,
                    times: report.times,
                    amg_cycle: None,
                    history: Vec::new(),
                }
            }
            Method::Lowsync(_) | Method::DeviceCycle => {
                let mut solver = Solver::new(options);
                if let Method::Lowsync(variant) = method {
                    solver.options.variant = Some(variant);
                } else {
                    solver.options.variant = Some(Variant::Auto);
                    solver.options.amg_cycle = Some(AmgCycle::Lowsync);
                }
                let report = solver.solve(a, preconditioner, b, x)?;
                Claim {
                    converged: report.converged(),
                    reason: report.reason.name(),
                    iterations: report.iterations,
                    counts: report.counts,
                    times: report.times,
                    amg_cycle: report.amg_cycle,
                    history: solver.history().to_vec(),
                }
            }
        })
    }
}
