//! The V-cycle's scratch vectors, and what it has measured of the levels that it reads in place.

use super::{device, in_place, packed::PackedLevel, settings::Settings};
use crate::{
    host::{
        slices::{Cells, cells_at},
        storage::Storage,
    },
    parcsr::halo::{Halo, chunks},
    types::Error,
};

/// Values per cache line. Each vector begins on one.
const LINE: usize = 8;

/// What a solver keeps for the V-cycle from one solve to the next.
#[derive(Default)]
pub(crate) struct Workspace {
    pub(super) halo: Halo,
    pub(super) device: device::Workspace,
    storage: Option<Storage>,
    capacity: usize,
    /// Where t, the partial sums and each level's second u begin in the storage, and their lengths.
    starts: Vec<usize>,
    lens: Vec<usize>,
    reach: Vec<usize>,
}

/// A workspace, for the length of one V-cycle.
pub(super) struct Scratch<'a> {
    pub halo: &'a mut Halo,
    /// These have room for any level, or are empty if no level needs them.
    pub r: Cells<'a>,
    pub t: Cells<'a>,
    pub partial_sums: Cells<'a>,
    all: Cells<'a>,
    starts: &'a [usize],
    lens: &'a [usize],
    reach: &'a [usize],
}

impl Workspace {
    /// What went wrong on the device, and made the V-cycle's results worthless.
    pub fn failure(&self) -> Option<&Error> {
        self.device.failure()
    }

    /// Makes room for these settings. `None` if there is too little memory.
    pub(super) fn reserve(&mut self, settings: &Settings) -> Option<()> {
        let scattered = settings
            .levels()
            .filter_map(|level| level.p.filter(|p| p.transpose.is_none()));
        let widest = scattered.map(|p| p.local.width()).max().unwrap_or(0);
        let t = usize::from(settings.keeps_t()) * settings.most_rows;
        let second_u = settings
            .levels()
            .map(|level| usize::from(settings.moves()) * level.a.rows());
        self.lens.clear();
        self.lens.extend(
            [t, (settings.threads - 1) * widest]
                .into_iter()
                .chain(second_u),
        );
        let mut total = 0;
        self.starts.clear();
        for len in &self.lens {
            self.starts.push(total);
            total += len.next_multiple_of(LINE);
        }
        if self.storage.is_none() || self.capacity < total {
            self.storage = None;
            self.storage
                .insert(Storage::new(total, 1)?)
                .prepare(0, settings.threads);
            self.capacity = total;
        }
        self.reach.clear();
        self.reach.extend(
            settings
                .levels()
                .map(|level| chunks(level.a.rows()).count()),
        );
        Some(())
    }

    /// Finds the reach of the levels that have no copy. Until then, each stage of a pass waits for the
    /// whole of the one before. It costs a pass over the columns, which pays only if they stay.
    pub(super) fn measure(&mut self, settings: &Settings, copies: &[PackedLevel]) {
        for (index, (reach, level)) in self.reach.iter_mut().zip(settings.levels()).enumerate() {
            let packed = copies.get(index).and_then(|it| it.a.as_ref());
            *reach = packed.map_or_else(|| in_place::reach(level.a.local), |a| a.reach);
        }
    }

    /// # Safety
    /// It was last reserved for these settings.
    pub(super) unsafe fn lend<'a>(&'a mut self, settings: &'a Settings) -> Scratch<'a> {
        let storage = self.storage.as_ref().expect("it was reserved");
        // SAFETY: both have these lengths, and are only ever seen as cells.
        let (r, all) = unsafe {
            (
                cells_at(settings.scratch, settings.most_rows),
                cells_at(storage.column(0), self.capacity),
            )
        };
        let [t, partial_sums] = [0, 1].map(|part| &all[self.starts[part]..][..self.lens[part]]);
        Scratch {
            halo: &mut self.halo,
            r,
            t,
            partial_sums,
            all,
            starts: &self.starts[2..],
            lens: &self.lens[2..],
            reach: &self.reach,
        }
    }
}

impl<'a> Scratch<'a> {
    /// It is empty if the smoothers work in place.
    pub fn second_u(&self, level: usize) -> Cells<'a> {
        &self.all[self.starts[level]..][..self.lens[level]]
    }

    /// How many chunks from the diagonal an entry of the level may lie.
    pub fn reach(&self, level: usize) -> usize {
        self.reach[level]
    }
}
