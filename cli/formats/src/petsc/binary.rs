//! PETSc's binary files: objects one after another, big-endian, with integers of 4 or 8 bytes.

use std::io::{BufRead, BufReader, ErrorKind, Read};
use std::path::Path;

use super::{Objects, choose};
use crate::compressed::{self, Arrays};
use crate::entries::{Entries, Merge};
use crate::error::{Cause, Error};
use crate::input::{Input, Stream};
use crate::request::{Found, Object, Request};

const VECTOR: i64 = 1_211_214;
const MATRIX: i64 = 1_211_216;
/// In place of the entry count, for a matrix that lists all its values by rows.
const DENSE: i64 = -1;

/// A file does not record its type of scalar, so another type shows only as a wrong length.
const SCALARS: &str = "the values must be real, in double precision";

pub(crate) fn is_binary(input: &Input) -> bool {
    is_wide(input).is_some()
}

fn is_wide(input: &Input) -> Option<bool> {
    let starts = |skip: usize| {
        [VECTOR, MATRIX]
            .iter()
            .any(|class| input.has_at(0, &class.to_be_bytes()[skip..]))
    };
    (starts(0) || starts(4)).then(|| starts(0))
}

pub(crate) fn read(input: Input, request: Request) -> Result<Found, Error> {
    let mut file = File {
        path: input.path,
        is_wide: is_wide(&input) == Some(true),
        stream: BufReader::with_capacity(64 << 10, input.into_stream()),
        request,
        columns: 0,
        nonzeros: 0,
    };
    choose(&mut file, request)
}

struct File<'a> {
    path: &'a Path,
    is_wide: bool,
    stream: BufReader<Stream<'a>>,
    request: Request,
    /// Of the matrix.
    columns: u64,
    nonzeros: u64,
}

impl Objects for File<'_> {
    fn next_object(&mut self) -> Result<Option<Object>, Error> {
        if self.is_at_end()? {
            return Ok(None);
        }
        match self.integer()? {
            MATRIX => Ok(Some(Object::Matrix)),
            VECTOR => Ok(Some(Object::Vector)),
            _ => Err(self.error(format!(
                "what follows an object is no PETSc matrix or vector; {SCALARS}"
            ))),
        }
    }

    fn matrix(&mut self) -> Result<Entries, Error> {
        let rows = self.count("row count")?;
        self.columns = self.count("column count")?;
        let mut entries = self.entries(rows, self.columns, self.request.role.is_none())?;
        match self.integer()? {
            DENSE => {
                for k in 0..rows.saturating_mul(self.columns) {
                    let value = self.value()?;
                    if value != 0.0 {
                        let (row, column) = (k / self.columns, k % self.columns);
                        entries
                            .push(row, column, value, Merge::Overwrite)
                            .map_err(|cause| self.error(cause))?;
                    }
                }
            }
            nonzeros => {
                self.nonzeros = self.not_negative(nonzeros, "entry count")?;
                compressed::read(self, 0..rows, &mut entries)?;
            }
        }
        Ok(entries)
    }

    fn vector(&mut self, is_wanted: bool) -> Result<Entries, Error> {
        let len = self.count("length")?;
        let mut entries = self.entries(len, 1, is_wanted)?;
        for row in 0..len {
            let value = if is_wanted {
                self.value()?
            } else {
                f64::from_be_bytes(self.bytes()?)
            };
            entries
                .push(row, 0, value, Merge::Overwrite)
                .map_err(|cause| self.error(cause))?;
        }
        Ok(entries)
    }

    fn file_error(&self, cause: Cause) -> Error {
        self.error(cause)
    }
}

impl File<'_> {
    fn entries(&self, rows: u64, columns: u64, is_wanted: bool) -> Result<Entries, Error> {
        let entries = Entries::new(rows, columns, self.request.part);
        Ok(entries
            .map_err(|cause| self.error(cause))?
            .kept_if(is_wanted))
    }

    fn count(&mut self, name: &str) -> Result<u64, Error> {
        let count = self.integer()?;
        self.not_negative(count, name)
    }

    fn not_negative(&self, count: i64, name: &str) -> Result<u64, Error> {
        u64::try_from(count).map_err(|_| self.error(format!("the {name} {count} is negative")))
    }

    fn integer(&mut self) -> Result<i64, Error> {
        Ok(match self.is_wide {
            true => i64::from_be_bytes(self.bytes()?),
            false => i32::from_be_bytes(self.bytes()?).into(),
        })
    }

    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let mut bytes = [0; N];
        match self.stream.read_exact(&mut bytes) {
            Ok(()) => Ok(bytes),
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => Err(self.error(format!(
                "the file ends inside a PETSc object; is it cut off? If not, {SCALARS}"
            ))),
            Err(error) => Err(Error::new(self.path, error)),
        }
    }

    fn is_at_end(&mut self) -> Result<bool, Error> {
        let rest = self.stream.fill_buf();
        Ok(rest
            .map_err(|error| Error::new(self.path, error))?
            .is_empty())
    }
}

impl Arrays for File<'_> {
    fn row_length(&mut self) -> Result<u64, Error> {
        self.count("row length")
    }

    fn check_total(&self, total: u64) -> Result<(), Error> {
        if total == self.nonzeros {
            return Ok(());
        }
        Err(self.error(format!(
            "the header promises {} entries, but the rows' lengths add up to {total}",
            self.nonzeros
        )))
    }

    fn column(&mut self) -> Result<u64, Error> {
        match self.count("column index")? {
            column if column < self.columns => Ok(column),
            column => Err(self.error(format!(
                "the column index {column}, counted from 0, is outside the {} columns",
                self.columns
            ))),
        }
    }

    fn value(&mut self) -> Result<f64, Error> {
        match f64::from_be_bytes(self.bytes()?) {
            value if value.is_finite() => Ok(value),
            value => Err(self.error(format!("a value is not finite: it is {value}"))),
        }
    }

    fn error(&self, cause: Cause) -> Error {
        Error::new(self.path, cause)
    }
}
