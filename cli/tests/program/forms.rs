//! One system in every form, as each tool saved it: see ../forms/write.

use std::{env, fs, io::Write, path::PathBuf};

use flate2::{Compression, write::GzEncoder};

use crate::support::{BANNER, Folder, run};

const CLEAN: &str = "clean/A.mtx --rhs clean/b.mtx";

/// A copy of the committed samples, or of the fresh ones in `LOWSYNC_TEST_FORMS`.
fn samples() -> Folder {
    let committed = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/forms/samples");
    let source = env::var_os("LOWSYNC_TEST_FORMS").map_or(committed, PathBuf::from);
    let folder = Folder::new();
    let copied = run(folder
        .command("cp")
        .arg("-r")
        .arg(source.join("."))
        .arg("."));
    assert_eq!(copied.status, 0, "{}", copied.stderr);
    folder
}

fn shell(folder: &Folder, script: &str) {
    let exit = run(folder.command("sh").args(["-ec", script]));
    assert_eq!(exit.status, 0, "{script}: {}", exit.stderr);
}

/// x after three steps, which still depends on the guess.
fn x(folder: &Folder, ranks: usize, system: &str) -> String {
    let line = format!("solve {system} --precond none --max-iter 3 --output out.mtx");
    assert_eq!(folder.json(ranks, &line)["iterations"], 3);
    folder.read("out.mtx")
}

/// Bit for bit, on one rank and on three.
fn assert_same_x(folder: &Folder, clean: &str, systems: &[&str]) {
    for ranks in [1, 3] {
        let expected = x(folder, ranks, clean);
        for system in systems {
            assert_eq!(x(folder, ranks, system), expected, "{system}, on {ranks}");
        }
    }
}

#[test]
fn plain_numbers_and_triplets_give_the_same_x() {
    assert_same_x(
        &samples(),
        &format!("{CLEAN} --guess clean/x.mtx"),
        &[
            "octave/triplets --rhs numpy/column --guess numpy/row",
            "octave/triplets.csv --rhs numpy/counted --guess clean/x.mtx",
            "octave/table --rhs octave/row.csv --guess clean/x.mtx",
            "octave/full --rhs octave/row.txt --guess clean/x.mtx",
            "octave/sparse --rhs octave/column.txt --guess octave/workspace",
        ],
    );
}

#[test]
fn octaves_variables_give_the_same_x() {
    let systems = [
        "octave/workspace",
        "octave/zipped",
        "octave/sparse --rhs octave/column",
        "octave/sparse --rhs octave/row",
        "octave/sparse --rhs octave/sparse-column",
    ];
    assert_same_x(&samples(), CLEAN, &systems);
}

#[test]
fn hypres_files_give_the_same_x_by_prefix_or_part_and_renamed() {
    let folder = samples();
    shell(
        &folder,
        "mkdir sent; for f in ij/* parcsr/*; do sed 's/$/\\r/' $f >sent/$(echo $f | tr / -).txt; done",
    );
    let systems = [
        "parcsr/A --rhs parcsr/b",
        "parcsr/A.D.2 --rhs parcsr/b.0",
        "ij/A.00002 --rhs ij/b.00000",
        "sent/ij-A --rhs sent/ij-b.00001.txt",
        "sent/ij-A.00000.txt --rhs sent/ij-b",
        "sent/parcsr-A.INFO.0.txt --rhs sent/parcsr-b",
    ];
    assert_same_x(&folder, CLEAN, &systems);
}

#[test]
fn petscs_files_give_the_same_x_with_either_width() {
    let folder = samples();
    shell(&folder, "gzip -k petsc64/system");
    assert_same_x(
        &folder,
        &format!("{CLEAN} --guess clean/x.mtx"),
        &[
            "petsc32/A --rhs petsc64/b --guess petsc32/system",
            "petsc64/A --rhs petsc32/b --guess petsc64/system",
            "petsc32/system --guess clean/x.mtx",
            "petsc64/system.gz --guess clean/x.mtx",
            "petsc32/dense --rhs petsc64/system --guess clean/x.mtx",
        ],
    );
}

#[test]
fn petscs_text_views_give_the_same_x() {
    assert_same_x(
        &samples(),
        &format!("{CLEAN} --guess clean/x.mtx"),
        &[
            "petsc32/system.txt --guess petsc32/system.m",
            "petsc32/system.m --guess petsc32/system.txt",
            "petsc32/dense.txt --rhs petsc32/b.txt --guess clean/x.mtx",
            "petsc32/dense.m --rhs petsc32/system.m --guess clean/x.mtx",
        ],
    );
}

#[test]
fn csr_and_triplets_counted_from_0_give_the_same_x() {
    let folder = samples();
    shell(&folder, "sort -rn numpy/triplets >unsorted");
    let refusal = folder.run(1, "info unsorted");
    let command = refusal
        .stderr
        .split_once("convert the file with: ")
        .unwrap()
        .1;
    shell(
        &folder,
        &format!("{} unsorted >converted", command.trim_end()),
    );
    let systems = ["csr/hypre", "csr/scipy", "numpy/triplets", "converted"];
    let systems = systems.map(|matrix| format!("{matrix} --rhs clean/b.mtx"));
    assert_same_x(&folder, CLEAN, &systems.each_ref().map(String::as_str));
}

