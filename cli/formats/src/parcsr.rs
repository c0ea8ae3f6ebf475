//! What `HYPRE_ParCSRMatrixPrint` and `HYPRE_ParVectorPrint` write for each rank R.
//!
//! `PREFIX.INFO.R` has the sizes and the rank's rows. A vector's values are in `PREFIX.R`. A matrix
//! has compressed rows, counted from 1, in `PREFIX.D.R` for the rank's own columns, and in
//! `PREFIX.O.R` for the others, whose global numbers end the INFO file.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::compressed::{self, Arrays};
use crate::entries::{Entries, Merge, try_push};
use crate::error::{Cause, Error};
use crate::request::{Object, Request};
use crate::text::{Fields, Lines, Widths};

/// What a file's name may have gained on its way.
const SUFFIXES: [&str; 4] = ["", ".gz", ".txt", ".txt.gz"];

pub(crate) struct Dump {
    prefix: PathBuf,
}

impl Dump {
    pub fn with_prefix(prefix: &Path) -> Option<Self> {
        let dump = Self {
            prefix: prefix.into(),
        };
        let has_info = |rank| dump.file(".INFO", rank).is_file();
        (has_info(0) || has_info(1)).then_some(dump)
    }

    /// The dump that `path` is a file of.
    pub fn with_part(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        SUFFIXES.iter().find_map(|suffix| {
            let (stem, rank) = name.strip_suffix(suffix)?.rsplit_once('.')?;
            let rank = rank.parse().ok()?;
            [".INFO", ".D", ".O", ""].iter().find_map(|kind| {
                let prefix = path.with_file_name(stem.strip_suffix(kind)?);
                let dump = Self { prefix };
                (dump.file(".INFO", rank).is_file() && dump.file(kind, rank) == path)
                    .then_some(dump)
            })
        })
    }

    fn file(&self, kind: &str, rank: u64) -> PathBuf {
        let named = |suffix| {
            let mut name = self.prefix.as_os_str().to_owned();
            name.push(format!("{kind}.{rank}{suffix}"));
            PathBuf::from(name)
        };
        let found = SUFFIXES.into_iter().map(named).find(|path| path.exists());
        found.unwrap_or_else(|| named(""))
    }

    /// Reads parts until they cover the rows. Any later ones are empty, or left from another run.
    pub fn read(&self, request: Request) -> Result<Entries, Error> {
        let path = self.file(".INFO", 0);
        let size = Info::read(&path, request.object())?.size;
        let entries = request.entries(size.0, size.1);
        let mut entries = entries.map_err(|cause| Error::new(&path, cause))?;
        let (mut rank, mut next_row) = (0, 0);
        while next_row < size.0 {
            let path = self.file(".INFO", rank);
            let info = Info::read(&path, request.object())?;
            if info.size != size || info.rows.start != next_row {
                let cause = "the sizes or rows do not follow on the earlier parts'; is this part left over from another run?";
                return Err(Error::new(&path, cause));
            }
            match request.object() {
                _ if info.rows.is_empty() => {}
                Object::Vector => read_values(&self.file("", rank), &info, &mut entries)?,
                Object::Matrix => {
                    let own = Columns::Own(info.columns.clone());
                    read_block(&self.file(".D", rank), &info, own, &mut entries)?;
                    if !info.other_columns.is_empty() {
                        let others = Columns::Others(&info.other_columns);
                        read_block(&self.file(".O", rank), &info, others, &mut entries)?;
                    }
                }
            }
            (rank, next_row) = (rank + 1, info.rows.end);
        }
        Ok(entries)
    }
}

/// Whether the name ends in `.D.R` or `.O.R`. Alone, such a file would pass for a whole matrix.
pub(crate) fn is_named_like_a_block(path: &Path) -> bool {
    let name = path.to_string_lossy();
    let mut bare_names = SUFFIXES.iter().filter_map(|it| name.strip_suffix(it));
    bare_names.any(|bare| match bare.rsplitn(3, '.').collect::<Vec<_>>()[..] {
        [rank, "D" | "O", _] => rank.parse::<u64>().is_ok(),
        _ => false,
    })
}

struct Info {
    size: (u64, u64),
    rows: Range<u64>,
    columns: Range<u64>,
    other_columns: Vec<u64>,
}

impl Info {
    fn read(path: &Path, object: Object) -> Result<Self, Error> {
        let mut file = File::open(path)?;
        let (info, name) = match object {
            Object::Matrix => (Self::of_matrix(&mut file), "matrix"),
            Object::Vector => (Self::of_vector(&mut file), "vector"),
        };
        info.and_then(|info| file.end().map(|()| info))
            .map_err(|error| error.with_hint(format!("is this the whole dump of a {name}?")))
    }

    fn of_vector(file: &mut File) -> Result<Self, Error> {
        let len = file.number("length", 0..u64::MAX)?;
        let start = file.number("first row", 0..len + 1)?;
        Ok(Self {
            size: (len, 1),
            rows: start..file.number("end of the rows", start..len + 1)?,
            columns: 0..1,
            other_columns: Vec::new(),
        })
    }

