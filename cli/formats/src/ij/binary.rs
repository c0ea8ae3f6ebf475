//! One binary part, as hypre 2.30 and later write it: a header of 64-bit words, then arrays, all
//! little-endian.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use super::{Entry, Header};
use crate::Object;
use crate::error::{Cause, Error};
use crate::input::Input;

/// A part starts with its version, 1, and a width.
pub(crate) fn is_binary(input: &Input) -> bool {
    let has_word = |at, word: i64| input.has_at(at, &word.to_le_bytes());
    has_word(0, 1) && (has_word(8, 4) || has_word(8, 8))
}

pub(super) fn read_header(path: &Path, object: Object) -> Result<Header, Error> {
    let layout = Layout::read(path, object).map_err(|error| Error::new(path, error))?;
    Ok(layout.header)
}

pub(super) fn read_entries(
    path: &Path,
    object: Object,
    accept: impl FnMut(Entry) -> Result<(), Cause>,
) -> Result<(), Error> {
    Layout::read(path, object)
        .and_then(|layout| layout.read_entries(path, accept))
        .map_err(|error| Error::new(path, error))
}

#[derive(Clone, Copy)]
enum Width {
    Four = 4,
    Eight = 8,
}

/// Where the arrays are. The file is known to be exactly long enough for them.
struct Layout {
    header: Header,
    header_bytes: u64,
    count: u64,
    /// A vector stores no indices.
    index: Option<Width>,
    value: Width,
}

impl Layout {
    fn read(path: &Path, object: Object) -> io::Result<Self> {
        let mut file = File::open(path)?;
        let (layout, name) = match object {
            Object::Matrix => (Self::of_matrix(&mut file), "matrix"),
            Object::Vector => (Self::of_vector(&mut file), "vector"),
        };
        let layout =
            layout.map_err(|cause| io::Error::other(format!("{cause}; is this an IJ {name}?")))?;
        let entry_bytes = 2 * layout.index.map_or(0, |width| width as u128) + layout.value as u128;
        let promised = u128::from(layout.header_bytes) + u128::from(layout.count) * entry_bytes;
        let held = u128::from(file.metadata()?.len());
        if held != promised {
            let hint = if held < promised {
                "; is it cut off?"
            } else {
                ""
            };
            return Err(io::Error::other(format!(
                "the header promises {} entries in {promised} bytes, but the file has {held}{hint}",
                layout.count
            )));
        }
        Ok(layout)
    }

    fn of_matrix(file: &mut File) -> Result<Self, Cause> {
        let words: [i64; 11] = header_words(file)?;
        let [_, index, value, total_rows, _, _, count, bounds @ ..] = words;
        let [ilower, iupper, jlower, jupper] = bounds.map(bound);
        Ok(Self {
            index: Some(width(index, "index")?),
            value: width(value, "value")?,
            count: u64::try_from(count).map_err(|_| "the entry count is negative")?,
            header_bytes: size_of_val(&words) as u64,
            header: Header {
                rows: ilower?..iupper? + 1,
                columns: jlower?..jupper? + 1,
                total_rows: Some(total_rows),
            },
        })
    }

    fn of_vector(file: &mut File) -> Result<Self, Cause> {
        let words: [i64; 8] = header_words(file)?;
        let [_, value, first, end, total_rows, count, components, _] = words;
        let rows = bound(first)?..bound(end)?;
        if count < 0 || count != rows.end - rows.start {
            return Err(format!(
                "the header has {count} values for the rows {rows:?}"
            ));
        }
        if components != 1 {
            return Err(format!("the header has {components} components, not 1"));
        }
        Ok(Self {
            index: None,
            value: width(value, "value")?,
            count: count as u64,
            header_bytes: size_of_val(&words) as u64,
            header: Header {
                rows,
                columns: 0..1,
                total_rows: Some(total_rows),
            },
        })
    }

    fn read_entries(
        &self,
        path: &Path,
        mut accept: impl FnMut(Entry) -> Result<(), Cause>,
    ) -> io::Result<()> {
        // The arrays are walked side by side, so that none is held in memory.
        let index_bytes = self.count * self.index.map_or(0, |width| width as u64);
        let array = |n: u64| -> io::Result<_> {
            let mut file = File::open(path)?;
            file.seek(SeekFrom::Start(self.header_bytes + n * index_bytes))?;
            Ok(BufReader::with_capacity(64 << 10, file))
        };
        let (mut rows, mut columns, mut values) = (array(0)?, array(1)?, array(2)?);
        for k in 0..self.count {
            let (row, column) = match self.index {
                Some(width) => (index(&mut rows, width)?, index(&mut columns, width)?),
                None => (self.header.rows.start + k as i64, 0),
            };
            let value = match self.value {
                Width::Four => f32::from_le_bytes(bytes(&mut values)?).into(),
                Width::Eight => f64::from_le_bytes(bytes(&mut values)?),
            };
            let outcome = if value.is_finite() {
                accept(Entry { row, column, value })
            } else {
                Err(format!(
                    "the value in row {row} is not finite: it is {value}"
                ))
            };
            outcome.map_err(|cause| io::Error::other(format!("entry {}: {cause}", k + 1)))?;
        }
        Ok(())
    }
}

fn header_words<const N: usize>(file: &mut File) -> Result<[i64; N], Cause> {
    let mut words = [[0; 8]; N];
    file.read_exact(words.as_flattened_mut())
        .map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => "the file ends inside its header".into(),
            _ => error.to_string(),
        })?;
    let words = words.map(i64::from_le_bytes);
    match words[0] {
        1 => Ok(words),
        version => Err(format!("the header has version {version}, not 1")),
    }
}

fn width(bytes: i64, name: &str) -> Result<Width, Cause> {
    match bytes {
        4 => Ok(Width::Four),
        8 => Ok(Width::Eight),
        _ => Err(format!(
            "the header has {bytes} bytes per {name}, not 4 or 8"
        )),
    }
}

/// An end of an index range, small enough that differences cannot overflow.
fn bound(index: i64) -> Result<i64, Cause> {
    if index.unsigned_abs() >= 1 << 61 {
        return Err(format!("the index {index} in the header is too large"));
    }
    Ok(index)
}

fn index(reader: &mut impl Read, width: Width) -> io::Result<i64> {
    Ok(match width {
        Width::Four => i32::from_le_bytes(bytes(reader)?).into(),
        Width::Eight => i64::from_le_bytes(bytes(reader)?),
    })
}

fn bytes<const N: usize>(reader: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes)?;
    Ok(bytes)
}
