//! The rows of a sparse matrix, read in place from hypre's arrays at 12 bytes per entry.

use std::ops::Range;

use bytemuck::{allocation::try_zeroed_vec, cast_slice};
use hypre_sys::{HYPRE_Int, lowsync_sparse};
use wide::f64x2;

use crate::host::{
    simd::prefetch,
    slices::{Cells, array},
};

/// How many entries ahead to prefetch. The hardware alone stops at each page.
const AHEAD: isize = 256;

/// A valid CSR matrix: its row starts rise within its entries, and its columns are below `width`.
/// One without entries may have just the first row start.
#[derive(Clone, Copy)]
pub(crate) struct Csr<'a> {
    row_starts: &'a [HYPRE_Int],
    columns: &'a [HYPRE_Int],
    values: &'a [f64],
    pub height: usize,
    width: usize,
}

impl<'a> Csr<'a> {
    /// # Safety
    /// `raw` is valid, as hypre's own loops assume too, and unchanged for `'a`.
    pub unsafe fn new(raw: lowsync_sparse) -> Self {
        // SAFETY: the caller's promise.
        unsafe {
            let row_starts = array(raw.row_starts, raw.height + 1).unwrap_or(&[0]);
            let entries = row_starts[row_starts.len() - 1] as usize;
            let missing = "a matrix with entries has their arrays";
            Self {
                row_starts,
                columns: array(raw.columns, entries).expect(missing),
                values: array(raw.values, entries).expect(missing),
                height: raw.height,
                width: raw.width,
            }
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn entry_count(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    fn entries_in(&self, rows: &Range<usize>) -> Range<usize> {
        let start = |row| self.row_starts.get(row).map_or(0, |&k| k as usize);
        start(rows.start)..start(rows.end)
    }

    /// The columns of all entries in `rows`.
    #[inline(always)]
    pub fn columns_in(&self, rows: &Range<usize>) -> &'a [HYPRE_Int] {
        &self.columns[self.entries_in(rows)]
    }

    /// The values of all entries in `rows`.
    #[inline(always)]
    pub fn values_in(&self, rows: &Range<usize>) -> &'a [f64] {
        &self.values[self.entries_in(rows)]
    }

    /// The column and value of each entry of a row.
    pub fn entries(self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let ends = self.row_starts.get(row..=row + 1).unwrap_or(&[0, 0]);
        (ends[0] as usize..ends[1] as usize)
            .map(move |k| (self.columns[k] as usize, self.values[k]))
    }

    pub fn bytes(self) -> [&'a [u8]; 3] {
        let (row_starts, columns) = (cast_slice(self.row_starts), cast_slice(self.columns));
        [row_starts, columns, cast_slice(self.values)]
    }

    /// `count` rows from `first` on. Each asks for the entries that come after it, or before.
    #[inline(always)]
    pub fn rows(
        self,
        first: usize,
        count: usize,
        backwards: bool,
    ) -> impl DoubleEndedIterator<Item = Row<'a>> + ExactSizeIterator {
        let starts = &self.row_starts[first..=first + count];
        let ahead = if backwards { -AHEAD } else { AHEAD };
        starts.iter().zip(&starts[1..]).map(move |(&start, &end)| {
            let entries = start as usize..end as usize;
            // SAFETY: the row starts rise within the entries.
            let (columns, values) = unsafe {
                (
                    self.columns.get_unchecked(entries.clone()),
                    self.values.get_unchecked(entries),
                )
            };
            prefetch::<true, _>(columns.as_ptr().wrapping_offset(ahead));
            prefetch::<true, _>(values.as_ptr().wrapping_offset(ahead));
            Row {
                columns,
                values,
                width: self.width,
            }
        })
    }

    /// y += (the rows from `first` on)ᵀ·x
    #[inline(never)]
    pub fn add_transposed(self, first: usize, x: Cells<'_>, y: Cells<'_>) {
        assert!(y.len() >= self.width);
        for (row, x) in self.rows(first, x.len(), false).zip(x) {
            let x = x.get();
            for (&column, value) in row.columns.iter().zip(row.values) {
                // SAFETY: the columns are below the width.
                unsafe { y.get_unchecked(column as usize) }.update(|y| y + x * value);
            }
        }
    }

