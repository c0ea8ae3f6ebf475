//! Between two levels in host memory: Pᵀ down, and P up. Both are collective.
//!
//! P's rows have a few entries each, in counts that defeat the branch predictor. Where hypre has
//! kept the transpose, its long rows serve both directions in place.

use std::ops::Range;

use super::{packed::PackedTransfer, pipeline::Pipeline};
use crate::{
    host::{
        slices::{Cells, clear},
        team,
    },
    parcsr::{
        halo::{Halo, Parts, chunks},
        sparse::{Multiply, Product},
    },
};

pub(super) struct Transfer<'a> {
    pub p: Parts<'a>,
    pub packed: Option<&'a PackedTransfer>,
    /// Over the fine rows.
    pub pipeline: Pipeline,
}

impl Transfer<'_> {
    /// coarse = Pᵀ·fine. `partial_sums` has room for a coarse vector per thread, if there are several.
    ///
    /// # Safety
    /// The vectors are distinct.
    pub unsafe fn restrict(
        &self,
        halo: &mut Halo,
        fine: Cells<'_>,
        coarse: Cells<'_>,
        partial_sums: Cells<'_>,
    ) {
        let multiply = |transpose: &dyn Multiply, out: Cells<'_>, threads| {
            let pipeline = Pipeline {
                rows: out.len(),
                threads,
                ..self.pipeline
            };
            let multiply_rows = |rows: Range<usize>| {
                transpose.multiply(rows.start, Product::plain(fine, &out[rows]))
            };
            // SAFETY: it writes only its rows of a vector that it does not read.
            unsafe { pipeline.for_each(multiply_rows) };
        };
        let for_others = |ghosts: Cells<'_>| match self.packed {
            Some(packed) => multiply(packed.remote_transpose(), ghosts, 1),
            None => {
                clear(ghosts);
                for rows in chunks(fine.len()).filter(|rows| self.p.remote.has_entries(rows)) {
                    self.p
                        .remote
                        .add_transposed(rows.start, &fine[rows], ghosts);
                }
            }
        };
        let locally = || match (self.packed, &self.p.transpose) {
            (Some(packed), _) => multiply(packed.local_transpose(), coarse, self.pipeline.threads),
            (None, Some(transpose)) => multiply(transpose, coarse, self.pipeline.threads),
            // SAFETY: the caller's promise.
            (None, None) => unsafe { self.scatter(fine, coarse, partial_sums) },
        };
        halo.return_behind(&self.p, coarse, for_others, locally);
    }

    /// The local part of the restriction from P's own rows.
    ///
    /// # Safety
    /// The vectors are distinct.
    unsafe fn scatter(&self, fine: Cells<'_>, coarse: Cells<'_>, partial_sums: Cells<'_>) {
        let (threads, len) = (self.pipeline.threads, coarse.len());
        let sums = |thread: usize| match thread {
            0 => coarse,
            _ => &partial_sums[(thread - 1) * len..thread * len],
        };
        let scatter_share = |thread: usize| {
            let rows = fine.len() * thread / threads..fine.len() * (thread + 1) / threads;
            clear(sums(thread));
            if !rows.is_empty() {
                self.p
                    .local
                    .add_transposed(rows.start, &fine[rows], sums(thread));
            }
        };
        let add_up = |rows: Range<usize>| {
            for part in (1..threads).map(sums) {
                rows.clone()
                    .for_each(|i| coarse[i].set(coarse[i].get() + part[i].get()));
            }
        };
        // SAFETY: each thread has its own sums, and then its own rows of the result.
        unsafe {
            team::for_each_apart(threads, threads, scatter_share);
            Pipeline {
                rows: len,
                ..self.pipeline
            }
            .for_each(add_up);
        }
    }

    /// fine += P·coarse
    ///
    /// # Safety
    /// The vectors are distinct.
    pub unsafe fn interpolate(&self, halo: &mut Halo, coarse: Cells<'_>, fine: Cells<'_>) {
        // SAFETY: it writes only its rows of the fine vector, and reads another.
        let add = |p: &dyn Multiply, x: Cells<'_>| unsafe {
            self.pipeline
                .for_each(|rows| p.add_product(rows, 1.0, x, fine));
        };
        let ghosts =
            halo.exchange_behind(&self.p, coarse, || match (self.packed, self.p.transpose) {
                (Some(packed), _) => add(packed.local(), coarse),
                (None, Some(transpose)) if self.pipeline.threads == 1 => {
                    transpose.add_transposed(0, coarse, fine)
                }
                (None, _) => add(&self.p.local, coarse),
            });
        if !ghosts.is_empty() {
            add(self.packed.map_or(&self.p.remote, |it| it.remote()), ghosts);
        }
    }
}
