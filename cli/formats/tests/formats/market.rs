//! The forms of Matrix Market files.

use std::collections::BTreeMap;

use lowsync_formats::{Part, read_matrix};

use crate::support::{GENERAL, Scratch, assert_says, gzip, matrix, vector};

const PLAIN: &str =
    "%%MatrixMarket matrix coordinate real general\n% Müller\n2 2 3\n2 1 -0.25\n1 1 15\n2 2 4e-3\n";

#[test]
fn the_first_ranks_get_the_spare_rows() {
    let split = |total| [0, 1, 2, 3].map(|rank| Part { rank, ranks: 4 }.rows(total));
    assert_eq!(split(10), [0..3, 3..6, 6..8, 8..10]);
    assert_eq!(split(2), [0..1, 1..2, 2..2, 2..2]);
    assert_eq!(split(u64::MAX)[3].end, u64::MAX);
}

#[test]
fn encodings_line_endings_and_gzip_do_not_change_the_matrix() {
    let marked = format!("\u{feff}{PLAIN}");
    let utf_16 = |text: &str, order: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(order).collect::<Vec<_>>()
    };
    let forms = [
        PLAIN.into(),
        marked.clone().into(),
        utf_16(&marked, u16::to_le_bytes),
        utf_16(&marked, u16::to_be_bytes),
        utf_16(PLAIN, u16::to_le_bytes),
        utf_16(PLAIN, u16::to_be_bytes),
        PLAIN.chars().map(|latin_1| latin_1 as u8).collect(),
        PLAIN.to_uppercase().into(),
        PLAIN.trim_end().into(),
        PLAIN.replace('\n', "\r\n").into(),
        PLAIN.replace('\n', "\r").into(),
        PLAIN.replace('\n', " % remark\n \t\n\n").into(),
        PLAIN.replace(' ', " \t ").into(),
        format!("\n  {PLAIN}\x1a").into(),
    ];
    for form in forms {
        let members = [gzip(&form[..1]), gzip(&form[1..])].concat();
        for bytes in [gzip(&form), members, form] {
            let triplets = Scratch::file(bytes).triplets();
            assert_eq!(triplets, [(0, 0, 15.0), (1, 0, -0.25), (1, 1, 4e-3)]);
        }
    }
}

#[test]
fn fortran_numbers_have_their_values() {
    let text = "vector array real general\n7\n1.5D+01 -2.5d-1\n+.5 3. 1.0Q2\n0.1234-100 -1.0+300\n";
    let expected = [15.0, -0.25, 0.5, 3.0, 100.0, 0.1234e-100, -1e300];
    assert_eq!(vector(&Scratch::market(text).path), expected);
}

#[test]
fn indices_of_every_length_and_spelling_have_their_values() {
    let digits = "98765432109";
    for len in 1..=digits.len() {
        let column = &digits[..len];
        let expected = [(0, column.parse::<u64>().unwrap() - 1, 2.5)];
        for form in [
            column.into(),
            format!("+{column}"),
            format!("{column:0>20}"),
            format!("{column}.0e+00"),
        ] {
            let file = Scratch::file(format!("{GENERAL}1 {digits} 1\n1 {form} 2.50000\n"));
            assert_eq!(file.triplets(), expected);
        }
    }
}

#[test]
fn symmetry_and_arrays_put_each_value_in_its_place() {
    let read = |text| Scratch::market(text).triplets();
    let by_columns = [(0, 0, 1.0), (0, 1, 3.0), (1, 0, 2.0)];
    assert_eq!(
        read("matrix array real general\n2 2\n1\n2\n3\n0\n"),
        by_columns
    );
    let symmetric = [(0, 0, 1.0), (0, 1, 2.0), (1, 0, 2.0), (1, 1, 3.0)];
    assert_eq!(
        read("matrix array real symmetric\n2 2\n1\n2\n3\n"),
        symmetric
    );
    assert_eq!(
        read("matrix coordinate real hermitian\n2 2 3\n1 2 2\n1 1 1\n2 2 3\n"),
        symmetric
    );
    let skew = [(0, 1, -1.0), (1, 0, 1.0), (1, 2, -3.0), (2, 1, 3.0)];
    assert_eq!(
        read("matrix array real skew-symmetric\n3 3\n1\n0\n3\n"),
        skew
    );
    assert_eq!(
        read("matrix coordinate real skew-symmetric\n3 3 2\n2 1 1\n3 2 3\n"),
        skew
    );
    assert_eq!(
        read("matrix coordinate pattern symmetric\n2 2 1\n2 1\n"),
        [(0, 1, 1.0), (1, 0, 1.0)]
    );
}

#[test]
fn random_entries_add_up_in_the_order_of_the_file() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let (rows, columns, count) = (random.u64(1..9), random.u64(1..9), random.usize(..200));
        let mut text = format!("{GENERAL}{rows} {columns} {count}\n");
        let mut sums = BTreeMap::new();
        for _ in 0..count {
            let (i, j, value) = (
                random.u64(..rows),
                random.u64(..columns),
                random.f64() - 0.5,
            );
            text += &format!("{} {} {value}\n", i + 1, j + 1);
            *sums.entry((i, j)).or_insert(0.0) += value;
        }
        let expected = sums.into_iter().map(|((i, j), sum)| (i, j, sum)).collect();
        assert_eq!(
            matrix(&Scratch::file(text).path),
            ((rows, columns), expected)
        );
    }
}

