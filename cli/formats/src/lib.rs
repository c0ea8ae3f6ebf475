//! The files of the `lowsync` program: the forms of docs/files.md in, Matrix Market out.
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
mod collection;
mod compressed;
mod detect;
mod entries;
mod error;
mod foreign;
mod ij;
mod input;
pub mod limits;
mod market;
mod octave;
mod parcsr;
mod part;
mod petsc;
mod plain;
mod request;
mod text;

use std::ops::Range;
use std::path::Path;

pub use atomic::AtomicFile;
pub use error::Error;
pub use market::VectorWriter;
pub use part::Part;

use entries::Entries;
use request::{Object, Request};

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

/// A matrix, and the right-hand side that came with it.
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    /// The matrix.
    pub matrix: Matrix,
    /// A right-hand side in the same file.
    pub rhs: Option<Vector>,
    /// The name of a right-hand side elsewhere in the matrix's archive or folder. It is not read.
    pub rhs_file: Option<String>,
}

impl From<Matrix> for System {
    fn from(matrix: Matrix) -> Self {
        Self {
            matrix,
            rhs: None,
            rhs_file: None,
        }
    }
}

/// What a vector is for, which chooses it where a file holds several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// b.
    RightHandSide,
    /// The initial x.
    Guess,
}

impl Role {
    fn name(self) -> &'static str {
        match self {
            Self::RightHandSide => "right-hand side",
            Self::Guess => "guess",
        }
    }

    /// What such a variable or file is called.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::RightHandSide => &["b", "rhs"],
            Self::Guess => &["x", "x0", "guess"],
        }
    }

    /// Says so if a vector of length `len` does not fit a matrix of `rows` rows.
    pub fn check_length(self, len: u64, rows: u64) -> Result<(), String> {
        if len == rows {
            return Ok(());
        }
        let name = self.name();
        Err(format!(
            "the {name} has length {len}, but the matrix has {rows} rows"
        ))
    }
}

/// Reads `part`'s rows of a system from a file, from a folder, or from hypre's files whose names
/// start with `path`.
pub fn read_system(path: &Path, part: Part) -> Result<System, Error> {
    let (role, size) = (None, None);
    let found = detect::read(path, Request { role, size, part })?;
    let fail = |cause| Error::new(path, cause);
    Ok(System {
        matrix: found.entries.into_matrix().map_err(fail)?,
        rhs: found
            .rhs
            .map(Entries::into_vector)
            .transpose()
            .map_err(fail)?,
        rhs_file: found.rhs_file,
    })
}

/// The matrix of [`read_system`].
pub fn read_matrix(path: &Path, part: Part) -> Result<Matrix, Error> {
    Ok(read_system(path, part)?.matrix)
}

/// Reads `part`'s rows of a vector that is meant for a matrix of `rows` rows. Those only settle
/// whether plain numbers start with their count: a file that states another length is still read.
pub fn read_vector_for(path: &Path, role: Role, rows: u64, part: Part) -> Result<Vector, Error> {
    vector(path, role, Some((rows, 1)), part)
}

/// Reads `part`'s rows of a vector of any length, the right-hand side if the file has several.
pub fn read_vector(path: &Path, part: Part) -> Result<Vector, Error> {
    vector(path, Role::RightHandSide, None, part)
}

fn vector(path: &Path, role: Role, size: Option<(u64, u64)>, part: Part) -> Result<Vector, Error> {
    let role = Some(role);
    let found = detect::read(path, Request { role, size, part })?;
    found
        .entries
        .into_vector()
        .map_err(|cause| Error::new(path, cause))
}
