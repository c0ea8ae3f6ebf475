//! Numbers without a header, and Octave's text.

use lowsync_formats::{Error, Part, Role, read_matrix, read_vector_for};

use crate::support::{Scratch, assert_says, gzip, matrix, vector, vector_for};

fn for_rows(text: &str, rows: u64) -> Result<lowsync_formats::Vector, Error> {
    read_vector_for(&Scratch::file(text).path, Role::Guess, rows, Part::WHOLE)
}

#[test]
fn a_vector_may_be_a_column_or_a_row_with_or_without_its_length() {
    for values in [
        "1.5\n-2\n3\n4\n5\n",
        "1.5,\n-2,\n3,\n4,\n5",
        "1.5 -2\t3 4 5",
        "1.5,-2, 3 ,4,5,,\n,,\n",
        "1.5;-2;3;4;5\r\n",
        r#""1.5","-2","3",4,5"#,
        "1.5 -2\n3 4\n5\n",
        "% b\n  15D-1 # first\n\n-2\n+3\n4.\n5e0\n",
    ] {
        for text in [values.into(), format!("5\n{values}")] {
            for bytes in [gzip(&text), format!("\u{feff}{text}").into()] {
                let read = vector_for(&Scratch::file(bytes).path, Role::Guess, 5);
                assert_eq!(read, [1.5, -2.0, 3.0, 4.0, 5.0], "{text}");
            }
        }
    }
}

#[test]
fn the_matrix_settles_whether_the_first_number_is_a_length() {
    let file = Scratch::file("2\n7\n8\n");
    assert_eq!(vector_for(&file.path, Role::Guess, 2), [7.0, 8.0]);
    assert_eq!(vector_for(&file.path, Role::Guess, 3), [2.0, 7.0, 8.0]);
    file.refuses_vector("could be a value, or the length");
    assert_eq!(for_rows("1\n", 1).unwrap().values, [1.0]);
    assert_eq!(for_rows("1 2\n", 2).unwrap().values, [1.0, 2.0]);
    assert_eq!(for_rows("3.0\n.5\n1\n", 3).unwrap().values, [3.0, 0.5, 1.0]);
}

#[test]
fn numbers_that_could_be_misread_are_refused() {
    for (text, rows, cause) in [
        ("3\n0.5\n1.5\n", 3, "if it is a value, write it as 3.0"),
        ("2\n0.5\n1.5\n", 3, "if it is a value, write it as 2.0"),
        (
            "7\n0.5\n1.5\n",
            2,
            "the guess has length 3, but the matrix has 2",
        ),
        (
            "2\n0.5\n1.5\n",
            9,
            "the guess has length 2, but the matrix has 9",
        ),
        ("1,5\n2,5\n", 4, "decimals with a point"),
        ("1,5\n2\n", 3, "decimals with a point"),
        ("1,5 2,5\n", 4, "are mixed"),
        ("1,5;2,5\n", 4, "are mixed"),
        ("1,,2\n", 2, "a field is empty"),
        (",1\n", 1, "a field is empty"),
        ("1 0.5\n2 0.5\n", 4, "by rows or by columns"),
        ("1.5\n2 3\n4\n", 4, "different counts"),
        ("1\n2\n3 4\n5\n", 5, "A:3: the lines hold different counts"),
        ("1\nnan\n", 2, "A:2: the value `nan` is not finite"),
        ("pressure\n1\n", 1, "if that is a heading"),
        ("1\n#DIV/0!\n2\n", 2, "A:2: the value `#DIV/0!` is not"),
        ("2\n1.250000e+01\n1.25", 2, "seems cut off"),
    ] {
        assert_says(for_rows(text, rows), cause);
    }
}

#[test]
fn a_row_may_be_longer_than_a_line_of_any_other_form() {
    let values: Vec<_> = (0..150_000).map(|i| f64::from(i) / 7.0).collect();
    let words: Vec<_> = values.iter().map(|value| format!("{value:e}")).collect();
    let octave = "# name: b\n# type: matrix\n# rows: 1\n# columns: 150000\n";
    for (header, separator) in [("", ","), ("150000\n", " , "), (octave, " ")] {
        let text = format!("{header}{}\n", words.join(separator));
        assert!(for_rows(&text, 150_000).unwrap().values == values);
        let line = text.lines().count();
        let spoilt = text.trim_end().to_owned() + "x";
        assert_says(for_rows(&spoilt, 150_000), &format!("A:{line}: the value"));
    }
}

#[test]
fn triplets_mean_what_they_mean_to_spconvert() {
    for text in [
        "1 1 2\n2 1 -1\n1 1 0.5\n3 4 0\n",
        "3 4 0\n2,1,-1\n1,1,2.5\n1,2,0\n".replace(' ', ",").as_str(),
        "% size 3 4\r\n1.0000000e+00\t1.0000000e+00\t2.5\r\n2 1 -1\r\n3 4 0",
    ] {
        let expected = ((3, 4), vec![(0, 0, 2.5), (1, 0, -1.0)]);
        assert_eq!(matrix(&Scratch::file(gzip(text)).path), expected);
    }
}

