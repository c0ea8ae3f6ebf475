//! A packed matrix of any shape, and its product with a vector.

use std::ops::Range;

use pulp::{Arch, Simd};

use super::{
    lanes::{self, Doubles, Group, Kernel, LANES, Lanes, Singles, Span},
    pattern::{Part, Pattern, Sources, Times, slice_rows, zeros},
};
use crate::parcsr::sparse::{Csr, Multiply, Product};

pub(super) struct Slices<G> {
    arch: Arch,
    pattern: Pattern,
    values: Vec<G>,
}

impl Slices<Doubles> {
    /// `None` if it cannot be packed. With the sources, it can be [refilled](Self::fill).
    pub fn new(arch: Arch, a: Csr<'_>) -> Option<(Self, Sources)> {
        let (pattern, sources) = Pattern::new(a, Part::All)?;
        let values = zeros(pattern.group_count())?;
        let mut slices = Self {
            arch,
            pattern,
            values,
        };
        slices.fill(&sources, a);
        Some((slices, sources))
    }

    /// Takes the values of a matrix with the same pattern.
    pub fn fill(&mut self, sources: &Sources, a: Csr<'_>) {
        for rows in slice_rows(a.height) {
            self.pattern.fill(
                sources,
                rows.start / LANES,
                a.values_in(&rows),
                &mut self.values,
            );
        }
    }

    pub fn width(&self) -> usize {
        self.pattern.width()
    }

    pub fn rounded(self) -> Option<Slices<Singles>> {
        let mut values: Vec<Singles> = zeros(self.values.len())?;
        for (single, double) in values.iter_mut().zip(&self.values) {
            single.0 = double.0.map(|value| value as f32);
        }
        let Self { arch, pattern, .. } = self;
        Some(Slices {
            arch,
            pattern,
            values,
        })
    }
}

impl<G: Group> Multiply for Slices<G> {
    fn multiply(&self, first: usize, product: Product<'_>) {
        lanes::run(
            self.arch,
            first,
            product.out.len(),
            (self.pattern.times(&self.values, product.x), product),
        );
    }

    fn has_entries(&self, rows: &Range<usize>) -> bool {
        self.pattern.has_entries(rows)
    }
}

impl<G: Group> Kernel for (Times<'_, G>, Product<'_>) {
    #[inline(always)]
    fn slice<S: Simd>(self, simd: S, row: usize, span: Span) {
        let (product, it) = self;
        (Lanes::splat(simd, it.factor) * product.at(simd, row)).store(it.base, it.out, span);
    }
}
