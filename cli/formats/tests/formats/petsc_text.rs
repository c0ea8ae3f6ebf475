//! PETSc's `ascii` and `ascii_matlab` views. The program's tests read those that PETSc wrote.

use crate::support::{Scratch, gzip, matrix, vector};

const ASCII: &str = "Mat Object: 1 MPI process\n  type: seqaij\n";
const MATLAB: &str = "%Mat Object: 1 MPI process\n%  type: seqaij\n% Size = 3 3 \n\
    % Nonzeros = 2 \nzzz = zeros(3,3);\nzzz = [\n";

#[test]
fn a_last_row_and_column_may_be_empty() {
    for text in [
        format!("{ASCII}row 0: (0, 4.)  (1, -1e-05) \nrow 1:\nrow 2:\n"),
        format!("{MATLAB}1 1  4.0\n1 2 -1e-5\n3 3  0.0\n];\n A = spconvert(zzz);\n"),
    ] {
        let expected = ((3, 3), vec![(0, 0, 4.0), (0, 1, -1e-5)]);
        assert_eq!(matrix(&Scratch::file(gzip(text)).path), expected);
    }
}

#[test]
fn a_vector_is_joined_from_its_processes() {
    let text = "Vec Object: b 3 MPI processes\r\n  type: mpi\r\nProcess [0]\r\n1.\r\n\
        Process [1]\r\nProcess [2]\r\n-0.5\r\n";
    assert_eq!(vector(&Scratch::file(text).path), [1.0, -0.5]);
}

#[test]
fn views_that_are_incomplete_or_could_be_misread_are_refused_by_name() {
    let dense = ASCII.replace("aij", "dense");
    for (text, cause) in [
        (
            format!("{ASCII}row 0: (0, 4.)  (1, -1"),
            "A:3: expected `(column, value)`",
        ),
        (
            format!("{ASCII}row 0: (0, 4.)\nrow 2: (2, 4.)\n"),
            "A:4: expected `row 1:`",
        ),
        (
            format!("{ASCII}row 0: (0, 4. + 1. i)\n"),
            "of real matrices",
        ),
        (format!("{ASCII}row 0: (-1, 4.)\n"), "out of range"),
        (format!("{ASCII}row 0: (0, nan.)\n"), "the value `nan.`"),
        (format!("{ASCII}  rows=5, cols=5\n"), "-ksp_view_mat binary"),
        (ASCII.replace("aij", "sbaij"), "only one triangle"),
        (ASCII.into(), "has no rows"),
        (format!("{dense}1 2\n3\n"), "A:4: the rows differ in length"),
        (format!("{MATLAB}1 1 4.0\n"), "is the file cut off?"),
        (format!("{MATLAB}1 1 4.0 1.0\n];\n"), "of real matrices"),
        (
            format!("{ASCII}row 0: (0, 4.)\n").repeat(2),
            "several matrices",
        ),
    ] {
        Scratch::file(text).refuses_matrix(cause);
    }
}
