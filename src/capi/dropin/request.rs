//! What the user asks of the drop-in, the same on all ranks.

use std::sync::Once;

use crate::{
    engine::{log, summary},
    parcsr::comm::Comm,
    types::{
        AmgCycle, Reuse,
        environment::{Environment, take_warnings},
    },
};

/// The environment, with the first rank's word on what would change the collective calls. A launcher
/// may pass a variable to the ranks of its own node only. Collective.
///
/// A broadcast makes no rank wait for the others, and so leaves `LOWSYNC_VARIANT=hypre` a fair
/// baseline.
pub(super) fn common(comm: Comm) -> Environment {
    let (own, warnings) = (Environment::read(), take_warnings());
    let reuse = Reuse::ALL.iter().position(|&mode| mode == own.reuse);
    let cycle = AmgCycle::ALL
        .iter()
        .position(|&choice| choice == own.amg_cycle);
    let has_warnings = !warnings.is_empty();
    let mut word = [
        reuse.unwrap_or(0) as u8,
        own.asks_for_hypre.into(),
        has_warnings.into(),
        cycle.unwrap_or(0) as u8,
    ];
    comm.broadcast(&mut word, 0);

    let mut common = own;
    common.amg_cycle = AmgCycle::ALL[word[3] as usize];
    common.asks_for_hypre = word[1] != 0;
    common.reuse = if common.asks_for_hypre {
        Reuse::Off
    } else {
        Reuse::ALL[word[0] as usize]
    };
    // The last rank speaks for those that differ from the first.
    let is_last = comm.rank() + 1 == comm.size();
    if comm.rank() == 0 || (is_last && word[2] == 0) {
        log::warnings(warnings);
    }
    if is_last && common.asks_for_hypre && !own.asks_for_hypre {
        static WARNING: Once = Once::new();
        let text = "the ranks differ in LOWSYNC_VARIANT=hypre; their solves go to hypre";
        WARNING.call_once(|| log::warnings(vec![text.into()]));
    }
    if own.verbose {
        summary::print_at_end();
    }
    common
}
