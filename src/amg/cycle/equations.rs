//! A level's equations A·u = f on one rank, over hypre's arrays or their packed copy.

use std::ops::Range;

use super::{level::Level, packed::PackedMatrix, pipeline::Pipeline, stage::Relax};
use crate::{
    host::slices::{Cells, cells},
    parcsr::{
        halo::CHUNK,
        sparse::{Multiply, Product},
    },
};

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

    /// Calls `work` with some rows of g, which is f less the remote entries times the ghosts. The
    /// smoothers thus know nothing of other ranks.
    pub fn with_g(
        &self,
        rows: &Range<usize>,
        ghosts: Option<Cells<'_>>,
        work: impl FnOnce(Cells<'_>),
    ) {
        let f = &self.f[rows.clone()];
        let Some(x) = ghosts.filter(|_| self.remote().has_entries(rows)) else {
            return work(f);
        };
        let mut buffer = [0.0; CHUNK];
        let (base, factor, out) = (Some(f), -1.0, cells(&mut buffer[..f.len()]));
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
}
