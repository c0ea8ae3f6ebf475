//! The banner and the size line.

use crate::error::{Cause, quote};
use crate::text::Fields;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Coordinate,
    /// Coordinates without values, which are all 1.
    Pattern,
    Array,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Symmetry {
    General,
    Symmetric,
    Skew,
}

#[derive(Clone, Copy)]
pub(super) struct Banner {
    /// False for the `vector` object, whose sizes and entries have no column.
    pub has_columns: bool,
    pub layout: Layout,
    pub symmetry: Symmetry,
}

#[derive(Clone, Copy)]
pub(super) struct Size {
    pub rows: u64,
    pub columns: u64,
    /// The entries that the file promises to list.
    pub stored: u128,
}

/// Whether a line is meant as the banner, even if it is a faulty one.
pub(crate) fn is_banner(line: &[u8]) -> bool {
    let ([b'%', b'%', rest @ ..] | [b'%', rest @ ..]) = line.trim_ascii_start() else {
        return false;
    };
    rest.first_chunk::<12>()
        .is_some_and(|word| word.eq_ignore_ascii_case(b"MatrixMarket"))
}

impl Banner {
    pub fn parse(line: &[u8]) -> Result<Self, Cause> {
        // No-break spaces come with text that was copied from a web page, and look like blanks.
        Self::parse_words(line).map_err(|cause| match line.trim_ascii_start() {
            [b'%', ..] if !line.is_ascii() => {
                format!("{cause}; the banner's words and the blanks between them must be ASCII")
            }
            _ => cause,
        })
    }

    fn parse_words(line: &[u8]) -> Result<Self, Cause> {
        let mut words = line
            .split(u8::is_ascii_whitespace)
            .filter(|word| !word.is_empty());
        let first = words.next().unwrap_or_default().to_ascii_lowercase();
        if !matches!(&first[..], b"%%matrixmarket" | b"%matrixmarket") {
            return Err(format!(
                "expected a banner such as `%%MatrixMarket matrix coordinate real general`, \
                 found {}",
                quote(line)
            ));
        }
        let has_columns = choose(
            words.next(),
            "object",
            &[("matrix", true), ("vector", false)],
        )?;
        let formats = [("coordinate", Layout::Coordinate), ("array", Layout::Array)];
        let layout = choose(words.next(), "format", &formats)?;

        let field = words.next();
        if field.is_some_and(|word| word.eq_ignore_ascii_case(b"complex")) {
            return Err("the values are complex, and lowsync solves real systems only".into());
        }
        let fields = [
            ("real", layout),
            ("double", layout),
            ("integer", layout),
            ("unsigned-integer", layout),
            ("pattern", Layout::Pattern),
        ];
        let layout = match (layout, choose(field, "field", &fields)?) {
            (Layout::Array, Layout::Pattern) => return Err("an array cannot be a pattern".into()),
            (_, layout) => layout,
        };

        let symmetries = [
            ("general", Symmetry::General),
            ("symmetric", Symmetry::Symmetric),
            ("skew-symmetric", Symmetry::Skew),
            ("hermitian", Symmetry::Symmetric),
        ];
        let symmetry = choose(words.next(), "symmetry", &symmetries)?;
        // Further words are remarks, which other readers ignore too.
        Ok(Self {
            has_columns,
            layout,
            symmetry,
        })
    }

    pub fn parse_size(self, mut fields: Fields) -> Result<Size, Cause> {
        let mut count = |name| {
            let count = fields.integer(name)?;
            u64::try_from(count).map_err(|_| format!("the {name} {count} is negative"))
        };
        let rows = count("row count")?;
        let columns = if self.has_columns {
            count("column count")?
        } else {
            1
        };
        let n = u128::from(rows);
        let stored = match (self.layout, self.symmetry) {
            (Layout::Array, Symmetry::General) => n * u128::from(columns),
            (Layout::Array, Symmetry::Symmetric) => n * (n + 1) / 2,
            (Layout::Array, Symmetry::Skew) => n * n.saturating_sub(1) / 2,
            _ => count("entry count")?.into(),
        };
        fields.end(match (self.has_columns, self.layout) {
            (true, Layout::Array) => "rows columns",
            (true, _) => "rows columns entries",
            (false, Layout::Array) => "rows",
            (false, _) => "rows entries",
        })?;
        if self.symmetry != Symmetry::General && rows != columns {
            return Err(format!(
                "a {rows} x {columns} matrix is not square, so its symmetry must be `general`"
            ));
        }
        Ok(Size {
            rows,
            columns,
            stored,
        })
    }
}

fn choose<T: Copy>(word: Option<&[u8]>, name: &str, choices: &[(&str, T)]) -> Result<T, Cause> {
    let fault = match word {
        None => format!("the banner ends before the {name}"),
        Some(word) => match choices
            .iter()
            .find(|c| word.eq_ignore_ascii_case(c.0.as_bytes()))
        {
            Some(&(_, choice)) => return Ok(choice),
            None => format!("unknown {name} {}", quote(word)),
        },
    };
    let valid: Vec<_> = choices.iter().map(|choice| choice.0).collect();
    Err(format!("{fault}; expected one of: {}", valid.join(", ")))
}
