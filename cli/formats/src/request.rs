//! What the readers are asked for, and what they give back.

use crate::entries::Entries;
use crate::error::Cause;
use crate::{Part, Role};

/// What the caller expects a file to hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Object {
    Matrix,
    Vector,
}

#[derive(Clone, Copy)]
pub(crate) struct Request {
    /// That of the vector to read, or `None` for a matrix.
    pub role: Option<Role>,
    /// The rows and columns, if they are known, for the forms that do not state them.
    pub size: Option<(u64, u64)>,
    pub part: Part,
}

impl Request {
    pub fn object(self) -> Object {
        match self.role {
            None => Object::Matrix,
            Some(_) => Object::Vector,
        }
    }

    /// Room for an array of this size, which as a vector may be a column or a row.
    pub fn entries(self, rows: u64, columns: u64) -> Result<Entries, Cause> {
        match (self.object(), rows, columns) {
            (Object::Matrix, ..) => Entries::new(rows, columns, self.part),
            (_, len, 1) | (_, 1, len) => Entries::new(len, 1, self.part),
            _ => Err(format!(
                "expected a vector, with one column or one row, found a {rows} x {columns} matrix"
            )),
        }
    }
}

pub(crate) struct Found {
    pub entries: Entries,
    /// A right-hand side in the same file as a matrix.
    pub rhs: Option<Entries>,
    /// The name of one in another file of the matrix's archive or folder.
    pub rhs_file: Option<String>,
}

impl From<Entries> for Found {
    fn from(entries: Entries) -> Self {
        Self {
            entries,
            rhs: None,
            rhs_file: None,
        }
    }
}
