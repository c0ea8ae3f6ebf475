//! A hierarchy's matrices, packed for vector instructions.
//!
//! In mixed precision, the entries that the smoothers and the restriction read are rounded to single
//! precision. Vectors and arithmetic stay double, so the V-cycle is as linear as hypre's, at any
//! scale. P stays double too, and so does A in the finest level's last sweep and in GMRES's product.

mod lanes;
mod matrix;
mod pattern;
mod slices;
mod split;
#[cfg(test)]
mod tests;
mod transfer;

use std::hint::black_box;

use bytemuck::allocation::try_zeroed_vec;
pub(super) use matrix::PackedMatrix;
use matrix::Precision;
pub(super) use transfer::PackedTransfer;

use super::{
    comparison::MIXED_VECTORS,
    fold::{Folding, Status},
    settings::{Combination, Settings},
};
use crate::{host::simd, types::CycleForm};

/// Packing costs about what it saves in one solve. A caller who never says where its solves begin
/// is taken to be in its second one after so many V-cycles.
const LONG_SOLVE: usize = 40;

/// The bytes that packing leaves free.
const MARGIN: usize = 1 << 20;

/// Either part is `None` where hypre's arrays serve: for Gauss-Seidel, or with too little memory.
pub(super) struct PackedLevel {
    pub a: Option<PackedMatrix>,
    pub p: Option<PackedTransfer>,
}

/// All that the V-cycle derives from one hierarchy.
#[derive(Default)]
pub(crate) struct Copies {
    solves: usize,
    applications: usize,
    /// Empty until the hierarchy is packed.
    levels: Vec<PackedLevel>,
    /// The settings that they were packed for.
    combination: Option<Combination>,
    is_mixed: bool,
    /// For trying mixed precision.
    room: Vec<f64>,
    pub(super) folding: Folding,
}

impl Copies {
    pub(in crate::amg) fn count_solve(&mut self) {
        self.solves += 1;
    }

    /// Like packing, the fold waits until the hierarchy serves a second solve.
    pub(super) fn fold_status(&self, settings: &Settings) -> Status {
        match self.solves {
            0 => Status::Declined,
            _ => self.folding.status(settings),
        }
    }

    /// What new coarse operators would add to a Setup, in V-cycles. It is the same on all ranks.
    pub fn renewal_cost(&self) -> f64 {
        self.folding.cost()
    }

    pub(super) fn count_application(&mut self) {
        self.applications += 1;
    }

    pub(super) fn levels(&self) -> &[PackedLevel] {
        &self.levels
    }

    pub(super) fn form(&self) -> CycleForm {
        match self
            .levels
            .iter()
            .any(|it| it.a.is_some() || it.p.is_some())
        {
            false => CycleForm::InPlace,
            true if self.is_mixed => CycleForm::PackedMixed,
            true => CycleForm::Packed,
        }
    }

    /// Whether the coming solve packs the hierarchy, and has room to [try](Self::try_mixed) mixed
    /// precision. That is worth a try only where smoothers read packed levels on the way down.
    pub(super) fn prepare_to_try_mixed(&mut self, settings: &Settings) -> bool {
        let is_due = self.solves > 0 && self.combination != Some(settings.combination);
        if !(is_due && settings.count > 1 && settings.moves_on(0)) {
            return false;
        }
        let room = try_zeroed_vec(MIXED_VECTORS * settings.level(0).a.rows());
        room.map(|room| self.room = room).is_ok()
    }

    /// Packs the hierarchy in mixed precision, and again in double unless that proves harmless.
    pub(super) fn try_mixed(
        &mut self,
        settings: &Settings,
        is_harmless: impl FnOnce(&[PackedLevel], &mut [f64]) -> bool,
    ) {
        let mut room = std::mem::take(&mut self.room);
        self.pack(settings, true);
        if !is_harmless(&self.levels, &mut room) {
            self.pack(settings, false);
        }
    }

    /// Has the next [`update`](Self::update) replace a copy in mixed precision.
    pub(super) fn require_double(&mut self) {
        self.combination.take_if(|_| self.is_mixed);
    }

    /// Packs the hierarchy once it serves more than one solve, and then follows the finest matrix.
    pub(super) fn update(&mut self, settings: &Settings) {
        self.room = Vec::new();
        if self.combination != Some(settings.combination) {
            if self.solves > 1 || self.applications >= LONG_SOLVE {
                self.pack(settings, false);
            }
        } else if !self.levels[0]
            .a
            .as_mut()
            .is_some_and(|a| a.follow(&settings.level(0).a))
        {
            self.levels[0].a = None;
            self.levels[0].a = self.pack_matrix(settings, 0);
        }
    }

    fn pack(&mut self, settings: &Settings, is_mixed: bool) {
        (self.combination, self.is_mixed) = (Some(settings.combination), is_mixed);
        self.levels.clear();
        // hypre aborts if it finds no memory, so the copies must not take the last of it.
        let margin = try_zeroed_vec::<u8>(MARGIN);
        for (index, level) in settings.levels().enumerate() {
            let pack = |p| PackedTransfer::new(simd::arch(), &p, is_mixed);
            let p = margin.as_ref().ok().and(level.p).and_then(pack);
            let a = margin
                .as_ref()
                .ok()
                .and_then(|_| self.pack_matrix(settings, index));
            self.levels.push(PackedLevel { a, p });
        }
        black_box(margin).ok();
    }

    fn pack_matrix(&self, settings: &Settings, index: usize) -> Option<PackedMatrix> {
        let precision = match (self.is_mixed, index) {
            (false, _) => Precision::Double,
            (true, 0) => Precision::Both,
            (true, _) => Precision::Single,
        };
        let a = settings.moves_on(index).then(|| settings.level(index).a)?;
        PackedMatrix::new(simd::arch(), &a, precision, index == 0)
    }
}
