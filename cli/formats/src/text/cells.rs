//! Fields that blanks, commas or semicolons separate.

use super::Fields;
use crate::error::Cause;

/// Splits the lines of one file. They must agree on the separator, which shows up decimal commas.
#[derive(Default)]
pub(crate) struct Cells {
    separator: Option<u8>,
    /// The cells of this line so far.
    count: u64,
    /// The commas or semicolons since the last of them, and which it was.
    marks: u64,
    mark: u8,
}

pub(super) fn is_separator(byte: &u8) -> bool {
    matches!(byte, b',' | b';') || byte.is_ascii_whitespace()
}

impl Cells {
    /// Takes the next cell from a line, or from a piece of a long one.
    pub fn next<'a>(&mut self, fields: &mut Fields<'a>) -> Result<Option<Fields<'a>>, Cause> {
        while let Some(mark) = fields.punctuation() {
            (self.marks, self.mark) = (self.marks + 1, mark);
        }
        if fields.is_empty() {
            return Ok(None);
        }
        if self.marks > self.count.min(1) {
            return Err("a field is empty; write its value out".into());
        }
        if self.count > 0 {
            let separator = if self.marks == 0 { b' ' } else { self.mark };
            if *self.separator.get_or_insert(separator) != separator {
                return Err(
                    "blanks, commas and semicolons are mixed, so a comma could be part of \
                     a number; use one kind of separator, and write decimals with a point"
                        .into(),
                );
            }
        }
        (self.count, self.marks) = (self.count + 1, 0);
        Ok(Some(fields.split_before(is_separator).unquoted()))
    }

    /// Returns how many cells the line had.
    pub fn end_line(&mut self) -> u64 {
        self.marks = 0;
        std::mem::take(&mut self.count)
    }

    pub fn has_commas(&self) -> bool {
        self.separator == Some(b',')
    }
}
