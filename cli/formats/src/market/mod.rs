//! The Matrix Market exchange format.

mod header;
mod reader;
mod writer;

pub(crate) use reader::read;
pub use writer::VectorWriter;
