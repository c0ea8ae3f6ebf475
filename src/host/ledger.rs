//! The solves and setups of this process so far, for the summary at the end of a run.

use std::{
    cell::Cell,
    sync::Mutex,
    time::{Duration, Instant},
};

use crate::types::{CycleOwner, HierarchyAction, HierarchyOrigin, lock};

/// The most preconditioners whose setups wait for a solve, and the most sizes that are remembered.
const REMEMBERED: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SetupKind {
    /// BoomerAMG's own, where `LOWSYNC_REUSE=auto` could have kept a hierarchy of as many rows.
    Keepable {
        rows: u64,
    },
    Kept,
    Refreshed,
    Other,
}

/// What the solves in one row of the summary have in common.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct SolveKind {
    pub method: &'static str,
    pub preconditioner: Option<&'static str>,
    /// The Krylov method is lowsync's.
    pub is_ours: bool,
    /// Single V-cycles for a solver that lowsync does not see.
    pub is_application: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Solve {
    pub kind: SolveKind,
    /// The address of the preconditioner, whose setups count with the solve.
    pub preconditioner: usize,
    pub iterations: usize,
    pub cycle: Option<CycleOwner>,
    pub origin: Option<HierarchyOrigin>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Total {
    pub count: usize,
    pub time: Duration,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Setups {
    pub all: Total,
    /// Those that `LOWSYNC_REUSE=auto` might have saved.
    pub avoidable: Total,
    pub kept: usize,
    pub refreshed: usize,
}

pub(crate) struct Row {
    /// The latest of them.
    pub solve: Solve,
    pub solves: Total,
    pub iterations: usize,
    pub rebuilt: usize,
    pub setups: Setups,
}

#[derive(Default)]
pub(crate) struct Ledger {
    pub rows: Vec<Row>,
    pub setups: Setups,
    /// By the preconditioner's address, until a solve shows whose they are.
    waiting: Vec<(usize, Setups)>,
    keepable_rows: Vec<u64>,
}

impl Total {
    fn of(time: Duration) -> Self {
        Self { count: 1, time }
    }

    pub fn add(&mut self, other: Self) {
        self.count += other.count;
        self.time += other.time;
    }
}

impl Setups {
    fn add(&mut self, other: Self) {
        self.all.add(other.all);
        self.avoidable.add(other.avoidable);
        self.kept += other.kept;
        self.refreshed += other.refreshed;
    }
}

impl Ledger {
    fn take_waiting(&mut self, preconditioner: usize) -> Setups {
        let place = self.waiting.iter().position(|it| it.0 == preconditioner);
        place
            .map(|place| self.waiting.remove(place).1)
            .unwrap_or_default()
    }

    fn enter_setup(&mut self, preconditioner: usize, kind: SetupKind, time: Duration) {
        let mut setup = Setups {
            all: Total::of(time),
            kept: usize::from(kind == SetupKind::Kept),
            refreshed: usize::from(kind == SetupKind::Refreshed),
            ..Setups::default()
        };
        match kind {
            SetupKind::Keepable { rows } if self.keepable_rows.contains(&rows) => {
                setup.avoidable = setup.all
            }
            SetupKind::Keepable { rows } => remember(&mut self.keepable_rows, rows),
            _ => {}
        }
        self.setups.add(setup);
        setup.add(self.take_waiting(preconditioner));
        remember(&mut self.waiting, (preconditioner, setup));
    }

    fn enter_solve(&mut self, solve: Solve, time: Duration) {
        let setups = self.take_waiting(solve.preconditioner);
        let place = self
            .rows
            .iter()
            .position(|row| row.solve.kind == solve.kind);
        let place = place.unwrap_or_else(|| {
            self.rows.push(Row {
                solve,
                solves: Total::default(),
                iterations: 0,
                rebuilt: 0,
                setups: Setups::default(),
            });
            self.rows.len() - 1
        });
        let is_rebuilt = solve
            .origin
            .is_some_and(|it| it.action == HierarchyAction::Rebuilt);
        let row = &mut self.rows[place];
        row.solve = solve;
        row.solves.add(Total::of(time));
        row.iterations += solve.iterations;
        row.rebuilt += usize::from(is_rebuilt && setups.all.count > 0);
        row.setups.add(setups);
    }
}

fn remember<T>(list: &mut Vec<T>, item: T) {
    list.truncate(REMEMBERED - 1);
    list.insert(0, item);
}

static LEDGER: Mutex<Option<Ledger>> = Mutex::new(None);

thread_local! {
    /// The time that timers on this thread have reported.
    static REPORTED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Returns the entries, and starts anew.
pub(crate) fn close() -> Ledger {
    lock(&LEDGER).take().unwrap_or_default()
}

/// Times a call without those inside it, such as a preconditioner's own solves.
pub(crate) struct Timer {
    start: Instant,
    reported: Duration,
}

impl Timer {
    pub fn start() -> Self {
        Self {
            start: Instant::now(),
            reported: REPORTED.get(),
        }
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub fn end_solve(self, solve: Solve) {
        let time = self.stop();
        lock(&LEDGER)
            .get_or_insert_default()
            .enter_solve(solve, time);
    }

    pub fn end_setup(self, preconditioner: usize, kind: SetupKind) {
        let time = self.stop();
        lock(&LEDGER)
            .get_or_insert_default()
            .enter_setup(preconditioner, kind, time);
    }

    fn stop(self) -> Duration {
        let whole = self.elapsed();
        let inner = REPORTED.replace(self.reported + whole) - self.reported;
        whole.saturating_sub(inner)
    }
}
