//! Wherever hypre's GMRES truly converges, the variants do, with its iterations and no more work.

use serde_json::Value;

use crate::support::{Folder, number, run_of, runs};

const VARIANTS: &str = "auto,mgs,cgs2,two-sync,one-sync,lagged-cgs2,dcgs2,pipelined,s-step";

/// Their entries span so many orders of magnitude that `pipelined` may take other steps.
const BADLY_SCALED: [&str; 3] = ["fs_183_6", "watt_2", "west0479"];

fn wasted_applications(run: &Value) -> f64 {
    number(run, "preconditioner_applications") - number(run, "iterations")
}

/// What `run` fails to do, beside hypre's GMRES and `mgs` on the same system.
fn miss(run: &Value, hypre: &Value, mgs: &Value, is_badly_scaled: bool) -> Option<String> {
    let is_pipelined = run["solver"] == "pipelined";
    let is_due = hypre["converged"] == true || (is_pipelined && mgs["converged"] == true);
    if is_due && run["converged"] == false {
        return Some(format!(
            "ends with {} at {}",
            run["reason"], run["relative_residual"]
        ));
    }
    if hypre["converged"] == false {
        return None;
    }
    let [ours, theirs] = [run, hypre].map(|run| number(run, "iterations"));
    let may_differ = is_pipelined && is_badly_scaled;
    if ours > (theirs + 1.0).max(1.02 * theirs) && !may_differ {
        return Some(format!("takes {ours} iterations, and hypre {theirs}"));
    }
    // Other steps can mean more cycles, and each ends with an application.
    let extra_cycles = ((ours - theirs).max(0.0) / number(run, "restart")).ceil();
    let allowance = f64::from(is_pipelined) + if may_differ { extra_cycles } else { 0.0 };
    let [ours, theirs] = [run, hypre].map(wasted_applications);
    (ours > theirs + allowance)
        .then(|| format!("makes {ours} more applications than iterations, and hypre {theirs}"))
}

fn assert_parity(folder: &Folder, systems: &[String], ranks: &[usize]) {
    let (mut misses, mut compared) = (Vec::new(), 0);
    for system in systems {
        let is_badly_scaled = BADLY_SCALED.iter().any(|name| system.contains(name));
        for (ranks, precond) in ranks.iter().flat_map(|&n| [(n, "jacobi"), (n, "amg")]) {
            let flags =
                format!("--restart 20,72 --tol 1e-8 --variant {VARIANTS} --repeat 1 --json");
            let exit = folder.run(
                ranks,
                &format!("compare {system} --precond {precond} {flags}"),
            );
            // Jacobi and AMG are refused where the diagonal has a zero.
            if exit.status == 2 && exit.stderr.contains("divides by the diagonal") {
                continue;
            }
            let comparison = exit.json();
            for runs in runs(&comparison).chunk_by(|a, b| a["restart"] == b["restart"]) {
                let (hypre, mgs) = (run_of(runs, "hypre-gmres"), run_of(runs, "mgs"));
                compared += usize::from(hypre["converged"] == true);
                let case = format!(
                    "{system}, {precond}, {ranks} ranks, restart {}",
                    mgs["restart"]
                );
                for variant in VARIANTS.split(',') {
                    let miss = miss(run_of(runs, variant), hypre, mgs, is_badly_scaled);
                    misses.extend(miss.map(|miss| format!("{case}: {variant} {miss}")));
                }
            }
        }
    }
    println!("hypre's GMRES converged in {compared} cases");
    assert!(
        compared >= systems.len() * ranks.len(),
        "too few cases to tell"
    );
    assert!(misses.is_empty(), "\n{}", misses.join("\n"));
}

fn generated(problems: &[&str]) -> Vec<String> {
    problems
        .iter()
        .map(|it| format!("--problem {it}"))
        .collect()
}

#[test]
fn variants_match_hypre_on_small_generated_matrices() {
    let systems = generated(&["poisson:30x40", "convection-diffusion:12"]);
    assert_parity(&Folder::new(), &systems, &[1, 3]);
}

#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn variants_match_hypre_on_some_shared_matrices() {
    let folder = Folder::with_shared_data();
    let names = ["orsirr_1", "steam2", "jpwh_991", "watt_2", "fs_183_6"];
    let systems = names.map(|name| format!("data/mm/{name}.mtx.gz"));
    assert_parity(&folder, &systems, &[1, 2]);
}

#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn shared_matrices_that_look_singular_or_stalled_converge_in_about_hypres_steps() {
    let folder = Folder::with_shared_data();
    for (name, flags) in [
        ("fs_183_6", "none --restart 100 --tol 1e-6 --random-rhs 1"),
        ("watt_2", "jacobi --tol 1e-10"),
        ("orsirr_1", "jacobi --restart 30 --tol 1e-12"),
    ] {
        let flags = format!("--precond {flags} --variant auto,mgs --repeat 1 --json");
        let exit = folder.run(1, &format!("compare data/mm/{name}.mtx.gz {flags}"));
        let comparison = exit.json();
        let steps = |solver| number(run_of(runs(&comparison), solver), "iterations");
        assert_eq!(
            run_of(runs(&comparison), "auto")["converged"],
            true,
            "{name}"
        );
        let allowed = 1.15 * steps("hypre-gmres").max(steps("mgs")) + 2.0;
        assert!(steps("auto") <= allowed, "{name}: {}", steps("auto"));
    }
}

#[test]
#[ignore = "slow: part of make test-full"]
fn variants_match_hypre_on_generated_matrices_on_1_to_4_ranks() {
    let problems = [
        "poisson:24",
        "poisson:65x129",
        "convection-diffusion:24",
        "convection-diffusion:90x70",
    ];
    assert_parity(&Folder::new(), &generated(&problems), &[1, 2, 3, 4]);
}

#[test]
#[ignore = "slow: part of make test-full"]
fn variants_match_hypre_on_all_shared_matrices_on_1_to_4_ranks() {
    let folder = Folder::with_shared_data();
    let names = folder
        .list("data/mm")
        .into_iter()
        .filter(|name| !name.contains("_b."));
    let systems: Vec<_> = names.map(|name| format!("data/mm/{name}")).collect();
    assert_parity(&folder, &systems, &[1, 2, 3, 4]);
}
