//! hypre's IJ files: one part for each rank that wrote them, as text or binary.

mod binary;
mod files;
mod reader;
mod text;

use std::ops::Range;

pub(crate) use binary::is_binary;
pub(crate) use files::Files;

/// What a part says of itself. A vector has the one column 0.
struct Header {
    rows: Range<i64>,
    columns: Range<i64>,
    /// The rows of all parts together. Most text does not record them.
    total_rows: Option<i64>,
}

/// An entry, with the indices that the file gives it.
struct Entry {
    row: i64,
    column: i64,
    value: f64,
}
