//! The basis as the recurrences see it.
//!
//! A vector is its stored column times a scale that stays on the host. Normalizing thus moves no
//! data, and callers deal only in the scaled vectors.

use std::ops::Range;

use super::Step;
use crate::krylov::{
    dense::{power_of_two, zeros},
    space::{Interrupt, Space},
    system::{Block, Sweep, Vector},
};

/// Whether an update also takes the next dots, in the same sweep.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fuse {
    No,
    Dots,
}

pub(crate) struct Basis {
    scales: Vec<f64>,
    /// The scale of each stored preconditioned vector.
    input_scales: Vec<f64>,
    coefficients: Vec<f64>,
    /// [Q W]ᵀW for the columns below, and a last word for the reduction's signal.
    dots: Vec<f64>,
    q: Range<usize>,
    w: Range<usize>,
    /// The dots are still this rank's share alone.
    pending: bool,
}

impl Basis {
    pub(super) fn new(capacity: usize) -> Option<Self> {
        let columns = capacity.checked_add(1 + Sweep::WIDEST)?;
        Some(Self {
            scales: zeros(columns)?,
            input_scales: zeros(columns)?,
            coefficients: zeros(columns.checked_mul(2)?)?,
            dots: zeros(columns.checked_mul(Sweep::WIDEST)?)?,
            q: 0..0,
            w: 0..0,
            pending: false,
        })
    }

    /// Makes a unit vector of column j, which came from elsewhere. Stored columns stay near norm 1,
    /// so that their dots cannot overflow.
    pub(super) fn set_unit_vector(&mut self, space: &mut Space, j: usize, norm: f64) {
        let unit = power_of_two(norm);
        space.update(Block::EMPTY, Vector::Basis(j), &[1.0 / unit]);
        self.scales[j] = 1.0;
        self.divide(j, norm / unit);
        self.pending = false;
    }

    /// Vector j + 1 = op(vector j).
    pub(super) fn apply(&mut self, space: &mut Space, j: usize) {
        space.apply(j);
        self.scales[j + 1] = self.scales[j];
    }

    /// Divides vector j by γ, and with it the images of it under op that follow.
    pub(super) fn divide(&mut self, j: usize, gamma: f64) {
        self.scales[j..j + Sweep::WIDEST]
            .iter_mut()
            .for_each(|s| *s /= gamma);
        self.input_scales[j] = self.scales[j];
    }

    /// Takes [Q W]ᵀW in one sweep and one reduction. [`dot`](Self::dot) reads it.
    pub(super) fn measure(&mut self, space: &mut Space, q: Range<usize>, w: Range<usize>) -> Step {
        self.measure_locally(space, q, w);
        self.reduce(space)
    }

    pub(super) fn measure_locally(&mut self, space: &mut Space, q: Range<usize>, w: Range<usize>) {
        (self.q, self.w) = (q, w);
        self.sweep(space, false, Fuse::Dots);
    }

    pub(super) fn has_pending_dots(&self) -> bool {
        self.pending
    }

    pub(super) fn reduce(&mut self, space: &mut Space) -> Step {
        let len = self.entries();
        space.reduce(&mut self.dots[..=len])?;
        self.reduced(space)
    }

    /// Reduces while vector j + 1 = op(vector j) is computed.
    pub(super) fn reduce_behind(&mut self, space: &mut Space, j: usize) -> Step {
        let len = self.entries();
        space.reduce_behind(&mut self.dots[..=len], j)?;
        self.scales[j + 1] = self.scales[j];
        self.reduced(space)
    }

    fn reduced(&mut self, space: &Space) -> Step {
        self.pending = false;
        match space.is_stopped() {
            true => Err(Interrupt::Stopped),
            false => Ok(()),
        }
    }

    /// The last measured dot of vectors i and k, at their present scales. k is one of W.
    pub(super) fn dot(&self, i: usize, k: usize) -> f64 {
        let row = match i.checked_sub(self.w.start) {
            Some(within_w) => self.q.len() + within_w,
            None => i - self.q.start,
        };
        let rows = self.q.len() + self.w.len();
        self.dots[(k - self.w.start) * rows + row] * self.scales[i] * self.scales[k]
    }

