//! The files of the `lowsync` program: Matrix Market and hypre's IJ formats in, Matrix Market out.
//!
//! The readers do not communicate. Every rank scans the whole input and keeps its own rows. Most
//! faults in a file therefore show on all ranks, but some (no memory, a sum that overflows) show
//! on one, so the ranks must agree on the outcome before they go on.
//!
//! ```
//! use lowsync_formats::{Part, VectorWriter, read_vector};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("x.mtx");
//! let mut writer = VectorWriter::create(&path, 3)?;
//! writer.append(&[0.1, 0.2, 0.3])?;
//! writer.commit()?;
//!
//! let x = read_vector(&path, Part { rank: 1, ranks: 2 })?;
//! assert_eq!((x.owned, x.values), (2..3, vec![0.3]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod atomic;
mod entries;
mod error;
mod ij;
pub mod limits;
mod market;
mod part;
mod text;

use std::ops::Range;
use std::path::Path;

pub use atomic::AtomicFile;
pub use error::Error;
pub use market::VectorWriter;
pub use part::Part;

use entries::Entries;

/// One rank's rows of a sparse matrix, in compressed sparse row form. Indices count from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    /// The rows of the whole matrix.
    pub rows: u64,
    /// The columns of the whole matrix.
    pub columns: u64,
    /// The rows held here.
    pub owned: Range<u64>,
    /// Row `owned.start + i` has the entries `row_starts[i]..row_starts[i + 1]`.
    pub row_starts: Vec<usize>,
    /// Global columns, strictly increasing within a row.
    pub column_indices: Vec<u64>,
    /// Finite values. Zeros that a sparse file stores are kept.
    pub values: Vec<f64>,
}

/// One rank's rows of a dense vector.
#[derive(Clone, Debug, PartialEq)]
pub struct Vector {
    /// The length of the whole vector.
    pub len: u64,
    /// The rows held here.
    pub owned: Range<u64>,
    /// A finite value for each owned row.
    pub values: Vec<f64>,
}

/// Reads `part`'s rows of a matrix from a Matrix Market file, plain or gzipped, or from the hypre
/// IJ files whose names start with `path`.
pub fn read_matrix(path: &Path, part: Part) -> Result<Matrix, Error> {
    read(path, Object::Matrix, part)?
        .into_matrix()
        .map_err(|cause| Error::new(path, cause))
}

/// Reads `part`'s rows of a vector from a Matrix Market file with one column or one row, or from
/// the hypre IJ files whose names start with `path`.
pub fn read_vector(path: &Path, part: Part) -> Result<Vector, Error> {
    read(path, Object::Vector, part)?
        .into_vector()
        .map_err(|cause| Error::new(path, cause))
}

/// What the caller expects a file to hold.
#[derive(Clone, Copy, PartialEq)]
enum Object {
    Matrix,
    Vector,
}

fn read(path: &Path, object: Object, part: Part) -> Result<Entries, Error> {
    // Ranks that share a pipe would each get a piece of it, or wait for ever.
    if part.ranks > 1 && path.exists() && !path.is_file() && !path.is_dir() {
        let cause = "several ranks cannot read one pipe or device; save its contents to a file";
        return Err(Error::new(path, cause));
    }
    match ij::Files::find(path)? {
        Some(files) => files.read(object, part),
        None => market::read(path, object, part),
    }
}
