//! Joins the parts into one matrix or vector.
//!
//! As in hypre's reader, a repeat in a part's own rows overwrites, and entries in other parts' rows
//! are added afterwards. Any part may thus hold entries of any row, and every rank scans them all.

use std::ops::Range;

use super::{Entry, Files, Header, binary, text};
use crate::entries::{Entries, Merge};
use crate::error::{Cause, Error};
use crate::{Object, Part};

impl Files {
    pub(crate) fn read(&self, object: Object, part: Part) -> Result<Entries, Error> {
        let read_header = if self.binary {
            binary::read_header
        } else {
            text::read_header
        };
        let headers = self.paths.iter().map(|path| read_header(path, object));
        let headers = headers.collect::<Result<Vec<_>, _>>()?;
        let (rows, columns) = self.extent(&headers)?;
        let mut entries = Entries::new(len(&rows), len(&columns), part)
            .map_err(|cause| Error::new(&self.prefix, cause))?;

        let mut tallies = Vec::new();
        for (path, header) in self.paths.iter().zip(&headers) {
            let mut tally = Tally::default();
            let accept = |Entry { row, column, value }| {
                let (i, j) = (
                    offset(row, &rows, "row")?,
                    offset(column, &columns, "column")?,
                );
                if !header.rows.contains(&row) {
                    return entries.push(i, j, value, Merge::Add);
                }
                tally.count(row, &header.rows);
                entries.push(i, j, value, Merge::Overwrite)
            };
            if self.binary {
                binary::read_entries(path, object, accept)?;
            } else {
                text::read_entries(path, object, accept)?;
            }
            tallies.push(tally);
        }

        // Text has no entry count, so a cut between two lines shows only in rows that lack entries.
        // An empty or rectangular matrix may well lack them.
        let fills_rows = object == Object::Vector
            || len(&rows) == len(&columns) && tallies.iter().any(|tally| tally.own > 0);
        if !self.binary && fills_rows {
            for ((path, header), tally) in self.paths.iter().zip(&headers).zip(tallies) {
                tally
                    .check(object, &header.rows)
                    .map_err(|cause| Error::new(path, cause))?;
            }
        }
        Ok(entries)
    }

    /// The rows and columns of all parts together.
    fn extent(&self, headers: &[Header]) -> Result<(Range<i64>, Range<i64>), Error> {
        let (mut rows, mut columns) = (0..0, 0..0);
        for (path, header) in self.paths.iter().zip(headers) {
            if let Some(range) = [&header.rows, &header.columns]
                .into_iter()
                .find(|r| r.end < r.start)
            {
                let cause = format!("the header's range {} runs backwards", inclusive(range));
                return Err(Error::new(path, cause));
            }
            if !rows.is_empty() && !header.rows.is_empty() && header.rows.start != rows.end {
                let cause = format!(
                    "the rows {} do not follow on the earlier parts' {}; is this part left over \
                     from another run?",
                    inclusive(&header.rows),
                    inclusive(&rows)
                );
                return Err(Error::new(path, cause));
            }
            rows = hull(rows, &header.rows);
            columns = hull(columns, &header.columns);
        }
        for (path, header) in self.paths.iter().zip(headers) {
            if let Some(total) = header
                .total_rows
                .filter(|&total| total != rows.end - rows.start)
            {
                let cause = format!(
                    "the header promises {total} rows, but the parts up to {:05} hold {}; is a \
                     part missing?",
                    headers.len() - 1,
                    len(&rows)
                );
                return Err(Error::new(path, cause));
            }
        }
        Ok((rows, columns))
    }
}

/// What a part held of its own rows.
#[derive(Default)]
struct Tally {
    own: u64,
    has_last_row: bool,
}

impl Tally {
    fn count(&mut self, row: i64, rows: &Range<i64>) {
        self.own += 1;
        self.has_last_row |= row + 1 == rows.end;
    }

    fn check(&self, object: Object, rows: &Range<i64>) -> Result<(), Cause> {
        let lack = match object {
            Object::Vector if self.own < len(rows) => format!("only {} values", self.own),
            Object::Matrix if !self.has_last_row && !rows.is_empty() => {
                format!("no entry in row {}", rows.end - 1)
            }
            _ => return Ok(()),
        };
        Err(format!(
            "the header promises the rows {}, but the file has {lack}; is it cut off? If not, \
             write the zeros out",
            inclusive(rows)
        ))
    }
}

#[inline]
fn offset(index: i64, range: &Range<i64>, name: &str) -> Result<u64, Cause> {
    if !range.contains(&index) {
        return Err(format!(
            "the {name} index {index} is outside {}, which the parts' headers cover; is a part \
             missing?",
            inclusive(range)
        ));
    }
    Ok(index.abs_diff(range.start))
}

/// The smallest range that holds both. An empty part may put its range anywhere.
fn hull(a: Range<i64>, b: &Range<i64>) -> Range<i64> {
    match (a.is_empty(), b.is_empty()) {
        (_, true) => a,
        (true, _) => b.clone(),
        _ => a.start.min(b.start)..a.end.max(b.end),
    }
}

fn len(range: &Range<i64>) -> u64 {
    range.end.abs_diff(range.start)
}

fn inclusive(range: &Range<i64>) -> String {
    format!("{} to {}", range.start, range.end - 1)
}
