//! One level of BoomerAMG's hierarchy in device memory. The host reads none of its arrays.

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix, lowsync_sparse};

use crate::{
    amg::cycle::{
        Obstacle,
        settings::Settings,
        smoother::{Method, Smoother},
    },
    backend::cuda::rows::{Block, Rows},
};

#[derive(Clone, Copy)]
pub(super) struct Matrix {
    pub raw: HYPRE_ParCSRMatrix,
    pub parts: sys::lowsync_device_parts,
}

impl Matrix {
    /// # Safety
    /// The matrix is live.
    unsafe fn read(raw: HYPRE_ParCSRMatrix) -> Result<Self, Obstacle> {
        let mut parts = sys::lowsync_device_parts::default();
        // SAFETY: the caller's promise.
        let is_plain = unsafe { sys::lowsync_device_parts_of(raw, &mut parts) };
        is_plain
            .then_some(Self { raw, parts })
            .ok_or(Obstacle::Storage)
    }

    pub fn rows(&self) -> usize {
        self.parts.local.height
    }

    pub fn ghosts(&self) -> usize {
        self.parts.remote.width
    }

    fn has_transposes(&self) -> bool {
        let it = &self.parts;
        let covers =
            |block: &lowsync_sparse, transpose: &lowsync_sparse| block.width == transpose.height;
        covers(&it.local, &it.local_transpose) && covers(&it.remote, &it.remote_transpose)
    }
}

pub(super) fn block(it: &lowsync_sparse) -> Block {
    match it.entries {
        0 => Block::EMPTY,
        _ => Block {
            starts: it.row_starts.cast(),
            columns: it.columns.cast(),
            values: it.values,
        },
    }
}

/// The rows of a product with this block.
pub(super) fn rows_of(it: &lowsync_sparse) -> Rows {
    Rows {
        local: block(it),
        count: it.height as i32,
        width: Rows::width_for(it.height, it.entries),
        ..Rows::NONE
    }
}

#[derive(Clone, Copy)]
pub(super) struct Level {
    pub a: Matrix,
    /// Interpolates from the next level, if there is one.
    pub p: Option<Matrix>,
    /// What the smoothers divide by, or null.
    pub divisors: *const f64,
    pub weight: f64,
    /// hypre's f and u, below the finest level.
    pub vectors: [*mut f64; 2],
}

impl Level {
    pub fn read(settings: &Settings, index: usize) -> Result<Self, Obstacle> {
        assert!(index < settings.count);
        // SAFETY: the handle has this level, and its matrices are live.
        unsafe {
            let raw = sys::lowsync_amg_level_of(settings.amg, settings.a, index);
            Ok(Self {
                a: Matrix::read(raw.A)?,
                p: (!raw.P.is_null())
                    .then(|| Matrix::read(raw.P))
                    .transpose()?,
                divisors: raw.l1_norms,
                weight: raw.weight,
                vectors: [raw.f, raw.u],
            })
        }
    }

    /// Before 2.27, hypre keeps no divisors for its two-stage smoothers.
    fn runs(&self, smoother: Smoother) -> bool {
        !matches!(smoother.method, Method::GaussSeidel { .. })
            && smoother.turns().all(|turn| turn.only.is_none())
            && (!self.divisors.is_null() || self.a.rows() == 0)
    }
}

pub(in crate::amg::cycle) fn finest_entries(settings: &Settings) -> usize {
    let level = Level::read(settings, 0).expect("it was read before");
    level.a.parts.local.entries
}

/// Checks that each level fits the one above, and that there are kernels for it. Returns the most
/// rows of any level, and whether any has a weight.
pub(in crate::amg::cycle) fn check(
    settings: &Settings,
    mut rows: usize,
) -> Result<(usize, bool), Obstacle> {
    let (mut most_rows, mut is_weighted) = (0, false);
    for index in 0..settings.count {
        let level = Level::read(settings, index)?;
        let is_served = settings.smoothers_on(index).all(|it| level.runs(it));
        let fits = [level.a.rows(), level.a.parts.local.width] == [rows; 2]
            && level.p.is_none_or(|p| p.rows() == rows);
        Obstacle::first_of([
            (!fits, Obstacle::Hierarchy),
            (!is_served, Obstacle::RelaxType),
            (
                level.p.is_some_and(|p| !p.has_transposes()),
                Obstacle::NoTranspose,
            ),
        ])?;
        most_rows = most_rows.max(rows);
        is_weighted |= level.weight != 1.0;
        rows = level.p.map_or(0, |p| p.parts.local.width);
    }
    Ok((most_rows, is_weighted))
}
