//! A vector as a column or a row of numbers, with or without its length on the line before.

use std::ops::Range;

use crate::entries::{Entries, Merge, try_push};
use crate::error::{Cause, Error};
use crate::request::Request;
use crate::text::{Cells, Fields, Lines, Widths};

pub(crate) fn read(mut lines: Lines, request: Request) -> Result<Entries, Error> {
    let rows = request.size.map(|(rows, _)| rows);
    // Only the end shows whether the first number is a length, which moves the others by one.
    let window = rows.map_or(0..u64::MAX, |rows| {
        let owned = request.part.rows(rows);
        owned.start..owned.end + 1
    });
    let mut numbers = Numbers {
        window,
        ..Numbers::default()
    };
    let mut line = 0;
    while lines.peek(|_| false)?.is_some() {
        // The pieces of a long line share its number.
        if lines.number() != line {
            let ended = numbers.end_line();
            ended.map_err(|cause| lines.file_error(cause).on_line(line))?;
            line = lines.number();
        }
        lines.parse_next(|fields| numbers.read(fields))?;
    }
    numbers
        .end_line()
        .and_then(|()| numbers.into_entries(rows, request))
        .map_err(|cause| lines.file_error(cause))
}

#[derive(Default)]
struct Numbers {
    cells: Cells,
    widths: Widths,
    count: u64,
    /// The places in the file of the numbers to keep.
    window: Range<u64>,
    kept: Vec<f64>,
    /// The first number, if it is written as a length would be: in digits alone, on its own line.
    length: Option<u64>,
    /// Whether another number has a sign, a point or an exponent.
    has_reals: bool,
    /// The lines that hold numbers, and how many stand on the first, the second and the latest.
    lines: u64,
    first_width: u64,
    width: u64,
    last_width: u64,
}

impl Numbers {
    fn read(&mut self, mut fields: Fields) -> Result<(), Cause> {
        while let Some(mut cell) = self.cells.next(&mut fields)? {
            let digits = cell.digits();
            let value = match self.count {
                0 if digits.is_some() => cell.value(&mut Widths::default())?,
                _ => cell.value(&mut self.widths)?,
            };
            match self.count {
                0 => self.length = digits,
                _ => self.has_reals |= digits.is_none(),
            }
            if self.window.contains(&self.count) {
                try_push(&mut self.kept, value)?;
            }
            self.count += 1;
        }
        Ok(())
    }

    /// Lines must be equally long, but for a length before them and a shorter last one.
    fn end_line(&mut self) -> Result<(), Cause> {
        let width = self.cells.end_line();
        match self.lines {
            _ if width == 0 => return Ok(()),
            0 if width == 1 => self.first_width = 1,
            0 => (self.first_width, self.width, self.length) = (width, width, None),
            1 if self.first_width == 1 => self.width = width,
            _ if width > self.width || self.last_width < self.width => return Err(self.uneven()),
            _ => {}
        }
        (self.lines, self.last_width) = (self.lines + 1, width);
        Ok(())
    }

    fn uneven(&self) -> Cause {
        let advice = self.advice();
        format!("the lines hold different counts of numbers; {advice}")
    }

    fn advice(&self) -> &'static str {
        match self.cells.has_commas() {
            true => "write a vector as one column or one row, and decimals with a point",
            false => "write a vector as one column or one row, without indices",
        }
    }

    /// Whether the first number is the count of the others. The matrix's `rows` settle most doubts.
    fn starts_with_length(&self, rows: Option<u64>) -> Result<bool, Cause> {
        let Some(length) = self.length.filter(|_| self.count > 1) else {
            return Ok(false);
        };
        let others = self.count - 1;
        let is_doubtful = match rows {
            Some(rows) if rows != self.count => return Ok(length == others),
            // A file for one row fewer, or one that has lost its last line.
            Some(_) => self.has_reals && (length == others || length == self.count),
            None => length == others,
        };
        if is_doubtful {
            return Err(format!(
                "the first number, {length}, could be a value, or the length of a vector of which \
                 {others} values follow; if it is a value, write it as {length}.0"
            ));
        }
        Ok(false)
    }

    fn into_entries(self, rows: Option<u64>, request: Request) -> Result<Entries, Cause> {
        let skipped = u64::from(self.starts_with_length(rows)?);
        let (len, lines) = (self.count - skipped, self.lines - skipped);
        if lines > 1 && self.width > 1 {
            if self.first_width == 1 && skipped == 0 {
                return Err(self.uneven());
            }
            // A short last line shows a row that was wrapped, as MFEM and Fortran write it.
            if self.last_width == self.width || self.cells.has_commas() {
                return Err(format!(
                    "{lines} lines of {} numbers could be meant by rows or by columns; {}",
                    self.width,
                    self.advice()
                ));
            }
        }
        if let (Some(rows), Some(role)) = (rows, request.role) {
            role.check_length(len, rows)?;
        }
        let mut entries = request.entries(len, 1)?;
        for row in entries.owned() {
            let value = self.kept[(row + skipped - self.window.start) as usize];
            entries.push(row, 0, value, Merge::Overwrite)?;
        }
        Ok(entries)
    }
}
