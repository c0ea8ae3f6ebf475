//! Tells the forms apart, and calls the reader of each.

use std::path::Path;

use crate::error::quote;
use crate::input::Input;
use crate::request::{Found, Object, Request};
use crate::text::Lines;
use crate::{Error, collection, ij, market, octave, parcsr, petsc, plain};

pub(crate) fn read(path: &Path, request: Request) -> Result<Found, Error> {
    // Ranks that share a pipe would each get a piece of it, or wait for ever.
    if request.part.ranks > 1 && path.exists() && !path.is_file() && !path.is_dir() {
        let cause = "several ranks cannot read one pipe or device; save its contents to a file";
        return Err(Error::new(path, cause));
    }
    let found = read_once(path, request)?;
    match found.entries.size_if_only_measured() {
        None => Ok(found),
        size => read_once(path, Request { size, ..request }),
    }
}

fn read_once(path: &Path, request: Request) -> Result<Found, Error> {
    if !path.exists() || path.is_dir() {
        if let Some(files) = ij::Files::with_prefix(path)? {
            return files.read(request.object(), request.part).map(Found::from);
        }
        if let Some(dump) = parcsr::Dump::with_prefix(path) {
            return dump.read(request).map(Found::from);
        }
        if path.is_dir() {
            return collection::read_folder(path, request);
        }
    }
    let input = Input::open(path)?;
    if collection::is_tar(&input) {
        collection::read_archive(input, request)
    } else if petsc::is_binary(&input) {
        petsc::read_binary(input, request)
    } else if ij::is_binary(&input) {
        let files = ij::Files::with_binary_part(&input)?;
        files.read(request.object(), request.part).map(Found::from)
    } else {
        read_text(input, request)
    }
}

fn read_text(input: Input, request: Request) -> Result<Found, Error> {
    let (path, object) = (input.path, request.object());
    let mut lines = Lines::new(input)?;
    lines.split_long_lines(object == Object::Vector);

    let (mut amgx, mut octave) = (market::Amgx::default(), octave::Start::default());
    let first = lines.peek(|comment| {
        amgx.note(comment);
        market::is_banner(comment) || petsc::is_heading(comment) || octave.note(comment)
    })?;
    let Some(first) = first else {
        return Err(lines.error("the file is empty, or holds only comments"));
    };
    if market::is_banner(first) {
        return market::read(lines, amgx, request);
    }
    if petsc::is_heading(first) {
        return petsc::read_text(lines, request);
    }
    if let Some(name) = octave.into_name() {
        return octave::read(lines, name, request);
    }
    let unknown = (!plain::starts_with_number(first)).then(|| quote(first));
    let is_csr = plain::is_row_count(first);

    // The rest is bare numbers, which may be one part of several. A pipe cannot be opened again.
    if path.is_file() {
        if let Some(dump) = parcsr::Dump::with_part(path) {
            return dump.read(request).map(Found::from);
        }
        if let Some(files) = ij::Files::with_text_part(path, request)? {
            return files.read(object, request.part).map(Found::from);
        }
    }
    match (unknown, object) {
        (Some(line), _) => Err(lines.error(format!(
            "expected numbers, or a banner such as `%%MatrixMarket matrix coordinate real \
             general`, found {line}; if that is a heading, start it with `%`"
        ))),
        (None, Object::Matrix) if is_csr && parcsr::is_named_like_a_block(path) => {
            Err(lines.file_error("this is one block of a ParCSR dump, whose INFO file is missing"))
        }
        (None, Object::Matrix) if is_csr => plain::read_csr(lines, request).map(Found::from),
        (None, Object::Matrix) => plain::read_triplets(&mut lines, None, request).map(Found::from),
        (None, Object::Vector) => plain::read_numbers(lines, request).map(Found::from),
    }
}
