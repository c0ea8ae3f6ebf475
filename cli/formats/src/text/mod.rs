//! Text input: bytes to characters, characters to lines, lines to numbers.

mod cells;
mod decode;
mod fields;
mod lines;

pub(crate) use cells::Cells;
pub(crate) use fields::{Fields, Widths};
pub(crate) use lines::Lines;
