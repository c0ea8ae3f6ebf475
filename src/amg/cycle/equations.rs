//! A level's equations A·u = f on one rank, over hypre's arrays or their packed copy.

use std::ops::Range;

use super::{level::Level, packed::PackedMatrix, pipeline::Pipeline, relax::Relax};
use crate::{
    host::slices::{Cells, cells},
    parcsr::{
        halo::CHUNK,
        sparse::{Multiply, Product},
    },
};

/// The entries of a matrix that fits in the second cache level.
const IN_CACHE: usize = 1 << 16;

pub(super) struct Equations<'a> {
    pub level: Level<'a>,
    pub packed: Option<&'a PackedMatrix>,
    pub f: Cells<'a>,
    pub pipeline: Pipeline,
}

impl Equations<'_> {
    /// The local entries. Unless they must be exact, they may be rounded to single precision.
    pub fn local(&self, is_exact: bool) -> &dyn Relax {
        self.packed
            .map_or(&self.level.a.local, |a| a.local(is_exact))
    }

    fn remote(&self) -> &dyn Multiply {
        self.packed.map_or(&self.level.a.remote, |a| a.remote())
    }

    /// y += factor·(the remote entries)·ghosts
    pub fn add_remote(&self, factor: f64, ghosts: Cells<'_>, y: Cells<'_>) {
        if !ghosts.is_empty() {
            let add = |rows| self.remote().add_product(rows, factor, ghosts, y);
            // SAFETY: it writes only its rows of y, which is not among the ghosts.
            unsafe { self.pipeline.for_each(add) };
        }
    }

    /// Whether the level computes while its messages travel. That splits a pass over the rows in two,
    /// which costs nothing if the matrix stays in cache, or if the stages could not share it anyway.
    pub fn hides_exchanges(&self) -> bool {
        let (a, Pipeline { rows, reach, .. }) = (&self.level.a, self.pipeline);
        a.remote.width() > 0 && (a.local.entry_count() <= IN_CACHE || 2 * reach * CHUNK >= rows)
    }

    /// Calls `work` with some rows of g, which is f less the remote entries times the ghosts. The
    /// smoothers thus know nothing of other ranks.
    pub fn with_g(&self, rows: &Range<usize>, ghosts: Option<Cells<'_>>, work: impl Fn(Cells<'_>)) {
        let f = &self.f[rows.clone()];
        if !ghosts.is_some_and(|ghosts| self.less_remote(Some(f), rows, ghosts, &work)) {
            work(f);
        }
    }

    /// Calls `work` with some rows of base − (the remote entries)·ghosts, and returns true, if those
    /// rows have remote entries.
    pub fn less_remote(
        &self,
        base: Option<Cells<'_>>,
        rows: &Range<usize>,
        ghosts: Cells<'_>,
        work: impl Fn(Cells<'_>),
    ) -> bool {
        let has_entries = self.remote().has_entries(rows);
        if has_entries {
            let mut buffer = [0.0; CHUNK];
            let (factor, x, out) = (-1.0, ghosts, cells(&mut buffer[..rows.len()]));
            self.remote().multiply(
                rows.start,
                Product {
                    base,
                    factor,
                    x,
                    out,
                },
            );
            work(out);
        }
        has_entries
    }
}
