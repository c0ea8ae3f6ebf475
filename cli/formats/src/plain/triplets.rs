//! Lines of `row column value`, as MATLAB's `spconvert` takes them: repeats add up, the largest
//! indices give the size, and zeros are dropped.
//!
//! The indices count from 1, unless the first line has an index of 0, as it does in any regular
//! matrix that counts from 0 and is sorted by rows or by columns.

use crate::entries::{Entries, Merge};
use crate::error::{Cause, Error};
use crate::limits::MAX_DIMENSION;
use crate::request::Request;
use crate::text::{Cells, Fields, Lines, Widths};

const FORM: &str = "a matrix without a header has `row column value` on each line";

const COUNT_FROM_1: &str = "to count from 1, convert the file with: \
    awk -F '[ \\t,;]+' '{ sub(/^[ \\t]+/, \"\") } /^[0-9]/ { print $1 + 1, $2 + 1, $3 }'";

/// Reads `promised` lines, or all that are left.
pub(crate) fn read(
    lines: &mut Lines,
    promised: Option<u64>,
    request: Request,
) -> Result<Entries, Error> {
    let entries = match request.size {
        Some((rows, columns)) => request.entries(rows, columns),
        None => Entries::without_size(request.part),
    };
    let mut triplets = Triplets {
        entries: entries.map_err(|cause| lines.error(cause))?,
        bounds: request.size.unwrap_or((MAX_DIMENSION, MAX_DIMENSION)),
        cells: Cells::default(),
        widths: Widths::default(),
        first: None,
        base: 1,
        size: (0, 0),
        count: 0,
        filled: (0, 0),
        has_size_line: false,
    };
    while Some(triplets.count) != promised {
        if lines.parse_next(|fields| triplets.read(fields))?.is_none() {
            match promised {
                Some(promised) => return Err(lines.ends_early(triplets.count, promised)),
                None => break,
            }
        }
    }
    triplets.check().map_err(|cause| lines.file_error(cause))?;
    if request.size.is_none() {
        triplets.entries.set_size(triplets.size);
    }
    Ok(triplets.entries)
}

struct Triplets {
    entries: Entries,
    bounds: (u64, u64),
    cells: Cells,
    widths: Widths,
    first: Option<((u64, u64), f64)>,
    /// What the file counts from. The places here count from 1.
    base: i64,
    size: (u64, u64),
    count: u64,
    /// The size that the nonzero entries alone give.
    filled: (u64, u64),
    /// Whether the latest line was `rows columns 0`.
    has_size_line: bool,
}

impl Triplets {
    fn read(&mut self, mut fields: Fields) -> Result<(), Cause> {
        let mut next = || self.cells.next(&mut fields);
        let cells = [next()?, next()?, next()?, next()?];
        self.cells.end_line();
        let (row, column, mut value) = match cells {
            [None, ..] => return Ok(()),
            [Some(row), Some(column), Some(value), None] => (row, column, value),
            [.., None] => return Err(format!("the line has too few numbers: {FORM}")),
            _ => return Err(format!("the line has too many numbers: {FORM}, all real")),
        };
        let (row, column) = (integer(row, "row index")?, integer(column, "column index")?);
        if self.count == 0 && (row == 0 || column == 0) {
            self.base = 0;
        }
        let row = self.index(row, "row index", self.bounds.0)?;
        let column = self.index(column, "column index", self.bounds.1)?;
        let value = value.value(&mut self.widths)?;

        self.first.get_or_insert(((row, column), value));
        self.size = (self.size.0.max(row), self.size.1.max(column));
        self.count += 1;
        self.has_size_line = value == 0.0 && (row, column) == self.size;
        if value == 0.0 {
            return Ok(());
        }
        self.filled = (self.filled.0.max(row), self.filled.1.max(column));
        self.entries.push(row - 1, column - 1, value, Merge::Add)
    }

    fn index(&self, written: i64, name: &str, count: u64) -> Result<u64, Cause> {
        match u64::try_from(written - self.base) {
            Ok(index) if index < count => Ok(index + 1),
            _ if written == 0 => Err(format!(
                "the {name} is 0, but the first line has none, so the triplets seemed to count \
                 from 1; if they count from 0, remove any header, and {COUNT_FROM_1}"
            )),
            _ => Err(format!(
                "the {name} {written} is outside {} to {}",
                self.base,
                count as i64 - 1 + self.base
            )),
        }
    }

    /// Refuses what another form would look like too.
    fn check(&self) -> Result<(), Cause> {
        let (rows, columns) = self.size;
        match self.first {
            _ if self.filled == (0, 0) => {
                Err(format!("there is no banner, and no nonzero entry: {FORM}"))
            }
            _ if self.base == 0 && self.filled != self.size => Err(format!(
                "the triplets count from 0, so a line with the value 0 could give the size, or be \
                 an entry of a {rows} x {columns} matrix; remove that line"
            )),
            _ if self.base == 0 && self.count == 3 => Err(format!(
                "three lines of three numbers could be triplets or a dense matrix; {COUNT_FROM_1}"
            )),
            Some((place, value))
                if place == self.size && self.count > 1 && value >= 1.0 && value.fract() == 0.0 =>
            {
                Err(format!(
                    "the first line could be an entry, or the size line of a Matrix Market file \
                     that has lost its banner; put a banner such as `%%MatrixMarket matrix \
                     coordinate real general` above it, or if it is an entry, `{rows} {columns} 0`"
                ))
            }
            _ if self.count == 3 && !self.has_size_line => Err(format!(
                "three lines of three numbers could be triplets or a dense matrix; end triplets \
                 with the line `{rows} {columns} 0`, or save the matrix as Matrix Market"
            )),
            _ => Ok(()),
        }
    }
}

fn integer(mut cell: Fields, name: &str) -> Result<i64, Cause> {
    cell.integer(name)
        .map_err(|cause| format!("{cause}; {FORM}"))
}
