//! Files and folders that hold more than one array: AMGX, PETSc, hypre's dumps and archives.

use std::fs;

use lowsync_formats::{Part, Role, read_matrix, read_system, read_vector, read_vector_for};

use crate::support::{GENERAL, Scratch, assert_says, gzip, matrix, petsc, sample, tar, vector_for};

const ONE: &str = "%%MatrixMarket matrix array real general\n1 1\n";

#[test]
fn amgx_appends_a_diagonal_a_right_hand_side_and_a_guess() {
    for text in [
        "%%NVAMG 1 1 rhs solution\n2 2 3\n1 1 4\n1 2 -1\n2 2 5\n2\n2\n7\n2\n8\n9\n",
        "%%AMGX rhs solution sorted base0\n2 2 3\n0 0 4\n0 1 -1\n1 1 5\n2.0 7\n8 9\n",
        "%%AMGX diagonal rhs solution\n2 2 1\n1 2 -1\n4\n5\n2\n2\n7\n2\n8\n9\n",
        "%AMGX 2 2 diagonal rhs solution\n2 2 0\n4 -1 0 5\n2\n2\n7\n2\n8\n9\n",
    ] {
        let file = Scratch::file(format!("% made by a test\n\n# twice\n{GENERAL}{text}"));
        let mut triplets = file.triplets();
        triplets.retain(|entry| entry.2 != 0.0);
        assert_eq!(triplets, [(0, 0, 4.0), (0, 1, -1.0), (1, 1, 5.0)]);
        let rhs = read_system(&file.path, Part::WHOLE).unwrap().rhs;
        assert_eq!(rhs.unwrap().values, [2.0, 7.0]);
        assert_eq!(vector_for(&file.path, Role::RightHandSide, 2), [2.0, 7.0]);
        assert_eq!(vector_for(&file.path, Role::Guess, 2), [8.0, 9.0]);
    }
}

#[test]
fn an_appendix_must_be_announced_and_whole() {
    let file = |comment, rest| Scratch::file(format!("{GENERAL}{comment}\n2 2 1\n1 1 4\n{rest}"));
    file("", "1\n2\n").refuses_matrix("put `%%AMGX rhs` under the banner");
    file("%%AMGX rhs", "2\n1.5\n").refuses_matrix("after 1 of the 2 values");
    file("%%AMGX rhs", "1\n2\n3\n").refuses_matrix("more values than");
    file("%%AMGX diagonal", "").refuses_matrix("after 0 of the 2 values");
    file("%%AMGX 0 diagonal", "").refuses_matrix("do not fill the diagonal");
    file("%%AMGX rhs", "").refuses_vector("no right-hand side follows");
    for comment in ["%%AMGX rhs", "%AMGX diagonal scaling test"] {
        assert_eq!(file(comment, "").triplets(), [(0, 0, 4.0)]);
    }
}

#[test]
fn a_petsc_file_that_is_cut_inside_an_object_is_refused() {
    for name in ["petsc32/A", "petsc64/A"] {
        let bytes = fs::read(sample(name)).unwrap();
        for cut in 8..bytes.len() {
            Scratch::file(&bytes[..cut]).refuses_matrix("is it cut off?");
        }
    }
}

#[test]
fn each_fault_in_a_petsc_file_is_named() {
    let a = |integers: &[i32], values: &[f64]| petsc(&[&[1211216], integers].concat(), values);
    let (good, b) = (a(&[1, 1, 1, 1, 0], &[2.0]), petsc(&[1211214, 1], &[3.0]));
    for (bytes, cause) in [
        (a(&[-1, 1, 1], &[]), "the row count -1 is negative"),
        (
            a(&[1, 1, 2, 1], &[]),
            "promises 2 entries, but the rows' lengths add up to 1",
        ),
        (a(&[1, 1, 1, 1, 1], &[]), "the column index 1"),
        (a(&[1, 1, 1, 1, 0], &[f64::NAN]), "not finite"),
        (a(&[1, 1, 1, 1, 0], &[2.0, 0.0]), "must be real"),
        (good.repeat(2), "several matrices"),
        (b.clone(), "holds no matrix"),
    ] {
        Scratch::file(bytes).refuses_matrix(cause);
    }
    Scratch::file(&good).refuses_vector("holds no vector");
    Scratch::file(b.repeat(2)).refuses_vector("holds 2 vectors");
    let system = Scratch::file([good, b].concat());
    assert_says(
        read_vector_for(&system.path, Role::Guess, 1, Part::WHOLE),
        "no second vector",
    );
}

/// The sample dump, with one file changed or, for `None`, gone.
fn dump(name: &str, bytes: Option<&[u8]>) -> Scratch {
    let scratch = Scratch::empty();
    for entry in fs::read_dir(sample("parcsr")).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), scratch.folder.path().join(entry.file_name())).unwrap();
    }
    let path = scratch.folder.path().join(name);
    bytes
        .map_or_else(|| fs::remove_file(&path), |it| fs::write(&path, it))
        .unwrap();
    scratch
}

