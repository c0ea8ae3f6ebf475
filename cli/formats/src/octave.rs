//! The text that Octave's `save` writes: variables, each after comments with its name, type and size.

use crate::entries::{Entries, Merge};
use crate::error::{Cause, Error, quote};
use crate::request::{Found, Request};
use crate::text::{Fields, Lines, Widths};
use crate::{Role, plain};

/// Watches a file's first comments for a name and then a type.
#[derive(Default)]
pub(crate) struct Start {
    name: Option<Vec<u8>>,
    has_type: bool,
}

impl Start {
    /// True once the file is known to be Octave's.
    pub fn note(&mut self, comment: &[u8]) -> bool {
        if let Some(name) = keyword(comment, "name") {
            self.name = Some(name.into());
        }
        self.has_type = self.name.is_some() && keyword(comment, "type").is_some();
        self.has_type
    }

    pub fn into_name(self) -> Option<Vec<u8>> {
        self.name.filter(|_| self.has_type)
    }
}

/// Reads on from the type of the variable called `first`. Among several variables, a vector's name
/// gives its role.
pub(crate) fn read(mut lines: Lines, first: Vec<u8>, request: Request) -> Result<Found, Error> {
    let role = request.role.unwrap_or(Role::RightHandSide);
    let as_vector = Request {
        role: Some(role),
        ..request
    };
    let (mut matrix, mut named, mut lone) = (None, None, None);
    let (mut next, mut arrays) = (Some(first), 0);
    lines.split_long_lines(true);
    while let Some(name) = next {
        if let Some(array) = Array::read_header(&mut lines)? {
            arrays += 1;
            let is_named = role.names().iter().any(|it| it.as_bytes() == name);
            let wanted = match (array.is_vector(), request.role) {
                (false, None) => Some((&mut matrix, request, "matrix")),
                (true, _) if is_named => Some((&mut named, as_vector, role.name())),
                (true, Some(_)) if arrays == 1 => Some((&mut lone, as_vector, "vector")),
                _ => None,
            };
            if let Some((place, request, what)) = wanted {
                if place.is_some() {
                    return Err(lines.error(format!(
                        "{} is a second variable that could be the {what}; save only one",
                        quote(&name)
                    )));
                }
                *place = Some(array.read(&mut lines, request)?);
            }
        }
        next = next_name(&mut lines)?;
    }
    match (matrix, request.role) {
        (Some(entries), _) => Ok(Found {
            rhs: named,
            ..entries.into()
        }),
        (None, None) => Err("no variable is a sparse or full matrix, or a table of triplets".into()),
        (None, Some(_)) => named.or(lone.filter(|_| arrays == 1)).map(Found::from).ok_or_else(|| {
            let (what, name) = (role.name(), role.names()[0]);
            format!("no variable is clearly the {what}; save a full vector alone, or name it `{name}`")
        }),
    }
    .map_err(|cause: Cause| lines.file_error(cause))
}

/// The value of a comment such as `# rows: 5`.
fn keyword<'a>(line: &'a [u8], key: &str) -> Option<&'a [u8]> {
    let [b'#' | b'%', rest @ ..] = line.trim_ascii_start() else {
        return None;
    };
    let (word, rest) = rest.trim_ascii_start().split_at_checked(key.len())?;
    let value = rest.strip_prefix(b":")?.trim_ascii();
    word.eq_ignore_ascii_case(key.as_bytes()).then_some(value)
}

fn starts_variable(comment: &[u8]) -> bool {
    keyword(comment, "name").is_some()
}

/// Skips what is left of a variable.
fn next_name(lines: &mut Lines) -> Result<Option<Vec<u8>>, Error> {
    while let Some(line) = lines.peek(starts_variable)? {
        let name = keyword(line, "name").map(Vec::from);
        lines.skip()?;
        if name.is_some() {
            return Ok(name);
        }
    }
    Ok(None)
}

struct Array {
    rows: u64,
    columns: u64,
    /// `None` if it is full.
    nonzeros: Option<u64>,
    is_complex: bool,
}

impl Array {
    /// `None` for a variable of another type, such as a string or a scalar.
    fn read_header(lines: &mut Lines) -> Result<Option<Self>, Error> {
        let (mut kind, mut counts) = (String::new(), [None; 3]);
        lines.peek(|comment| {
            if let Some(value) = keyword(comment, "type") {
                kind = String::from_utf8_lossy(value).to_ascii_lowercase();
            }
            for (key, count) in ["rows", "columns", "nnz"].into_iter().zip(&mut counts) {
                if let Some(value) = keyword(comment, key) {
                    *count = str::from_utf8(value).ok().and_then(|it| it.parse().ok());
                }
            }
            starts_variable(comment)
        })?;
        let is_complex = kind.contains("complex");
        let words = kind.split_whitespace();
        let words = words.filter(|word| !["global", "float", "complex"].contains(word));
        let (rows, columns, nonzeros) = match (&words.collect::<Vec<_>>()[..], counts) {
            (["matrix"], [Some(rows), Some(columns), _]) => (rows, columns, None),
            (["sparse", "matrix"], [Some(rows), Some(columns), count @ Some(_)]) => {
                (rows, columns, count)
            }
            _ => return Ok(None),
        };
        Ok((rows > 0 && columns > 0).then_some(Self {
            rows,
            columns,
            nonzeros,
            is_complex,
        }))
    }

    fn is_vector(&self) -> bool {
        self.rows == 1 || self.columns == 1
    }

    fn read(&self, lines: &mut Lines, request: Request) -> Result<Entries, Error> {
        if self.is_complex {
            return Err(lines.error("the values are complex, and lowsync solves real systems only"));
        }
        let entries = match self.nonzeros {
            None if self.columns == 3 && self.rows > 3 => {
                plain::read_triplets(lines, Some(self.rows), request)?
            }
            _ => self.read_values(lines, request)?,
        };
        match lines.peek(starts_variable)? {
            Some(line) if !starts_variable(line) => {
                Err(lines.error("more entries than the header promises"))
            }
            _ => Ok(entries),
        }
    }

    fn read_values(&self, lines: &mut Lines, request: Request) -> Result<Entries, Error> {
        let entries = request.entries(self.rows, self.columns);
        let mut entries = entries.map_err(|cause| lines.error(cause))?;
        let promised = self
            .nonzeros
            .unwrap_or(self.rows.saturating_mul(self.columns));
        let (mut listed, mut widths) = (0, Widths::default());
        while listed < promised {
            let read_line = |mut fields: Fields| {
                while listed < promised && !fields.is_empty() {
                    let (row, column) = match self.nonzeros {
                        None => (listed / self.columns, listed % self.columns),
                        Some(_) => (
                            fields.index("row index", self.rows, "Octave")?,
                            fields.index("column index", self.columns, "Octave")?,
                        ),
                    };
                    match fields.value(&mut widths)? {
                        value if self.is_vector() => {
                            entries.push(row + column, 0, value, Merge::Overwrite)?
                        }
                        0.0 => {}
                        value => entries.push(row, column, value, Merge::Overwrite)?,
                    }
                    listed += 1;
                }
                fields.end("the last value")
            };
            if lines.parse_next(read_line)?.is_none() {
                return Err(lines.ends_early(listed, promised));
            }
        }
        Ok(entries)
    }
}
