//! Which level to fold, from counts that all ranks share. No clock takes part.

use hypre_sys as sys;

use crate::{
    amg::cycle::{device, settings::Settings},
    parcsr::{comm::Comm, fingerprint},
};

/// The most values that a rank keeps (4 MiB), and the most entries that it gathers to make them.
const MOST_VALUES: f64 = (1 << 19) as f64;
const MOST_ENTRIES: f64 = (1 << 20) as f64;

/// The V-cycles over which a fold should pay for itself: some forty time steps.
const HORIZON: f64 = 500.0;

/// Typical times, in nanoseconds: a message's journey, the work that it takes at both ends, a value
/// in one stage of a reduction, an entry of a dense matrix, and one of a sparse matrix.
const LATENCY: f64 = 2000.0;
const MESSAGE: f64 = 400.0;
const REDUCED_VALUE: f64 = 1.0;
const DENSE_ENTRY: f64 = 0.4;
const SPARSE_ENTRY: f64 = 0.6;
/// Guesses for a device: the time of a small kernel, and how many times faster a large one is.
const LAUNCH: f64 = 5000.0;
const DEVICE_SPEED: f64 = 50.0;

#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub level: usize,
    /// Of building the fold, in V-cycles.
    pub cost: f64,
}

/// A level below the finest, with the highest counts of any rank.
#[derive(Clone, Copy)]
struct Counts {
    rows: f64,
    local_rows: f64,
    neighbours: f64,
    entries: f64,
}

/// The same on all ranks. A rank smooths all gathered rows as it does its own, so nothing is folded
/// unless all have the same fingerprint of their `smoothers`. Collective.
pub(super) fn choose(settings: &Settings, smoothers: [f64; 2], comm: Comm) -> Option<Choice> {
    let counts = (1..settings.count).flat_map(|level| {
        // SAFETY: the handle has this level.
        let it = unsafe { sys::lowsync_level_counts_of(settings.amg, level) };
        [
            it.rows as f64,
            it.local_rows as f64,
            it.neighbours as f64,
            it.entries,
        ]
    });
    let mut values: Vec<_> = counts.collect();
    values.push(match settings.is_on_device() {
        true => device::finest_entries(settings) as f64 / DEVICE_SPEED,
        false => settings.level(0).a.local.entry_count() as f64,
    });
    values.extend(smoothers);
    comm.max(&mut values);
    let (levels, &[finest_entries, highest, minus_lowest]) = values.split_last_chunk()?;
    if !fingerprint::is_shared([highest, minus_lowest]) {
        return None;
    }
    let counts = |&[rows, local_rows, neighbours, entries]: &[f64; 4]| Counts {
        rows,
        local_rows,
        neighbours,
        entries,
    };
    let levels: Vec<_> = levels.as_chunks().0.iter().map(counts).collect();
    let (down, up) = settings.smoothers?;
    let passes = (down.turns().len() + up.turns().len()) as f64;
    let launches = f64::from(settings.is_on_device()) * (2.0 * passes + 3.0) * LAUNCH;
    best(&levels, finest_entries, passes, launches, comm.size())
}

/// `passes` counts the smoothers' turns on one level, and `launches` is the time of its launches.
fn best(
    levels: &[Counts],
    finest_entries: f64,
    passes: f64,
    launches: f64,
    ranks: usize,
) -> Option<Choice> {
    let stages = (ranks as f64).log2().ceil();
    let waiting = |level: &Counts| match level.neighbours > 0.0 {
        // The transfers exchange too.
        true => launches + (passes + 2.0) * (LATENCY + MESSAGE * level.neighbours),
        false => launches,
    };
    let computing = |entries: f64| (passes + 1.0) * SPARSE_ENTRY * entries;
    let whole_cycle = computing(finest_entries) + levels.iter().map(waiting).sum::<f64>();

    // The coarsest level alone is not worth it: hypre gathers that in one call too.
    let options = (0..levels.len() - 1).filter_map(|index| {
        let (top, folded) = (levels[index], &levels[index..]);
        let entries: f64 = folded.iter().map(|level| level.entries).sum();
        let coarsest = folded[folded.len() - 1].rows;
        let values = top.local_rows * (top.rows + 2.0 * coarsest) + coarsest * coarsest;
        let saved = folded[..folded.len() - 1].iter().map(waiting).sum::<f64>();
        let spent = DENSE_ENTRY * values + stages * REDUCED_VALUE * top.rows;
        let building = (top.local_rows + coarsest) * computing(entries);
        let gain = HORIZON * (saved - spent) - building;
        let choice = Choice {
            level: index + 1,
            cost: building / whole_cycle,
        };
        (gain > 0.0 && values <= MOST_VALUES && entries <= MOST_ENTRIES).then_some((gain, choice))
    });
    options
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, choice)| choice)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn level_for(levels: &[[f64; 3]], ranks: usize) -> Option<usize> {
        let counts = |&[rows, local_rows, neighbours]: &[f64; 3]| Counts {
            rows,
            local_rows,
            neighbours,
            entries: rows * rows.min(60.0),
        };
        let levels: Vec<_> = levels.iter().map(counts).collect();
        best(&levels, 56e3, 4.0, 0.0, ranks).map(|choice| choice.level)
    }

    #[test]
    fn many_ranks_fold_a_higher_level_than_two_do() {
        let rows = [30946.0, 6825.0, 1122.0, 187.0, 26.0, 3.0];
        let neighbours = [24.0, 26.0, 30.0, 47.0, 22.0, 2.0];
        let many: Vec<_> = (0..6)
            .map(|i| [rows[i], rows[i] / 50.0 + 3.0, neighbours[i]])
            .collect();
        assert_eq!(level_for(&many, 64), Some(3));
        assert!(level_for(&rows.map(|rows| [rows, rows / 2.0, 1.0]), 2) > Some(3));
    }

    #[test]
    fn levels_beyond_the_bound_on_memory_are_never_folded() {
        assert_eq!(
            level_for(&[[1e5, 10.0, 1e4], [5e4, 5.0, 1e4]], 10_000),
            None
        );
    }
}
