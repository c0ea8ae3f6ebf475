//! Finds the parts that belong to a prefix, or to one of them.

use std::fs;
use std::path::{Path, PathBuf};

use super::text;
use crate::atomic::folder_of;
use crate::input::Input;
use crate::request::Request;
use crate::{Error, Object};

pub(crate) struct Files {
    pub(super) prefix: PathBuf,
    pub(super) binary: bool,
    pub(super) paths: Vec<PathBuf>,
}

const TEXT: &[&str] = &["", ".gz"];
const BINARY: &[&str] = &[".bin"];
/// For trackers that take attachments by their extension.
const RENAMED: &[&str] = &[".txt", ".txt.gz"];

impl Files {
    /// The parts `prefix.00000` and on, if there are any.
    pub fn with_prefix(prefix: &Path) -> Result<Option<Self>, Error> {
        let (binary, paths) = match (parts(prefix, TEXT)?, parts(prefix, BINARY)?) {
            (text, binary) if text.is_empty() && binary.is_empty() => {
                (false, parts(prefix, RENAMED)?)
            }
            (text, binary) if binary.is_empty() => (false, text),
            (text, binary) if text.is_empty() => (true, binary),
            _ => {
                let cause = "both text and binary IJ files have this prefix; move one set away";
                return Err(Error::new(prefix, cause));
            }
        };
        Ok((!paths.is_empty()).then(|| Self {
            prefix: prefix.into(),
            binary,
            paths,
        }))
    }

    /// All the parts that go with a text file, if it starts as a part does.
    pub fn with_text_part(path: &Path, request: Request) -> Result<Option<Self>, Error> {
        let Ok(header) = text::read_header(path, request.object()) else {
            return Ok(None);
        };
        // Under another name, a vector's header could also be a row of two values.
        let rows = header.rows.end.abs_diff(header.rows.start);
        let is_whole =
            request.object() == Object::Matrix || rows > 2 && request.size == Some((rows, 1));
        let siblings = Self::siblings(path, false, &[TEXT, RENAMED])?;
        Ok(siblings.or_else(|| is_whole.then(|| Self::alone(path, false))))
    }

    /// All the parts that go with a binary one.
    pub fn with_binary_part(input: &Input) -> Result<Self, Error> {
        let path = input.path;
        if input.is_packed || !path.is_file() {
            let cause = "a binary IJ part cannot be gzipped or piped; unpack it to a file";
            return Err(Error::new(path, cause));
        }
        let siblings = Self::siblings(path, true, &[BINARY, &[".bin.txt"], TEXT, RENAMED])?;
        Ok(siblings.unwrap_or_else(|| Self::alone(path, true)))
    }

    /// The files that are named like `path`, if it has a part's number and one set of suffixes.
    fn siblings(path: &Path, binary: bool, sets: &[&[&str]]) -> Result<Option<Self>, Error> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let Some((stem, suffixes)) = sets
            .iter()
            .find_map(|&set| Some((split_name(&name, set)?.0, set)))
        else {
            return Ok(None);
        };
        let prefix = path.with_file_name(stem);
        let paths = parts(&prefix, suffixes)?;
        Ok((!paths.is_empty()).then_some(Self {
            prefix,
            binary,
            paths,
        }))
    }

    fn alone(path: &Path, binary: bool) -> Self {
        Self {
            prefix: path.into(),
            binary,
            paths: vec![path.into()],
        }
    }
}

fn parts(prefix: &Path, suffixes: &[&str]) -> Result<Vec<PathBuf>, Error> {
    let name = |number: usize, suffix: &str| {
        let mut name = prefix.as_os_str().to_owned();
        name.push(format!(".{number:05}{suffix}"));
        PathBuf::from(name)
    };
    let find = |number| {
        suffixes
            .iter()
            .map(|suffix| name(number, suffix))
            .find(|path| path.exists())
    };
    let paths: Vec<_> = (0..).map_while(find).collect();
    match highest_number(prefix, suffixes) {
        Some(highest) if highest >= paths.len() => Err(Error::new(
            &name(paths.len(), suffixes[0]),
            format!("this part is missing, though the parts go up to {highest:05}"),
        )),
        _ => Ok(paths),
    }
}

fn highest_number(prefix: &Path, suffixes: &[&str]) -> Option<usize> {
    let wanted = prefix.file_name()?.to_string_lossy();
    let numbers = fs::read_dir(folder_of(prefix)).ok()?.filter_map(|entry| {
        let name = entry.ok()?.file_name();
        let name = name.to_string_lossy();
        let (stem, number) = split_name(&name, suffixes)?;
        (stem == wanted).then_some(number)
    });
    numbers.max()
}

/// The stem and the number of `stem.00012` with one of `suffixes`.
fn split_name<'a>(name: &'a str, suffixes: &[&str]) -> Option<(&'a str, usize)> {
    suffixes.iter().find_map(|suffix| {
        let (stem, digits) = name.strip_suffix(suffix)?.rsplit_once('.')?;
        let number = digits.parse().ok().filter(|_| digits.len() == 5)?;
        Some((stem, number))
    })
}
