//! Splits text into lines, in bounded memory.

use std::fmt::Display;
use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

use super::{Fields, cells, decode};
use crate::error::{Cause, Error};
use crate::foreign;
use crate::input::{Input, Stream};
use crate::limits::{MAX_COMMENT_BYTES, MAX_LINE_BYTES};

const FIRST_BUFFER_BYTES: usize = 64 << 10;

/// The lines of a file, ended by LF, CR LF or CR.
pub(crate) struct Lines<'a> {
    path: &'a Path,
    stream: Stream<'a>,
    buffer: Vec<u8>,
    unread: Range<usize>,
    after_cr: bool,
    /// The current line: its number from 1, its place in the buffer, and whether a break ends it.
    number: u64,
    line: Range<usize>,
    terminated: bool,
    splits_long_lines: bool,
    /// Whether what is read next has the current line's number.
    goes_on: bool,
}

impl<'a> Lines<'a> {
    pub fn open(path: &'a Path) -> Result<Self, Error> {
        Self::new(Input::open(path)?)
    }

    pub fn new(input: Input<'a>) -> Result<Self, Error> {
        foreign::refuse(&input)?;
        Ok(Self {
            path: input.path,
            stream: decode::text(input),
            buffer: vec![0; FIRST_BUFFER_BYTES],
            unread: 0..0,
            after_cr: false,
            number: 0,
            line: 0..0,
            terminated: false,
            splits_long_lines: false,
            goes_on: false,
        })
    }

    /// Lets a line of numbers exceed the limit, and come in pieces of whole fields.
    pub fn split_long_lines(&mut self, splits: bool) {
        self.splits_long_lines = splits;
    }

    /// The next line that holds data, or an earlier comment that `stops` the search. It stays unread.
    pub fn peek(&mut self, mut stops: impl FnMut(&[u8]) -> bool) -> Result<Option<&[u8]>, Error> {
        if !self.skip_while(|line| Fields::new(line, true).is_empty() && !stops(line))? {
            return Ok(None);
        }
        self.unread = self.line.start..self.unread.end.max(self.line.end);
        // Reading it again does not count it again.
        (self.after_cr, self.goes_on) = (false, true);
        Ok(Some(&self.buffer[self.line.clone()]))
    }

    /// The number of the line that [`Self::peek`] returned or that was last parsed.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Passes over one line.
    pub fn skip(&mut self) -> Result<(), Error> {
        self.advance().map(drop)
    }

    /// Parses the next line that holds data, if there is one.
    #[inline(always)]
    pub fn parse_next<T>(
        &mut self,
        parse: impl FnOnce(Fields) -> Result<T, Cause>,
    ) -> Result<Option<T>, Error> {
        if !self.skip_while(|line| Fields::new(line, true).is_empty())? {
            return Ok(None);
        }
        let fields = Fields::new(&self.buffer[self.line.clone()], self.terminated);
        parse(fields).map(Some).map_err(|cause| self.error(cause))
    }

    /// An error at the current line.
    pub fn error(&self, cause: impl Display) -> Error {
        Error::new(self.path, cause).on_line(self.number.max(1))
    }

    /// An error that no one line causes.
    pub fn file_error(&self, cause: impl Display) -> Error {
        Error::new(self.path, cause)
    }

    pub fn ends_early(&self, listed: impl Display, promised: impl Display) -> Error {
        self.error(format!(
            "the file ends after {listed} of the {promised} entries that its header promises; is \
             it cut off?"
        ))
    }

    /// Moves to the next line that is not `idle`, or returns false at the end of the file.
    #[inline(always)]
    fn skip_while(&mut self, mut idle: impl FnMut(&[u8]) -> bool) -> Result<bool, Error> {
        let mut skipped = 0;
        while self.advance()? {
            if !idle(&self.buffer[self.line.clone()]) {
                return Ok(true);
            }
            skipped += self.line.len() + 1;
            if skipped > MAX_COMMENT_BYTES {
                return Err(self.error(format!(
                    "comments and blank lines run on beyond the limit of {MAX_COMMENT_BYTES} bytes"
                )));
            }
        }
        Ok(false)
    }

    #[inline(always)]
    fn advance(&mut self) -> Result<bool, Error> {
        let mut searched = 0;
        loop {
            let from = self.unread.start + searched;
            if let Some(at) = memchr::memchr2(b'\n', b'\r', &self.buffer[from..self.unread.end]) {
                let end = from + at;
                self.line = self.unread.start..end;
                self.unread.start = end + 1;
                let is_cr = self.buffer[end] == b'\r';
                let after_cr = std::mem::replace(&mut self.after_cr, is_cr);
                if after_cr && !is_cr && self.line.is_empty() {
                    continue;
                }
                self.terminated = true;
                break;
            }
            searched = self.unread.len();
            if searched > MAX_LINE_BYTES && self.take_piece() {
                return Ok(true);
            }
            let more = self.refill();
            if !more.map_err(|cause| Error::new(self.path, cause).on_line(self.number + 1))? {
                if self.unread.is_empty() {
                    return Ok(false);
                }
                self.line = std::mem::take(&mut self.unread);
                self.terminated = false;
                break;
            }
        }
        self.number += u64::from(!std::mem::take(&mut self.goes_on));
        Ok(true)
    }

    /// Makes the whole fields of the unread bytes the current line, if that is allowed.
    #[cold]
    fn take_piece(&mut self) -> bool {
        let unread = &self.buffer[self.unread.clone()];
        let may_split = self.splits_long_lines && memchr::memchr2(b'%', b'#', unread).is_none();
        let Some(last) = unread
            .iter()
            .rposition(cells::is_separator)
            .filter(|_| may_split)
        else {
            return false;
        };
        self.line = self.unread.start..self.unread.start + last + 1;
        self.unread.start = self.line.end;
        self.number += u64::from(!self.goes_on);
        (self.after_cr, self.terminated, self.goes_on) = (false, true, true);
        true
    }

    /// Appends to the unread bytes, which hold no line break. Returns false at the end of the file.
    #[cold]
    fn refill(&mut self) -> Result<bool, Cause> {
        let held = self.unread.len();
        if held > MAX_LINE_BYTES {
            return Err(format!(
                "the line is longer than the limit of {MAX_LINE_BYTES} bytes"
            ));
        }
        self.buffer.copy_within(self.unread.clone(), 0);
        if held == self.buffer.len() {
            self.buffer.resize((2 * held).min(MAX_LINE_BYTES + 1), 0);
        }
        loop {
            match self.stream.read(&mut self.buffer[held..]) {
                Ok(count) => {
                    self.unread = 0..held + count;
                    return Ok(count > 0);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.to_string()),
            }
        }
    }
}
