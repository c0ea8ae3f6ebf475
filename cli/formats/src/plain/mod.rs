//! Numbers without a header: vectors, and matrices as triplets or compressed rows.

mod csr;
mod numbers;
mod triplets;

pub(crate) use csr::{is_row_count, read as read_csr};
pub(crate) use numbers::read as read_numbers;
pub(crate) use triplets::read as read_triplets;

/// NaN and infinity count, so that they are refused as what they are.
pub(crate) fn starts_with_number(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    fast_float2::parse_partial::<f64, _>(line).is_ok() || matches!(line, [b',' | b';' | b'"', ..])
}
