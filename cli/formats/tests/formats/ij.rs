//! hypre's IJ files.

use std::ops::Range;

use lowsync_formats::{Part, Role};

use crate::support::{Scratch, Triplet, gzip, matrix, vector, vector_for};

const FIRST: &str = "0 0 0 0\n0 0 2\n0 1 -1\n";
const SECOND: &str = "1 1 1 1\n1 1 3\n";

fn text(parts: &[&str]) -> Scratch {
    Scratch::parts("", parts)
}

/// A binary part with 8-byte indices and values.
fn binary(words: &[i64], values: &[f64]) -> Vec<u8> {
    let words = words.iter().map(|word| word.to_le_bytes());
    words
        .chain(values.iter().map(|value| value.to_le_bytes()))
        .flatten()
        .collect()
}

/// Some rows of a square matrix, as text and as binary.
fn matrix_part(a: &[Triplet], n: u64, rows: Range<u64>, base: i64) -> (String, Vec<u8>) {
    let (first, last) = (base + rows.start as i64, base + rows.end as i64 - 1);
    let mut text = format!("{first} {last} {first} {last}\n");
    let (mut is, mut js, mut values) = (Vec::new(), Vec::new(), Vec::new());
    for &(i, j, value) in a.iter().filter(|entry| rows.contains(&entry.0)) {
        let (i, j) = (base + i as i64, base + j as i64);
        text += &format!("{i} {j} {value}\n");
        is.push(i);
        js.push(j);
        values.push(value);
    }
    let (n, total, here) = (n as i64, a.len() as i64, values.len() as i64);
    let header = vec![1, 8, 8, n, n, total, here, first, last, first, last];
    (text, binary(&[header, is, js].concat(), &values))
}

/// Some rows of a vector, as text and as binary.
fn vector_part(b: &[f64], rows: Range<u64>, base: i64) -> (String, Vec<u8>) {
    let (first, end) = (base + rows.start as i64, base + rows.end as i64);
    let values = &b[rows.start as usize..rows.end as usize];
    let mut text = format!("{first} {}\n", end - 1);
    for (i, value) in (first..).zip(values) {
        text += &format!("{i} {value}\n");
    }
    let header = [1, 8, first, end, b.len() as i64, end - first, 1, 0];
    (text, binary(&header, values))
}

#[test]
fn own_repeats_overwrite_and_other_parts_add_afterwards() {
    let a = text(&[
        "0 0 0 0\n1 1 10\n0 0 1\n0 0 2\n1 1 20\n",
        "1 1 1 1\n1 1 3\n1 1 4\n0 0 100\n",
    ]);
    assert_eq!(a.triplets(), [(0, 0, 102.0), (1, 1, 34.0)]);
    let b = text(&["0 0\n1 10\n0 1\n0 2\n1 20\n", "1 1\n1 3\n1 4\n0 100\n"]);
    assert_eq!(vector(&b.path), [102.0, 34.0]);
}

#[test]
fn bases_empty_parts_and_gzip_do_not_change_the_matrix() {
    for files in [
        text(&[FIRST, SECOND]),
        text(&["-1 0 7 8\r\n-1 7 2D0\r\n-1 8 -1\r\n0 8 3"]),
        text(&["0 -1 0 -1\n", FIRST, "1 0 1 0\n", SECOND, "0 -1 0 -1\n"]),
        Scratch::parts(".gz", &[gzip(FIRST), gzip(SECOND)]),
        Scratch::parts(
            ".bin",
            &[binary(
                &[1, 8, 8, 2, 2, 3, 3, 1, 2, 1, 2, 1, 1, 2, 1, 2, 2],
                &[2.0, -1.0, 3.0],
            )],
        ),
    ] {
        assert_eq!(files.triplets(), [(0, 0, 2.0), (0, 1, -1.0), (1, 1, 3.0)]);
    }
}

#[test]
fn a_vector_may_start_with_its_whole_length() {
    let parts = ["3 \n1 3 \n1 5\n2 6\n", "3 \n3 3 \n", "3 \n3 4 \n3 7\n"];
    assert_eq!(vector(&text(&parts).path), [5.0, 6.0, 7.0]);
    text(&parts[..2]).refuses_vector("promises 3 rows, but the parts up to 00001 hold 2");
    text(&["3 \n"]).refuses_vector("A.00000:1: the file ends inside its header");
}

#[test]
fn empty_and_rectangular_matrices_are_read() {
    assert_eq!(text(&["0 2 0 2\n"]).triplets(), []);
    assert_eq!(text(&["0 2 0 0\n1 0 5\n"]).triplets(), [(1, 0, 5.0)]);
}

#[test]
fn missing_and_stale_parts_are_named() {
    text(&[FIRST]).refuses_matrix("A.00000:3: the column index 1 is outside 0 to 0");
    text(&[FIRST])
        .with(".00002", SECOND)
        .refuses_matrix("A.00001: this part is missing");
    text(&[])
        .with(".00001", SECOND)
        .refuses_matrix("A.00000: this part is missing");
    text(&[FIRST, SECOND, SECOND]).refuses_matrix("A.00002: the rows 1 to 1 do not follow");
    text(&[FIRST])
        .with(".00000.bin", "")
        .refuses_matrix("both text and binary");
}

