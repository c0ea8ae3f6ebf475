//! A matrix among its companions, as the SuiteSparse collection ships it: in a tar archive, or in
//! the folder that this unpacks to.

mod archive;
mod names;

use std::fs;
use std::path::Path;

pub(crate) use archive::{is_tar, read as read_archive};
use names::Names;

use crate::input::Input;
use crate::request::{Found, Request};
use crate::text::Lines;
use crate::{Error, market};

pub(crate) fn read_folder(path: &Path, request: Request) -> Result<Found, Error> {
    let fail = |error| Error::new(path, error);
    let folder = path.canonicalize().map_err(fail)?;
    let entries = fs::read_dir(path).map_err(fail)?;
    let mut names = Names::default();
    for entry in entries {
        let name = entry.map_err(fail)?.file_name();
        if folder.join(&name).is_file() {
            let in_folder = Path::new(folder.file_name().unwrap_or_default()).join(&name);
            names
                .add(&in_folder, name)
                .map_err(|cause| Error::new(path, cause))?;
        }
    }
    let choice = names
        .choose(request.role, "directory")
        .map_err(|cause| Error::new(path, cause))?;
    let found = read_member(Input::open(&path.join(choice.key))?, request)?;
    Ok(Found {
        rhs_file: choice.rhs,
        ..found
    })
}

fn read_member(input: Input, request: Request) -> Result<Found, Error> {
    market::read(Lines::new(input)?, market::Amgx::default(), request)
}
