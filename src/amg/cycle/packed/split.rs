//! A square matrix packed as L, D and U, and the smoothers' kernels on it.
//!
//! Rounding the entries would change A·u by 10⁻⁷·|A|·|u|, which dwarfs the residual when u is large
//! and smooth. So D stays double, and takes up what the rest of its row has lost. The error then
//! comes only from the differences between neighbouring values of u.

use std::{ops::Range, sync::Arc};

use pulp::{Arch, Simd};

use super::{
    lanes::{self, Doubles, Group, Kernel, LANES, Lanes, Singles, Span, prefetch_after},
    pattern::{Part, Pattern, Sources, Times, slice_rows, zeros},
};
use crate::{
    amg::cycle::relax::{Correction, Relax, Substitution},
    host::slices::Cells,
    parcsr::sparse::{Csr, Multiply, Product},
};

/// A = D + scale·(L + U)
pub(super) struct Split<G> {
    arch: Arch,
    /// Of L and U, like `values`. A rounded matrix shares them with its original.
    patterns: Arc<[Pattern; 2]>,
    values: [Vec<G>; 2],
    diagonal: Vec<Doubles>,
    /// scale / D
    inverse: Vec<G>,
    scale: f64,
}

impl<G: Group> Split<G> {
    fn zeros(arch: Arch, patterns: Arc<[Pattern; 2]>, slices: usize) -> Option<Self> {
        Some(Self {
            arch,
            values: [
                zeros(patterns[0].group_count())?,
                zeros(patterns[1].group_count())?,
            ],
            patterns,
            diagonal: zeros(slices)?,
            inverse: zeros(slices)?,
            scale: 1.0,
        })
    }

    fn times<'a>(&'a self, x: Cells<'a>) -> SplitTimes<'a, G> {
        SplitTimes {
            parts: [0, 1].map(|part| self.patterns[part].times(&self.values[part], x)),
            diagonal: &self.diagonal,
            scale: self.scale,
            x,
        }
    }
}

/// A·x, to be evaluated slice by slice.
#[derive(Clone, Copy)]
struct SplitTimes<'a, G> {
    parts: [Times<'a, G>; 2],
    diagonal: &'a [Doubles],
    scale: f64,
    x: Cells<'a>,
}

impl<G: Group> SplitTimes<'_, G> {
    #[inline(always)]
    fn at<S: Simd>(self, simd: S, row: usize, len: usize) -> Lanes<S> {
        let others = self.parts[0].at(simd, row) + self.parts[1].at(simd, row);
        let own = Lanes::load(simd, self.x, Span { start: row, len });
        (others * Lanes::splat(simd, self.scale)).add_product(of_row(simd, self.diagonal, row), own)
    }
}

/// The slice that begins at `row`, of an array with a value for each row.
#[inline(always)]
fn of_row<S: Simd>(simd: S, groups: &[impl Group], row: usize) -> Lanes<S> {
    let group = &groups[row / LANES];
    prefetch_after(group);
    Lanes::of(simd, group)
}

impl Split<Doubles> {
    /// `None` if it cannot be packed. With the sources, it can be [refilled](Self::fill).
    pub fn new(arch: Arch, a: Csr<'_>) -> Option<(Self, [Sources; 2])> {
        let has_one_diagonal_first = |row: usize| {
            let mut is_diagonal = a
                .columns_in(&(row..row + 1))
                .iter()
                .map(|&j| j as usize == row);
            is_diagonal.next() == Some(true) && !is_diagonal.fold(false, |any, it| any | it)
        };
        (0..a.height).all(has_one_diagonal_first).then_some(())?;
        let (lower, upper) = (Pattern::new(a, Part::Lower)?, Pattern::new(a, Part::Upper)?);
        let mut split = Self::zeros(arch, Arc::new([lower.0, upper.0]), a.height.div_ceil(LANES))?;
        let sources = [lower.1, upper.1];
        split.fill(&sources, a);
        Some((split, sources))
    }

    /// Takes the values of a matrix with the same pattern.
    pub fn fill(&mut self, sources: &[Sources; 2], a: Csr<'_>) {
        for (slice, rows) in slice_rows(a.height).enumerate() {
            for (part, sources) in sources.iter().enumerate() {
                let values = &mut self.values[part];
                self.patterns[part].fill(sources, slice, a.values_in(&rows), values);
            }
            let mut diagonal = [a.values_in(&rows)[0]; LANES];
            for (value, row) in diagonal.iter_mut().zip(rows) {
                *value = a.values_in(&(row..row + 1))[0];
            }
            self.diagonal[slice].0 = diagonal;
            self.inverse[slice].0 = diagonal.map(|value| 1.0 / value);
        }
    }

