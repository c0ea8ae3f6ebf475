//! Files that promise too much, end too soon or never end.

use lowsync_formats::limits::{
    MAX_COLLECTION_FILES, MAX_COMMENT_BYTES, MAX_DIMENSION, MAX_LINE_BYTES,
};
use lowsync_formats::{Part, Role, read_matrix, read_vector_for};

use crate::support::{GENERAL, Scratch, gzip, in_child, petsc, tar};

/// True in a child process that may allocate 48 MiB in all.
fn in_little_memory(test: &str) -> bool {
    let test = format!("limits::{test}");
    in_child(&test, "ulimit -d 49152", &std::env::temp_dir()).is_some()
}

/// A small gzip file of `start`, then a gigabyte of `filler`.
fn bomb(start: impl AsRef<[u8]>, filler: &str) -> Scratch {
    let megabyte = gzip(filler.repeat((1 << 20) / filler.len()));
    Scratch::file([gzip(start), megabyte.repeat(1 << 10)].concat())
}

#[test]
fn a_header_that_promises_too_much_is_refused_in_little_memory() {
    if !in_little_memory("a_header_that_promises_too_much_is_refused_in_little_memory") {
        return;
    }
    for (size, cause) in [
        ("1000000000000 1000000000000 1", "beyond the limit"),
        ("2000000000 2000000000 1", "promises 2000000000 rows"),
        ("3 3 1000000000000", "after 1 of the 1000000000000 entries"),
    ] {
        Scratch::file(format!("{GENERAL}{size}\n1 1 1\n")).refuses_matrix(cause);
    }
    let array = |size| Scratch::market(&format!("matrix array real general\n{size}\n1\n"));
    array("100000000000 100000000000").refuses_matrix("ends after 1 of");
    array("2000000000 1").refuses_vector("ends after 1 of");
    Scratch::parts("", &["0 999999999999 0 999999999999\n"]).refuses_matrix("beyond the limit");
    Scratch::parts("", &["0 1999999999 0 1999999999\n"]).refuses_matrix("promises 2000000000");
    Scratch::parts("", &["0 1999999999\n0 1\n"]).refuses_vector("only 1 values");

    Scratch::file("1 1000000000000 1\n").refuses_matrix("outside 1 to 100000000000");
    Scratch::file("2000000000 2000000000 1\n").refuses_matrix("promises 2000000000 rows");
    let octave =
        |size| format!("# name: A\n# type: matrix\n# rows: {size}\n# columns: {size}\n1\n");
    Scratch::file(octave("1000000000000")).refuses_matrix("beyond the limit");
    Scratch::file(octave("2000000000")).refuses_matrix("ends after 1 of");
    let amgx = format!("{GENERAL}%%AMGX rhs\n2000000000 2000000000 0\n1\n");
    Scratch::file(amgx).refuses_vector("ends after 1 of");
    let most = i32::MAX;
    Scratch::file(petsc(&[1211216, most, most, most, 1], &[])).refuses_matrix("cut off");
    Scratch::file(petsc(&[1211216, 1, most, most, most], &[])).refuses_matrix("cut off");
    Scratch::file(petsc(&[1211214, most], &[1.0])).refuses_vector("cut off");
    Scratch::file(petsc(&[0, 1211214, most, 0], &[])).refuses_vector("beyond the limit");
    let dump = |size| {
        Scratch::empty()
            .with(".INFO.0", format!("{size}\n0\n{size}\n"))
            .with(".0", size)
    };
    dump("1000000000000").refuses_vector("beyond the limit");
    dump("2000000000").refuses_vector("cut off");
}

#[test]
fn endless_text_is_refused_in_little_memory() {
    if !in_little_memory("endless_text_is_refused_in_little_memory") {
        return;
    }
    bomb("", "1").refuses_matrix("A:1: the line is longer than the limit");
    bomb(GENERAL, "%").refuses_matrix("A:2: the line is longer than the limit");
    bomb(GENERAL, "% and so on, and so forth\n").refuses_matrix("comments and blank lines run on");
    bomb("", "1").refuses_vector("A:1: the line is longer than the limit");
    bomb("1 % ", "1 ").refuses_vector("A:1: the line is longer than the limit");
    bomb("1", " ").refuses_vector("comments and blank lines run on");
    let mut long_name = tar::Header::new_gnu();
    long_name.set_entry_type(tar::EntryType::GNULongName);
    long_name.set_size(1 << 30);
    long_name.set_cksum();
    bomb(long_name.as_bytes(), "n").refuses_matrix("header is longer than the limit");
}

