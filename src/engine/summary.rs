//! The table with which a verbose run ends.

use hypre_sys::{self as sys, HYPRE_PtrToParSolverFcn, HYPRE_Solver, lowsync_family};

use super::log;
use crate::{
    amg::cycle::Obstacle,
    host::{
        ledger::{self, Ledger, Row, SolveKind, Total},
        traps::HeldTraps,
    },
    parcsr::is_boomeramg,
    types::{HierarchyAction, environment::Environment},
};

/// The share of a row's time from which its setups are worth advice.
const NOTABLE: f64 = 0.1;
const USE_AUTO: &str = "LOWSYNC_REUSE=auto";

/// What gives a program lowsync's V-cycle, where one setting does.
const REMEDIES: [(Obstacle, &str); 6] = [
    (Obstacle::Chosen, "unset LOWSYNC_AMG_CYCLE"),
    (Obstacle::Iteration, "BoomerAMG's Tol 0, with MaxIter 1"),
    (
        Obstacle::Printing,
        "BoomerAMG's PrintLevel and Logging below 2",
    ),
    (Obstacle::RelaxType, "a RelaxType such as 11 or 18"),
    (Obstacle::ComplexSmoother, "BoomerAMG's SmoothNumLevels 0"),
    (Obstacle::CycleType, "BoomerAMG's plain V-cycle"),
];

const HEADINGS: [&str; 8] = [
    "solver",
    "calls",
    "iterations",
    "seconds",
    "setups",
    "seconds",
    "what lowsync did",
    "to gain more",
];

/// Has the summary printed when hypre or MPI ends. MPI must be running.
pub(crate) fn print_at_end() {
    extern "C" fn print() {
        let _traps = HeldTraps::new();
        // SAFETY: a plain query.
        if unsafe { sys::lowsync_is_first_process() } {
            let is_baseline = Environment::read().asks_for_hypre;
            for text in lines(&ledger::close(), is_baseline) {
                log::line(format_args!("{text}"));
            }
        }
    }
    // SAFETY: the task takes no arguments, and lives as long as the library.
    unsafe { sys::lowsync_at_end(Some(print)) };
}

