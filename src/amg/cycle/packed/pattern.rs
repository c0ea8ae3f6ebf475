//! Where the entries of a packed matrix lie.
//!
//! A *slice* is eight adjacent rows. A *group* is one entry of each, or a zero where a row has run
//! out. Where a slice's entries lie on a few diagonals, as on a structured grid, each group is one
//! of those and takes one load from x. Other groups gather.

use std::ops::Range;

use bytemuck::{Zeroable, cast};
use hypre_sys::HYPRE_Int;
use pulp::Simd;

use super::lanes::{Doubles, Group, LANES, Lanes, prefetch_after};
use crate::{
    host::slices::{Cells, address},
    parcsr::sparse::Csr,
};

/// The most diagonals in a slice.
const DIAGONALS: usize = 64;

/// The source of a zero that fills a group.
const PADDING: u16 = u16::MAX;

/// Which of a matrix's entries to take.
#[derive(Clone, Copy)]
pub(super) enum Part {
    All,
    Lower,
    Upper,
}

/// How a slice's columns are stored.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Each group's column less its row. Adjacent slices share a list that is the same.
    Diagonals,
    /// The lowest column, and then 16 bits per entry for the distance from it.
    Near,
    /// 32 bits per entry.
    Far,
}

#[derive(Clone, Copy)]
struct Slice {
    first_group: u32,
    first_word: u32,
    groups: u16,
    kind: Kind,
}

/// Every column that it names, for an entry or for padding, is below `width`.
pub(super) struct Pattern {
    slices: Vec<Slice>,
    words: Vec<u32>,
    groups: usize,
    width: usize,
}

/// For each value of each group, its place among the slice's entries in hypre's array.
pub(super) struct Sources(Vec<[u16; LANES]>);

/// The entries of one slice: for each row, the column and the source of each.
type Entries = [Vec<(u32, u16)>; LANES];

pub(super) fn slice_rows(height: usize) -> impl Iterator<Item = Range<usize>> {
    (0..height.div_ceil(LANES)).map(move |slice| slice * LANES..height.min((slice + 1) * LANES))
}

/// `len` zeros. `None` if there is too little memory.
pub(super) fn zeros<T: Zeroable + Clone>(len: usize) -> Option<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).ok()?;
    values.resize(len, T::zeroed());
    Some(values)
}

impl Pattern {
    /// `None` with too little memory, or with more entries in a slice than 16 bits can count.
    pub fn new(a: Csr<'_>, part: Part) -> Option<(Self, Sources)> {
        i32::try_from(a.width().max(a.height)).ok()?;
        let mut sources = Sources(Vec::new());
        let mut pattern = Self {
            slices: Vec::new(),
            words: Vec::new(),
            groups: 0,
            width: a.width(),
        };
        pattern
            .slices
            .try_reserve_exact(a.height.div_ceil(LANES))
            .ok()?;
        let mut entries = Entries::default();
        for rows in slice_rows(a.height) {
            select(a, &rows, part, &mut entries)?;
            pattern.push(rows.start, &entries, &mut sources)?;
        }
        pattern.words.shrink_to_fit();
        sources.0.shrink_to_fit();
        Some((pattern, sources))
    }

    fn push(&mut self, row: usize, entries: &Entries, sources: &mut Sources) -> Option<()> {
        let longest = entries.iter().map(Vec::len).max().unwrap_or(0);
        self.words.try_reserve(1 + LANES * longest.max(1)).ok()?;
        sources.0.try_reserve(longest.max(DIAGONALS)).ok()?;
        let (kind, first_word) = self
            .push_diagonals(row, entries, longest, sources)
            .unwrap_or_else(|| self.push_gathered(entries, longest, sources));
        self.slices.push(Slice {
            first_group: self.groups.try_into().ok()?,
            first_word: first_word.try_into().ok()?,
            groups: (sources.0.len() - self.groups).try_into().ok()?,
            kind,
        });
        self.groups = sources.0.len();
        Some(())
    }

    /// `None` unless diagonals are the cheaper form. They may take half as many groups again.
    fn push_diagonals(
        &mut self,
        row: usize,
        entries: &Entries,
        longest: usize,
        sources: &mut Sources,
    ) -> Option<(Kind, usize)> {
        let most = longest + longest / 2;
        if most > DIAGONALS {
            return None;
        }
        let (mut offsets, mut places, mut count) =
            ([0; DIAGONALS], [[PADDING; LANES]; DIAGONALS], 0);
        for (lane, entries) in entries.iter().enumerate() {
            let mut group = 0;
            for &(column, source) in entries {
                let offset = column.wrapping_sub((row + lane) as u32);
                if group >= count || offsets[group] != offset {
                    group = offsets[..count]
                        .iter()
                        .position(|&it| it == offset)
                        .unwrap_or(count);
                }
                if group == count {
                    let first_column = (column as usize).checked_sub(lane)?;
                    if count == most || first_column + LANES > self.width {
                        return None;
                    }
                    offsets[count] = offset;
                    count += 1;
                }
                // A row may name a column twice.
                if std::mem::replace(&mut places[group][lane], source) != PADDING {
                    return None;
                }
                group += 1;
            }
        }
        sources.0.extend_from_slice(&places[..count]);
        if !self.words.ends_with(&offsets[..count]) {
            self.words.extend_from_slice(&offsets[..count]);
        }
        Some((Kind::Diagonals, self.words.len() - count))
    }

