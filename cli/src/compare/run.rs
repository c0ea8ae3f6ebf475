//! One measured solve.

use std::time::Instant;

use lowsync::{Baseline, Counts, Preconditioner, Progress, Result, Solver};
use serde_json::{Value, json};

use crate::{args::CommonArgs, method::Method, output, progress::Status, system::System};

pub struct Run {
    pub method: Method,
    pub restart: usize,
    /// The solver says so, and the true residual agrees.
    pub converged: bool,
    /// It did what was asked: it converged, or with no tolerance it took all the steps.
    pub is_complete: bool,
    pub reason: &'static str,
    pub relative_residual: f64,
    pub iterations: usize,
    pub counts: Counts,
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

impl Bench<'_> {
    pub fn run(
        &mut self,
        method: Method,
        restart: usize,
        track_orthogonality: bool,
    ) -> Result<Run> {
        self.status
            .show(format_args!("{}, restart {restart}", method.name()));
        let (a, b, mut x) = (&self.system.a, &self.system.b, self.system.guess.clone());
        let (comm, preconditioner) = (a.comm(), self.preconditioner.as_mut());
        let mut options = self.args.options(None, restart);
        options.track_orthogonality = track_orthogonality;

        // A reduction lets all ranks start together.
        comm.max(0.0);
        let start = Instant::now();
        let (claimed, reason, iterations, counts, times, history) = match method {
            Method::Hypre(baseline) => {
                let it = baseline.solve(&options, a, preconditioner, b, &mut x)?;
                let reason = match it.claims_convergence {
                    true => "converged",
                    false if it.iterations == options.max_iterations => "iteration-limit",
                    false => "not-converged",
                };
                (
                    it.claims_convergence,
                    reason,
                    it.iterations,
                    it.counts,
                    it.times,
                    Vec::new(),
                )
            }
            Method::Lowsync(variant) => {
                options.variant = Some(variant);
                let mut solver = Solver::new(options);
                let it = solver.solve(a, preconditioner, b, &mut x)?;
                let history = solver.history().to_vec();
                (
                    it.converged(),
                    it.reason.name(),
                    it.iterations,
                    it.counts,
                    it.times,
                    history,
                )
            }
        };
        let elapsed = start.elapsed();
        let own = elapsed.saturating_sub(times.matvec + times.preconditioner);

        let verdict = self.system.judge(&x, &options)?;
        let converged = claimed && verdict.is_met;
        let wants_all_steps = options.tolerance == 0.0 && options.absolute_tolerance == 0.0;
        Ok(Run {
            method,
            restart,
            converged,
            is_complete: converged || (wants_all_steps && iterations == options.max_iterations),
            reason: if claimed && !converged {
                "false-convergence"
            } else {
                reason
            },
            relative_residual: verdict.relative_residual,
            iterations,
            counts,
            solve_seconds: comm.max(elapsed.as_secs_f64()),
            orthogonalization_seconds: comm.sum(own.as_secs_f64()) / comm.size() as f64,
            history,
        })
    }
}