/// The kind of a solve by one of hypre's methods, whose preconditioner is applied by `precond`.
///
/// # Safety
/// `data` is that preconditioner's.
pub(crate) unsafe fn kind_of(
    family: lowsync_family,
    precond: HYPRE_PtrToParSolverFcn,
    data: HYPRE_Solver,
) -> SolveKind {
    const METHODS: [&str; 6] = [
        "GMRES",
        "FlexGMRES",
        "COGMRES",
        "PCG",
        "BiCGSTAB",
        "BoomerAMG",
    ];
    // SAFETY: the data is read only if it is BoomerAMG's.
    let levels =
        is_boomeramg(precond, data).then(|| unsafe { sys::lowsync_amg_settings_of(data) }.levels);
    SolveKind {
        method: METHODS[family as usize],
        preconditioner: precond.filter(|_| family != sys::LOWSYNC_BOOMERAMG).map(
            |_| match levels {
                None => "another preconditioner",
                Some(1) => "one-level BoomerAMG",
                Some(_) => "BoomerAMG",
            },
        ),
        is_ours: false,
        is_application: false,
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn lines(ledger: &Ledger, is_baseline: bool) -> Vec<String> {
    if ledger.rows.is_empty() {
        let causes = "the program may use a solver that lowsync does not take, such as PFMG or \
                      LGMRES, or be linked without the --wrap flags for its solver";
        return vec![format!("summary: lowsync saw no solve; {causes}")];
    }
    let cells: Vec<_> = ledger
        .rows
        .iter()
        .map(|row| cells(row, is_baseline))
        .collect();
    let mut lines = vec![totals(ledger)];
    lines.extend(table(&cells));
    if cells.iter().any(|row| row[7] == USE_AUTO) {
        lines.push(format!("summary: try {USE_AUTO}"));
    }
    lines
}

fn totals(ledger: &Ledger) -> String {
    let (mut solves, mut applications, mut iterations) = (Total::default(), 0, 0);
    for row in &ledger.rows {
        solves.add(row.solves);
        match row.solve.kind.is_application {
            true => applications += row.solves.count,
            false => iterations += row.iterations,
        }
    }
    let work = match (solves.count - applications, applications) {
        (count, 0) => format!(
            "{}, {}",
            counted(count, "solve"),
            // Scripts tell the lines of single solves by the word "iterations".
            counted(iterations, "step")
        ),
        (count, _) => format!(
            "{}, {}",
            counted(count, "solve"),
            counted(applications, "application")
        ),
    };
    let setups = ledger.setups;
    let spared = match setups.kept + setups.refreshed {
        0 => String::new(),
        count => format!(", {count} of them with an earlier hierarchy"),
    };
    format!(
        "summary: {work}, {:.3e} s; {}, {:.3e} s{spared}",
        solves.time.as_secs_f64(),
        counted(setups.all.count, "preconditioner setup"),
        setups.all.time.as_secs_f64(),
    )
}

fn cells(row: &Row, is_baseline: bool) -> [String; 8] {
    let kind = row.solve.kind;
    let name = match (kind.is_application, kind.preconditioner) {
        (true, _) => format!("{} in another solver", kind.method),
        (_, Some(preconditioner)) => format!("{} with {preconditioner}", kind.method),
        _ => kind.method.into(),
    };
    let seconds = |total: Total| format!("{:.3}", total.time.as_secs_f64());
    [
        name,
        row.solves.count.to_string(),
        row.iterations.to_string(),
        seconds(row.solves),
        row.setups.all.count.to_string(),
        seconds(row.setups.all),
        actions(row),
        advice(row, is_baseline).unwrap_or("-").into(),
    ]
}

fn actions(row: &Row) -> String {
    let has_cycle = row.solve.cycle.is_some_and(|owner| owner.cause().is_none());
    let parts = [(row.solve.kind.is_ours, "GMRES"), (has_cycle, "V-cycle")];
    let mut actions: Vec<_> = parts
        .iter()
        .filter(|it| it.0)
        .map(|it| it.1.to_owned())
        .collect();
    let counts = [
        (HierarchyAction::Kept, row.setups.kept),
        (HierarchyAction::Refreshed, row.setups.refreshed),
        (HierarchyAction::Rebuilt, row.rebuilt),
    ];
    let counts = counts.into_iter().filter(|&(_, count)| count > 0);
    actions.extend(counts.map(|(action, count)| format!("{count} {action}")));
    if actions.is_empty() {
        "nothing".into()
    } else {
        actions.join(", ")
    }
}

/// The one setting that would help most, if any would.
fn advice(row: &Row, is_baseline: bool) -> Option<&'static str> {
    let (solve, setups) = (row.solve, row.setups);
    if is_baseline {
        let could_serve = solve.kind.method.ends_with("GMRES")
            || solve
                .kind
                .preconditioner
                .unwrap_or(solve.kind.method)
                .ends_with("BoomerAMG");
        return could_serve.then_some("unset LOWSYNC_VARIANT");
    }
    let share = setups
        .avoidable
        .time
        .div_duration_f64(row.solves.time + setups.all.time);
    // Under `auto`, a hierarchy that serves many solves is packed.
    let could_pack = solve.origin.is_none()
        && solve.cycle.is_some_and(|owner| owner.cause().is_none())
        && !solve.kind.is_application
        && row.solves.count > 4 * setups.all.count.max(1);
    let could_reuse = share >= NOTABLE || could_pack;
    could_reuse.then_some(USE_AUTO).or_else(|| {
        let cause = solve.cycle?.cause()?;
        let is_cause = |it: &(Obstacle, _)| it.0.text().to_str() == Ok(cause);
        REMEDIES.into_iter().find(is_cause).map(|it| it.1)
    })
}

/// Words go to the left of their column, and numbers to the right.
fn table(rows: &[[String; 8]]) -> impl Iterator<Item = String> {
    let all: Vec<_> = [HEADINGS.map(String::from)]
        .into_iter()
        .chain(rows.to_vec())
        .collect();
    let widths: [usize; 8] =
        std::array::from_fn(|column| all.iter().map(|row| row[column].len()).max().unwrap_or(0));
    all.into_iter().map(move |row| {
        let cells =
            row.iter()
                .zip(widths)
                .enumerate()
                .map(|(column, (cell, width))| match column {
                    1..=5 => format!("  {cell:>width$}"),
                    _ => format!("  {cell:<width$}"),
                });
        cells.collect::<String>().trim_end().into()
    })
}
