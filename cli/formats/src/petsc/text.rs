//! PETSc's `ascii` and `ascii_matlab` views. Each object has a heading, and then one of these:
//!
//! ```text
//!             ascii                       ascii_matlab, between `name = [` and `];`
//! sparse      row 0: (0, 4.)  (1, -1.)    row column value, from 1
//! dense       a row on each line          the same
//! vector      a value on each line        the same
//! ```

use super::{Objects, choose};
use crate::entries::{Entries, Merge, try_push};
use crate::error::{Cause, Error, quote};
use crate::limits::MAX_DIMENSION;
use crate::request::{Found, Object, Request};
use crate::text::{Fields, Lines, Widths};

const ADVICE: &str = "PETSc's ascii and ascii_matlab views of real matrices and vectors are read; \
    or write the file again in binary, as with `-ksp_view_mat binary:A.bin`";

pub(crate) fn is_heading(line: &[u8]) -> bool {
    heading(line).is_some()
}

fn heading(line: &[u8]) -> Option<Object> {
    match uncommented(line) {
        text if text.starts_with(b"Mat Object:") => Some(Object::Matrix),
        text if text.starts_with(b"Vec Object:") => Some(Object::Vector),
        _ => None,
    }
}

fn uncommented(line: &[u8]) -> &[u8] {
    let line = line.trim_ascii();
    line.strip_prefix(b"%").unwrap_or(line).trim_ascii_start()
}

pub(crate) fn read(lines: Lines, request: Request) -> Result<Found, Error> {
    let mut file = File {
        lines,
        request,
        line: Vec::new(),
        is_matlab: false,
        is_dense: false,
        is_in_brackets: false,
    };
    choose(&mut file, request)
}

struct File<'a> {
    lines: Lines<'a>,
    request: Request,
    /// The current line of numbers.
    line: Vec<u8>,
    is_matlab: bool,
    is_dense: bool,
    is_in_brackets: bool,
}

impl Objects for File<'_> {
    fn next_object(&mut self) -> Result<Option<Object>, Error> {
        let Some(line) = self.lines.peek(is_heading)? else {
            return Ok(None);
        };
        let object = heading(line);
        self.is_matlab = line.trim_ascii_start().starts_with(b"%");
        self.lines.skip()?;
        Ok(object)
    }

    fn matrix(&mut self) -> Result<Entries, Error> {
        let entries = match (self.request.role, self.request.size) {
            (None, Some((rows, columns))) => self.request.entries(rows, columns),
            _ => Entries::without_size(self.request.part),
        };
        let mut entries = entries.map_err(|cause| self.error(cause))?;
        if self.request.role.is_some() {
            entries = entries.kept_if(false);
        }
        let stated = self.request.size.filter(|_| self.request.role.is_none());
        let bounds = stated.unwrap_or((MAX_DIMENSION, MAX_DIMENSION));
        let (mut rows, mut columns) = (0, 0);
        while self.next_line()? {
            let (row, width) = (rows, columns);
            let mut put = |(row, column): (u64, u64), value: f64| {
                if row >= bounds.0 || column >= bounds.1 {
                    return Err("an index is out of range".into());
                }
                (rows, columns) = (rows.max(row + 1), columns.max(column + 1));
                match value {
                    0.0 => Ok(()),
                    _ => entries.push(row, column, value, Merge::Add),
                }
            };
            match (self.is_dense, self.is_matlab) {
                (true, _) => dense_row(&self.line, row, width, &mut put),
                (false, true) => triplet(&self.line, &mut put),
                (false, false) => sparse_row(&self.line, row, &mut put),
            }
            .map_err(|cause| self.error(cause))?;
        }
        if rows == 0 {
            return Err(self.error("the view of the matrix has no rows".into()));
        }
        if stated.is_none() {
            // `ascii` does not state the columns, and the last ones may be empty.
            let is_open = !self.is_dense && !self.is_matlab;
            entries.set_size((rows, if is_open { columns.max(rows) } else { columns }));
        }
        Ok(entries)
    }

    fn vector(&mut self, is_wanted: bool) -> Result<Entries, Error> {
        let mut values = Vec::new();
        while self.next_line()? {
            let mut fields = Fields::new(&self.line, true);
            let value = value(&mut fields).and_then(|it| fields.end("value").map(|()| it));
            let kept = value.and_then(|value| try_push(&mut values, value));
            kept.map_err(|cause| self.error(cause))?;
        }
        let fill = || {
            let entries = Entries::new(values.len() as u64, 1, self.request.part)?;
            let mut entries = entries.kept_if(is_wanted);
            for row in entries.owned() {
                entries.push(row, 0, values[row as usize], Merge::Overwrite)?;
            }
            Ok(entries)
        };
        fill().map_err(|cause| self.error(cause))
    }

    fn file_error(&self, cause: Cause) -> Error {
        self.lines.file_error(cause)
    }
}