#[test]
fn a_dump_that_lacks_a_file_or_the_end_of_one_is_refused() {
    for name in ["A.INFO.0", "A.INFO.2", "A.D.0", "A.O.2"] {
        dump(name, None).refuses_matrix(&format!("{name}: this part is missing"));
        let bytes = fs::read(sample("parcsr").join(name)).unwrap();
        let files = dump(name, None);
        let last_line = bytes[..bytes.len() - 1]
            .iter()
            .rposition(|&byte| byte == b'\n');
        for cut in 0..=last_line.unwrap() + 1 {
            fs::write(files.folder.path().join(name), &bytes[..cut]).unwrap();
            files.refuses_matrix(name);
        }
    }
}

#[test]
fn a_dump_ends_where_its_rows_do_and_is_checked_up_to_there() {
    let stale = dump("A.INFO.3", Some(b"99\n99\n0\n50 99 50 99\n"));
    assert_eq!(matrix(&stale.path), matrix(&sample("clean/A.mtx")));
    stale.refuses_vector("is this the whole dump of a vector?");
    assert_says(
        read_matrix(&sample("parcsr/b"), Part::WHOLE),
        "dump of a matrix?",
    );
    dump("A.INFO.1", Some(b"12\n12\n0\n6 6 6 6\n")).refuses_matrix("left over from another run");
    dump("A.D.0", Some(b"4\n")).refuses_matrix("has 4 rows, but its INFO file promises 5");
    let files = dump("b.0", Some(b"2 vectors of size 5\n"));
    assert_says(
        read_vector(&files.path.with_file_name("b"), Part::WHOLE),
        "one component",
    );
}

/// Files that each hold their place in `names`, as an archive and as a folder.
fn collections(names: &[&str]) -> [Scratch; 2] {
    let texts: Vec<_> = (1..=names.len()).map(|k| format!("{ONE}{k}\n")).collect();
    let members: Vec<_> = names.iter().copied().zip(&texts).collect();
    let mut folder = Scratch::empty();
    for (name, text) in &members {
        let path = folder.folder.path().join(name);
        folder.path = path.parent().unwrap().into();
        fs::create_dir_all(&folder.path).unwrap();
        fs::write(path, text).unwrap();
    }
    [Scratch::file(gzip(tar(&members))), folder]
}

#[test]
fn names_tell_a_matrix_from_its_companions_in_any_order() {
    let long = format!("{0}/{0}", "n".repeat(120));
    for names in [
        ["m/m_b.mtx", "m/m.mtx", "m/m_Zeros.mtx", "m/._m.mtx"],
        [
            "m_b/m_b_b.mtx",
            "m_b/m_b.mtx",
            "m_b/m_b_x.mtx",
            "m_b/README",
        ],
        ["new/m_b.mtx", "new/m.mtx", "new/m_coord.mtx", "new/m_x.mtx"],
        ["b.mtx", "A.MTX", "x.mtx", "notes.txt"],
        [
            &format!("{long}_b.mtx"),
            &format!("{long}.mtx"),
            &format!("{long}_c.mtx"),
            &long,
        ],
    ] {
        for files in collections(&names) {
            assert_eq!(files.triplets(), [(0, 0, 2.0)]);
            assert_eq!(vector_for(&files.path, Role::RightHandSide, 1), [1.0]);
            let system = read_system(&files.path, Part::WHOLE).unwrap();
            assert!(system.rhs.is_none() && names[0].contains(&system.rhs_file.unwrap()));
        }
    }
}

#[test]
fn a_collection_without_one_clear_choice_is_refused() {
    for files in collections(&["K.mtx", "M.mtx"]) {
        files.refuses_matrix("both K.mtx and M.mtx");
    }
    for files in collections(&["m/m.mtx", "m/m_x.mtx"]) {
        files.refuses_vector("is named like a right-hand side");
    }
    for files in collections(&["README"]) {
        files.refuses_matrix("holds no .mtx file");
    }
    let boeing = fs::read(sample("foreign/A.rb")).unwrap();
    Scratch::file(tar(&[("m/m.rb", boeing)])).refuses_matrix("A/m.rb: the file is in Harwell");
}

#[test]
fn a_damaged_archive_is_refused() {
    let archive = tar(&[
        ("m.mtx", format!("{ONE}1.25\n")),
        ("m_b.mtx", format!("{ONE}1\n")),
    ]);
    for cut in (300..2048).step_by(37) {
        Scratch::file(&archive[..cut]).refuses_matrix("it is cut off");
    }
    let mut packed = gzip(archive);
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    Scratch::file(packed).refuses_matrix("the gzip data is damaged");
}