    /// Calls `work` with the transpose. `None` if there is no memory for it.
    pub fn with_transpose<T>(self, work: impl FnOnce(Csr<'_>) -> Option<T>) -> Option<T> {
        let mut starts = try_zeroed_vec::<HYPRE_Int>(self.width + 2).ok()?;
        let mut columns = try_zeroed_vec(self.entry_count()).ok()?;
        let mut values = try_zeroed_vec(self.entry_count()).ok()?;
        for &column in self.columns {
            starts[column as usize + 2] += 1;
        }
        for row in 2..starts.len() {
            starts[row] += starts[row - 1];
        }
        for row in 0..self.height {
            for (column, value) in self.entries(row) {
                let next = &mut starts[column + 1];
                (columns[*next as usize], values[*next as usize]) = (row as HYPRE_Int, value);
                *next += 1;
            }
        }
        work(Csr {
            row_starts: &starts[..=self.width],
            columns: &columns,
            values: &values,
            height: self.width,
            width: self.height,
        })
    }
}

/// out = base + factor·M·x, in some adjacent rows of M. `base` and `out` hold only those rows, and
/// may be the same.
#[derive(Clone, Copy)]
pub(crate) struct Product<'a> {
    pub base: Option<Cells<'a>>,
    pub factor: f64,
    pub x: Cells<'a>,
    pub out: Cells<'a>,
}

impl<'a> Product<'a> {
    /// out = M·x
    pub fn plain(x: Cells<'a>, out: Cells<'a>) -> Self {
        let (base, factor) = (None, 1.0);
        Self {
            base,
            factor,
            x,
            out,
        }
    }

    /// out = f − M·x
    pub fn residual(f: Cells<'a>, x: Cells<'a>, out: Cells<'a>) -> Self {
        let (base, factor) = (Some(f), -1.0);
        Self {
            base,
            factor,
            x,
            out,
        }
    }

    /// Some of its rows.
    pub fn rows(self, rows: Range<usize>) -> Self {
        let (base, out) = (self.base.map(|base| &base[rows.clone()]), &self.out[rows]);
        Self { base, out, ..self }
    }
}

/// A matrix in any storage.
pub(crate) trait Multiply {
    /// Computes the product in the rows from `first` on.
    fn multiply(&self, first: usize, product: Product<'_>);

    fn has_entries(&self, rows: &Range<usize>) -> bool;

    /// y += factor·M·x, in `rows` of the whole vector y.
    fn add_product(&self, rows: Range<usize>, factor: f64, x: Cells<'_>, y: Cells<'_>) {
        if self.has_entries(&rows) {
            let (first, out) = (rows.start, &y[rows]);
            let base = Some(out);
            self.multiply(
                first,
                Product {
                    base,
                    factor,
                    x,
                    out,
                },
            );
        }
    }
}

impl Multiply for Csr<'_> {
    fn multiply(&self, first: usize, product: Product<'_>) {
        let Product {
            base,
            factor,
            x,
            out,
        } = product;
        let rows = self.rows(first, out.len(), false).zip(out);
        match base {
            None => rows.for_each(|(row, out)| out.set(factor * row.dot(x))),
            Some(base) => {
                for ((row, out), base) in rows.zip(base) {
                    out.set(base.get() + factor * row.dots([x])[0]);
                }
            }
        }
    }

    fn has_entries(&self, rows: &Range<usize>) -> bool {
        !self.entries_in(rows).is_empty()
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    columns: &'a [HYPRE_Int],
    values: &'a [f64],
    width: usize,
}

impl Row<'_> {
    /// The first entry, which hypre takes for the diagonal, and the others.
    #[inline(always)]
    pub fn split_first(self) -> (f64, Self) {
        match (self.values, self.columns) {
            ([first, values @ ..], [_, columns @ ..]) => {
                let rest = Self {
                    columns,
                    values,
                    ..self
                };
                (*first, rest)
            }
            _ => (0.0, self),
        }
    }

