//! `solve` and `info` on good input.

use lowsync::{Coarsening, Interpolation, Smoother, Variant};

use crate::support::{BANNER, Folder, PROGRAM, has_mpi, history, norm, number, run, usable};

#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn shared_sherman3_meets_the_tolerance_when_checked_independently() {
    let folder = Folder::with_shared_data();
    let (a, b) = ("data/mm/sherman3.mtx.gz", "data/mm/sherman3_b.mtx.gz");
    let exit = folder.run(
        2,
        &format!("solve {a} --rhs {b} --precond amg --tol 1e-8 --output x.mtx"),
    );
    assert_eq!(exit.status, 0, "{}", exit.stderr);
    assert!(folder.relative_residual(a, b, "x.mtx") <= 1e-8);
}

#[test]
fn the_defaults_solve_every_built_in_problem_in_silence() {
    for problem in [
        "poisson:10",
        "heat:9x7",
        "convection-diffusion:5x6x7",
        "diagonal",
        "poisson:1",
    ] {
        let exit = Folder::new().run(1, &format!("solve --problem {problem}"));
        assert_eq!((exit.status, &*exit.stderr), (0, ""), "{problem}");
        assert!(exit.stdout.ends_with(" converged\n"), "{}", exit.stdout);
    }
}

#[test]
fn the_default_preconditioner_is_ilu_where_amg_would_divide_by_zero() {
    let folder = Folder::new();
    folder.write(
        "saddle.mtx",
        &format!("{BANNER}\n3 3 6\n1 1 2\n2 2 3\n1 3 1\n2 3 1\n3 1 1\n3 2 1\n"),
    );
    let report = folder.json(1, "solve saddle.mtx");
    assert_eq!(report["preconditioner"], "ilu");
    assert_eq!(report["converged"], true);
    assert_eq!(
        folder.json(1, "solve --problem poisson:3")["preconditioner"],
        "amg"
    );
}

#[test]
fn without_a_right_hand_side_the_solution_is_all_ones() {
    let folder = Folder::new();
    // The larger one takes more than one block to write, and the smaller leaves a rank empty.
    for (problem, rows) in [("convection-diffusion:41", 68_921), ("poisson:3x1", 3)] {
        folder.json(
            4,
            &format!("solve --problem {problem} --tol 1e-12 --output x.mtx"),
        );
        let x = folder.vector("x.mtx");
        assert_eq!(x.len(), rows);
        assert!(x.iter().all(|value| (value - 1.0).abs() < 1e-9));
    }
}

#[test]
fn json_reports_the_true_residual_and_every_iteration() {
    let folder = Folder::new();
    folder.write_tridiagonal("t.mtx");
    folder.write_vector("b.mtx", &[1.0; 50]);
    let line = "solve t.mtx --rhs b.mtx --precond none --restart 30 --tol 1e-10 --variant one-sync";
    let report = folder.json(3, &format!("{line} --output x.mtx"));

    assert_eq!(report["converged"], true);
    assert_eq!(report["reason"], "converged");
    assert_eq!(report["variant"], "one-sync");
    assert!(report["backend"].is_string());
    assert_eq!(
        (&report["iterations"], &report["cycles"]),
        (&41.into(), &2.into())
    );
    assert!((41.0..=51.0).contains(&number(&report, "reductions")));
    let residual = folder.relative_residual("t.mtx", "b.mtx", "x.mtx");
    assert!((number(&report, "relative_residual") / residual - 1.0).abs() < 1e-3);
    assert_eq!(
        history(&report, "iteration"),
        (0..=41).map(f64::from).collect::<Vec<_>>()
    );
    assert_eq!(history(&report, "residual")[0], 1.0);
    assert!(report["history"][1].get("orthogonality_loss").is_none());
    let parts = [
        "orthogonalization",
        "reductions",
        "matvec",
        "preconditioner",
    ];
    let sum: f64 = parts
        .iter()
        .map(|part| number(&report["seconds"], part))
        .sum();
    assert!(sum > 0.0 && sum <= number(&report["seconds"], "total"));
}

#[test]
fn a_fixed_step_solve_still_reports_the_true_residual() {
    let flags = "--precond none --restart 95 --max-iter 95 --tol 0 --variant cgs2 --orthogonality";
    let report = Folder::new().json(1, &format!("solve --problem diagonal {flags}"));
    assert!(history(&report, "residual")[95] < 1e-17);
    assert!(number(&report, "relative_residual") > 1e-12);
    assert_eq!(history(&report, "orthogonality_loss").len(), 96);
}

#[test]
fn a_solve_that_falls_short_says_why_and_exits_with_1() {
    for ranks in [1, 2] {
        let exit = Folder::new().run(
            ranks,
            "solve --problem poisson:10 --precond none --max-iter 3",
        );
        assert_eq!(exit.status, 1);
        assert!(
            exit.stdout
                .contains("not converged: the iteration limit was reached")
        );
    }
}

#[test]
fn the_residual_does_not_depend_on_the_scale_of_b() {
    let folder = Folder::new();
    folder.write_tridiagonal("t.mtx");
    let [small, plain, large] = [1e-200, 1.0, 1e200].map(|scale| {
        folder.write_vector("b.mtx", &[scale; 50]);
        number(
            &folder.json(1, "solve t.mtx --rhs b.mtx --precond none --tol 1e-4"),
            "relative_residual",
        )
    });
    assert!((small / plain - 1.0).abs() < 1e-6 && (large / plain - 1.0).abs() < 1e-6);
}

