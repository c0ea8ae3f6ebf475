//! Collects one rank's entries in any order, and assembles them.

use std::mem;
use std::ops::Range;

use bytemuck::Zeroable;
use bytemuck::allocation::{cast_vec, try_zeroed_vec};

use crate::error::Cause;
use crate::limits::{MAX_DIMENSION, MAX_ROWS_BEYOND_ENTRIES};
use crate::{Matrix, Part, Vector};

/// How an entry combines with others at its position. They apply in this order, then in the
/// order of the file.
#[derive(Clone, Copy)]
pub(crate) enum Merge {
    Overwrite,
    Add,
    /// Adds, as the image of an entry across the diagonal.
    Mirror,
}

/// A column with a [`Merge`] in its low bits, so that one sort orders both.
type Key = u64;
const MERGE_BITS: u32 = 2;

fn merges_by(key: Key, merge: Merge) -> bool {
    key % (1 << MERGE_BITS) == merge as u64
}

pub(crate) struct Entries {
    rows: u64,
    columns: u64,
    owned: Range<u64>,
    /// False where the rows are not kept, and nothing is owned.
    is_kept: bool,
    /// The entries of all ranks.
    seen: u64,
    local_rows: Vec<usize>,
    keys: Vec<Key>,
    values: Vec<f64>,
}

impl Entries {
    pub fn new(rows: u64, columns: u64, part: Part) -> Result<Self, Cause> {
        if rows.max(columns) > MAX_DIMENSION.min(usize::MAX as u64 - 1) {
            return Err(format!(
                "the size {rows} x {columns} is beyond the limit of {MAX_DIMENSION} rows or columns"
            ));
        }
        Ok(Self {
            rows,
            columns,
            owned: part.rows(rows),
            is_kept: true,
            seen: 0,
            local_rows: Vec::new(),
            keys: Vec::new(),
            values: Vec::new(),
        })
    }

    /// For a form whose end shows its size. Until then one of several ranks cannot know its rows,
    /// so it keeps none.
    pub fn without_size(part: Part) -> Result<Self, Cause> {
        Ok(Self::new(MAX_DIMENSION, MAX_DIMENSION, part)?.kept_if(part.ranks == 1))
    }

    /// Completes [`Self::without_size`].
    pub fn set_size(&mut self, (rows, columns): (u64, u64)) {
        (self.rows, self.columns) = (rows, columns);
        self.owned.end = self.owned.end.min(rows);
    }

    /// The size, if the file must be read again for the entries.
    pub fn size_if_only_measured(&self) -> Option<(u64, u64)> {
        (!self.is_kept).then_some((self.rows, self.columns))
    }

    /// What is not kept costs no memory.
    pub fn kept_if(self, is_kept: bool) -> Self {
        let owned = if is_kept { self.owned } else { 0..0 };
        Self {
            owned,
            is_kept,
            ..self
        }
    }

    pub fn owned(&self) -> Range<u64> {
        self.owned.clone()
    }

    /// Counts entries of other ranks that are not pushed.
    pub fn pass_over(&mut self, count: u64) {
        self.seen += count;
    }

    /// Keeps the entry if its row is owned. The indices count from 0 and are in range.
    #[inline(always)]
    pub fn push(&mut self, row: u64, column: u64, value: f64, merge: Merge) -> Result<(), Cause> {
        debug_assert!(row < self.rows && column < self.columns);
        self.seen += 1;
        if self.owned.contains(&row) {
            try_push(&mut self.local_rows, (row - self.owned.start) as usize)?;
            try_push(&mut self.keys, column << MERGE_BITS | merge as u64)?;
            try_push(&mut self.values, value)?;
        }
        Ok(())
    }

    pub fn into_vector(self) -> Result<Vector, Cause> {
        let mut values = zeros::<f64>((self.owned.end - self.owned.start) as usize)?;
        let entries = || self.local_rows.iter().zip(&self.keys).zip(&self.values);
        for ((&row, &key), &value) in entries() {
            if merges_by(key, Merge::Overwrite) {
                values[row] = value;
            }
        }
        for ((&row, &key), &value) in entries() {
            if !merges_by(key, Merge::Overwrite) {
                values[row] = sum(values[row], value, self.owned.start + row as u64, 0)?;
            }
        }
        Ok(Vector {
            len: self.rows,
            owned: self.owned,
            values,
        })
    }