#[test]
fn any_part_stands_for_all_that_are_named_like_it() {
    let a = [(0, 0, 2.0), (0, 1, -1.0), (1, 1, 3.0)];
    let (texts, binaries): (Vec<_>, Vec<_>) = [0..1, 1..2]
        .map(|rows| matrix_part(&a, 2, rows, 0))
        .into_iter()
        .unzip();
    for (files, part) in [
        (
            Scratch::parts("", &texts).with("", "another file"),
            "A.00001",
        ),
        (
            Scratch::parts(".txt", &texts).with(".00000", ""),
            "A.00000.txt",
        ),
        (Scratch::parts(".txt", &texts), "A"),
        (Scratch::parts("", &texts).with(".00002.txt", ""), "A"),
        (Scratch::parts(".bin", &binaries), "A.00001.bin"),
        (Scratch::file(matrix_part(&a, 2, 0..2, 1).0), "A"),
        (Scratch::file(matrix_part(&a, 2, 0..2, 1).1), "A"),
    ] {
        assert_eq!(matrix(&files.path.with_file_name(part)).1, a);
    }
    let b = Scratch::file(vector_part(&[4.0, 5.0, 6.0], 0..3, 0).0);
    assert_eq!(vector_for(&b.path, Role::Guess, 3), [4.0, 5.0, 6.0]);
    Scratch::file(gzip(&binaries[0])).refuses_matrix("cannot be gzipped");
}

#[test]
fn a_vector_and_a_matrix_are_not_mistaken_for_each_other() {
    text(&[FIRST]).refuses_vector("is this an IJ vector?");
    text(&["0 0\n0 1\n"]).refuses_matrix("is this an IJ matrix?");
}

#[test]
fn complex_values_and_several_components_are_refused() {
    text(&["0 0 0 0\n0 0 1.0 , 2.0\n"]).refuses_matrix("must be real");
    text(&["0 0\n2 0 1 1\n0 1.0 2.0\n"]).refuses_vector("with one component");
}

#[test]
fn random_systems_read_the_same_whatever_number_of_ranks_wrote_them() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        let (n, base, ranks) = (random.u64(1..12), random.i64(-3..4), random.usize(1..8));
        let b: Vec<_> = (0..n).map(|_| random.f64()).collect();
        let mut a = Vec::new();
        for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
            if i == j || random.bool() {
                a.push((i, j, random.f64() - 0.5));
            }
        }
        let shares = || (0..ranks).map(|rank| Part { rank, ranks }.rows(n));
        let (a_text, a_binary): (Vec<_>, Vec<_>) =
            shares().map(|rows| matrix_part(&a, n, rows, base)).unzip();
        let (b_text, b_binary): (Vec<_>, Vec<_>) =
            shares().map(|rows| vector_part(&b, rows, base)).unzip();
        assert_eq!(Scratch::parts("", &a_text).triplets(), a);
        assert_eq!(Scratch::parts(".bin", &a_binary).triplets(), a);
        assert_eq!(vector(&Scratch::parts("", &b_text).path), b);
        assert_eq!(vector(&Scratch::parts(".bin", &b_binary).path), b);
    }
}

#[test]
fn a_part_that_is_cut_anywhere_is_refused() {
    let a = "0 1 0 1\n0 0 1.25000000000000e+01\n1 1 -1.25000000000000e+01";
    let b = "0 1\n0 1.25000000000000e+01\n1 -1.25000000000000e+01";
    let c = binary(&[1, 8, 8, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0], &[1.0]);
    // A header alone is a matrix without entries.
    for cut in "0 1 0 1\n0".len()..a.len() {
        text(&[&a[..cut]]).refuses_matrix("A.00000:");
    }
    for cut in 0..b.len() {
        text(&[&b[..cut]]).refuses_vector("A.00000:");
    }
    for cut in 0..c.len() {
        Scratch::parts(".bin", &[&c[..cut]]).refuses_matrix("A.00000.bin:");
    }
    assert_eq!(text(&[a]).triplets(), [(0, 0, 12.5), (1, 1, -12.5)]);
    assert_eq!(vector(&text(&[b]).path), [12.5, -12.5]);
    assert_eq!(Scratch::parts(".bin", &[c]).triplets(), [(0, 0, 1.0)]);
}

#[test]
fn each_fault_in_a_binary_part_is_named() {
    for (word, wrong, cause) in [
        (0, 2, "version 2"),
        (1, 3, "3 bytes per index"),
        (2, 16, "16 bytes per value"),
        (3, 2, "is a part missing?"),
        (6, -1, "negative"),
        (6, 1_000_000_000_000, "promises 1000000000000 entries"),
        (7, 5, "runs backwards"),
        (8, i64::MAX, "too large"),
        (11, i64::MIN, "entry 1: the row index"),
    ] {
        let mut words = [1, 8, 8, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0];
        words[word] = wrong;
        Scratch::parts(".bin", &[binary(&words, &[1.0])]).refuses_matrix(cause);
    }
    let part = |components, values| {
        Scratch::parts(
            ".bin",
            &[binary(&[1, 8, 0, 1, 1, 1, components, 0], values)],
        )
    };
    part(1, &[f64::NAN]).refuses_vector("the value in row 0 is not finite: it is NaN");
    part(2, &[1.0, 2.0]).refuses_vector("2 components");
}
