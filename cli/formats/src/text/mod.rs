//! Text input: bytes to characters, characters to lines, lines to numbers.

mod decode;
mod fields;
mod lines;

pub(crate) use fields::{Fields, Widths};
pub(crate) use lines::Lines;
