//! The solves and setups of this process so far, for the summary at the end of a run.

use std::{
    cell::Cell,
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SetupKind {
    /// BoomerAMG's, with reuse off.
    Plain,
    /// It took a kept hierarchy.
    Spared,
    Other,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Ledger {
    pub solves: Total,
    pub steps: usize,
    /// Of any preconditioner.
    pub setups: Total,
    pub plain_setups: Total,
    pub spared_setups: usize,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Total {
    pub count: usize,
    pub time: Duration,
}

impl Total {
    fn add(&mut self, time: Duration) {
        self.count += 1;
        self.time += time;
    }
}

static LEDGER: Mutex<Option<Ledger>> = Mutex::new(None);

thread_local! {
    /// The time that timers on this thread have reported.
    static REPORTED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

fn lock() -> MutexGuard<'static, Option<Ledger>> {
    LEDGER.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Returns the entries, and starts anew.
pub(crate) fn close() -> Ledger {
    lock().take().unwrap_or_default()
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

    pub fn end_solve(self, steps: usize) {
        self.stop(|ledger, time| {
            ledger.solves.add(time);
            ledger.steps += steps;
        });
    }

    pub fn end_setup(self, kind: SetupKind) {
        self.stop(|ledger, time| {
            ledger.setups.add(time);
            match kind {
                SetupKind::Plain => ledger.plain_setups.add(time),
                SetupKind::Spared => ledger.spared_setups += 1,
                SetupKind::Other => {}
            }
        });
    }

    fn stop(self, enter: impl FnOnce(&mut Ledger, Duration)) {
        let whole = self.start.elapsed();
        let inner = REPORTED.replace(self.reported + whole) - self.reported;
        enter(lock().get_or_insert_default(), whole.saturating_sub(inner));
    }
}
