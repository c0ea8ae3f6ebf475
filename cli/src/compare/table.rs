//! The comparison as a table.

use super::Run;
use crate::{
    header::Header,
    output::{self, seconds},
};

/// A heading, and a cell for each run. `None` is a figure that the run does not have.
type Column<'a> = (&'static str, &'a dyn Fn(&Run) -> Option<String>);

pub fn render(header: &Header, runs: &[Run], rounds: u32, left_out: &[&str]) -> String {
    let loss = |run: &Run| output::worst_loss(&run.history);
    let estimate = |run: &Run| {
        loss(run)
            .and(run.history.last())
            .map(|entry| entry.residual)
    };
    let columns: [Column; 11] = [
        ("solver", &|run| Some(run.method.name().into())),
        ("restart", &|run| Some(run.restart.to_string())),
        ("iterations", &|run| Some(run.iterations.to_string())),
        ("reductions", &|run| Some(run.counts.reductions.to_string())),
        ("orthog. s", &|run| {
            Some(seconds(run.orthogonalization_seconds))
        }),
        ("solve s", &|run| Some(seconds(run.solve_seconds))),
        ("speed-up", &|run| {
            run.speedup(runs).map(|it| format!("{it:.2}"))
        }),
        ("true residual", &|run| {
            Some(format!("{:.1e}", run.relative_residual))
        }),
        ("estimate", &|run| {
            estimate(run).map(|it| format!("{it:.1e}"))
        }),
        ("max ‖S‖₂", &|run| {
            loss(run).map(|it| format!("{it:.1e}"))
        }),
        ("result", &|run| Some(run.reason.into())),
    ];

    let mut rows = vec![String::new(); runs.len() + 1];
    for (heading, cell) in columns {
        if runs.iter().all(|run| cell(run).is_none()) {
            continue;
        }
        let cells = runs.iter().map(|run| cell(run).unwrap_or("-".into()));
        let cells: Vec<_> = [heading.to_owned()].into_iter().chain(cells).collect();
        let width = cells.iter().map(|it| it.chars().count()).max().unwrap_or(0);
        for (row, cell) in rows.iter_mut().zip(cells) {
            row.push_str(&match heading {
                "solver" => format!("{cell:width$}"),
                "result" => format!("  {cell}\n"),
                _ => format!("  {cell:>width$}"),
            });
        }
    }

    let mut lines = header.lines();
    let cycle = runs.iter().find_map(|run| run.amg_cycle);
    lines.extend(cycle.map(|owner| ("variants", format!("with {owner}"))));
    let explain = |name| format!("{name}, which hypre cannot run in device memory");
    lines.extend(left_out.iter().map(|name| ("left out", explain(name))));
    lines.push(match rounds {
        1 => ("times", "of one solve each".to_owned()),
        _ => ("times", format!("the fastest of {rounds} solves each")),
    });
    format!("{}\n{}", output::listing(&lines), rows.concat())
}
