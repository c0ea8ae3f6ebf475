//! PETSc's files, binary or text: objects one after another.
//!
//! Of a file with a matrix, the first vector is the right-hand side and the second the guess, as
//! in PETSc's own examples.

mod binary;
mod text;

pub(crate) use binary::{is_binary, read as read_binary};
pub(crate) use text::{is_heading, read as read_text};

use crate::Role;
use crate::entries::Entries;
use crate::error::{Cause, Error};
use crate::request::{Found, Object, Request};

trait Objects {
    /// Reads up to the next object's contents, or to the end of the file.
    fn next_object(&mut self) -> Result<Option<Object>, Error>;
    fn matrix(&mut self) -> Result<Entries, Error>;
    fn vector(&mut self, is_wanted: bool) -> Result<Entries, Error>;
    fn file_error(&self, cause: Cause) -> Error;
}

/// Reads all objects, and returns those that `request` asks for.
fn choose(file: &mut impl Objects, request: Request) -> Result<Found, Error> {
    let (mut matrix, mut first, mut second, mut vectors) = (None, None, None, 0u64);
    while let Some(object) = file.next_object()? {
        match object {
            Object::Matrix if matrix.is_none() => matrix = Some(file.matrix()?),
            Object::Matrix => {
                let cause = "the file holds several matrices, and any could be meant; write one system to a file";
                return Err(file.file_error(cause.into()));
            }
            Object::Vector => {
                match vectors {
                    0 => first = Some(file.vector(true)?),
                    1 if request.role == Some(Role::Guess) => second = Some(file.vector(true)?),
                    _ => drop(file.vector(false)?),
                }
                vectors += 1;
            }
        }
    }
    let (found, what) = match (request.role, matrix) {
        (None, matrix) => (
            matrix.map(|it| Found {
                rhs: first,
                ..it.into()
            }),
            "matrix",
        ),
        (Some(_), None) if vectors > 1 => {
            return Err(file.file_error(format!(
                "the file holds {vectors} vectors, and any could be meant; write one to a file"
            )));
        }
        (Some(Role::Guess), Some(_)) => (
            second.map(Found::from),
            "second vector, which would be the guess",
        ),
        (Some(_), _) => (first.map(Found::from), "vector"),
    };
    found.ok_or_else(|| file.file_error(format!("this PETSc file holds no {what}")))
}