    /// Replaces each vector k of W by the sum of `coefficient(i, k)`·(vector i) over Q and W.
    pub(super) fn combine(
        &mut self,
        space: &mut Space,
        (q, w): (Range<usize>, Range<usize>),
        fuse: Fuse,
        coefficient: impl Fn(usize, usize) -> f64,
    ) {
        let rows = q.len() + w.len();
        for (k, column) in w.clone().zip(self.coefficients.chunks_mut(rows)) {
            for (i, entry) in q.clone().chain(w.clone()).zip(column) {
                *entry = coefficient(i, k) * self.scales[i];
            }
        }
        self.scales[w.clone()].fill(1.0);
        (self.q, self.w) = (q, w);
        self.sweep(space, true, fuse);
    }

    fn entries(&self) -> usize {
        (self.q.len() + self.w.len()) * self.w.len()
    }

    fn sweep(&mut self, space: &mut Space, update: bool, fuse: Fuse) {
        let len = self.entries();
        self.pending = fuse == Fuse::Dots;
        space.sweep(Sweep {
            v: Block::basis(self.q.clone()),
            w: Block::basis(self.w.clone()),
            coefficients: update.then(|| &self.coefficients[..len]),
            dots: self.pending.then(|| &mut self.dots[..len]),
        });
    }

    /// `Vector::Candidate` = M⁻¹·Q·y, the change in x that y stands for.
    pub fn expand(&mut self, space: &mut Space, y: &[f64]) {
        let count = y.len();
        let images = space.images(count);
        let scales = images.map_or(&self.scales, |_| &self.input_scales);
        let c = &mut self.coefficients[..=count];
        (0..count).for_each(|i| c[i] = y[i] * scales[i]);
        c[count] = 0.0;
        match images {
            Some((block, is_backwards)) => {
                if is_backwards {
                    c[..count].reverse();
                }
                space.update(block, Vector::Candidate, c);
            }
            None if space.is_preconditioned() => {
                space.update(Block::basis(0..count), Vector::Scratch, c);
                space.precondition(Vector::Scratch, Vector::Candidate);
            }
            None => space.update(Block::basis(0..count), Vector::Candidate, c),
        }
    }

    /// Stores Q·y, unscaled, in column 0. That ends the cycle.
    pub(super) fn combine_into_first(&mut self, space: &mut Space, y: &[f64]) {
        let c = &mut self.coefficients[..y.len()];
        (0..y.len()).for_each(|i| c[i] = y[i] * self.scales[i]);
        c.rotate_left(1);
        space.update(Block::basis(1..y.len()), Vector::Basis(0), c);
    }

    /// The dots of vector j with those up to it. `dots` has one more word, for the reduction.
    pub(super) fn overlaps(&self, space: &mut Space, j: usize, dots: &mut [f64]) -> Step {
        space.dots(Block::basis(0..j), Vector::Basis(j), &mut dots[..=j]);
        space.reduce(dots)?;
        (0..=j).for_each(|i| dots[i] *= self.scales[i] * self.scales[j]);
        Ok(())
    }

    /// As [`overlaps`](Self::overlaps), for the sum of `y[i]`·(vector i).
    pub(super) fn overlaps_with(&mut self, space: &mut Space, y: &[f64], dots: &mut [f64]) -> Step {
        let c = &mut self.coefficients[..=y.len()];
        (0..y.len()).for_each(|i| c[i] = y[i] * self.scales[i]);
        c[y.len()] = 0.0;
        space.sweep(Sweep {
            v: Block::basis(0..y.len()),
            w: Vector::Scratch.into(),
            coefficients: Some(c),
            dots: Some(dots),
        });
        space.reduce(dots)?;
        (0..y.len()).for_each(|i| dots[i] *= self.scales[i]);
        Ok(())
    }
}
