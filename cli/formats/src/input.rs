//! The bytes of a file, with gzip undone. A form is known by its first bytes, never by its name.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::Error;

pub(crate) type Stream<'a> = Box<dyn Read + 'a>;

pub(crate) const GZIP: &[u8] = b"\x1f\x8b";

pub(crate) struct Input<'a> {
    pub path: &'a Path,
    /// The first bytes, enough for every signature.
    pub head: Vec<u8>,
    /// Whether the bytes come out of gzip or an archive, where other programs would not find them.
    pub is_packed: bool,
    rest: Stream<'a>,
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path) -> Result<Self, Error> {
        File::open(path)
            .and_then(|file| Self::unpack(path, Box::new(file), false))
            .map_err(|error| Error::new(path, error))
    }

    /// A member of an archive, which messages call `path`.
    pub fn member(path: &'a Path, stream: Stream<'a>) -> Result<Self, Error> {
        Self::unpack(path, stream, true).map_err(|error| Error::new(path, error))
    }

    fn unpack(path: &'a Path, mut rest: Stream<'a>, mut is_packed: bool) -> io::Result<Self> {
        let mut head = read_head(&mut rest)?;
        if head.starts_with(GZIP) {
            rest = Box::new(Gunzip(MultiGzDecoder::new(Cursor::new(head).chain(rest))));
            head = read_head(&mut rest)?;
            is_packed = true;
        }
        Ok(Self {
            path,
            head,
            is_packed,
            rest,
        })
    }

    pub fn has_at(&self, offset: usize, signature: &[u8]) -> bool {
        self.head
            .get(offset..)
            .is_some_and(|at| at.starts_with(signature))
    }

    pub fn into_stream(self) -> Stream<'a> {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }
}

fn read_head(stream: &mut Stream) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(512).read_to_end(&mut head)?;
    Ok(head)
}

/// A gzip decoder whose errors say what happened to the file.
struct Gunzip<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => {
                io::Error::other("the gzip data is cut off; copy the file again")
            }
            ErrorKind::InvalidInput | ErrorKind::InvalidData => io::Error::other(format!(
                "the gzip data is damaged ({error}); copy the file again"
            )),
            _ => error,
        })
    }
}
