//! Splits text into lines, in bounded memory.

use std::fmt::Display;
use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::path::Path;

use super::Fields;
use super::decode::{self, Stream};
use crate::error::{Cause, Error};
use crate::limits::{MAX_COMMENT_BYTES, MAX_LINE_BYTES};

const FIRST_BUFFER_BYTES: usize = 64 << 10;

/// The lines of a file, ended by LF, CR LF or CR.
pub(crate) struct Lines<'a> {
    path: &'a Path,
    stream: Stream,
    buffer: Vec<u8>,
    unread: Range<usize>,
    after_cr: bool,
    /// The current line: its number from 1, its place in the buffer, and whether a break ends it.
    number: u64,
    line: Range<usize>,
    terminated: bool,
}

impl<'a> Lines<'a> {
    pub fn open(path: &'a Path) -> Result<Self, Error> {
        Ok(Self {
            path,
            stream: decode::open(path).map_err(|error| Error::new(path, error))?,
            buffer: vec![0; FIRST_BUFFER_BYTES],
            unread: 0..0,
            after_cr: false,
            number: 0,
            line: 0..0,
            terminated: false,
        })
    }

    /// Parses the first line that is not blank, even if it is a comment.
    pub fn parse_banner<T>(
        &mut self,
        parse: impl FnOnce(&[u8]) -> Result<T, Cause>,
    ) -> Result<T, Error> {
        if !self.skip_while(|line| line.trim_ascii_start().is_empty())? {
            return Err(self.error("the file is empty"));
        }
        parse(&self.buffer[self.line.clone()]).map_err(|cause| self.error(cause))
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

    /// Moves to the next line that is not `idle`, or returns false at the end of the file.
    #[inline(always)]
    fn skip_while(&mut self, idle: impl Fn(&[u8]) -> bool) -> Result<bool, Error> {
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
        self.number += 1;
        Ok(true)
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