#[test]
fn a_vector_may_be_a_column_a_row_or_a_vector_object() {
    for text in [
        "matrix array real general\n3 1\n5\n0\n7\n",
        "matrix array real general\n1 3\n5 0 7\n",
        "vector array real general\n3\n5\n0\n7\n",
        "matrix coordinate real general\n3 1 3\n3 1 3\n1 1 5\n3 1 4\n",
        "matrix coordinate real general\n1 3 2\n1 3 7\n1 1 5\n",
        "vector coordinate integer general\n3 2\n3 7\n1 5\n",
    ] {
        assert_eq!(vector(&Scratch::market(text).path), [5.0, 0.0, 7.0]);
    }
    Scratch::file(PLAIN).refuses_vector("A:3: expected a vector");
}

#[test]
fn a_bad_entry_is_named_with_its_line_under_any_line_ending() {
    for (entry, cause) in [
        ("1 1 nan", "the value `nan` is not finite: it is NaN"),
        ("1 1 -Infinity", "the value `-Infinity` is not finite"),
        ("1 1 1D999", "the value `1D999` is not finite"),
        ("1 1 2,5", "the value `2,5` is not a number; separate"),
        ("1 1 1.0e", "the value `1.0e` is not a number"),
        ("1 1 1.0-2", "the value `1.0-2` is not a number"),
        ("1 1 ****", "the value `****` is not a number; the Fortran"),
        ("1 1 \x1b[0m", "the value `\\x1b[0m` is not a number"),
        ("1 1 1 0", "unexpected `0` after `row column value`"),
        ("1 1", "the line ends before the value"),
        ("0 1 1", "the row index is 0"),
        ("1 3 1", "the column index 3 is outside 1 to 2"),
        ("1.5 1 1.0000", "the row index `1.5` is not a whole number"),
        ("1: 1 1.00000", "the row index `1:` is not a whole number"),
        (
            "18446744073709551617 1 1",
            "the row index `18446744073709551617` is too",
        ),
    ] {
        for ending in ["\n", "\r\n", "\r"] {
            let text = format!("{GENERAL}\n2 2 1\n{entry}\n").replace('\n', ending);
            Scratch::file(text).refuses_matrix(&format!("A:4: {cause}"));
        }
    }
}

#[test]
fn values_and_line_numbers_survive_any_place_where_a_buffer_ends() {
    const LINES: usize = 20_000;
    let line = "1 1 12\r\n";
    for shift in 0..line.len() {
        let body = line.repeat(LINES);
        let text = format!("{GENERAL}{:shift$}1 1 {LINES}\n{body}", "");
        let a = read_matrix(&Scratch::file(&text).path, Part::WHOLE).unwrap();
        assert_eq!(a.values, [12.0 * LINES as f64]);
        Scratch::file(text + line).refuses_matrix(&format!("A:{}: more entries", LINES + 3));
    }
}

#[test]
fn a_pipe_is_read_by_one_rank_and_refused_by_several() {
    let pipe = Scratch::pipe();
    let second = Part { rank: 1, ranks: 2 };
    assert_says(read_matrix(&pipe.path, second), "cannot read one pipe");
    std::thread::scope(|scope| {
        scope.spawn(|| std::fs::write(&pipe.path, gzip(PLAIN)).unwrap());
        let a = read_matrix(&pipe.path, Part::WHOLE).unwrap();
        assert_eq!(a.values, [15.0, -0.25, 4e-3]);
    });
}

#[test]
fn no_break_spaces_are_named_on_every_line() {
    for line in [
        "coordinate real",
        "%%MatrixMarket matrix",
        "2 2 3",
        "1 1 15",
    ] {
        let pasted = PLAIN.replace(line, &line.replace(' ', "\u{a0}"));
        Scratch::file(pasted).refuses_matrix("blanks between them must be ASCII");
    }
}

#[test]
fn files_that_could_be_misread_are_refused() {
    for (text, cause) in [
        (
            "matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n",
            "both (2, 1) and (1, 2)",
        ),
        ("matrix coordinate real symmetric\n2 3 0\n", "not square"),
        (
            "matrix coordinate real skew-symmetric\n2 2 1\n1 1 1\n",
            "zero diagonal",
        ),
        (
            "matrix coordinate real general\n1 1 2\n1 1 1e308\n1 1 1e308\n",
            "add up to infinity",
        ),
        (
            "matrix coordinate pattern general\n1 1 1\n1 1 5\n",
            "unexpected `5`",
        ),
        (
            "matrix array real general\n2 2\n1 2\n3 4\n",
            "one value on a line, column after column",
        ),
        ("matrix array complex general\n1 1\n1 2\n", "complex"),
    ] {
        Scratch::market(text).refuses_matrix(cause);
    }
}

#[test]
fn what_is_no_matrix_file_is_named() {
    Scratch::empty().refuses_matrix("A: No such file");
    Scratch::file("").refuses_matrix("A:1: the file is empty");
    Scratch::file("BZh91AY").refuses_matrix("run bunzip2");
    Scratch::file(gzip([&[b'x'; 257][..], b"ustar\0"].concat())).refuses_matrix("tar archive");
    assert_says(
        read_matrix(Scratch::empty().folder.path(), Part::WHOLE),
        "directory",
    );
}
