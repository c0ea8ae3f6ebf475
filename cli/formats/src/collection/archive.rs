//! A tar archive, streamed twice: for the names, and then for one member.

use std::cell::Cell;
use std::io::{self, Read};
use std::ops::ControlFlow;

use tar::{Archive, Entry};

use super::{Names, read_member};
use crate::Error;
use crate::error::Cause;
use crate::input::{Input, Stream};
use crate::limits::MAX_MEMBER_HEADER_BYTES;
use crate::request::{Found, Request};

pub(crate) fn is_tar(input: &Input) -> bool {
    input.has_at(257, b"ustar\0") || input.has_at(257, b"ustar  \0")
}

pub(crate) fn read(input: Input, request: Request) -> Result<Found, Error> {
    let path = input.path;
    let fail = |cause: Cause| Error::new(path, cause);
    if !path.is_file() {
        return Err(fail(
            "a tar archive cannot come from a pipe; save it to a file".into(),
        ));
    }
    let mut names = Names::default();
    let refusal = walk(input, |number, member| {
        match member.path().map(|name| names.add(&name, number)) {
            Ok(Err(cause)) => ControlFlow::Break(cause),
            _ => ControlFlow::Continue(()),
        }
    })?;
    let choice = match refusal {
        Some(cause) => Err(cause),
        None => names.choose(request.role, "tar archive"),
    };
    let choice = choice.map_err(fail)?;

    let name = path.join(choice.shown);
    let found = walk(Input::open(path)?, |number, member| {
        match number == *choice.key {
            true => ControlFlow::Break(
                Input::member(&name, Box::new(member))
                    .and_then(|input| read_member(input, request)),
            ),
            false => ControlFlow::Continue(()),
        }
    })?;
    let found = found.ok_or_else(|| fail("the archive changed while it was read".into()))??;
    Ok(Found {
        rhs_file: choice.rhs,
        ..found
    })
}

/// Visits the regular files with their numbers.
fn walk<T>(
    input: Input,
    visit: impl FnMut(usize, &mut Entry<Rationed>) -> ControlFlow<T>,
) -> Result<Option<T>, Error> {
    let path = input.path;
    let ration = Cell::new(MAX_MEMBER_HEADER_BYTES);
    let stream = Rationed {
        stream: input.into_stream(),
        ration: &ration,
    };
    visit_members(Archive::new(stream), &ration, visit).map_err(|error| {
        // The parser's messages can quote a header.
        let cause: String = error.to_string().chars().take(120).collect();
        let cause = cause.replace(char::is_control, "?");
        Error::new(path, format!("cannot read the tar archive: {cause}"))
    })
}

fn visit_members<T>(
    mut archive: Archive<Rationed>,
    ration: &Cell<u64>,
    mut visit: impl FnMut(usize, &mut Entry<Rationed>) -> ControlFlow<T>,
) -> io::Result<Option<T>> {
    for (number, member) in archive.entries()?.enumerate() {
        let mut member = member?;
        // The parser passes over what is not read of a member, and then reads the next header.
        let stored = match member.header().entry_type().is_gnu_sparse() {
            true => member.header().entry_size()?,
            false => member.size(),
        };
        ration.set(stored.saturating_add(MAX_MEMBER_HEADER_BYTES));
        if member.header().entry_type().is_file()
            && let ControlFlow::Break(result) = visit(number, &mut member)
        {
            return Ok(Some(result));
        }
    }
    // gzip's checksum comes after the archive's end.
    io::copy(&mut archive.into_inner().stream, &mut io::sink())?;
    Ok(None)
}

/// Bounds the long names and extended headers, which the parser holds in memory.
struct Rationed<'a> {
    stream: Stream<'a>,
    ration: &'a Cell<u64>,
}

impl Read for Rationed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        // A whole archive ends with blocks of zeros, at which the parser stops.
        if count == 0 && !buffer.is_empty() {
            return Err(io::Error::other("it is cut off; copy the file again"));
        }
        let left = self.ration.get().checked_sub(count as u64).ok_or_else(|| {
            io::Error::other(format!(
                "a member's header is longer than the limit of {MAX_MEMBER_HEADER_BYTES} bytes"
            ))
        })?;
        self.ration.set(left);
        Ok(count)
    }
}
