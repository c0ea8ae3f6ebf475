//! How a Setup's matrix and settings compare with the kept ones, over all ranks, in one reduction.

use bytemuck::{Pod, Zeroable};

use super::{
    Setup,
    matrix::{Difference, Sketch},
    policy::{Caution, Distance},
    shelf::{SLOTS, Shelf},
};

/// This rank's part of a Setup.
pub(super) struct Subject {
    pub kind: u128,
    pub digest: u128,
    pub sketch: Sketch,
    entries: usize,
}

/// Sums over the ranks. A flag counts the ranks that object.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Survey {
    is_uncovered: f64,
    lacks_caution: f64,
    entries: f64,
    slots: [Comparison; SLOTS],
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Comparison {
    is_empty: f64,
    is_of_other_kind: f64,
    is_changed: f64,
    since_build: Difference,
    since_refresh: Difference,
}

// SAFETY: it is `f64`s throughout, in C's layout.
unsafe impl Zeroable for Survey {}
// SAFETY: as above.
unsafe impl Pod for Survey {}

/// A kept hierarchy with the same settings and rows.
pub(super) struct Relative {
    pub slot: usize,
    pub from_build: Distance,
    pub from_refresh: Distance,
}

impl Survey {
    /// Also takes off the shelf what some rank lacks. `None` if reuse does not cover some
    /// rank's settings or matrix. Collective.
    pub fn take(setup: &Setup, shelf: &mut Shelf) -> Option<(Self, Subject)> {
        let subject = setup.kind().zip(setup.rows()).map(|(kind, rows)| Subject {
            kind,
            digest: rows.digest(),
            sketch: rows.sketch(),
            entries: rows.entries(),
        });
        let mut survey = Self::zeroed();
        survey.is_uncovered = f64::from(subject.is_none());
        survey.lacks_caution = f64::from(!shelf.caution.has_begun());
        survey.entries = subject.as_ref().map_or(0.0, |it| it.entries as f64);
        for (comparison, slot) in survey.slots.iter_mut().zip(&shelf.slots) {
            comparison.is_empty = f64::from(slot.is_none());
            match slot.as_ref().zip(subject.as_ref()) {
                Some((kept, subject)) if kept.kind == subject.kind => {
                    comparison.is_changed = f64::from(kept.digest != subject.digest);
                    comparison.since_build = subject.sketch.since(&kept.built.sketch);
                    comparison.since_refresh = subject.sketch.since(&kept.latest().sketch);
                }
                _ => comparison.is_of_other_kind = 1.0,
            }
        }
        let values = bytemuck::cast_slice_mut(std::slice::from_mut(&mut survey));
        setup.comm().sum(values);

        for (comparison, slot) in survey.slots.iter().zip(&mut shelf.slots) {
            slot.take_if(|_| comparison.is_empty > 0.0);
        }
        if survey.lacks_caution > 0.0 {
            shelf.caution = Caution::default();
        }
        let subject = subject.filter(|_| survey.is_uncovered == 0.0)?;
        setup.set_entries(survey.entries);
        Some((survey, subject))
    }

    fn of_this_kind(&self) -> impl Iterator<Item = (usize, &Comparison)> {
        let slots = self.slots.iter().enumerate();
        slots.filter(|(_, comparison)| comparison.is_of_other_kind == 0.0)
    }

    pub fn identical(&self) -> Option<usize> {
        let mut slots = self.of_this_kind();
        slots.find_map(|(slot, comparison)| (comparison.is_changed == 0.0).then_some(slot))
    }

    /// Among systems of one size that take turns, this finds each its own hierarchy.
    pub fn nearest(&self) -> Option<Relative> {
        let relatives = self.of_this_kind().map(|(slot, comparison)| Relative {
            slot,
            from_build: comparison.since_build.apart_from_scale(),
            from_refresh: comparison.since_refresh.total(),
        });
        // Whatever its sign, a NaN comes last.
        relatives.min_by(|a, b| a.from_refresh.abs().total_cmp(&b.from_refresh.abs()))
    }
}
