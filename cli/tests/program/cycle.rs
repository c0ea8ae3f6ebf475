//! lowsync's V-cycle through the program: equal to hypre's on real matrices, and named in the output.

use fastrand::Rng;
use lowsync::{Coarsening, Smoother};

use crate::support::{Folder, norm, number, run, run_of, runs};

fn some_settings(rng: &mut Rng) -> String {
    let known = Smoother::ALL
        .iter()
        .filter(|&&it| it != Smoother::Chebyshev);
    let smoother = rng.choice(known.collect::<Vec<_>>()).unwrap();
    let coarsening = rng.choice(Coarsening::ALL).unwrap();
    let preset = if rng.bool() {
        "--amg-preset pressure"
    } else {
        ""
    };
    let (sweeps, levels) = (rng.usize(1..4), rng.choice([1, 3, 25, 25]).unwrap());
    format!(
        "{preset} --amg-smoother {smoother} --amg-coarsening {coarsening} --amg-sweeps {sweeps} \
         --amg-levels {levels}"
    )
}

/// After one step from 0, x is a multiple of the cycle applied to b. What rounding does to it shows
/// when hypre's own cycle gets a multiple of b.
fn assert_equal_cycles(folder: &Folder, name: &str, ranks: usize, rng: &mut Rng) {
    let rows = number(&folder.json(1, &format!("info data/mm/{name}")), "rows");
    let b: Vec<_> = (0..rows as usize).map(|_| rng.f64() - 0.5).collect();
    let flags = format!("data/mm/{name} --tol 0 --max-iter 1 {}", some_settings(rng));
    let direction = |choice: &str, owner: &str, factor: f64| {
        folder.write_vector("b.mtx", &b.iter().map(|b| factor * b).collect::<Vec<_>>());
        let line = format!("solve {flags} --amg-cycle {choice} --rhs b.mtx --output x.mtx");
        assert_eq!(
            folder.json(ranks, &line)["amg_cycle"],
            owner,
            "{line} on {ranks} ranks"
        );
        let x = folder.vector("x.mtx");
        let length = norm(&x);
        x.iter().map(|x| x / length).collect::<Vec<_>>()
    };
    let theirs = direction("hypre", "hypre", 1.0);
    let angle = |x: Vec<f64>| {
        norm(
            &x.iter()
                .zip(&theirs)
                .map(|(a, b)| a - b)
                .collect::<Vec<_>>(),
        )
    };
    let ours = angle(direction("auto", "lowsync", 1.0));
    if ours > 1e-13 {
        let rounding = [1.1, 1.7].map(|factor| angle(direction("hypre", "hypre", factor)));
        println!("{flags} on {ranks} ranks: {ours:.0e}, beside hypre's own {rounding:?}");
        assert!(ours < 30.0 * norm(&rounding));
    }
    assert!(ours.is_finite());
}

const MATRICES: [&str; 5] = ["orsirr_1", "steam2", "jpwh_991", "watt_2", "fs_183_6"];

#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn one_cycle_equals_hypres_on_shared_matrices() {
    let folder = Folder::with_shared_data();
    let mut rng = Rng::with_seed(1);
    for (name, ranks) in MATRICES.into_iter().zip([4, 3, 2, 1, 2]) {
        assert_equal_cycles(&folder, &format!("{name}.mtx.gz"), ranks, &mut rng);
    }
}

#[test]
#[ignore = "slow: part of make test-full"]
fn parity_of_one_cycle_holds_on_shared_matrices_on_1_to_4_ranks() {
    let folder = Folder::with_shared_data();
    let mut rng = Rng::with_seed(2);
    for name in MATRICES {
        for ranks in [1, 2, 3, 4, 1, 2, 3, 4] {
            assert_equal_cycles(&folder, &format!("{name}.mtx.gz"), ranks, &mut rng);
        }
    }
}

#[test]
fn the_output_says_whose_cycle_ran_and_why() {
    let (folder, solve) = (Folder::new(), "solve --problem poisson:12");
    let verbose = |flags: &str| {
        let mut command = folder.lowsync(1, &format!("{solve} {flags}"));
        run(command
            .env("LOWSYNC_VERBOSE", "1")
            .env("OMP_NUM_THREADS", "1"))
    };
    for (flags, said) in [
        ("--amg-preset pressure", "lowsync's V-cycle"),
        ("--amg-preset momentum", "lowsync's V-cycle"),
        ("--amg-smoother chebyshev", "hypre's V-cycle (RelaxType"),
    ] {
        let exit = verbose(flags);
        assert!(
            exit.stdout.contains(said) && exit.stderr.contains(said),
            "{flags}"
        );
    }
    assert!(folder.json(1, &format!("{solve} --precond ilu"))["amg_cycle"].is_null());

    let comparison = folder.json(
        2,
        "compare --problem poisson:8 --variant auto --amg-cycle hypre",
    );
    let ours = run_of(runs(&comparison), "auto");
    assert_eq!(ours["amg_cycle"], "hypre");
    assert_eq!(ours["amg_cycle_cause"], "LOWSYNC_AMG_CYCLE or its setter");
}

/// A comparison runs its last variant first, so the default finds the hierarchy packed.
#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn packed_levels_take_hypres_iterations_on_shared_matrices() {
    let folder = Folder::with_shared_data();
    let others = [
        "1138_bus",
        "FEM_3D_thermal1",
        "memplus",
        "sherman3",
        "wang4",
    ];
    let mut forms = Vec::new();
    for (index, name) in MATRICES.into_iter().chain(others).enumerate() {
        let line = format!(
            "compare data/mm/{name}.mtx.gz --amg-preset pressure --restart 40 --tol 1e-8 \
             --max-iter 200 --variant auto,one-sync --repeat 1 --json"
        );
        let mut command = folder.lowsync(1 + index % 2, &line);
        let comparison = run(command.env("LOWSYNC_REUSE", "auto")).json();
        let [ours, theirs] = ["auto", "hypre-gmres"].map(|it| run_of(runs(&comparison), it));
        if theirs["converged"] == true {
            assert_eq!(ours["converged"], true, "{name}");
            let [ours, theirs] = [ours, theirs].map(|run| number(run, "iterations"));
            assert!(
                ours <= theirs + 1.0,
                "{name}: {ours} iterations, not {theirs}"
            );
            forms.push(run_of(runs(&comparison), "auto")["amg_cycle_form"].clone());
        }
    }
    assert!(
        forms
            .iter()
            .all(|form| form == "packed" || form == "packed-mixed"),
        "{forms:?}"
    );
    assert!(
        forms.iter().filter(|&form| form == "packed-mixed").count() >= 4,
        "{forms:?}"
    );
}
