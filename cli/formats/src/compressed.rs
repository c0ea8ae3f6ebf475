//! Compressed rows in a stream: all the rows' lengths, then all columns, then all values.

use std::ops::Range;

use crate::entries::{Entries, Merge, try_push};
use crate::error::{Cause, Error};

pub(crate) trait Arrays {
    fn row_length(&mut self) -> Result<u64, Error>;
    /// Learns the sum of the lengths, before the first column.
    fn check_total(&self, _total: u64) -> Result<(), Error> {
        Ok(())
    }
    /// A global column, from 0 and in range.
    fn column(&mut self) -> Result<u64, Error>;
    fn value(&mut self) -> Result<f64, Error>;
    fn error(&self, cause: Cause) -> Error;
}

/// Reads the arrays of `rows`, holding only what `entries` owns. Returns the count of all entries.
pub(crate) fn read(
    arrays: &mut impl Arrays,
    rows: Range<u64>,
    entries: &mut Entries,
) -> Result<u64, Error> {
    let owned = entries.owned();
    let (mut lengths, mut total, mut kept) = (Vec::new(), 0u64, 0..0);
    for row in rows.clone() {
        let length = arrays.row_length()?;
        total = total.saturating_add(length);
        if row < owned.start {
            kept = total..total;
        } else if row < owned.end {
            try_push(&mut lengths, length).map_err(|cause| arrays.error(cause))?;
            kept.end = total;
        }
    }
    arrays.check_total(total)?;

    let mut columns = Vec::new();
    for k in 0..total {
        let column = arrays.column()?;
        if kept.contains(&k) {
            try_push(&mut columns, column).map_err(|cause| arrays.error(cause))?;
        }
    }
    entries.pass_over(total - columns.len() as u64);

    let own_rows = (rows.start.max(owned.start)..).zip(lengths);
    let own_rows = own_rows.flat_map(|(row, length)| (0..length).map(move |_| row));
    let mut places = own_rows.zip(columns);
    for k in 0..total {
        let value = arrays.value()?;
        if k >= kept.start
            && let Some((row, column)) = places.next()
        {
            entries
                .push(row, column, value, Merge::Add)
                .map_err(|cause| arrays.error(cause))?;
        }
    }
    Ok(total)
}
