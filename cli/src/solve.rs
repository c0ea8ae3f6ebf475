//! `lowsync solve`.

use std::{ops::ControlFlow, time::Duration};

use lowsync::{Comm, Location, Options, Progress, Report, Result, Solver};
use serde_json::json;

use crate::{
    Outcome,
    args::SolveArgs,
    header::Header,
    method::Method,
    output::{self, count, seconds},
    plot::Plot,
    progress::Status,
    system::System,
};

pub fn run(comm: Comm, args: &SolveArgs) -> Result<Outcome> {
    let mut options = args.common.options(args.variant, args.restart);
    options.track_orthogonality = args.common.orthogonality;
    options.print_level = if args.verbose { 2 } else { 0 };
    comm.agree(options.validate())?;
    output::check_writable(comm, args.output.as_deref())?;
    output::check_writable(comm, args.plot.as_deref())?;

    let mut status = Status::new(comm);
    status.show(format_args!("loading the system"));
    let system = System::load(comm, &args.common)?;
    status.show(format_args!("setting up the preconditioner"));
    let (mut preconditioner, header) = system.precondition(&args.common.preconditioner)?;
    if args.verbose {
        status.stop();
    }

    status.show(format_args!("solving"));
    let (a, b, mut x) = (&system.a, &system.b, system.guess.clone());
    let mut solver = Solver::new(options);
    // A monitor costs each block of `s-step` a reduction, so it is only for someone who looks. On a
    // device it would also leave the V-cycle to hypre.
    let report = match status.is_watched() && comm.location() == Location::Host {
        false => solver.solve(a, preconditioner.as_mut(), b, &mut x)?,
        true => solver.solve_monitored(a, preconditioner.as_mut(), b, &mut x, |entry| {
            let (iteration, residual) = (entry.iteration, entry.residual);
            status.update(format_args!(
                "iteration {iteration}: residual {residual:.2e}"
            ));
            ControlFlow::Continue(())
        })?,
    };
    status.stop();

    let solution = Solution {
        relative_residual: system.judge(&x, &options)?.relative_residual,
        history: solver.history(),
        header,
        options,
        report,
    };
    if let Some(path) = &args.output {
        output::write_vector(comm, path, a.rows(), &x)?;
    }
    if let Some(path) = &args.plot {
        let title = format!("{}, restart {}", solution.header.title(), options.restart);
        let histories = [(Method::Lowsync(report.variant), solution.history)];
        output::write_text(comm, path, || Plot::convergence(title, histories).svg())?;
    }
    Ok(Outcome {
        text: if args.common.json {
            solution.json()
        } else {
            solution.text()
        },
        converged: report.converged(),
    })
}

struct Solution<'a> {
    header: Header,
    options: Options,
    report: Report,
    /// Computed from x, even where the solver went by its estimate.
    relative_residual: f64,
    history: &'a [Progress],
}

impl Solution<'_> {
    fn times(&self) -> [(&'static str, Duration); 4] {
        let times = &self.report.times;
        [
            ("orthogonalization", times.orthogonalization),
            ("reductions", times.reductions),
            ("matvec", times.matvec),
            ("preconditioner", times.preconditioner),
        ]
    }

    fn json(&self) -> String {
        let Self {
            report, options, ..
        } = self;
        let times = self
            .times()
            .into_iter()
            .chain([("total", report.times.total)]);
        let times = times.map(|(name, time)| json!({name: time.as_secs_f64()}));
        output::json_text([
            self.header.json(),
            json!({
                "variant": report.variant.name(),
                "backend": report.backend,
                "flexible": options.flexible,
                "restart": options.restart,
                "tolerance": options.tolerance,
                "converged": report.converged(),
                "reason": report.reason.name(),
                "message": report.reason.message(),
                "relative_residual": self.relative_residual,
                "iterations": report.iterations,
                "cycles": report.cycles,
            }),
            output::cycle_json(report.amg_cycle),
            output::counts_json(&report.counts),
            json!({"seconds": output::merge(times)}),
            output::history_json(self.history),
        ])
    }

    fn text(&self) -> String {
        let Self {
            report, options, ..
        } = self;
        let (variant, backend, restart) = (report.variant, report.backend, options.restart);
        let flexible = if options.flexible { ", flexible" } else { "" };
        let cycle = report.amg_cycle.map(|owner| format!(", with {owner}"));
        let cycle = cycle.unwrap_or_default();
        let counts = &report.counts;
        let work = [
            (report.iterations, "iteration"),
            (counts.reductions, "reduction"),
            (counts.matvecs, "matvec"),
            (
                counts.preconditioner_applications,
                "preconditioner application",
            ),
        ];
        let show = |time: Duration| seconds(time.as_secs_f64());
        let parts = self.times().into_iter().filter(|(_, time)| !time.is_zero());
        let parts: Vec<_> = parts
            .map(|(name, time)| format!("{name} {}", show(time)))
            .collect();

        let mut lines = self.header.lines();
        lines.extend([
            (
                "solver",
                format!("{variant}{flexible}, restart {restart}, on the {backend} backend{cycle}"),
            ),
            (
                "work",
                work.map(|(number, noun)| count(number as u64, noun))
                    .join(", "),
            ),
            (
                "time",
                format!("{} s: {}", show(report.times.total), parts.join(", ")),
            ),
        ]);
        lines.extend(
            output::worst_loss(self.history).map(|loss| ("largest ‖S‖₂", format!("{loss:.2e}"))),
        );
        let (residual, tolerance) = (self.relative_residual, options.tolerance);
        lines.push((
            "true residual",
            format!("{residual:.2e} (relative; tolerance {tolerance:e})"),
        ));
        lines.push(match report.converged() {
            true => ("result", "converged".to_owned()),
            false => (
                "result",
                format!("not converged: {}", report.reason.message()),
            ),
        });
        output::listing(&lines)
    }
}
