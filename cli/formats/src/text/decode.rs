//! Undoes gzip and UTF-16, both known by a file's first bytes and never by its name.

use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

pub(super) type Stream = Box<dyn Read>;

const GZIP: &[u8] = b"\x1f\x8b";
const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";

/// What people pass by mistake: where its signature is, the signature, and the advice.
const FOREIGN: &[(usize, &[u8], &str)] = &[
    (257, b"ustar\0", "a tar archive; unpack it first"),
    (257, b"ustar  \0", "a tar archive; unpack it first"),
    (0, b"PK\x03\x04", "a zip archive; unpack it first"),
    (0, GZIP, "gzipped twice; run gunzip first"),
    (0, b"BZh", "compressed with bzip2; run bunzip2 first"),
    (0, b"\xfd7zXZ", "compressed with xz; run unxz first"),
    (
        0,
        b"\x28\xb5\x2f\xfd",
        "compressed with zstd; run unzstd first",
    ),
    (0, b"MATLAB ", "a MAT-file; export it as Matrix Market"),
    (0, b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (0, b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

/// The text of a file, in an encoding that agrees with ASCII. Only comments hold anything else,
/// so UTF-8 and the legacy code pages need not be told apart.
pub(super) fn open(path: &Path) -> io::Result<Stream> {
    let mut stream: Stream = Box::new(File::open(path)?);
    let mut head = read_head(&mut stream)?;
    if head.starts_with(GZIP) {
        stream = Box::new(Gunzip(MultiGzDecoder::new(Cursor::new(head).chain(stream))));
        head = read_head(&mut stream)?;
    }
    for (offset, signature, advice) in FOREIGN {
        if head
            .get(*offset..)
            .is_some_and(|at| at.starts_with(signature))
        {
            return Err(io::Error::other(format!("the file is {advice}")));
        }
    }
    while head.starts_with(UTF_8_MARK) {
        head.drain(..UTF_8_MARK.len());
    }
    let wide = match head[..] {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    };
    let stream = Cursor::new(head).chain(stream);
    Ok(match wide {
        Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(wide).build(stream)),
        None => Box::new(stream),
    })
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
