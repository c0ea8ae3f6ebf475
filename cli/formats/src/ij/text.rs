//! One text part: a line of index ranges, then an entry on each line.

use std::path::Path;

use super::{Entry, Header};
use crate::Object;
use crate::error::{Cause, Error};
use crate::text::{Fields, Lines, Widths};

pub(super) fn read_header(path: &Path, object: Object) -> Result<Header, Error> {
    Ok(open(path, object)?.1)
}

pub(super) fn read_entries(
    path: &Path,
    object: Object,
    mut accept: impl FnMut(Entry) -> Result<(), Cause>,
) -> Result<(), Error> {
    let (mut lines, _) = open(path, object)?;
    let (form, rule) = match object {
        Object::Matrix => ("row column value", "the values must be real"),
        Object::Vector => ("row value", "a vector must be real, with one component"),
    };
    let mut widths = Widths::default();
    let mut read_line = |mut fields: Fields| {
        let row = fields.integer("row index")?;
        let column = match object {
            Object::Matrix => fields.integer("column index")?,
            Object::Vector => 0,
        };
        let value = fields.value(&mut widths)?;
        fields
            .end(form)
            .map_err(|cause| format!("{cause}; {rule}"))?;
        accept(Entry { row, column, value })
    };
    while lines.parse_next(&mut read_line)?.is_some() {}
    Ok(())
}

fn open(path: &Path, object: Object) -> Result<(Lines<'_>, Header), Error> {
    let mut lines = Lines::open(path)?;
    let name = match object {
        Object::Matrix => "matrix",
        Object::Vector => "vector",
    };
    let doubt = |cause| format!("{cause}; is this an IJ {name}?");
    let first = lines
        .parse_next(|fields| parse_first_line(fields, object).map_err(doubt))?
        .ok_or_else(|| lines.error("the file is empty"))?;
    let header = match first {
        FirstLine::Header(header) => header,
        FirstLine::Length(len) => lines
            .parse_next(|fields| parse_partition(fields, len).map_err(doubt))?
            .ok_or_else(|| lines.error("the file ends inside its header"))?,
    };
    Ok((lines, header))
}

enum FirstLine {
    Header(Header),
    /// `hypre_ParVectorPrintIJ` of hypre 2.26 starts with the length of the whole vector.
    Length(i64),
}

fn parse_first_line(mut fields: Fields, object: Object) -> Result<FirstLine, Cause> {
    let first = fields.integer("first row")?;
    if object == Object::Vector && fields.is_empty() {
        return Ok(FirstLine::Length(first));
    }
    let rows = first..fields.integer("last row")? + 1;
    let (columns, form) = match object {
        Object::Matrix => (
            fields.integer("first column")?..fields.integer("last column")? + 1,
            "ilower iupper jlower jupper",
        ),
        Object::Vector => (0..1, "jlower jupper"),
    };
    fields.end(form)?;
    Ok(FirstLine::Header(Header {
        rows,
        columns,
        total_rows: None,
    }))
}

/// The line after a [`FirstLine::Length`]. Its range ends one past the last row.
fn parse_partition(mut fields: Fields, len: i64) -> Result<Header, Cause> {
    let rows = fields.integer("first row")?..fields.integer("end of the rows")?;
    fields.end("first end")?;
    Ok(Header {
        rows,
        columns: 0..1,
        total_rows: Some(len),
    })
}
