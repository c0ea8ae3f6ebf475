//! One level of BoomerAMG's hierarchy, in place on hypre's arrays.

use std::ops::Range;

use hypre_sys::{self as sys, HYPRE_Int, HYPRE_ParCSRMatrix, HYPRE_Solver};

use crate::{
    host::slices::array,
    parcsr::halo::{CHUNK, Parts, chunks},
};

pub(super) struct Level<'a> {
    pub a: Parts<'a>,
    /// Interpolates from the next level, if there is one.
    pub p: Option<Parts<'a>>,
    pub l1_norms: Option<&'a [f64]>,
    /// 1 at coarse points, and −1 at fine ones.
    pub marker: Option<&'a [HYPRE_Int]>,
    /// hypre's f and u, below the finest level.
    pub vectors: [*mut f64; 2],
}

impl Level<'_> {
    /// `None` if only hypre can multiply by its matrices.
    ///
    /// # Safety
    /// `amg` is a BoomerAMG handle with such a level. It and `a` outlive the result, unchanged.
    pub unsafe fn read(amg: HYPRE_Solver, a: HYPRE_ParCSRMatrix, index: usize) -> Option<Self> {
        // SAFETY: the caller's promise. The shim gives only arrays that cover the rows.
        unsafe {
            let raw = sys::lowsync_amg_level_of(amg, a, index);
            let a = Parts::of(raw.A)?;
            Some(Self {
                a,
                p: match raw.P.is_null() {
                    true => None,
                    false => Some(Parts::of(raw.P)?),
                },
                l1_norms: array(raw.l1_norms, a.rows()),
                marker: array(raw.cf_marker, a.rows()),
                vectors: [raw.f, raw.u],
            })
        }
    }

    /// How many chunks from the diagonal the farthest local entry lies.
    pub fn reach(&self) -> usize {
        let reach = chunks(self.a.rows()).enumerate().map(|(chunk, rows)| {
            let start = rows.start as HYPRE_Int;
            let columns = self.a.local.columns_in(&rows).iter();
            let (low, high) =
                columns.fold((start, start), |(low, high), &j| (low.min(j), high.max(j)));
            (chunk - low as usize / CHUNK).max(high as usize / CHUNK - chunk)
        });
        reach.max().unwrap_or(0)
    }
}

/// A level's equations as one rank sees them: (local entries)·u = g, where g is f less the remote
/// entries times the ghosts. The smoothers thus know nothing of other ranks.
pub(super) struct LocalRhs<'a> {
    a: &'a Parts<'a>,
    f: &'a [f64],
    /// `None` where u is zero.
    ghosts: Option<&'a [f64]>,
    buffer: [f64; CHUNK],
}

impl<'a> LocalRhs<'a> {
    pub fn new(a: &'a Parts<'a>, f: &'a [f64], ghosts: Option<&'a [f64]>) -> Self {
        let buffer = [0.0; CHUNK];
        Self {
            a,
            f,
            ghosts,
            buffer,
        }
    }

    /// g in one chunk.
    pub fn of(&mut self, rows: &Range<usize>) -> &[f64] {
        let (f, remote) = (&self.f[rows.clone()], self.a.remote);
        let Some(ghosts) = self.ghosts.filter(|_| !remote.columns_in(rows).is_empty()) else {
            return f;
        };
        let g = &mut self.buffer[..f.len()];
        g.copy_from_slice(f);
        remote.add_product(rows.start, -1.0, ghosts, g);
        g
    }
}
