//! The Matrix Market exchange format.

mod amgx;
mod header;
mod reader;
mod writer;

pub(crate) use amgx::Amgx;
pub(crate) use header::is_banner;
pub(crate) use reader::read;
pub use writer::VectorWriter;