    /// The column and value of each entry.
    #[inline(always)]
    pub fn entries(self) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.columns.iter().zip(self.values);
        entries.map(|(&column, &value)| (column as usize, value))
    }

    /// The row times x, summed in the order of its entries, as hypre does. Rows are short, so a loop
    /// for the last few entries would cost as much as they do, and so would bounds checks.
    #[inline(always)]
    pub fn dot(self, x: Cells<'_>) -> f64 {
        assert!(x.len() >= self.width);
        // SAFETY: every k is within the row, and x has the width.
        let term = |k: usize| unsafe { self.term(x, k) };
        let (mut sum, mut k, end) = (0.0, 0, self.values.len());
        while k + 4 <= end {
            sum = sum + term(k) + term(k + 1) + term(k + 2) + term(k + 3);
            k += 4;
        }
        if end & 2 != 0 {
            sum = sum + term(k) + term(k + 1);
        }
        if end & 1 != 0 {
            sum += term(end - 1);
        }
        sum
    }

    /// The row times each vector, two entries at a time. Left to itself, the compiler would pair the
    /// vectors instead, and so make each sum wait for what only another one needs.
    #[inline(always)]
    pub fn dots<const N: usize>(self, vectors: [Cells<'_>; N]) -> [f64; N] {
        assert!(vectors.iter().all(|x| x.len() >= self.width));
        let (mut sums, mut k, end) = ([f64x2::ZERO; N], 0, self.values.len());
        // SAFETY: the entries from k on are an even number, and the vectors have the width.
        unsafe {
            if end & 1 != 0 {
                for (sum, x) in sums.iter_mut().zip(&vectors) {
                    *sum = f64x2::new([self.term(x, 0), 0.0]);
                }
                k = 1;
            }
            if end & 2 != 0 {
                for (sum, x) in sums.iter_mut().zip(&vectors) {
                    *sum += self.pair(x, k);
                }
                k += 2;
            }
            while k < end {
                for (sum, x) in sums.iter_mut().zip(&vectors) {
                    *sum += self.pair(x, k) + self.pair(x, k + 2);
                }
                k += 4;
            }
        }
        let mut totals = [0.0; N];
        for (total, sum) in totals.iter_mut().zip(&sums) {
            *total = sum.as_array()[0] + sum.as_array()[1];
        }
        totals
    }

    /// Entry k's value, and that of x in its column.
    ///
    /// # Safety
    /// The entry exists, and x has the width.
    #[inline(always)]
    unsafe fn factors(self, x: Cells<'_>, k: usize) -> (f64, f64) {
        // SAFETY: the caller's promise, and the columns are below the width.
        unsafe {
            let column = *self.columns.get_unchecked(k) as usize;
            (*self.values.get_unchecked(k), x.get_unchecked(column).get())
        }
    }

    /// # Safety
    /// As for [`factors`](Self::factors).
    #[inline(always)]
    unsafe fn term(self, x: Cells<'_>, k: usize) -> f64 {
        // SAFETY: the caller's promise.
        let (a, x) = unsafe { self.factors(x, k) };
        a * x
    }

    /// # Safety
    /// As for [`factors`](Self::factors), with entries k and k + 1.
    #[inline(always)]
    unsafe fn pair(self, x: Cells<'_>, k: usize) -> f64x2 {
        // SAFETY: the caller's promise.
        let ((a, x), (b, y)) = unsafe { (self.factors(x, k), self.factors(x, k + 1)) };
        f64x2::new([a, b]) * f64x2::new([x, y])
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn rows_of_any_length_are_summed_in_order_or_to_rounding() {
        let (width, mut rng) = (50, fastrand::Rng::with_seed(1));
        let x: Vec<_> = (0..width).map(|_| Cell::new(rng.f64())).collect();
        let doubled: Vec<_> = x.iter().map(|x| Cell::new(2.0 * x.get())).collect();
        for len in 0..14 {
            let columns: Vec<_> = (0..len).map(|_| rng.usize(..width) as HYPRE_Int).collect();
            let values: Vec<_> = (0..len).map(|_| rng.f64() - 0.5).collect();
            let entries = columns.iter().zip(&values);
            let expected = entries.fold(0.0, |sum, (&j, a)| sum + a * x[j as usize].get());
            let row = Row {
                columns: &columns,
                values: &values,
                width,
            };
            assert_eq!(row.dot(&x), expected);
            let [once, twice] = row.dots([&x, &doubled]);
            assert!((once - expected).abs() < 1e-15 && twice == 2.0 * once);
        }
    }
}