    /// `None` with too little memory, or with values beyond single precision's range.
    pub fn rounded(&self, room: Option<Split<Singles>>) -> Option<Split<Singles>> {
        let fresh = || Split::zeros(self.arch, self.patterns.clone(), self.diagonal.len());
        let mut single = room.or_else(fresh)?;
        let first = self.diagonal.first().map_or(1.0, |group| group.0[0]);
        // A power of two, so that scaling rounds nothing.
        single.scale = f64::from_bits(first.to_bits() & f64::INFINITY.to_bits());
        self.arch
            .dispatch(Rounding(self, &mut single))
            .then_some(single)
    }
}

/// Returns whether all values were in range.
struct Rounding<'a>(&'a Split<Doubles>, &'a mut Split<Singles>);

impl pulp::WithSimd for Rounding<'_> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> bool {
        let Self(double, single) = self;
        let (scale, unscale, mut is_in_range) = (single.scale, 1.0 / single.scale, true);
        for slice in 0..double.diagonal.len() {
            let mut lost = [0.0; LANES];
            for part in 0..2 {
                let groups = double.patterns[part].groups_of(slice);
                let rounded = &mut single.values[part][groups.clone()];
                for (rounded, exact) in rounded.iter_mut().zip(&double.values[part][groups]) {
                    let (exact, mut group) = (exact.0, [0.0; LANES]);
                    for lane in 0..LANES {
                        group[lane] = (exact[lane] * unscale) as f32;
                        lost[lane] += exact[lane] - f64::from(group[lane]) * scale;
                    }
                    rounded.0 = group;
                }
            }
            let (mut diagonal, exact, mut inverse) = (
                double.diagonal[slice].0,
                double.inverse[slice].0,
                [0.0; LANES],
            );
            for lane in 0..LANES {
                diagonal[lane] += lost[lane];
                inverse[lane] = (exact[lane] * scale) as f32;
                is_in_range &=
                    (1e-30..1e30).contains(&inverse[lane].abs()) & diagonal[lane].is_finite();
            }
            (single.diagonal[slice].0, single.inverse[slice].0) = (diagonal, inverse);
        }
        is_in_range
    }
}

impl<G: Group> Multiply for Split<G> {
    fn multiply(&self, first: usize, product: Product<'_>) {
        lanes::run(
            self.arch,
            first,
            product.out.len(),
            (self.times(product.x), product),
        );
    }

    fn has_entries(&self, rows: &Range<usize>) -> bool {
        !rows.is_empty()
    }
}

impl<G: Group> Relax for Split<G> {
    fn correct(&self, first: usize, it: Correction<'_>) {
        let kernel = Correcting {
            product: it.u.map(|u| self.times(u)),
            inverse: &self.inverse,
            unscaled_weight: it.weight / self.scale,
            it,
        };
        lanes::run(self.arch, first, it.out.len(), kernel);
    }

    fn substitute(&self, first: usize, it: Substitution<'_>) {
        let lower = self.patterns[0].times(&self.values[0], it.x);
        lanes::run(self.arch, first, it.out.len(), (lower, &*self.inverse, it));
    }
}

impl<G: Group> Kernel for (SplitTimes<'_, G>, Product<'_>) {
    #[inline(always)]
    fn slice<S: Simd>(self, simd: S, row: usize, span: Span) {
        let (product, it) = self;
        (Lanes::splat(simd, it.factor) * product.at(simd, row, span.len))
            .store(it.base, it.out, span);
    }
}

#[derive(Clone, Copy)]
struct Correcting<'a, G> {
    product: Option<SplitTimes<'a, G>>,
    inverse: &'a [G],
    unscaled_weight: f64,
    it: Correction<'a>,
}

impl<G: Group> Kernel for Correcting<'_, G> {
    #[inline(always)]
    fn slice<S: Simd>(self, simd: S, row: usize, span: Span) {
        let it = self.it;
        let mut residual = Lanes::load(simd, it.g, span);
        if let Some(product) = self.product {
            residual = residual - product.at(simd, row, span.len);
        }
        let factor = match it.divisors {
            Some(divisors) => {
                Lanes::splat(simd, it.weight) / Lanes::load_plain(simd, divisors, span)
            }
            None => Lanes::splat(simd, self.unscaled_weight) * of_row(simd, self.inverse, row),
        };
        (factor * residual).store(it.base, it.out, span);
    }
}

impl<G: Group> Kernel for (Times<'_, G>, &[G], Substitution<'_>) {
    #[inline(always)]
    fn slice<S: Simd>(self, simd: S, row: usize, span: Span) {
        let (lower, inverse, it) = self;
        let lower = of_row(simd, inverse, row) * lower.at(simd, row);
        (Lanes::load(simd, it.r, span) - lower).store(it.base, it.out, span);
    }
}