    fn of_matrix(file: &mut File) -> Result<Self, Error> {
        let size = (
            file.number("row count", 0..u64::MAX)?,
            file.number("column count", 0..u64::MAX)?,
        );
        let others = file.number("count of other columns", 0..size.1 + 1)?;
        let (rows, columns) = file.line("ranges", |fields| {
            let mut range = |name, total: u64| {
                let start = within(fields, name, 0..total + 1)?;
                Ok::<_, Cause>(start..within(fields, name, start..total + 1)?)
            };
            Ok((range("row", size.0)?, range("column", size.1)?))
        })?;
        let mut other_columns = Vec::new();
        for _ in 0..others {
            let column = file.number("column", 0..size.1)?;
            try_push(&mut other_columns, column).map_err(|cause| file.lines.error(cause))?;
        }
        Ok(Self {
            size,
            rows,
            columns,
            other_columns,
        })
    }
}

fn read_values(path: &Path, info: &Info, entries: &mut Entries) -> Result<(), Error> {
    let mut file = File::open(path)?;
    file.row_count(&info.rows)?;
    for row in info.rows.clone() {
        let value = file.value()?;
        entries
            .push(row, 0, value, Merge::Overwrite)
            .map_err(|cause| file.lines.error(cause))?;
    }
    file.end()
}

fn read_block(
    path: &Path,
    info: &Info,
    columns: Columns,
    entries: &mut Entries,
) -> Result<(), Error> {
    let mut file = File::open(path)?;
    file.row_count(&info.rows)?;
    let start = file.number("first row's start", 1..2)?;
    let mut block = Block {
        file,
        start,
        columns,
    };
    match compressed::read(&mut block, info.rows.clone(), entries)? {
        // hypre ends such a block with a warning.
        0 => Ok(()),
        _ => block.file.end(),
    }
}

enum Columns<'a> {
    Own(Range<u64>),
    Others(&'a [u64]),
}

struct Block<'a> {
    file: File<'a>,
    /// Where the next row starts.
    start: u64,
    columns: Columns<'a>,
}

impl Arrays for Block<'_> {
    fn row_length(&mut self) -> Result<u64, Error> {
        let end = self.file.number("row start", self.start..u64::MAX)?;
        Ok(end - std::mem::replace(&mut self.start, end))
    }

    fn column(&mut self) -> Result<u64, Error> {
        let mut local = |count: u64| Ok(self.file.number("column index", 1..count + 1)? - 1);
        Ok(match &self.columns {
            Columns::Own(range) => range.start + local(range.end - range.start)?,
            Columns::Others(list) => list[local(list.len() as u64)? as usize],
        })
    }

    fn value(&mut self) -> Result<f64, Error> {
        self.file.value()
    }

    fn error(&self, cause: Cause) -> Error {
        self.file.lines.error(cause)
    }
}

/// A file in which every line is due.
struct File<'a> {
    lines: Lines<'a>,
    widths: Widths,
}

impl<'a> File<'a> {
    fn open(path: &'a Path) -> Result<Self, Error> {
        if !path.exists() {
            return Err(Error::new(path, "this part is missing"));
        }
        Ok(Self {
            lines: Lines::open(path)?,
            widths: Widths::default(),
        })
    }

    fn line<T>(
        &mut self,
        name: &str,
        parse: impl FnOnce(&mut Fields) -> Result<T, Cause>,
    ) -> Result<T, Error> {
        let parsed = self.lines.parse_next(|mut fields| {
            let parsed = parse(&mut fields)?;
            fields.end(name).map_err(|cause| {
                format!("{cause}; values must be real, and a vector has one component")
            })?;
            Ok(parsed)
        })?;
        parsed.ok_or_else(|| {
            self.lines.error(format!(
                "the file ends before the next {name}; is it cut off?"
            ))
        })
    }

    fn number(&mut self, name: &str, range: Range<u64>) -> Result<u64, Error> {
        self.line(name, |fields| within(fields, name, range))
    }

    fn row_count(&mut self, rows: &Range<u64>) -> Result<(), Error> {
        let promised = rows.end - rows.start;
        match self.number("row count", 0..u64::MAX)? {
            count if count == promised => Ok(()),
            count => Err(self.lines.error(format!(
                "the part has {count} rows, but its INFO file promises {promised}"
            ))),
        }
    }

    fn value(&mut self) -> Result<f64, Error> {
        let mut widths = self.widths;
        let value = self.line("value", |fields| fields.value(&mut widths));
        self.widths = widths;
        value
    }

    fn end(&mut self) -> Result<(), Error> {
        let refuse = |_: Fields| Err::<(), _>("more lines than the sizes promise".into());
        self.lines.parse_next(refuse).map(drop)
    }
}

fn within(fields: &mut Fields, name: &str, range: Range<u64>) -> Result<u64, Cause> {
    let number = fields.integer(name)?;
    match u64::try_from(number) {
        Ok(number) if range.contains(&number) => Ok(number),
        Ok(number) if number >= range.end => {
            Err(format!("the {name} {number} is above {}", range.end - 1))
        }
        _ => Err(format!("the {name} {number} is below {}", range.start)),
    }
}
