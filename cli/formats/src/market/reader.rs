//! Reads the entries that a header announces.

use std::path::Path;

use super::header::{Banner, Layout, Size, Symmetry};
use crate::entries::{Entries, Merge};
use crate::error::{Cause, Error};
use crate::text::{Fields, Lines, Widths};
use crate::{Object, Part, ij};

pub(crate) fn read(path: &Path, object: Object, part: Part) -> Result<Entries, Error> {
    let mut lines = Lines::open(path)?;
    let banner = lines.parse_banner(|line| {
        Banner::parse(line).map_err(|cause| match ij::prefix_of(path) {
            Some(prefix) => format!(
                "{cause}; for hypre IJ files, give the prefix {}",
                prefix.display()
            ),
            None => cause,
        })
    })?;
    let mut body = lines
        .parse_next(|fields| Body::new(banner, banner.parse_size(fields)?, object, part))?
        .ok_or_else(|| lines.error("the file ends before the size line"))?;

    while lines.parse_next(|fields| body.read_line(fields))?.is_some() {}
    if body.listed < body.size.stored {
        return Err(lines.error(format!(
            "the file ends after {} of the {} entries that its header promises; is it cut off?",
            body.listed, body.size.stored
        )));
    }
    Ok(body.entries)
}

struct Body {
    banner: Banner,
    size: Size,
    object: Object,
    listed: u128,
    /// The row and column of an array's next value.
    next: (u64, u64),
    widths: Widths,
    entries: Entries,
}

impl Body {
    fn new(banner: Banner, size: Size, object: Object, part: Part) -> Result<Self, Cause> {
        let entries = match (object, size.rows, size.columns) {
            (Object::Matrix, rows, columns) => Entries::new(rows, columns, part)?,
            (Object::Vector, len, 1) | (Object::Vector, 1, len) => Entries::new(len, 1, part)?,
            (Object::Vector, rows, columns) => {
                return Err(format!(
                    "expected a vector, with one column or one row, found a {rows} x {columns} \
                     matrix"
                ));
            }
        };
        Ok(Self {
            banner,
            size,
            object,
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
        let row = index(&mut fields, "row index", self.size.rows)?;
        let column = if self.banner.has_columns {
            index(&mut fields, "column index", self.size.columns)?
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
                "more entries than the {} that the header promises",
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

/// The next field, an index from 1 to `count`, as one from 0.
#[inline(always)]
fn index(fields: &mut Fields, name: &str, count: u64) -> Result<u64, Cause> {
    match fields.integer(name)? {
        0 => Err(format!("the {name} is 0, but Matrix Market counts from 1")),
        index if index > 0 && index as u64 <= count => Ok(index as u64 - 1),
        index => Err(format!("the {name} {index} is outside 1 to {count}")),
    }
}
