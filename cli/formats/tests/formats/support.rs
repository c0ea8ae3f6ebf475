//! Scratch files, and reads that are checked on several numbers of ranks.

use std::fmt::Debug;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;
use lowsync_formats::{Error, Part, Role, Vector, read_matrix, read_vector, read_vector_for};
use tempfile::TempDir;

pub const GENERAL: &str = "%%MatrixMarket matrix coordinate real general\n";

pub type Triplet = (u64, u64, f64);

/// A folder that holds the file, or the IJ parts, called `path`.
pub struct Scratch {
    pub folder: TempDir,
    pub path: PathBuf,
}

impl Scratch {
    pub fn empty() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("A");
        Self { folder, path }
    }

    pub fn file(bytes: impl AsRef<[u8]>) -> Self {
        Self::empty().with("", bytes)
    }

    pub fn pipe() -> Self {
        let scratch = Self::empty();
        let status = Command::new("mkfifo").arg(&scratch.path).status();
        assert!(status.unwrap().success());
        scratch
    }

    /// A file whose banner goes on with `text`.
    pub fn market(text: &str) -> Self {
        Self::file(format!("%%MatrixMarket {text}"))
    }

    pub fn parts(suffix: &str, parts: &[impl AsRef<[u8]>]) -> Self {
        parts
            .iter()
            .enumerate()
            .fold(Self::empty(), |scratch, (number, part)| {
                scratch.with(&format!(".{number:05}{suffix}"), part)
            })
    }

    pub fn with(self, suffix: &str, bytes: impl AsRef<[u8]>) -> Self {
        fs::write(self.folder.path().join(format!("A{suffix}")), bytes).unwrap();
        self
    }

    pub fn triplets(&self) -> Vec<Triplet> {
        matrix(&self.path).1
    }

    #[track_caller]
    pub fn refuses_matrix(&self, expected: &str) {
        assert_says(read_matrix(&self.path, Part::WHOLE), expected);
    }

    #[track_caller]
    pub fn refuses_vector(&self, expected: &str) {
        assert_says(read_vector(&self.path, Part::WHOLE), expected);
    }
}

#[track_caller]
pub fn assert_says(result: Result<impl Debug, Error>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "`{message}` lacks `{expected}`");
}

/// The size and the entries of a matrix, which must be the same on 1 to 5 ranks.
pub fn matrix(path: &Path) -> ((u64, u64), Vec<Triplet>) {
    on_1_to_5_ranks(|parts| {
        let (mut size, mut triplets) = ((0, 0), Vec::new());
        for &part in parts {
            let a = read_matrix(path, part).unwrap();
            size = (a.rows, a.columns);
            assert_eq!(a.owned, part.rows(a.rows));
            assert_eq!(a.row_starts.len(), a.owned.clone().count() + 1);
            assert_eq!(a.row_starts.last(), Some(&a.values.len()));
            for (row, ends) in a.owned.zip(a.row_starts.windows(2)) {
                triplets
                    .extend((ends[0]..ends[1]).map(|k| (row, a.column_indices[k], a.values[k])));
            }
        }
        assert!(triplets.is_sorted_by(|a, b| (a.0, a.1) < (b.0, b.1)));
        (size, triplets)
    })
}

/// The values of a vector, which must be the same on 1 to 5 ranks.
pub fn vector(path: &Path) -> Vec<f64> {
    joined(|part| read_vector(path, part))
}

/// Like [`vector`], for a matrix of `rows` rows.
pub fn vector_for(path: &Path, role: Role, rows: u64) -> Vec<f64> {
    joined(|part| read_vector_for(path, role, rows, part))
}

fn joined(read: impl Fn(Part) -> Result<Vector, Error>) -> Vec<f64> {
    on_1_to_5_ranks(|parts| {
        let read = |&part: &Part| {
            let x = read(part).unwrap();
            assert_eq!(x.owned, part.rows(x.len));
            assert_eq!(x.values.len(), x.owned.count());
            x.values
        };
        parts.iter().flat_map(read).collect()
    })
}

fn on_1_to_5_ranks<T: PartialEq>(read: impl Fn(&[Part]) -> T) -> T {
    let whole = read(&[Part::WHOLE]);
    for ranks in 2..=5 {
        let parts: Vec<_> = (0..ranks).map(|rank| Part { rank, ranks }).collect();
        assert!(read(&parts) == whole, "{ranks} ranks differ from one");
    }
    whole
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn tar(members: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.as_ref().len() as u64);
        archive
            .append_data(&mut header, name, bytes.as_ref())
            .unwrap();
    }
    archive.into_inner().unwrap()
}

/// A PETSc object with 32-bit integers.
pub fn petsc(integers: &[i32], values: &[f64]) -> Vec<u8> {
    let integers = integers.iter().flat_map(|it| it.to_be_bytes());
    integers
        .chain(values.iter().flat_map(|it| it.to_be_bytes()))
        .collect()
}

/// One of the files that other programs wrote for the program's tests.
pub fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../tests/forms/samples")
        .join(name)
}

/// Runs one test again in a child process, after the shell command `setup`, and returns `None`
/// once it has passed there. In that child, returns the folder that both may use.
pub fn in_child(test: &str, setup: &str, folder: &Path) -> Option<PathBuf> {
    const VARIABLE: &str = "LOWSYNC_TEST_FOLDER";
    if let Some(folder) = std::env::var_os(VARIABLE) {
        return Some(folder.into());
    }
    let output = Command::new("sh")
        .args(["-c", &format!("{setup} && exec \"$0\" --exact {test}")])
        .arg(std::env::current_exe().unwrap())
        .env(VARIABLE, folder)
        .current_dir(folder)
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(report.contains("ok. 1 passed"), "{output:?}");
    None
}
