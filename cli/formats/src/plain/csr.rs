//! A square matrix in compressed rows, as `hypre_CSRMatrixPrint` writes it: the row count on a line
//! of its own, then the row starts, the columns and the values, in lines of any length.
//!
//! The first row start, 0 or 1, shows what the starts and the columns count from.

use std::collections::VecDeque;
use std::ops::Range;

use crate::compressed::{self, Arrays};
use crate::entries::Entries;
use crate::error::{Cause, Error};
use crate::request::Request;
use crate::text::{Cells, Fields, Lines, Widths};

const FORM: &str = "a matrix that starts with one number is read as CSR: the row count, then the \
    row starts, the columns and the values";

/// Whether the line is one whole number.
pub(crate) fn is_row_count(line: &[u8]) -> bool {
    let mut fields = Fields::new(line, true);
    fields.integer("row count").is_ok() && fields.is_empty()
}

pub(crate) fn read(mut lines: Lines, request: Request) -> Result<Entries, Error> {
    lines.split_long_lines(true);
    let mut file = File {
        lines,
        cells: Cells::default(),
        widths: Widths::default(),
        line: 0,
        unread: VecDeque::new(),
        columns: 0..0,
        start: 0,
    };
    let rows = file.integer("row count", 1..u64::MAX)?;
    let entries = request.entries(rows, rows);
    let mut entries = entries.map_err(|cause| file.error(cause))?;
    file.start = file.integer("first row start", 0..2)?;
    file.columns = file.start..file.start + rows;
    compressed::read(&mut file, 0..rows, &mut entries)?;
    match file.next()? {
        None => Ok(entries),
        Some(_) => Err(file.error("more numbers than the row starts promise".into())),
    }
}

struct File<'a> {
    lines: Lines<'a>,
    cells: Cells,
    widths: Widths,
    /// The current line's number, and what is left of it.
    line: u64,
    unread: VecDeque<f64>,
    columns: Range<u64>,
    /// Where the next row starts.
    start: u64,
}

impl File<'_> {
    fn next(&mut self) -> Result<Option<f64>, Error> {
        while self.unread.is_empty() && self.lines.peek(|_| false)?.is_some() {
            // The pieces of a long line share its number.
            if std::mem::replace(&mut self.line, self.lines.number()) != self.lines.number() {
                self.cells.end_line();
            }
            self.lines.parse_next(|mut fields| {
                while let Some(mut cell) = self.cells.next(&mut fields)? {
                    // Indices say nothing about the format of the values.
                    let is_index = cell.digits().is_some() && self.widths == Widths::Unknown;
                    let mut widths = self.widths;
                    self.unread.push_back(cell.value(&mut widths)?);
                    if !is_index {
                        self.widths = widths;
                    }
                }
                Ok(())
            })?;
        }
        Ok(self.unread.pop_front())
    }

    fn number(&mut self, name: &str) -> Result<f64, Error> {
        let cause = || format!("the file ends before the next {name}, as if it were cut off");
        self.next()?.ok_or_else(|| self.error(cause()))
    }

    fn integer(&mut self, name: &str, range: Range<u64>) -> Result<u64, Error> {
        let number = self.number(name)?;
        let fault = match number {
            _ if number.fract() != 0.0 => "is not a whole number".into(),
            _ if number < range.start as f64 => format!("is below {}", range.start),
            _ if number >= range.end as f64 => format!("is above {}", range.end - 1),
            _ => return Ok(number as u64),
        };
        Err(self.error(format!("the {name} {number} {fault}")))
    }
}

impl Arrays for File<'_> {
    fn row_length(&mut self) -> Result<u64, Error> {
        let end = self.integer("row start", self.start..u64::MAX)?;
        Ok(end.saturating_sub(std::mem::replace(&mut self.start, end)))
    }

    fn column(&mut self) -> Result<u64, Error> {
        Ok(self.integer("column index", self.columns.clone())? - self.columns.start)
    }

    fn value(&mut self) -> Result<f64, Error> {
        self.number("value")
    }

    fn error(&self, cause: Cause) -> Error {
        self.lines.error(cause).with_hint(FORM)
    }
}
