//! What every input must satisfy: it is refused with a printable message, or it gives a well-formed
//! result that is the same on one rank and on two.

use std::fs;
use std::path::Path;

use lowsync_formats::{
    Error, Matrix, Part, Role, Vector, read_system, read_vector, read_vector_for,
};

/// Beyond this, the checks would spend their time on empty rows.
const MAX_CHECKED_ROWS: u64 = 10_000;
/// The rows of the seeds' system.
const ROWS: u64 = 12;
const HALVES: [Part; 2] = [Part { rank: 0, ranks: 2 }, Part { rank: 1, ranks: 2 }];

pub fn check_file(data: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    fs::write(&path, data).unwrap();
    check(&path);
}

/// Mends the checksums of the headers, which would stop nearly every mutation.
pub fn check_archive(data: &[u8]) {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    let mut data = data.to_vec();
    for block in data.chunks_exact_mut(512) {
        if block[257..].starts_with(b"ustar") {
            block[CHECKSUM].fill(b' ');
            let sum: u32 = block.iter().copied().map(u32::from).sum();
            block[CHECKSUM].copy_from_slice(format!("{sum:06o}\0 ").as_bytes());
        }
    }
    check_file(&data);
}

/// A `|` in `data` starts the next of the files, whose names are one prefix with these suffixes.
pub fn check_parts(data: &[u8], suffixes: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    let parts = data.splitn(suffixes.len(), |&byte| byte == b'|');
    for (suffix, part) in suffixes.iter().zip(parts) {
        fs::write(folder.path().join(format!("input{suffix}")), part).unwrap();
    }
    check(&folder.path().join("input"));
    check(&folder.path().join(format!("input{}", suffixes[0])));
}

fn check(path: &Path) {
    match read_system(path, Part::WHOLE) {
        Ok(whole) if whole.matrix.rows <= MAX_CHECKED_ROWS => {
            let halves = HALVES.map(|part| read_system(path, part).unwrap());
            check_matrix(&whole.matrix, halves.each_ref().map(|half| &half.matrix));
            if let Some(rhs) = whole.rhs.filter(|rhs| rhs.len <= MAX_CHECKED_ROWS) {
                check_vector(|part| match part.ranks {
                    1 => Ok(rhs.clone()),
                    _ => Ok(halves[part.rank].rhs.clone().unwrap()),
                });
            }
        }
        Ok(_) => {}
        Err(error) => check_error(&error),
    }
    check_vector(|part| read_vector(path, part));
    check_vector(|part| read_vector_for(path, Role::Guess, ROWS, part));
}

fn check_error(error: &Error) {
    let message = error.to_string();
    assert!(message.len() < 1000 && !message.contains(char::is_control));
}

fn check_matrix(whole: &Matrix, halves: [&Matrix; 2]) {
    assert_eq!(whole.row_starts.len() as u64, whole.rows + 1);
    assert_eq!(whole.row_starts.last(), Some(&whole.values.len()));
    assert!(whole.values.iter().all(|value| value.is_finite()));
    assert!(whole.column_indices.iter().all(|&j| j < whole.columns));
    assert!(rows(whole).all(|(columns, _)| columns.is_sorted_by(|a, b| a < b)));
    assert!(halves.into_iter().flat_map(rows).eq(rows(whole)));
}

fn rows(a: &Matrix) -> impl Iterator<Item = (&[u64], &[f64])> {
    let spans = a.row_starts.windows(2).map(|ends| ends[0]..ends[1]);
    spans.map(|span| (&a.column_indices[span.clone()], &a.values[span]))
}

fn check_vector(read: impl Fn(Part) -> Result<Vector, Error>) {
    let whole = match read(Part::WHOLE) {
        Ok(whole) if whole.len <= MAX_CHECKED_ROWS => whole,
        Ok(_) => return,
        Err(error) => return check_error(&error),
    };
    assert_eq!(whole.values.len() as u64, whole.len);
    assert!(whole.values.iter().all(|value| value.is_finite()));
    let halves = HALVES.map(|part| read(part).unwrap().values);
    assert_eq!(halves.concat(), whole.values);
}
