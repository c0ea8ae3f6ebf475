//! What the V-cycle needs on the device besides hypre's arrays, in one allocation.

use std::ptr::null;

use super::{
    level::{Level, Matrix},
    stream::{Halo, Stream},
};
use crate::{
    amg::{cycle::settings::Settings, reuse},
    backend::cuda::rows::Block,
    types::Error,
};

/// Vectors start on a multiple of this many values, so that a warp's loads are aligned.
const ALIGNMENT: usize = 32;

/// A level, with its own part of the workspace.
#[derive(Clone, Copy)]
pub(super) struct LevelWork {
    pub level: Level,
    pub halo: Halo,
    pub transfer: Option<Transfer>,
    /// Kernels write each new u beside the old one.
    pub second_u: *mut f64,
}

#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub p: Matrix,
    pub halo: Halo,
    /// For each coarse row, the values of a reversed exchange that add to it.
    pub returns: Block,
}

#[derive(Default)]
pub(in crate::amg::cycle) struct Workspace {
    pub(super) stream: Stream,
    pub(super) levels: Vec<LevelWork>,
    /// For the middle stage of relax type 12.
    pub(super) t: *mut f64,
    /// The fold's whole matrix, if it has one.
    pub(super) folded: *mut f64,
}

/// Hands out the parts of an allocation. Its lists of indices come first.
#[derive(Default)]
struct Layout {
    indices: Vec<i32>,
    values: usize,
}

impl Layout {
    fn add_indices(&mut self, indices: impl IntoIterator<Item = i32>) -> usize {
        let offset = self.indices.len();
        self.indices.extend(indices);
        offset
    }

    fn add_vector(&mut self, len: usize) -> usize {
        let offset = self.values;
        self.values += len.next_multiple_of(ALIGNMENT);
        offset
    }

    /// The transpose of a list of rows, as the starts and the columns of a block.
    fn add_transpose(&mut self, rows: impl Iterator<Item = i32>, height: usize) -> [usize; 2] {
        let mut entries: Vec<(i32, i32)> = rows.zip(0..).collect();
        entries.sort_unstable();
        let height = if entries.is_empty() { 0 } else { height as i32 };
        let starts = (0..=height).scan(0, |k, row| {
            *k += entries[*k..].iter().take_while(|it| it.0 < row).count();
            Some(*k as i32)
        });
        let starts = self.add_indices(starts);
        [starts, self.add_indices(entries.iter().map(|it| it.1))]
    }
}

impl Workspace {
    /// Reads the levels for one solve, makes room for them, and uploads `folded`. Collective.
    pub fn prepare(&mut self, settings: &Settings, folded: &[f64]) {
        let (mut layout, mut widest) = (Layout::default(), 0);
        let mut offsets = Vec::new();
        self.levels.clear();
        for index in 0..settings.count {
            let level = Level::read(settings, index).expect("it was read before");
            let (halo, rows) = Halo::of(&level.a);
            let own = [layout.add_indices(rows), layout.add_vector(level.a.rows())];
            let mut of_transfer = (0, [0; 2]);
            let transfer = level.p.map(|p| {
                let (halo, rows) = Halo::of(&p);
                of_transfer.0 = layout.add_indices(rows.clone());
                of_transfer.1 = layout.add_transpose(rows, p.parts.local.width);
                let returns = Block::EMPTY;
                Transfer { p, halo, returns }
            });
            for halo in transfer.map(|it| it.halo).into_iter().chain([halo]) {
                widest = widest.max(halo.sent).max(halo.received);
            }
            offsets.push((own, of_transfer));
            self.levels.push(LevelWork {
                level,
                halo,
                transfer,
                second_u: std::ptr::null_mut(),
            });
        }
        let t = usize::from(settings.keeps_t()) * settings.most_rows;
        let shared = [widest, widest, t, folded.len()].map(|len| layout.add_vector(len));

        let Some((indices, values)) = self.allocate(layout, widest > 0) else {
            return;
        };
        [
            self.stream.outgoing,
            self.stream.incoming,
            self.t,
            self.folded,
        ] = shared.map(|offset| values.wrapping_add(offset));
        let to = self.folded;
        // SAFETY: that part was made for it.
        (self.stream).attempt(|kernels| unsafe { kernels.upload(to, folded) });
        for (work, ([sent_rows, u], of_transfer)) in self.levels.iter_mut().zip(offsets) {
            work.halo.sent_rows = indices.wrapping_add(sent_rows);
            work.second_u = values.wrapping_add(u);
            if let Some(transfer) = work.transfer.as_mut().filter(|it| it.halo.sent > 0) {
                let (sent_rows, [starts, columns]) = of_transfer;
                transfer.halo.sent_rows = indices.wrapping_add(sent_rows);
                transfer.returns = Block {
                    starts: indices.wrapping_add(starts),
                    columns: indices.wrapping_add(columns),
                    values: null(),
                };
            }
        }
    }

    /// Returns where the indices and the values begin.
    fn allocate(&mut self, layout: Layout, has_halos: bool) -> Option<(*const i32, *mut f64)> {
        let Layout {
            mut indices,
            values,
        } = layout;
        let count = usize::from(has_halos) * indices.len().next_multiple_of(2 * ALIGNMENT);
        indices.resize(count, 0);
        self.stream.attempt(|kernels| {
            let len = count / 2 + values;
            let start = reuse::making_room(|| kernels.reserve(len))?;
            // SAFETY: the room begins with that for the indices, whose count is even.
            unsafe { kernels.upload(start, &indices) }?;
            Ok((start.cast_const().cast(), start.wrapping_add(count / 2)))
        })
    }

    /// What has made the V-cycle's results worthless.
    pub fn failure(&self) -> Option<&Error> {
        self.stream.failure.as_ref()
    }
}
