//! What every input must satisfy: it is refused with a printable message, or it gives a well-formed
//! result that is the same on one rank and on two.

use std::fs;
use std::path::Path;

use lowsync_formats::{Error, Matrix, Part, Vector, read_matrix, read_vector};

/// Beyond this, the checks would spend their time on empty rows.
const MAX_CHECKED_ROWS: u64 = 10_000;
const HALVES: [Part; 2] = [Part { rank: 0, ranks: 2 }, Part { rank: 1, ranks: 2 }];

pub fn check_file(data: &[u8]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("input");
    fs::write(&path, data).unwrap();
    check(&path);
}

/// A `|` in `data` starts the next part.
pub fn check_parts(data: &[u8], suffix: &str) {
    let folder = tempfile::tempdir().unwrap();
    for (number, part) in data.splitn(4, |&byte| byte == b'|').enumerate() {
        fs::write(
            folder.path().join(format!("input.{number:05}{suffix}")),
            part,
        )
        .unwrap();
    }
    check(&folder.path().join("input"));
}

fn check(path: &Path) {
    match read_matrix(path, Part::WHOLE) {
        Ok(whole) if whole.rows <= MAX_CHECKED_ROWS => check_matrix(path, &whole),
        Ok(_) => {}
        Err(error) => check_error(&error),
    }
    match read_vector(path, Part::WHOLE) {
        Ok(whole) if whole.len <= MAX_CHECKED_ROWS => check_vector(path, &whole),
        Ok(_) => {}
        Err(error) => check_error(&error),
    }
}

fn check_error(error: &Error) {
    let message = error.to_string();
    assert!(message.len() < 1000 && !message.contains(char::is_control));
}

fn check_matrix(path: &Path, whole: &Matrix) {
    assert_eq!(whole.row_starts.len() as u64, whole.rows + 1);
    assert_eq!(whole.row_starts.last(), Some(&whole.values.len()));
    assert!(whole.values.iter().all(|value| value.is_finite()));
    assert!(whole.column_indices.iter().all(|&j| j < whole.columns));
    assert!(rows(whole).all(|(columns, _)| columns.is_sorted_by(|a, b| a < b)));
    let halves = HALVES.map(|part| read_matrix(path, part).unwrap());
    assert!(halves.iter().flat_map(rows).eq(rows(whole)));
}

fn rows(a: &Matrix) -> impl Iterator<Item = (&[u64], &[f64])> {
    let spans = a.row_starts.windows(2).map(|ends| ends[0]..ends[1]);
    spans.map(|span| (&a.column_indices[span.clone()], &a.values[span]))
}

fn check_vector(path: &Path, whole: &Vector) {
    assert_eq!(whole.values.len() as u64, whole.len);
    assert!(whole.values.iter().all(|value| value.is_finite()));
    let halves = HALVES.map(|part| read_vector(path, part).unwrap().values);
    assert_eq!(halves.concat(), whole.values);
}
