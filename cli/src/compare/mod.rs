//! `lowsync compare`: hypre's solvers and our variants on one system, with one preconditioner.

mod run;
mod table;

use std::time::Instant;

use lowsync::{Comm, CycleOwner, Location, Result, Variant};
use serde_json::{Value, json};

use crate::{
    Outcome,
    args::{CompareArgs, backend_is},
    header::Header,
    method::Method,
    output,
    plot::Plot,
    progress::Status,
    system::System,
};
use run::{Bench, Run};

/// Without `--repeat`, rounds go on while they fit in this many seconds, up to this many.
const PATIENCE: f64 = 2.0;
const MOST_ROUNDS: u32 = 5;

pub fn run(comm: Comm, args: &CompareArgs) -> Result<Outcome> {
    let variants = if args.variant.is_empty() {
        Variant::ALL
    } else {
        &args.variant
    };
    let (mut methods, left_out): (Vec<_>, Vec<_>) = distinct(&Method::list(variants))
        .into_iter()
        .partition(|method| method.runs_in(comm.location()));
    let left_out: Vec<_> = left_out.into_iter().map(Method::name).collect();
    let restarts = distinct(&args.restart);
    for &restart in &restarts {
        comm.agree(args.common.options(None, restart).validate())?;
    }
    output::check_writable(comm, args.plot.as_deref())?;

    let mut status = Status::new(comm);
    status.show(format_args!("loading the system"));
    let system = System::load(comm, &args.common)?;
    status.show(format_args!("setting up the preconditioner"));
    let (preconditioner, header) = system.precondition(&args.common.preconditioner)?;
    let mut bench = Bench {
        args: &args.common,
        system: &system,
        preconditioner,
        status,
    };

    let uses_gpu = comm.location() == Location::Device || backend_is("cuda");
    if comm.max(uses_gpu.into()) > 0.0 {
        let mut usual = None;
        for &method in methods.iter().rev() {
            usual = usual.or(bench.warm_up(method, restarts[0])?);
        }
        let is_ours = |owner: CycleOwner| owner.form().is_some();
        let is_open = args.common.preconditioner.amg_cycle.is_none();
        if comm.location() == Location::Device
            && is_open
            && usual.is_some_and(|owner| !is_ours(owner))
            && bench
                .warm_up(Method::DeviceCycle, restarts[0])?
                .is_some_and(is_ours)
        {
            methods.push(Method::DeviceCycle);
        }
    }
    let (mut runs, rounds) = fastest_runs(comm, &mut bench, &methods, &restarts, args.repeat)?;
    // Measuring ‖S‖₂ costs time and reductions, so it gets solves of its own.
    if args.common.orthogonality || (args.plot.is_some() && restarts.len() == 1) {
        for run in runs.iter_mut().filter(|run| run.method.is_ours()) {
            run.history = bench.run(run.method, run.restart, true)?.history;
        }
    }
    drop(bench);

    if let Some(path) = &args.plot {
        output::write_text(comm, path, || {
            plot(&header, &runs, &methods, &restarts).svg()
        })?;
    }
    Ok(Outcome {
        text: match args.common.json {
            true => {
                let runs: Value = runs.iter().map(|run| run.json(&runs)).collect();
                let results = json!({"repeats": rounds, "left_out": left_out, "runs": runs});
                output::json_text([header.json(), results])
            }
            false => table::render(&header, &runs, rounds, &left_out),
        },
        converged: runs.iter().any(|run| run.method.is_ours() && run.converged),
    })
}

fn distinct<T: Copy + PartialEq>(items: &[T]) -> Vec<T> {
    let firsts = items
        .iter()
        .enumerate()
        .filter(|&(i, item)| !items[..i].contains(item));
    firsts.map(|(_, &item)| item).collect()
}

/// Each method's fastest solve at each restart, and the number of rounds. Rounds interleave the
/// methods, so that a slow spell of the machine does not fall on one.
fn fastest_runs(
    comm: Comm,
    bench: &mut Bench,
    methods: &[Method],
    restarts: &[usize],
    repeat: Option<u32>,
) -> Result<(Vec<Run>, u32)> {
    let start = Instant::now();
    let mut round = || -> Result<Vec<Run>> {
        let pairs = restarts
            .iter()
            .flat_map(|&m| methods.iter().map(move |&method| (method, m)));
        // Ours go first: a restart too large for memory gets an error, where hypre would abort.
        let runs = pairs
            .rev()
            .map(|(method, restart)| bench.run(method, restart, false));
        Ok(runs
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .rev()
            .collect())
    };
    let mut best = round()?;
    let affordable = PATIENCE / comm.max(start.elapsed().as_secs_f64());
    let rounds = repeat.unwrap_or((affordable as u32).clamp(1, MOST_ROUNDS));
    for _ in 1..rounds {
        for (best, run) in best.iter_mut().zip(round()?) {
            if run.solve_seconds < best.solve_seconds {
                *best = run;
            }
        }
    }
    Ok((best, rounds))
}

fn plot(header: &Header, runs: &[Run], methods: &[Method], restarts: &[usize]) -> Plot {
    if let [restart] = restarts {
        let ours = runs.iter().filter(|run| run.method.is_ours());
        let histories = ours.map(|run| (run.method, &run.history[..]));
        return Plot::convergence(format!("{}, restart {restart}", header.title()), histories);
    }
    let curves = methods.iter().map(|&method| {
        let own = runs
            .iter()
            .filter(|run| run.method == method && run.is_complete);
        (
            method,
            own.map(|run| (run.restart as f64, run.solve_seconds))
                .collect(),
        )
    });
    Plot::timing(header.title(), curves)
}
