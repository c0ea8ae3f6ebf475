//! Reads the entries that a header announces.

use super::header::{Banner, Layout, Size, Symmetry};
use super::{Amgx, is_banner};
use crate::Object;
use crate::entries::{Entries, Merge};
use crate::error::{Cause, Error};
use crate::request::{Found, Request};
use crate::text::{Fields, Lines, Widths};

/// `amgx` has noted the comments that `lines` is past.
pub(crate) fn read(mut lines: Lines, mut amgx: Amgx, request: Request) -> Result<Found, Error> {
    lines.split_long_lines(false);
    let banner = lines.peek(|comment| {
        amgx.note(comment);
        is_banner(comment)
    })?;
    let banner = banner.map_or(
        Err("the file is empty, or holds only comments".into()),
        Banner::parse,
    );
    let banner = banner.map_err(|cause| lines.error(cause))?;
    lines.skip()?;
    lines.peek(|comment| {
        amgx.note(comment);
        false
    })?;
    let mut body = lines
        .parse_next(|fields| Body::new(banner, banner.parse_size(fields)?, amgx, request))?
        .ok_or_else(|| lines.error("the file ends before the size line"))?;

    let has_appendix = amgx.has_appendix() && body.object == Object::Matrix;
    while !(has_appendix && body.listed == body.size.stored)
        && lines.parse_next(|fields| body.read_line(fields))?.is_some()
    {}
    if body.listed < body.size.stored {
        return Err(lines.ends_early(body.listed, body.size.stored));
    }
    match has_appendix {
        true => amgx.read_appendix(
            lines,
            body.entries,
            (body.size.rows, body.size.columns),
            request,
        ),
        false => Ok(body.entries.into()),
    }
}

struct Body {
    banner: Banner,
    size: Size,
    object: Object,
    counts_from_0: bool,
    listed: u128,
    /// The row and column of an array's next value.
    next: (u64, u64),
    widths: Widths,
    entries: Entries,
}

impl Body {
    fn new(banner: Banner, size: Size, amgx: Amgx, request: Request) -> Result<Self, Cause> {
        let (rows, columns) = (size.rows, size.columns);
        let (object, entries) = match request.object() {
            // The vector comes after the matrix.
            Object::Vector if amgx.has_vectors() && rows.min(columns) > 1 => (
                Object::Matrix,
                Entries::new(rows, columns, request.part)?.kept_if(false),
            ),
            object => (object, request.entries(rows, columns)?),
        };
        Ok(Self {
            banner,
            size,
            object,
            counts_from_0: amgx.counts_from_0,
            listed: 0,
            next: (top_row(banner.symmetry, 0), 0),
            widths: Widths::default(),
            entries,
        })
    }

    #[inline(always)]
    fn read_line(&mut self, fields: Fields) -> Result<(), Cause> {
        match self.banner.layout {
            Layout::Array => self.read_array_line(fields),
            Layout::Coordinate | Layout::Pattern => self.read_coordinate_line(fields),
        }
    }

    #[inline(always)]
    fn read_coordinate_line(&mut self, mut fields: Fields) -> Result<(), Cause> {
        self.count_entry()?;
        let row = self.index(&mut fields, "row index", self.size.rows)?;
        let column = if self.banner.has_columns {
            self.index(&mut fields, "column index", self.size.columns)?
        } else {
            0
        };
        let value = match self.banner.layout {
            Layout::Pattern => 1.0,
            _ => fields.value(&mut self.widths)?,
        };
        fields.end(match (self.banner.has_columns, self.banner.layout) {
            (true, Layout::Pattern) => "row column",
            (true, _) => "row column value",
            (false, Layout::Pattern) => "row",
            (false, _) => "row value",
        })?;
        self.store(row, column, value, Merge::Add)
    }

    /// The next field, one of `count` indices, as one from 0.
    #[inline(always)]
    fn index(&self, fields: &mut Fields, name: &str, count: u64) -> Result<u64, Cause> {
        if !self.counts_from_0 {
            return fields.index(name, count, "Matrix Market");
        }
        match fields.integer(name)? {
            index if index >= 0 && (index as u64) < count => Ok(index as u64),
            index => Err(format!(
                "the {name} {index} is not among the {count} from 0"
            )),
        }
    }

    fn read_array_line(&mut self, mut fields: Fields) -> Result<(), Cause> {
        while !fields.is_empty() {
            self.count_entry()?;
            let value = fields.value(&mut self.widths)?;
            // A table of values was probably written by rows, and would be read transposed.
            if self.size.rows.min(self.size.columns) > 1 {
                fields.end("value").map_err(|cause| {
                    format!("{cause}; an array has one value on a line, column after column")
                })?;
            }
            let (row, column) = self.next;
            self.next = if row + 1 < self.size.rows {
                (row + 1, column)
            } else {
                (top_row(self.banner.symmetry, column + 1), column + 1)
            };
            if value != 0.0 || self.object == Object::Vector {
                self.store(row, column, value, Merge::Overwrite)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn count_entry(&mut self) -> Result<(), Cause> {
        if self.listed == self.size.stored {
            return Err(format!(
                "more entries than the {} that the header promises; to append a right-hand side, \
                 put `%%AMGX rhs` under the banner",
                self.size.stored
            ));
        }
        self.listed += 1;
        Ok(())
    }

    #[inline(always)]
    fn store(&mut self, row: u64, column: u64, value: f64, merge: Merge) -> Result<(), Cause> {
        match self.banner.symmetry {
            Symmetry::Skew if row == column && value != 0.0 => {
                return Err(format!(
                    "a skew-symmetric matrix has a zero diagonal, but this entry is {value:e}"
                ));
            }
            Symmetry::Skew if row != column => {
                self.entries.push(column, row, -value, Merge::Mirror)?
            }
            Symmetry::Symmetric if row != column => {
                self.entries.push(column, row, value, Merge::Mirror)?
            }
            _ => {}
        }
        match self.object {
            Object::Matrix => self.entries.push(row, column, value, merge),
            // One of the two indices is 0.
            Object::Vector => self.entries.push(row + column, 0, value, merge),
        }
    }
}

/// The first row that an array stores of `column`.
fn top_row(symmetry: Symmetry, column: u64) -> u64 {
    match symmetry {
        Symmetry::General => 0,
        Symmetry::Symmetric => column,
        Symmetry::Skew => column + 1,
    }
}