    fn push_gathered(
        &mut self,
        entries: &Entries,
        longest: usize,
        sources: &mut Sources,
    ) -> (Kind, usize) {
        let columns = entries.iter().flatten().map(|entry| entry.0);
        let (low, high) = columns.fold((u32::MAX, 0), |(low, high), j| (low.min(j), high.max(j)));
        let (is_near, first_word) = (high - low <= u32::from(u16::MAX), self.words.len());
        self.words.extend(is_near.then_some(low));
        for group in 0..longest {
            let group = entries
                .each_ref()
                .map(|row| *row.get(group).unwrap_or(&(low, PADDING)));
            sources.0.push(group.map(|entry| entry.1));
            if is_near {
                let distances = group.map(|entry| (entry.0 - low) as u16);
                self.words.extend(cast::<_, [u32; LANES / 2]>(distances));
            } else {
                self.words.extend(group.map(|entry| entry.0));
            }
        }
        (if is_near { Kind::Near } else { Kind::Far }, first_word)
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn group_count(&self) -> usize {
        self.groups
    }

    /// The groups of one slice.
    #[inline(always)]
    pub fn groups_of(&self, slice: usize) -> Range<usize> {
        let Slice {
            first_group,
            groups,
            ..
        } = self.slices[slice];
        first_group as usize..first_group as usize + usize::from(groups)
    }

    pub fn has_entries(&self, rows: &Range<usize>) -> bool {
        let start = |row: usize| {
            self.slices
                .get(row.div_ceil(LANES))
                .map(|it| it.first_group as usize)
        };
        start(rows.start).unwrap_or(self.groups) < start(rows.end).unwrap_or(self.groups)
    }

    /// Copies one slice's entries of a matrix with this pattern into its groups.
    #[inline(always)]
    pub fn fill(&self, sources: &Sources, slice: usize, entries: &[f64], values: &mut [Doubles]) {
        let groups = self.groups_of(slice);
        for (values, places) in values[groups.clone()].iter_mut().zip(&sources.0[groups]) {
            for (value, &place) in values.0.iter_mut().zip(places) {
                *value = *entries.get(usize::from(place)).unwrap_or(&0.0);
            }
        }
    }

    /// The matrix with these values, times x.
    pub fn times<'a, G>(&'a self, values: &'a [G], x: Cells<'a>) -> Times<'a, G> {
        assert!(values.len() == self.groups && x.len() >= self.width);
        Times {
            slices: &self.slices,
            words: &self.words,
            values,
            x,
        }
    }
}

/// A product, to be evaluated slice by slice. Its parts fit together, so the loops check nothing.
#[derive(Clone, Copy)]
pub(super) struct Times<'a, G> {
    slices: &'a [Slice],
    words: &'a [u32],
    values: &'a [G],
    x: Cells<'a>,
}

impl<G: Group> Times<'_, G> {
    /// The slice that begins at `row`.
    #[inline(always)]
    pub fn at<S: Simd>(self, simd: S, row: usize) -> Lanes<S> {
        let (slice, x) = (self.slices[row / LANES], address(self.x).cast_const());
        let mut sum = Lanes::splat(simd, 0.0);
        // SAFETY: the slice's groups and its words for them exist, and x has all their columns.
        unsafe {
            let words = self.words.as_ptr().add(slice.first_word as usize);
            let first = slice.first_group as usize;
            let groups = self
                .values
                .get_unchecked(first..first + usize::from(slice.groups));
            match slice.kind {
                Kind::Diagonals => {
                    for (k, group) in groups.iter().enumerate() {
                        prefetch_after(group);
                        let column = (row / LANES * LANES)
                            .wrapping_add_signed(*words.add(k) as i32 as isize);
                        sum = sum
                            .add_product(Lanes::of(simd, group), Lanes::read(simd, x.add(column)));
                    }
                }
                Kind::Near => {
                    let (x, distances) =
                        (x.add(*words as usize), words.add(1).cast::<[u16; LANES]>());
                    for (k, group) in groups.iter().enumerate() {
                        sum = sum.add_product(
                            Lanes::of(simd, group),
                            Lanes::gather(simd, x, &*distances.add(k)),
                        );
                        prefetch_after(group);
                        prefetch_after(distances.add(k));
                    }
                }
                Kind::Far => {
                    let columns = words.cast::<[u32; LANES]>();
                    for (k, group) in groups.iter().enumerate() {
                        sum = sum.add_product(
                            Lanes::of(simd, group),
                            Lanes::gather(simd, x, &*columns.add(k)),
                        );
                        prefetch_after(group);
                        prefetch_after(columns.add(k));
                    }
                }
            }
        }
        sum
    }
}

/// Lists a slice's entries of one part.
fn select(a: Csr<'_>, rows: &Range<usize>, part: Part, entries: &mut Entries) -> Option<()> {
    if a.columns_in(rows).len() >= usize::from(PADDING) {
        return None;
    }
    entries.iter_mut().for_each(Vec::clear);
    let mut first_source = 0;
    for (row, entries) in rows.clone().zip(entries) {
        let (columns, diagonal) = (a.columns_in(&(row..row + 1)), row as HYPRE_Int);
        let wanted = match part {
            Part::All => 0..HYPRE_Int::MAX,
            Part::Lower => 0..diagonal,
            Part::Upper => diagonal + 1..HYPRE_Int::MAX,
        };
        // Writing every entry, and counting only the wanted ones, needs no branch.
        entries.resize(columns.len(), (0, 0));
        let mut count = 0;
        for (source, column) in (first_source..).zip(columns) {
            entries[count] = (*column as u32, source);
            count += usize::from(wanted.contains(column));
        }
        entries.truncate(count);
        first_source += columns.len() as u16;
    }
    Some(())
}
