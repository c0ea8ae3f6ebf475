//! The largest input that the readers take.
//!
//! The number of entries has no limit: memory grows with the entries that were read, never with
//! the count that a header promises.

/// The most rows, and the most columns.
pub const MAX_DIMENSION: u64 = 100_000_000_000;

/// How many more rows than entries a matrix may have. Every row costs memory, even an empty one.
pub const MAX_ROWS_BEYOND_ENTRIES: u64 = 10_000_000;

/// The longest line, in bytes. A vector's row of numbers may be longer.
pub const MAX_LINE_BYTES: usize = 1 << 20;

/// The longest run of comments and blank lines, in bytes.
pub const MAX_COMMENT_BYTES: usize = 16 << 20;

/// The most matrix files in an archive or a folder.
pub const MAX_COLLECTION_FILES: usize = 1000;

/// The longest header of an archive's member, with its name and attributes, in bytes.
pub const MAX_MEMBER_HEADER_BYTES: u64 = 64 << 10;
