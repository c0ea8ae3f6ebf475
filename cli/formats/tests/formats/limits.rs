//! Files that promise too much, end too soon or never end.

use lowsync_formats::limits::{MAX_COMMENT_BYTES, MAX_DIMENSION, MAX_LINE_BYTES};
use lowsync_formats::{Part, read_matrix};

use crate::support::{GENERAL, Scratch, gzip, in_child};

/// True in a child process that may allocate 48 MiB in all.
fn in_little_memory(test: &str) -> bool {
    let test = format!("limits::{test}");
    in_child(&test, "ulimit -d 49152", &std::env::temp_dir()).is_some()
}

/// A small gzip file of `start`, then a gigabyte of `filler`.
fn bomb(start: &str, filler: &str) -> Scratch {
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
}

#[test]
fn endless_text_is_refused_in_little_memory() {
    if !in_little_memory("endless_text_is_refused_in_little_memory") {
        return;
    }
    bomb("", "1").refuses_matrix("A:1: the line is longer than the limit");
    bomb(GENERAL, "%").refuses_matrix("A:2: the line is longer than the limit");
    bomb(GENERAL, "% and so on, and so forth\n").refuses_matrix("comments and blank lines run on");
}

#[test]
fn running_out_of_memory_is_an_error() {
    if !in_little_memory("running_out_of_memory_is_an_error") {
        return;
    }
    bomb(&format!("{GENERAL}1 1 1000000000000\n"), "1 1 1\n").refuses_matrix("out of memory");
    Scratch::file(format!("{GENERAL}2000000000 1 0\n")).refuses_vector("out of memory");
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