#[test]
fn running_out_of_memory_is_an_error() {
    if !in_little_memory("running_out_of_memory_is_an_error") {
        return;
    }
    bomb(format!("{GENERAL}1 1 1000000000000\n"), "1 1 1\n").refuses_matrix("out of memory");
    Scratch::file(format!("{GENERAL}2000000000 1 0\n")).refuses_vector("out of memory");
    bomb("", "1 1 1\n").refuses_matrix("out of memory");
    bomb("", "1 ").refuses_vector("out of memory");
    bomb(petsc(&[1211216, i32::MAX, 1, 0], &[]), "\0").refuses_matrix("out of memory");
}

#[test]
fn a_rank_pays_only_for_its_own_rows() {
    if !in_little_memory("a_rank_pays_only_for_its_own_rows") {
        return;
    }
    let others = gzip("2 1 1\n".repeat(100_000)).repeat(25);
    let file = Scratch::file([gzip(format!("{GENERAL}2 2 2500001\n1 2 7\n")), others].concat());
    let a = read_matrix(&file.path, Part { rank: 0, ranks: 2 }).unwrap();
    assert_eq!((a.column_indices, a.values), (vec![1], vec![7.0]));

    let first = Part {
        rank: 0,
        ranks: 1000,
    };
    let triplets = [gzip("1 2 7\n"), gzip("2 1 1\n".repeat(100_000)).repeat(25)].concat();
    let zeros = gzip([0; 1_000_000]).repeat(12 * 7);
    let rows = petsc(&[1211216, 2, 2, 7_000_000, 0, 7_000_000], &[]);
    for (bytes, values) in [(triplets, &[7.0][..]), ([gzip(rows), zeros].concat(), &[])] {
        assert_eq!(
            read_matrix(&Scratch::file(bytes).path, first)
                .unwrap()
                .values,
            values
        );
    }
    let row = Scratch::file(gzip("1 ".repeat(100_000)).repeat(70));
    let b = read_vector_for(&row.path, Role::Guess, 7_000_000, first).unwrap();
    assert_eq!(b.values, [1.0; 7000]);
}

#[test]
fn an_archive_is_streamed() {
    if !in_little_memory("an_archive_is_streamed") {
        return;
    }
    let mut large = tar::Header::new_gnu();
    large.set_path("m/m_coord.mtx").unwrap();
    large.set_size(100 << 20);
    large.set_cksum();
    let matrix = tar(&[("m/m.mtx", format!("{GENERAL}1 1 1\n1 1 7\n"))]);
    let members = [
        gzip(large.as_bytes()),
        gzip(vec![0; 1 << 20]).repeat(100),
        gzip(matrix),
    ];
    let a = read_matrix(&Scratch::file(members.concat()).path, Part::WHOLE);
    assert_eq!(a.unwrap().values, [7.0]);

    let many = tar(&[("m.mtx", ""); MAX_COLLECTION_FILES + 1]);
    Scratch::file(many).refuses_matrix("more than the limit of 1000 matrix files");
}

#[test]
fn input_at_the_limits_is_read() {
    let read = |comments: String| {
        let text = format!("{GENERAL}{comments}1 {MAX_DIMENSION} 1\n1 {MAX_DIMENSION} 2\n");
        read_matrix(&Scratch::file(text).path, Part::WHOLE)
            .map(|a| a.column_indices)
            .ok()
    };
    let line = |len| "%".repeat(len) + "\n";
    let last_column = Some(vec![MAX_DIMENSION - 1]);
    assert_eq!(read(line(MAX_LINE_BYTES)), last_column);
    assert_eq!(read(line(MAX_LINE_BYTES + 1)), None);
    let comments = line(1023).repeat(MAX_COMMENT_BYTES / 1024);
    assert_eq!(read(comments.clone()), last_column);
    assert_eq!(read(comments + "\n"), None);
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let text = format!("{GENERAL}2 2 2\n1 1 1.250000e+01\n2 2 1.250000e+01");
    for cut in 0..text.len() {
        Scratch::file(&text[..cut]).refuses_matrix("A:");
    }
    let packed = gzip(&text);
    for cut in 2..packed.len() {
        Scratch::file(&packed[..cut]).refuses_matrix("the gzip data is cut off");
    }
}

#[test]
fn a_wrong_gzip_checksum_is_refused() {
    let mut packed = gzip(format!("{GENERAL}1 1 1\n1 1 1\n{}", "\n".repeat(1000)));
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    Scratch::file(packed).refuses_matrix("the gzip data is damaged");
}