    pub fn into_matrix(self) -> Result<Matrix, Cause> {
        if self.rows.saturating_sub(self.seen) > MAX_ROWS_BEYOND_ENTRIES {
            return Err(format!(
                "the file promises {} rows, but the entries number only {}; the limit is \
                 {MAX_ROWS_BEYOND_ENTRIES} more rows than entries",
                self.rows, self.seen
            ));
        }
        let mut row_starts = zeros((self.owned.end - self.owned.start) as usize + 1)?;
        let (mut keys, mut values) = (self.keys, self.values);
        if let Some(places) = places_by_row(self.local_rows, &mut row_starts) {
            // The values move into the array that the keys have left.
            let mut spare = zeros(keys.len())?;
            scatter(&keys, &places, &mut spare);
            let vacated = cast_vec(mem::replace(&mut keys, spare));
            let unplaced = mem::replace(&mut values, vacated);
            scatter(&unplaced, &places, &mut values);
        }

        // Rows shrink in place as their repeats merge, and keys turn into columns.
        let mut sorted = Vec::new();
        let mut kept = 0;
        for (i, row) in self.owned.clone().enumerate() {
            let span = row_starts[i]..row_starts[i + 1];
            row_starts[i] = kept;
            if keys[span.clone()].is_sorted_by(|a, b| a >> MERGE_BITS < b >> MERGE_BITS) {
                for k in span {
                    (keys[kept], values[kept]) = (keys[k] >> MERGE_BITS, values[k]);
                    kept += 1;
                }
                continue;
            }
            sorted.clear();
            for k in span {
                try_push(&mut sorted, (keys[k], k, values[k]))?;
            }
            sorted.sort_unstable_by_key(|&(key, k, _)| (key, k));
            for repeats in sorted.chunk_by(|a, b| a.0 >> MERGE_BITS == b.0 >> MERGE_BITS) {
                (keys[kept], values[kept]) = merge_repeats(row, repeats)?;
                kept += 1;
            }
        }
        let last = row_starts.len() - 1;
        row_starts[last] = kept;
        keys.truncate(kept);
        values.truncate(kept);
        Ok(Matrix {
            rows: self.rows,
            columns: self.columns,
            owned: self.owned,
            row_starts,
            column_indices: keys,
            values,
        })
    }
}

/// A stable counting sort. Fills the zeroed `row_starts`, and returns where each entry belongs,
/// unless all are there already.
fn places_by_row(mut rows: Vec<usize>, row_starts: &mut [usize]) -> Option<Vec<usize>> {
    let in_place = rows.is_sorted();
    for &row in &rows {
        row_starts[row] += 1;
    }
    for i in 1..row_starts.len() {
        row_starts[i] += row_starts[i - 1];
    }
    for row in rows.iter_mut().rev() {
        row_starts[*row] -= 1;
        *row = row_starts[*row];
    }
    (!in_place).then_some(rows)
}

fn scatter<T: Copy>(items: &[T], places: &[usize], placed: &mut [T]) {
    for (&item, &place) in items.iter().zip(places) {
        placed[place] = item;
    }
}

/// The column and the value that the sorted entries of one position leave.
fn merge_repeats(row: u64, repeats: &[(Key, usize, f64)]) -> Result<(u64, f64), Cause> {
    let (first, _, mut total) = repeats[0];
    let column = first >> MERGE_BITS;
    for &(key, _, value) in &repeats[1..] {
        if merges_by(key, Merge::Mirror) && key != first {
            let (i, j) = (row.max(column) + 1, row.min(column) + 1);
            return Err(format!(
                "both ({i}, {j}) and ({j}, {i}) are stored, but the banner's symmetry implies one \
                 from the other; if the file holds the whole matrix, change it to `general`"
            ));
        }
        total = if merges_by(key, Merge::Overwrite) {
            value
        } else {
            sum(total, value, row, column)?
        };
    }
    Ok((column, total))
}

fn sum(a: f64, b: f64, row: u64, column: u64) -> Result<f64, Cause> {
    Some(a + b).filter(|sum| sum.is_finite()).ok_or_else(|| {
        let (i, j) = (row + 1, column + 1);
        format!("the repeated entries at ({i}, {j}), counted from 1, add up to infinity")
    })
}

/// Pages that are never written take no memory, so a long, nearly empty vector is cheap.
fn zeros<T: Zeroable>(len: usize) -> Result<Vec<T>, Cause> {
    try_zeroed_vec(len).map_err(|()| out_of_memory::<T>(len))
}

#[inline(always)]
pub(crate) fn try_push<T>(items: &mut Vec<T>, item: T) -> Result<(), Cause> {
    if items.len() == items.capacity() && items.try_reserve(1).is_err() {
        return Err(out_of_memory::<T>(items.len() + 1));
    }
    items.push(item);
    Ok(())
}

#[cold]
fn out_of_memory<T>(len: usize) -> Cause {
    let bytes = len.saturating_mul(size_of::<T>());
    format!(
        "out of memory for an array of {bytes} bytes or more; check the sizes in the header, or \
         spread the ranks over more nodes"
    )
}
