//! The paper's claims about accuracy.

use serde_json::Value;

use crate::support::{Folder, history, number, run_of, runs};

const REORTHOGONALIZING: [&str; 4] = ["cgs2", "two-sync", "lagged-cgs2", "dcgs2"];

/// The diagonal problem, for several right-hand sides and numbers of ranks.
fn diagonal_comparisons(variants: &[&str]) -> impl Iterator<Item = Value> {
    let flags = "--precond none --restart 95 --max-iter 95 --tol 0 --orthogonality --repeat 1";
    let line = format!(
        "compare --problem diagonal {flags} --variant {}",
        variants.join(",")
    );
    let cases = [(1, 1), (1, 2), (1, 3), (2, 4), (3, 5)].into_iter();
    cases
        .map(move |(ranks, seed)| Folder::new().json(ranks, &format!("{line} --random-rhs {seed}")))
}

#[test]
fn mgs_and_one_sync_lose_orthogonality_together_near_step_80_and_stall() {
    for comparison in diagonal_comparisons(&["mgs", "one-sync"]) {
        let [mgs, one_sync] = ["mgs", "one-sync"].map(|variant| {
            let run = run_of(runs(&comparison), variant);
            let residuals = history(run, "residual");
            assert_eq!(residuals.len(), 96);
            assert!(
                residuals[95] > 1e-11 && residuals[95] > 0.5 * residuals[87],
                "{residuals:?}"
            );
            history(run, "orthogonality_loss")
                .iter()
                .position(|&loss| loss > 0.9)
                .unwrap()
        });
        // The loss is grown rounding error, so it can cross a given level one step apart.
        assert!(mgs.abs_diff(one_sync) <= 1, "steps {mgs} and {one_sync}");
        assert!((74..=86).contains(&mgs), "step {mgs}");
    }
}

#[test]
fn reorthogonalizing_variants_keep_orthogonality_and_do_not_stall() {
    for comparison in diagonal_comparisons(&REORTHOGONALIZING) {
        for variant in REORTHOGONALIZING {
            let run = run_of(runs(&comparison), variant);
            let losses = history(run, "orthogonality_loss");
            assert!(
                losses.iter().all(|&loss| loss < 1e-13),
                "{variant}: {losses:?}"
            );
            assert!(history(run, "residual")[95] < 1e-17, "{variant}");
        }
    }
}

#[test]
fn under_amg_only_the_estimates_of_mgs_and_one_sync_stall() {
    let amg = "--amg-coarsening ruge-stueben --amg-interpolation classical";
    let steps = "--restart 20 --max-iter 20 --tol 0 --orthogonality --repeat 1";
    let comparison =
        Folder::new().json(1, &format!("compare --problem poisson:60x60 {amg} {steps}"));
    for variant in ["mgs", "one-sync"].into_iter().chain(REORTHOGONALIZING) {
        let run = run_of(runs(&comparison), variant);
        let stalls = !REORTHOGONALIZING.contains(&variant);
        assert_eq!(
            history(run, "orthogonality_loss")[20] > 0.9,
            stalls,
            "{variant}"
        );
        assert_eq!(history(run, "residual")[20] > 1e-18, stalls, "{variant}");
        assert!(number(run, "relative_residual") < 1e-13, "{variant}");
    }
}
