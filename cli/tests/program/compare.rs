//! `compare`.

use std::env;

use lowsync::Variant;

use crate::support::{BANNER, Folder, has_mpi, number, run, run_of, runs, svg_texts};

#[test]
fn the_table_has_hypres_solvers_and_every_variant() {
    let exit = Folder::new().run(2, "compare --problem convection-diffusion:8");
    assert_eq!(exit.status, 0);
    let rows = exit
        .stdout
        .lines()
        .skip_while(|line| !line.starts_with("solver"))
        .skip(1);
    let rows: Vec<Vec<_>> = rows.map(|row| row.split_whitespace().collect()).collect();
    let names = ["hypre-gmres", "hypre-cogmres"]
        .into_iter()
        .chain(Variant::ALL.iter().map(|it| it.name()));
    assert!(rows.iter().map(|row| row[0]).eq(names), "{}", exit.stdout);
    assert!(
        rows.iter()
            .all(|row| row.len() == 9 && row[8] == "converged")
    );
    assert_eq!(rows[0][6], "1.00");
}

#[test]
fn the_reductions_shown_are_those_that_mpi_sees() {
    if !has_mpi() {
        return;
    }
    let folder = Folder::new();
    folder.write("count.c", include_str!("../../../tests/adoption/count.c"));
    let mut compile = folder.command(env::var_os("MPICC").unwrap_or("mpicc".into()));
    let exit =
        run(compile.args("-Wall -Wextra -Werror -shared -fPIC count.c -o count.so".split(' ')));
    assert_eq!(exit.status, 0, "{}", exit.stderr);

    // The program's own reductions are the same in both runs.
    let [short, long] = [3, 27].map(|steps| {
        let flags =
            format!("--precond jacobi --restart 10 --tol 0 --max-iter {steps} --repeat 1 --json");
        let mut command = folder.lowsync(1, &format!("compare --problem poisson:12 {flags}"));
        let exit = run(command.env("LD_PRELOAD", folder.path("count.so")));
        let seen = exit
            .stderr
            .lines()
            .find_map(|line| line.strip_prefix("Reductions = "));
        let shown: f64 = runs(&exit.json())
            .iter()
            .map(|run| number(run, "reductions"))
            .sum();
        (seen.unwrap().parse::<f64>().unwrap(), shown)
    });
    assert!(long.1 > short.1 + 24.0 * 11.0);
    assert_eq!(long.0 - short.0, long.1 - short.1);
}

#[test]
fn a_false_convergence_of_hypre_is_shown_and_gets_no_speed_up() {
    let folder = Folder::new();
    folder.write(
        "singular.mtx",
        &format!("{BANNER}\n4 4 3\n1 1 1\n2 2 2\n3 3 3\n"),
    );
    folder.write_vector("b.mtx", &[1.0; 4]);
    let exit = folder.run(
        1,
        "compare singular.mtx --rhs b.mtx --precond none --variant one-sync --json",
    );
    assert_eq!(exit.status, 1);
    let comparison = exit.json();
    assert!(
        runs(&comparison)
            .iter()
            .all(|run| run["converged"] == false && run["speedup"].is_null())
    );
    assert_ne!(
        run_of(runs(&comparison), "hypre-gmres")["reason"],
        "converged"
    );
    let ours = run_of(runs(&comparison), "one-sync");
    assert!((number(ours, "relative_residual") - 0.5).abs() < 1e-9);
}

#[test]
fn one_restart_plots_convergence_without_adding_to_the_counts() {
    let folder = Folder::new();
    let line = "compare --problem poisson:8 --variant mgs,dcgs2 --repeat 1";
    let [plain, plotted] =
        ["", "--plot p.svg"].map(|flag| folder.json(2, &format!("{line} {flag}")));
    for (plain, plotted) in runs(&plain).iter().zip(runs(&plotted)) {
        assert_eq!(plain["reductions"], plotted["reductions"]);
    }
    let texts = svg_texts(&folder.read("p.svg"));
    for label in ["mgs", "dcgs2", "iteration", "loss of orthogonality ‖S‖₂"] {
        assert!(texts.contains(&label.into()), "{label}");
    }
}

#[test]
fn several_restarts_plot_time_and_each_has_its_own_baseline() {
    let folder = Folder::new();
    let line = "compare --problem poisson:8 --precond none --variant one-sync --restart 20,5,20 --plot p.svg";
    let comparison = folder.json(1, line);
    let restarts: Vec<_> = runs(&comparison)
        .iter()
        .map(|run| number(run, "restart"))
        .collect();
    assert_eq!(restarts, [20.0, 20.0, 20.0, 5.0, 5.0, 5.0]);
    for runs in runs(&comparison).chunks(3) {
        let ratio = number(&runs[0], "solve_seconds") / number(&runs[2], "solve_seconds");
        assert_eq!(number(&runs[2], "speedup"), ratio);
    }
    let texts = svg_texts(&folder.read("p.svg"));
    for label in ["hypre-gmres", "one-sync", "restart", "solve time (s)"] {
        assert!(texts.contains(&label.into()), "{label}");
    }
}