#[test]
fn triplets_that_could_be_misread_are_refused() {
    for (text, cause) in [
        ("2 2 2\n1 1 5\n2 2 5\n", "has lost its banner"),
        ("4 1 1\n1 4 1\n1 1 4\n", "triplets or a dense matrix"),
        ("%%Matrix Market\n4 4 0\n", "there is no banner"),
        ("1 1 5\n0 0 5\n", "A:2: the row index is 0"),
        ("2 2 2\n0 0 5\n1 1 5\n", "remove any header"),
        ("0 0 5\n1 1 5\n0 1 5\n2 2 0\n", "could give the size"),
        ("0 1 1\n1 0 1\n1 1 2\n", "triplets or a dense matrix"),
        ("0 0 5\n-1 1 5\n", "A:2: the row index -1 is outside 0 to"),
        (
            "1 1 5\n2 2 2,5\n",
            "A:2: blanks, commas and semicolons are mixed",
        ),
        ("1 1 5\n2 2 5 1\n", "A:2: the line has too many numbers"),
        ("1 1 5\n2 2", "A:2: the line has too few numbers"),
        ("0.5 1 5\n", "not a whole number"),
        ("1,1,5\n#REF!,2,5\n", "A:2: the row index `#REF!`"),
    ] {
        Scratch::file(text).refuses_matrix(cause);
    }
}

#[test]
fn triplets_count_from_0_if_their_first_line_does() {
    for text in [
        "0 0 2.5\n1 0 -1\n1 1 0\n2 2 3\n",
        "1,0,-1\n2,2,1\n2,2,2\n0,0,2.5\n",
    ] {
        let expected = ((3, 3), vec![(0, 0, 2.5), (1, 0, -1.0), (2, 2, 3.0)]);
        assert_eq!(matrix(&Scratch::file(text).path), expected);
    }
}

#[test]
fn csr_may_count_from_0_or_1_in_lines_of_any_length() {
    for text in [
        "3\n0 2 2 3\n0 2 1\n2.5 -1 4\n",
        "3\n1\n3\n3\n4\n3\n1\n2\n-1\n2.5\n4\n",
        "# rows\r\n3\r\n0,2,2,3,\r\n0,2,1\r\n2.5,-1\r\n4",
    ] {
        let expected = ((3, 3), vec![(0, 0, 2.5), (0, 2, -1.0), (2, 1, 4.0)]);
        assert_eq!(matrix(&Scratch::file(text).path), expected);
    }
}

#[test]
fn csr_that_does_not_add_up_is_refused_by_name() {
    for (text, cause) in [
        ("2\n2 3 4\n", "A:2: the first row start 2 is above 1"),
        ("2\n0 2 1\n", "A:2: the row start 1 is below 2"),
        ("2\n0 1 2\n1 2\n5 5\n", "A:3: the column index 2 is above 1"),
        ("2\n0 1 2\n0.5 1.5\n0 1\n", "0.5 is not a whole number"),
        ("2\n0 1 2\n0 1\n5\n", "ends before the next value"),
        ("2\n0 1 2\n0 1\n5 5 5\n", "more numbers"),
        ("2\n0.5\n1.5\n", "is read as CSR"),
        ("2\n0 1 2\n0 1\n1.250000e+01 1.25", "seems cut off"),
    ] {
        Scratch::file(text).refuses_matrix(cause);
    }
    let block = Scratch::empty().with(".D.1", "1\n1\n2\n1\n4\n");
    let read = read_matrix(&block.path.with_extension("D.1"), Part::WHOLE);
    assert_says(read, "whose INFO file is missing");
}

#[test]
fn one_rank_reads_triplets_from_a_pipe() {
    let pipe = Scratch::pipe();
    std::thread::scope(|scope| {
        scope.spawn(|| std::fs::write(&pipe.path, "1 1 4\n2 2 5\n").unwrap());
        let a = read_matrix(&pipe.path, Part::WHOLE).unwrap();
        assert_eq!((a.rows, a.values), (2, vec![4.0, 5.0]));
    });
}

#[test]
fn a_file_that_is_only_named_like_a_part_is_read_alone() {
    let files = Scratch::empty()
        .with(".00010", "0.5\n1.5\n")
        .with(".00011", "1 1 2\n");
    assert_eq!(vector(&files.path.with_extension("00010")), [0.5, 1.5]);
    assert_eq!(matrix(&files.path.with_extension("00011")).1, [(0, 0, 2.0)]);
}

#[test]
fn octave_variables_that_cannot_be_used_are_named() {
    let full = |name: &str, kind: &str, columns: u64, values: &str| {
        format!("# name: {name}\n# type: {kind}\n# rows: 2\n# columns: {columns}\n{values}\n")
    };
    let column = |name| full(name, "matrix", 1, "1\n2");
    Scratch::file(column("u") + &column("v")).refuses_vector("name it `b`");
    Scratch::file(column("b") + &column("rhs")).refuses_vector("`rhs` is a second variable");
    Scratch::file(column("b")).refuses_matrix("no variable is a sparse or full matrix");
    Scratch::file(column("b") + "3\n").refuses_vector("A:7: more entries");
    Scratch::file(full("A", "matrix", 2, "1 2")).refuses_matrix("after 2 of the 4 entries");
    Scratch::file(full("A", "complex matrix", 2, "(1,2)")).refuses_matrix("complex");
}
