//! The lines with which a verbose run ends.

use hypre_sys as sys;

use super::log;
use crate::host::{
    ledger::{self, Ledger},
    traps::HeldTraps,
};

/// The share of the time from which BoomerAMG's setups are worth a hint.
const NOTABLE: f64 = 0.25;

/// Has the summary printed when hypre or MPI ends. MPI must be running.
pub(super) fn order() {
    extern "C" fn print() {
        let _traps = HeldTraps::new();
        // SAFETY: a plain query.
        if unsafe { sys::lowsync_is_first_process() } {
            lines(&ledger::close()).for_each(|text| log::line(format_args!("{text}")));
        }
    }
    // SAFETY: the task takes no arguments, and lives as long as the library.
    unsafe { sys::lowsync_at_end(Some(print)) };
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn lines(ledger: &Ledger) -> impl Iterator<Item = String> {
    let (solves, setups, plain) = (ledger.solves, ledger.setups, ledger.plain_setups);
    let [solving, setting_up] = [solves, setups].map(|total| total.time.as_secs_f64());
    let spared = match ledger.spared_setups {
        0 => String::new(),
        count => format!(", {count} of them with an earlier hierarchy"),
    };
    let totals = format!(
        "summary: {}, {}, {solving:.3e} s; {}, {setting_up:.3e} s{spared}",
        counted(solves.count, "solve"),
        counted(ledger.steps, "step"),
        counted(setups.count, "preconditioner setup"),
    );
    let share = plain.time.as_secs_f64() / (solving + setting_up);
    let hint = (plain.count > 1 && share >= NOTABLE).then(|| {
        let percent = 100.0 * share;
        format!(
            "summary: BoomerAMG's setups took {percent:.0}% of that time; try LOWSYNC_REUSE=auto"
        )
    });
    [totals].into_iter().chain(hint)
}
