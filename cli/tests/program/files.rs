//! What the program reads and writes.

use std::{ffi::OsStr, os::unix::ffi::OsStrExt};

use crate::support::{Folder, number, run, svg_texts};

#[test]
fn a_vector_passes_from_guess_to_output_bit_for_bit() {
    let folder = Folder::new();
    folder.write_tridiagonal("t.mtx");
    let mut guess: Vec<_> = (1..=50).map(|i| 1.0 / f64::from(i)).collect();
    guess[..4].copy_from_slice(&[-0.0, 0.0, 5e-324, -1e100]);
    folder.write_vector("guess.mtx", &guess);
    folder.json(
        3,
        "solve t.mtx --guess guess.mtx --max-iter 0 --output x.mtx",
    );
    let bits = |values: Vec<f64>| values.into_iter().map(f64::to_bits).collect::<Vec<_>>();
    assert_eq!(bits(folder.vector("x.mtx")), bits(guess));
}

#[test]
fn a_solution_given_back_as_the_guess_needs_no_iteration() {
    let folder = Folder::new();
    let line = "solve --problem convection-diffusion:8 --output x.mtx";
    assert_ne!(folder.json(2, line)["iterations"], 0);
    assert_eq!(
        folder.json(3, &format!("{line} --guess x.mtx"))["iterations"],
        0
    );
}

#[test]
fn a_failed_run_leaves_old_files_as_they_were() {
    let folder = Folder::new();
    folder.write("x.mtx", "old");
    let exit = folder.run(1, "solve absent.mtx --output x.mtx --plot new.svg");
    exit.assert_refused("absent.mtx");
    assert_eq!(folder.read("x.mtx"), "old");
    assert!(
        !folder
            .list("")
            .iter()
            .any(|name| name.contains("lowsync") || name == "new.svg")
    );
}

#[test]
fn a_file_name_stays_text_in_plots_json_and_the_terminal() {
    let folder = Folder::new();
    let name = OsStr::from_bytes(b"<b a=\"1\">&amp;\\ \x1b[2J\n\xff.mtx");
    folder.write_tridiagonal(name);
    for command in [
        "solve",
        "compare --variant mgs",
        "compare --variant mgs --restart 5,9",
    ] {
        let report = run(folder
            .lowsync(1, &format!("{command} --json --plot p.svg"))
            .arg(name))
        .json();
        assert_eq!(report["matrix"], *name.to_string_lossy());
        let title = &svg_texts(&folder.read("p.svg"))[0];
        assert!(
            title.starts_with("<b a=\"1\">&amp;\\ \u{fffd}[2J"),
            "{title}"
        );
    }
    assert!(
        !run(folder.lowsync(1, "info").arg(name))
            .stdout
            .contains('\x1b')
    );
    let exit = run(folder
        .lowsync(1, "solve --problem poisson:2 --rhs")
        .arg(name));
    assert!(exit.status == 2 && !exit.stderr.contains('\x1b'));
}

#[test]
fn a_solve_with_nothing_to_draw_still_gives_a_plot() {
    let folder = Folder::new();
    folder.write_vector("zero.mtx", &[0.0; 8]);
    let report = folder.json(
        1,
        "solve --problem poisson:2 --rhs zero.mtx --orthogonality --plot p.svg",
    );
    assert_eq!(
        (&report["converged"], number(&report, "relative_residual")),
        (&true.into(), 0.0)
    );
    assert!(svg_texts(&folder.read("p.svg")).contains(&"iteration".into()));
}

#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn shared_ij_files_are_read_on_any_number_of_ranks() {
    let folder = Folder::with_shared_data();
    for ranks in [1, 3, 5] {
        for (prefix, rows, norm) in [
            ("mgr_sysL3_np2/IJ.out.A", 3000, 813.879597975),
            ("compflow6k_bin_np4/IJ.out.A", 5625, 96839.9556639),
        ] {
            let info = folder.json(ranks, &format!("info data/ij/{prefix}"));
            assert_eq!(info["rows"], rows);
            assert!((number(&info, "frobenius_norm") / norm - 1.0).abs() < 1e-10);
        }
        let files = "data/ij/mgr_sysL3_np2/IJ.out";
        let line = format!(
            "solve {files}.A --rhs {files}.b --guess {files}.x --precond none --max-iter 0"
        );
        let residual = number(&folder.json(ranks, &line), "relative_residual");
        assert!((8.2e-9..8.4e-9).contains(&residual), "{residual}");

        let files = "data/ij/poisson_bin_np4/IJ";
        let report = folder.json(ranks, &format!("solve {files}.A.i4f8 --rhs {files}.b.i4f8"));
        assert_eq!(report["converged"], true);
    }
}