#[test]
fn a_download_gives_the_same_x_packed_or_not_and_says_what_else_it_holds() {
    let folder = samples();
    shell(
        &folder,
        "tar -xf flow.tar.gz; tar --format=pax -cf renamed flow",
    );
    assert_same_x(&folder, "clean/A.mtx", &["flow.tar.gz"]);
    assert_same_x(
        &folder,
        &format!("{CLEAN} --guess clean/x.mtx"),
        &[
            "flow.tar.gz --rhs flow.tar.gz --guess flow",
            "flow/ --rhs flow --guess renamed",
        ],
    );
    let note =
        "flow.tar.gz also holds a right-hand side, flow_b.mtx; to use it, add --rhs flow.tar.gz";
    assert!(folder.run(1, "solve flow.tar.gz").stdout.contains(note));
    assert_eq!(folder.json(1, "info flow.tar.gz")["note"], note);
    assert!(folder.json(1, "solve flow --rhs flow")["note"].is_null());
}

/// No package has AMGX, so this follows the layout of its `AMGX_write_system`.
#[test]
fn amgxs_appendix_and_comments_above_the_banner_give_the_same_x() {
    let folder = samples();
    let body = |name| folder.read(name).split_once("\n%\n").unwrap().1.to_owned();
    let (a, b) = (
        body("clean/A.mtx"),
        body("clean/b.mtx").replacen(" 1\n", "\n", 1),
    );
    folder.write("amgx", &format!("{BANNER}\n%%NVAMG 1 1 rhs \n{a}{b}"));
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    write!(
        packed,
        "\u{feff}% From a run\r\n\r\n# of ours\r\n{BANNER}\r\n{a}"
    )
    .unwrap();
    fs::write(folder.path("commented"), packed.finish().unwrap()).unwrap();

    assert_same_x(&folder, CLEAN, &["amgx", "commented --rhs amgx"]);
    let note = "b is the right-hand side that amgx holds";
    assert_eq!(folder.json(1, "compare amgx --variant mgs")["note"], note);
    let other = " --random-rhs 1";
    assert_eq!(
        x(&folder, 1, &format!("amgx{other}")),
        x(&folder, 1, &format!("clean/A.mtx{other}"))
    );
}

#[test]
fn ambiguous_files_say_why_on_any_number_of_ranks() {
    let folder = samples();
    shell(
        &folder,
        "grep -v % clean/A.mtx >bare; sed '$d' numpy/counted >cut; cat petsc32/A petsc32/A >twice",
    );
    for ranks in [1, 3] {
        for (line, why) in [
            ("solve bare", "could be an entry, or the size line"),
            (
                "solve clean/A.mtx --rhs cut",
                "12, could be a value, or the length",
            ),
            (
                "solve octave/two",
                "`F` is a second variable that could be the matrix",
            ),
            ("solve twice", "holds several matrices"),
        ] {
            folder.run(ranks, line).assert_refused(why);
        }
    }
}

const FOREIGN: [(&str, &str); 7] = [
    ("foreign/A.rua", "Harwell-Boeing"),
    ("foreign/A.rb", "Rutherford-Boeing"),
    ("foreign/A.npz", "(.npz)"),
    ("foreign/b.npz", "(.npz)"),
    ("foreign/b.npy", "(.npy)"),
    ("foreign/v4.mat", "(.mat)"),
    ("foreign/v7.mat", "(.mat)"),
];

#[test]
fn other_formats_are_refused_by_name_whatever_the_file_is_called() {
    let folder = samples();
    for (file, name) in FOREIGN {
        fs::copy(folder.path(file), folder.path("it.mtx")).unwrap();
        let exit = folder.run(1, "solve it.mtx");
        exit.assert_refused(name);
        exit.assert_refused("io.mmwrite(");
    }
    folder
        .run(3, "solve foreign/binary")
        .assert_refused("save -text");
}

#[test]
#[ignore = "needs SciPy and R; `make test-forms` runs it"]
fn the_line_in_each_refusal_converts_the_file() {
    let folder = samples();
    let convert = |file: &str| {
        let exit = run(folder.lowsync(1, "info").arg(file));
        let line = exit.stderr.split_once("beside it with: ").unwrap().1;
        // Debian's SciPy is for Debian's Python.
        shell(&folder, &format!("PATH=/usr/bin:$PATH; {line}"));
    };
    let expected = x(&folder, 1, CLEAN);
    for (file, _) in FOREIGN {
        convert(file);
        let system = match file.starts_with("foreign/b") {
            true => format!("clean/A.mtx --rhs {file}.mtx"),
            false => format!("{file}.mtx --rhs clean/b.mtx"),
        };
        assert_eq!(x(&folder, 1, &system), expected, "{file}");
    }

    // [4 -1; -1 1/3], stored as symmetric.
    let sizes = |sizes: [u8; 4]| sizes.map(|size| format!("{size:14}")).concat();
    let (lines, shape) = (sizes([3, 1, 1, 1]), sizes([2, 2, 3, 0]));
    let arrays = format!(
        "  1  3  4\n  1  2  2\n{:25.16E}{:25.16E}{:25.16E}\n",
        4.0,
        -1.0,
        1.0 / 3.0
    );
    let formats = format!("{:16}{:16}{:20}", "(3I3)", "(3I3)", "(3E25.16)");
    folder.write(
        "it's",
        &format!("title\n{lines}\n{:14}{shape}\n{formats}\n{arrays}", "rsa"),
    );
    convert("it's");
    let norm = folder.json(1, "info it's.mtx")["frobenius_norm"].as_f64();
    assert!((norm.unwrap() - (18.0f64 + 1.0 / 9.0).sqrt()).abs() < 1e-14);
}
