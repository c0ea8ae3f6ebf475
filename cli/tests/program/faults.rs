//! Bad input and bad usage: one message that names the cause, and status 2 on every rank.

use std::fs;

use crate::support::{BANNER, Folder, PROGRAM, has_mpi, run};

#[test]
fn a_faulty_system_gets_one_message_on_any_number_of_ranks() {
    let folder = Folder::new();
    folder.write_tridiagonal("t.mtx");
    folder.write_vector("short.mtx", &[1.0; 49]);
    folder.write("bad.mtx", &format!("{BANNER}\n2 2 2\n1 1 1\n2 2 one\n"));
    folder.write("wide.mtx", &format!("{BANNER}\n2 3 2\n1 1 1\n2 2 1\n"));
    folder.write(
        "zero.mtx",
        &format!("{BANNER}\n3 3 3\n1 1 1\n2 2 1\n3 3 0\n"),
    );
    folder.write(
        "gap.mtx",
        &format!("{BANNER}\n3 3 3\n1 1 1\n2 3 1\n3 2 1\n"),
    );
    for ranks in [1, 3] {
        for (line, message) in [
            ("solve absent.mtx", "lowsync: absent.mtx: "),
            ("info bad.mtx", "lowsync: bad.mtx:4: "),
            ("compare bad.mtx", "lowsync: bad.mtx:4: "),
            (
                "solve wide.mtx",
                "wide.mtx: the matrix is 2 x 3, not square",
            ),
            (
                "solve t.mtx --rhs short.mtx",
                "short.mtx: the right-hand side has length 49, but the matrix has 50",
            ),
            (
                "solve t.mtx --guess short.mtx",
                "short.mtx: the guess has length 49",
            ),
            (
                "solve zero.mtx --precond jacobi",
                "diagonal entry of row 3 (counted from 1) is zero",
            ),
            (
                "solve gap.mtx --precond amg",
                "diagonal entry of row 2 (counted from 1) is zero",
            ),
            (
                "solve t.mtx --output absent/x.mtx",
                "absent/x.mtx: cannot write",
            ),
            ("solve t.mtx --output /dev/full", "/dev/full: cannot write"),
            ("solve t.mtx --plot /dev/full", "/dev/full: cannot write"),
            ("solve t.mtx --variant fast", "invalid value 'fast'"),
        ] {
            folder.run(ranks, line).assert_refused(message);
        }
    }
}

#[test]
fn a_flag_out_of_range_is_named() {
    for (line, message) in [
        ("solve", "required arguments"),
        ("solve a.mtx --problem poisson", "cannot be used with"),
        (
            "solve --problem wave",
            "choose from poisson, convection-diffusion, heat, diagonal",
        ),
        ("solve --problem poisson:0", "in positive numbers"),
        ("solve --problem diagonal:3x3", "must be a positive number"),
        ("solve --problem poisson:9999999999", "beyond the limit"),
        (
            "solve --problem poisson:3 --restart 0",
            "restart must be at least 1",
        ),
        (
            "compare --problem poisson:3 --restart 5,0",
            "restart must be at least 1",
        ),
        (
            "solve --problem poisson:3 --tol -1e-8",
            "tolerance must be finite and not negative",
        ),
        (
            "solve --problem poisson:3 --tol nan",
            "tolerance must be finite and not negative",
        ),
        (
            "solve --problem poisson:3 --amg-levels 0",
            "levels must be from 1",
        ),
        (
            "solve --problem poisson:3 --amg-threshold 2",
            "threshold must be from 0 to 1",
        ),
        (
            "solve --problem poisson:3 --precond ilu --amg-levels 3",
            "need --precond amg",
        ),
        (
            "compare --problem poisson:3 --restart 999999999 --max-iter 999999999",
            "bytes",
        ),
    ] {
        Folder::new().run(1, line).assert_refused(message);
    }
}

#[test]
fn an_unknown_variant_in_the_environment_lists_the_valid_ones() {
    let folder = Folder::new();
    let mut command = folder.lowsync(2, "solve --problem poisson:3");
    let exit = run(command.env("LOWSYNC_VARIANT", "fast"));
    let warnings = exit.stderr.matches("choose from auto, mgs").count();
    assert_eq!((exit.status, warnings), (0, 1), "{}", exit.stderr);
}

#[test]
fn a_file_that_one_rank_sees_differently_ends_every_rank_with_status_2() {
    if !has_mpi() {
        return;
    }
    let folder = Folder::new();
    for node in ["whole", "empty", "stale"] {
        fs::create_dir(folder.path(node)).unwrap();
    }
    folder.write_tridiagonal("whole/t.mtx");
    folder.write("stale/t.mtx", &format!("{BANNER}\n2 3 2\n1 1 1\n2 2 1\n"));
    for (node, message) in [
        ("empty", "(on rank 2)"),
        ("stale", "the ranks read different"),
    ] {
        let rank = |node| {
            [
                "sh".into(),
                "-c".into(),
                format!("cd {node}; '{PROGRAM}' solve t.mtx; echo $?"),
            ]
        };
        let exit = run(folder
            .mpirun(2)
            .args(rank("whole"))
            .args([":", "-np", "1"])
            .args(rank(node)));
        assert_eq!(exit.stdout, "2\n2\n2\n", "{}", exit.stderr);
        assert_eq!(exit.stderr.matches(message).count(), 1, "{}", exit.stderr);
    }
}

#[test]
fn a_report_that_cannot_be_printed_is_an_error() {
    let folder = Folder::new();
    let full = fs::File::create("/dev/full").unwrap();
    run(folder.lowsync(1, "info").stdout(full)).assert_refused("cannot print");
}