#[test]
fn every_variant_is_chosen_by_flag_and_the_flag_beats_the_environment() {
    let folder = Folder::new();
    let variant_of = |flag: &str| {
        let mut command = folder.lowsync(1, &format!("solve --problem poisson:4 --json {flag}"));
        run(command.env("LOWSYNC_VARIANT", "cgs2")).json()["variant"].clone()
    };
    assert_eq!(variant_of(""), "cgs2");
    for variant in Variant::ALL {
        assert_eq!(variant_of(&format!("--variant {variant}")), variant.name());
    }
}

#[test]
fn flexible_mode_applies_the_preconditioner_once_per_iteration() {
    let report = Folder::new().json(2, "solve --problem poisson:10 --flexible");
    assert_eq!(report["converged"], true);
    assert_eq!(report["preconditioner_applications"], report["iterations"]);
}

#[test]
fn each_preconditioner_flag_changes_the_solve_and_converges() {
    let mut flags = [
        "--precond ilu",
        "--precond none",
        "--amg-levels 1",
        "--amg-levels 2",
        "--amg-sweeps 2",
        "--amg-aggressive 1",
        "--amg-threshold 0.9",
    ]
    .map(String::from)
    .to_vec();
    // The default appears once, as a smoother.
    flags.extend(
        Smoother::ALL
            .iter()
            .map(|it| format!("--amg-smoother {it}")),
    );
    flags.extend(
        Coarsening::ALL[1..]
            .iter()
            .map(|it| format!("--amg-coarsening {it}")),
    );
    flags.extend(
        Interpolation::ALL[1..]
            .iter()
            .map(|it| format!("--amg-interpolation {it}")),
    );

    let mut seen = Vec::new();
    for flag in flags {
        let report = Folder::new().json(
            2,
            &format!("solve --problem convection-diffusion:11 {flag}"),
        );
        assert_eq!(report["converged"], true, "{flag}");
        let residuals = history(&report, "residual");
        assert!(
            !seen.contains(&residuals) || usable(2) == 1,
            "{flag} repeats another solve"
        );
        seen.push(residuals);
    }
}

#[test]
fn a_random_right_hand_side_has_norm_1_on_any_number_of_ranks() {
    let folder = Folder::new();
    let [one, three] = [1, 3].map(|ranks| {
        folder.json(
            ranks,
            "solve --problem diagonal --precond jacobi --output x.mtx",
        );
        let x = folder.vector("x.mtx").into_iter().zip(1..);
        x.map(|(x, i)| x * if i == 1 { 1e-8 } else { f64::from(i) })
            .collect::<Vec<_>>()
    });
    assert!((norm(&one) - 1.0).abs() < 1e-12);
    assert!(one.iter().zip(&three).all(|(a, b)| (a - b).abs() < 1e-12));
    assert!((35..=65).contains(&one.iter().filter(|&&b| b > 0.0).count()));
}

#[test]
fn progress_shows_on_a_terminal_with_or_without_mpirun() {
    let launchers = ["", "${MPIRUN:-mpirun} -np 2"];
    for launcher in &launchers[..=usize::from(has_mpi())] {
        let line = format!("{launcher} '{PROGRAM}' solve --problem poisson:6");
        let folder = Folder::new();
        let mut script = folder.command("script");
        script
            .args(["-qec", &line, "/dev/null"])
            .envs([("TERM", "xterm"), ("SHELL", "/bin/sh")]);
        let exit = run(&mut script);
        assert_eq!(
            exit.stdout.matches("solving\r").count(),
            1,
            "{:?}",
            exit.stdout
        );
    }
}

#[test]
fn the_residual_table_comes_before_the_report() {
    let exit = Folder::new().run(1, "solve --problem poisson:4 --verbose");
    assert!(exit.stdout.starts_with("L2 norm of b") && exit.stdout.ends_with(" converged\n"));
}

#[test]
fn info_describes_the_build() {
    let info = Folder::new().json(2, "info");
    assert_eq!(info["simd"], lowsync::simd_level());
    assert_eq!(info["cuda"], lowsync::cuda_summary());
    assert_eq!(info["ranks"], usable(2));
    assert!(info["hypre"].as_str().unwrap().starts_with(['2', '3']));
}

#[test]
fn info_describes_a_matrix_of_any_shape() {
    let folder = Folder::new();
    folder.write(
        "a.mtx",
        &format!("{BANNER}\n3 2 3\n1 1 2e200\n2 1 3e200\n3 2 -6e200\n"),
    );
    for ranks in [1, 4] {
        let info = folder.json(ranks, "info a.mtx");
        let counts =
            ["rows", "columns", "nonzeros", "zero_diagonal_entries"].map(|key| number(&info, key));
        assert_eq!(counts, [3.0, 2.0, 3.0, 1.0]);
        assert!((number(&info, "frobenius_norm") / 7e200 - 1.0).abs() < 1e-15);
    }
    folder.write("empty.mtx", &format!("{BANNER}\n2 2 0\n"));
    assert_eq!(
        number(&folder.json(1, "info empty.mtx"), "frobenius_norm").to_bits(),
        0
    );
    // 60 diagonal entries of 6, and 2·(2·4·5 + 3·3·5 + 3·4·4) of −1.
    let info = folder.json(3, "info --problem poisson:3x4x5");
    assert_eq!(info["nonzeros"], 60 + 266);
    assert!((number(&info, "frobenius_norm").powi(2) - 2426.0).abs() < 1e-9);
}
