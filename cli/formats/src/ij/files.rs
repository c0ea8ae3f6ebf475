//! Finds the parts that belong to a prefix.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::atomic::folder_of;

pub(crate) struct Files<'a> {
    pub(super) prefix: &'a Path,
    pub(super) binary: bool,
    pub(super) paths: Vec<PathBuf>,
}

const TEXT: &[&str] = &["", ".gz"];
const BINARY: &[&str] = &[".bin"];

impl<'a> Files<'a> {
    /// The parts `prefix.00000` and on. None if there are none, or if `prefix` is itself a file.
    pub fn find(prefix: &'a Path) -> Result<Option<Self>, Error> {
        if prefix.exists() && !prefix.is_dir() {
            return Ok(None);
        }
        let (binary, paths) = match (parts(prefix, TEXT)?, parts(prefix, BINARY)?) {
            (text, binary) if text.is_empty() && binary.is_empty() => return Ok(None),
            (text, binary) if binary.is_empty() => (false, text),
            (text, binary) if text.is_empty() => (true, binary),
            _ => {
                let cause = "both text and binary IJ files have this prefix; move one set away";
                return Err(Error::new(prefix, cause));
            }
        };
        Ok(Some(Self {
            prefix,
            binary,
            paths,
        }))
    }
}

/// The prefix of a path that is named like a part.
pub(crate) fn prefix_of(path: &Path) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    let (stem, _) = split_name(name, TEXT).or_else(|| split_name(name, BINARY))?;
    Some(path.with_file_name(stem))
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
