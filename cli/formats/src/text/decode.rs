//! Undoes UTF-16 and byte-order marks.

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::input::{Input, Stream};

const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";

/// The text of a file, in an encoding that agrees with ASCII. Only comments hold anything else,
/// so UTF-8 and the legacy code pages need not be told apart.
pub(super) fn text(mut input: Input<'_>) -> Stream<'_> {
    while input.head.starts_with(UTF_8_MARK) {
        input.head.drain(..UTF_8_MARK.len());
    }
    let wide = match input.head[..] {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    };
    let stream = input.into_stream();
    match wide {
        Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(wide).build(stream)),
        None => stream,
    }
}
