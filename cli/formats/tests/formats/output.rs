//! Files that are replaced whole or not at all.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use lowsync_formats::{AtomicFile, VectorWriter};

use crate::support::{Scratch, assert_says, in_child, vector};

fn replace(path: &Path, text: &str) {
    let mut file = AtomicFile::create(path).unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file.commit().unwrap();
}

#[track_caller]
fn assert_holds_only(scratch: &Scratch, text: &str) {
    assert_eq!(fs::read_to_string(&scratch.path).unwrap(), text);
    assert_eq!(fs::read_dir(&scratch.folder).unwrap().count(), 1);
}

#[test]
fn a_vector_reads_back_bit_for_bit() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut values = vec![0.0, -0.0, f64::MAX, f64::MIN_POSITIVE, 5e-324, 0.1];
    values.extend(
        (0..5000)
            .map(|_| f64::from_bits(random.u64(..)))
            .filter(|v| v.is_finite()),
    );
    let bits = |values: &[f64]| values.iter().map(|v| v.to_bits()).collect::<Vec<_>>();
    for values in [&values[..], &[]] {
        let scratch = Scratch::empty();
        let mut writer = VectorWriter::create(&scratch.path, values.len() as u64).unwrap();
        values
            .chunks(700)
            .for_each(|chunk| writer.append(chunk).unwrap());
        writer.commit().unwrap();
        assert_eq!(bits(&vector(&scratch.path)), bits(values));
    }
}

#[test]
fn a_wrong_vector_leaves_the_old_file() {
    let scratch = Scratch::file("old");
    let mut writer = VectorWriter::create(&scratch.path, 2).unwrap();
    assert_says(writer.append(&[1.0; 3]), "more values than the 2");
    assert_says(writer.append(&[1.0, f64::NAN]), "value 2 is not finite");
    assert_says(writer.commit(), "only 1 of 2");
    assert_holds_only(&scratch, "old");
}

#[test]
fn the_old_file_stays_until_the_commit_and_passes_on_its_permissions() {
    let scratch = Scratch::file("old");
    fs::set_permissions(&scratch.path, Permissions::from_mode(0o660)).unwrap();
    let mut file = AtomicFile::create(&scratch.path).unwrap();
    file.write_all(&[b'x'; 1 << 20]).unwrap();
    drop(file);
    assert_holds_only(&scratch, "old");
    replace(&scratch.path, "new");
    assert_holds_only(&scratch, "new");
    assert_eq!(
        fs::metadata(&scratch.path).unwrap().permissions().mode() & 0o777,
        0o660
    );
}

#[test]
fn a_failed_write_forbids_the_commit() {
    let scratch = Scratch::file("old");
    let test = "output::a_failed_write_forbids_the_commit";
    if let Some(folder) = in_child(test, "trap '' XFSZ && ulimit -f 8", scratch.folder.path()) {
        let mut file = AtomicFile::create(&folder.join("A")).unwrap();
        assert!(file.write_all(&[b'x'; 1 << 20]).is_err());
        assert_says(file.commit(), "A: cannot write: File too large");
    }
    assert_holds_only(&scratch, "old");
}

#[test]
fn a_link_stays_a_link_even_if_it_dangles() {
    let scratch = Scratch::empty();
    let link = scratch.folder.path().join("link");
    symlink("A", &link).unwrap();
    for text in ["first", "second"] {
        replace(&link, text);
        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&scratch.path).unwrap(), text);
    }
}

#[test]
fn a_pipe_is_written_directly() {
    let scratch = Scratch::pipe();
    std::thread::scope(|scope| {
        scope.spawn(|| replace(&scratch.path, "through"));
        assert_eq!(fs::read_to_string(&scratch.path).unwrap(), "through");
    });
    assert!(!scratch.path.is_file());
}

#[test]
fn a_redirected_stream_keeps_what_comes_before_and_after() {
    let scratch = Scratch::empty();
    let test = "output::a_redirected_stream_keeps_what_comes_before_and_after";
    if in_child(
        test,
        "exec 2>A 7>B && printf 1 >&2 && printf 1 >&7",
        scratch.folder.path(),
    )
    .is_some()
    {
        replace(Path::new("/dev/stderr"), "2");
        replace(Path::new("/dev/fd/7"), "2");
        return std::io::stderr().write_all(b"3").unwrap();
    }
    assert_eq!(fs::read_to_string(&scratch.path).unwrap(), "123");
    assert_eq!(
        fs::read_to_string(scratch.path.with_file_name("B")).unwrap(),
        "12"
    );
}

#[test]
fn a_path_that_cannot_be_written_fails_at_once() {
    let scratch = Scratch::empty();
    assert_says(AtomicFile::create(scratch.folder.path()), "Is a directory");
    assert_says(
        AtomicFile::create(&scratch.path.join("x")),
        "A/x: cannot write: No such file",
    );
    assert_says(AtomicFile::create(&scratch.path.join("")), "no file name");
    symlink("A", &scratch.path).unwrap();
    assert_says(AtomicFile::create(&scratch.path), "symbolic links");
}