impl File<'_> {
    /// Moves to the object's next line of numbers, or returns false at its end.
    fn next_line(&mut self) -> Result<bool, Error> {
        let is_marker = |line: &[u8]| is_heading(line) || uncommented(line).starts_with(b"type:");
        while let Some(line) = self.lines.peek(is_marker)?.filter(|line| !is_heading(line)) {
            self.line.clear();
            self.line.extend(uncommented(line));
            self.lines.skip()?;
            let line = &self.line[..];
            if let Some(kind) = line.strip_prefix(b"type:") {
                let has = |word: &[u8]| memchr::memmem::find(kind, word).is_some();
                self.is_dense = has(b"dense");
                if has(b"sbaij") {
                    let cause = "a view of the type sbaij may hold only one triangle";
                    return Err(self.error(cause.into()));
                }
            } else if self.is_matlab && (line == b"];" || line.contains(&b'=')) {
                self.is_in_brackets = line.ends_with(b"[");
            } else if self.is_matlab && !self.is_in_brackets {
                return Err(self.error(format!("unexpected {}", quote(line))));
            } else if !line.starts_with(b"Process [") {
                return Ok(true);
            }
        }
        match self.is_in_brackets {
            true => Err(self
                .lines
                .error("the `];` is missing; is the file cut off?")),
            false => Ok(false),
        }
    }

    fn error(&self, cause: Cause) -> Error {
        self.lines.error(cause).with_hint(ADVICE)
    }
}

/// Takes an entry at a place that counts from 0.
type Put<'a> = &'a mut dyn FnMut((u64, u64), f64) -> Result<(), Cause>;

fn value(fields: &mut Fields) -> Result<f64, Cause> {
    fields.value(&mut Widths::default())
}

/// `width` is that of the rows before.
fn dense_row(line: &[u8], row: u64, width: u64, put: Put) -> Result<(), Cause> {
    let (mut fields, mut column) = (Fields::new(line, true), 0);
    while !fields.is_empty() {
        put((row, column), value(&mut fields)?)?;
        column += 1;
    }
    match row == 0 || column == width {
        true => Ok(()),
        false => Err("the rows differ in length".into()),
    }
}

fn triplet(line: &[u8], put: Put) -> Result<(), Cause> {
    let mut fields = Fields::new(line, true);
    let row = fields.index("row index", MAX_DIMENSION, "MATLAB")?;
    let column = fields.index("column index", MAX_DIMENSION, "MATLAB")?;
    put((row, column), value(&mut fields)?)?;
    fields.end("row column value")
}

fn sparse_row(line: &[u8], row: u64, put: Put) -> Result<(), Cause> {
    let label = format!("row {row}:");
    let Some(pairs) = line.strip_prefix(label.as_bytes()) else {
        return Err(format!("expected `{label}`, found {}", quote(line)));
    };
    // An empty row counts too.
    put((row, 0), 0.0)?;
    for pair in pairs.split_inclusive(|&byte| byte == b')') {
        let parts = pair.trim_ascii_start().strip_prefix(b"(");
        let parts = parts.and_then(|it| it.strip_suffix(b")"));
        let parts = parts.and_then(|it| Some(it.split_at(memchr::memchr(b',', it)?)));
        let Some((column, rest)) = parts else {
            return Err(format!("expected `(column, value)`, found {}", quote(pair)));
        };
        let column = Fields::new(column, true).integer("column index")?;
        let mut fields = Fields::new(&rest[1..], true);
        put((row, column as u64), value(&mut fields)?)?;
        fields.end("column, value")?;
    }
    Ok(())
}
