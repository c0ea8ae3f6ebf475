//! AMGX's additions: a comment such as `%%AMGX rhs` announces what follows the entries.

use crate::Role;
use crate::entries::{Entries, Merge};
use crate::error::{Cause, Error};
use crate::request::{Found, Request};
use crate::text::{Fields, Lines, Widths};

#[derive(Clone, Copy, Default)]
pub(crate) struct Amgx {
    /// The blocks on the diagonal are left out of the entries, and follow them.
    diagonal: bool,
    rhs: bool,
    solution: bool,
    pub(super) counts_from_0: bool,
    /// The rows and columns of a block.
    block: Option<(u64, u64)>,
}

impl Amgx {
    /// Takes the words of a comment, unless it is prose.
    pub fn note(&mut self, comment: &[u8]) {
        let text = String::from_utf8_lossy(comment).to_ascii_lowercase();
        let mut words = text.split_whitespace();
        if !matches!(
            words.next(),
            Some("%%amgx" | "%%nvamg" | "%amgx" | "%nvamg")
        ) {
            return;
        }
        let mut noted = *self;
        for word in words {
            match (word, word.parse()) {
                ("diagonal", _) => noted.diagonal = true,
                ("rhs", _) => noted.rhs = true,
                ("solution", _) => noted.solution = true,
                ("base0", _) => noted.counts_from_0 = true,
                ("sorted", _) => {}
                (_, Ok(size)) => noted.block = Some((noted.block.map_or(size, |it| it.0), size)),
                _ => return,
            }
        }
        *self = noted;
    }

    pub(super) fn has_vectors(self) -> bool {
        self.rhs || self.solution
    }

    pub(super) fn has_appendix(self) -> bool {
        self.diagonal || self.has_vectors()
    }

    /// Reads on from the last entry of a matrix of this size.
    pub(super) fn read_appendix(
        self,
        mut lines: Lines,
        mut matrix: Entries,
        (rows, columns): (u64, u64),
        request: Request,
    ) -> Result<Found, Error> {
        let (block, width) = self.block.unwrap_or((1, 1));
        if self.diagonal
            && (rows != columns || block != width || rows.checked_rem(block) != Some(0))
        {
            return Err(lines.file_error(format!(
                "blocks of {block} x {width} do not fill the diagonal of a {rows} x {columns} matrix"
            )));
        }
        let vector = |role| {
            let entries = Entries::new(rows, 1, request.part);
            let is_wanted = request.role.unwrap_or(Role::RightHandSide) == role;
            Ok(entries
                .map_err(|cause| lines.error(cause))?
                .kept_if(is_wanted))
        };
        let mut rhs = self.rhs.then(|| vector(Role::RightHandSide)).transpose()?;
        let mut guess = self.solution.then(|| vector(Role::Guess)).transpose()?;

        let mut sections = Vec::new();
        if self.diagonal {
            sections.push(Section::new(
                &mut matrix,
                rows.saturating_mul(block),
                Some(block),
            ));
        }
        let vectors = rhs.iter_mut().chain(&mut guess);
        sections.extend(vectors.map(|vector| Section::new(vector, rows, None)));
        let is_absent = !self.diagonal && lines.peek(|_| false)?.is_none();
        if is_absent {
            // Files that only kept the comment.
            (rhs, guess) = (None, None);
        } else {
            read_sections(&mut lines, &mut sections)?;
        }

        match request.role {
            None => Ok(Found {
                rhs,
                ..matrix.into()
            }),
            Some(role) => {
                let vector = if role == Role::Guess { guess } else { rhs };
                let lack = || lines.file_error(format!("no {} follows the matrix", role.name()));
                vector.map(Found::from).ok_or_else(lack)
            }
        }
    }
}

fn read_sections(lines: &mut Lines, sections: &mut [Section]) -> Result<(), Error> {
    lines.split_long_lines(true);
    let mut read_line = |mut fields: Fields| {
        while !fields.is_empty() {
            let section = sections.iter_mut().find(|it| it.listed < it.len);
            section
                .ok_or("more values than the AMGX comment announces")?
                .read(&mut fields)?;
        }
        Ok(())
    };
    while lines.parse_next(&mut read_line)?.is_some() {}
    match sections.iter().find(|it| it.listed < it.len) {
        Some(section) => Err(lines.error(format!(
            "the file ends after {} of the {} values of an appended array; is it cut off?",
            section.listed, section.len
        ))),
        None => Ok(()),
    }
}

/// One appended array.
struct Section<'a> {
    entries: &'a mut Entries,
    len: u64,
    /// The size of the diagonal's blocks, or `None` for a vector.
    block: Option<u64>,
    listed: u64,
    /// AMGX starts a vector with its length, and its early releases did not.
    may_have_length: bool,
    widths: Widths,
}

impl<'a> Section<'a> {
    fn new(entries: &'a mut Entries, len: u64, block: Option<u64>) -> Self {
        Self {
            entries,
            len,
            block,
            listed: 0,
            may_have_length: block.is_none(),
            widths: Widths::default(),
        }
    }

    fn read(&mut self, fields: &mut Fields) -> Result<(), Cause> {
        if std::mem::take(&mut self.may_have_length) && fields.digits() == Some(self.len) {
            return fields.integer("length").map(drop);
        }
        let (k, value) = (self.listed, fields.value(&mut self.widths)?);
        self.listed += 1;
        match self.block {
            None => self.entries.push(k, 0, value, Merge::Overwrite),
            Some(size) => {
                let row = k / size;
                self.entries
                    .push(row, row - row % size + k % size, value, Merge::Add)
            }
        }
    }
}
