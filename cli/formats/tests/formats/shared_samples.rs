//! Files from other programs, in the folder that `SHARED_DATA` names.

use std::fs;
use std::path::{Path, PathBuf};

use lowsync_formats::{Part, read_matrix, read_vector};

use crate::support::{Triplet, assert_says, matrix, vector};

fn data(folder: &str) -> PathBuf {
    let data = std::env::var_os("SHARED_DATA").expect("SHARED_DATA names the folder");
    Path::new(&data).join(folder)
}

fn norm(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(|v| v * v).sum::<f64>().sqrt()
}

#[track_caller]
fn assert_norm(triplets: &[Triplet], expected: f64, name: &str) {
    let norm = norm(triplets.iter().map(|entry| entry.2));
    assert!(
        (norm - expected).abs() <= 1e-11 * expected,
        "{name}: {norm} is not {expected}"
    );
}

#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn every_form_is_read_or_refused_as_its_table_says() {
    let folder = data("mm-forms");
    let table = fs::read_to_string(folder.join("EXPECTED.tsv")).unwrap();
    assert!(table.lines().count() > 60);
    for line in table.lines().skip(1) {
        let [name, expect, rows, columns, norm, ..] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("a short line: {line}");
        };
        let path = folder.join(name);
        match (expect, read_matrix(&path, Part::WHOLE)) {
            ("refuse", result) | ("either", result @ Err(_)) => {
                assert_says(result, &format!("{name}:"))
            }
            _ => {
                let (size, triplets) = matrix(&path);
                assert_eq!(
                    size,
                    (rows.parse().unwrap(), columns.parse().unwrap()),
                    "{name}"
                );
                assert_norm(&triplets, norm.parse().unwrap(), name);
            }
        }
    }
}

#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn the_collections_matrices_have_their_published_sizes() {
    let folder = data("mm");
    for (name, n, has_rhs) in [
        ("sherman3", 5005, true),
        ("raefsky1", 3242, true),
        ("fidap001", 216, true),
        ("memplus", 17758, true),
        ("west0479", 479, false),
        ("1138_bus", 1138, false),
    ] {
        let a = read_matrix(&folder.join(format!("{name}.mtx.gz")), Part::WHOLE).unwrap();
        assert_eq!((a.rows, a.columns), (n, n));
        if has_rhs {
            let b = read_vector(&folder.join(format!("{name}_b.mtx.gz")), Part::WHOLE).unwrap();
            assert_eq!(b.len, n);
        }
    }
}

#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn ij_systems_have_their_known_norms_on_any_number_of_ranks() {
    let folder = data("ij");
    let poisson =
        ["i4f4", "i4f8", "i8f4", "i8f8"].map(|widths| format!("poisson_bin_np4/IJ.A.{widths}"));
    let others = [
        ("beam_tet_np1/A.IJ", 459, 2072.33114846),
        ("mgr_sysL3_np2/IJ.out.A", 3000, 813.879597975),
        ("tucker21935_np4/IJ.A", 21936, 513.659208721),
        ("compflow6k_bin_np1/IJ.out.A", 5625, 96839.9364482),
        ("compflow6k_bin_np4/IJ.out.A", 5625, 96839.9556639),
    ];
    let poisson = poisson
        .iter()
        .map(|name| (name.as_str(), 1000, 203.469899494));
    for (name, n, norm) in poisson.chain(others) {
        let (size, triplets) = matrix(&folder.join(name));
        assert_eq!(size, (n, n));
        assert_norm(&triplets, norm, name);
        if !name.starts_with("tucker") {
            assert_eq!(vector(&folder.join(name.replace('A', "b"))).len() as u64, n);
        }
        if name.starts_with("poisson") {
            assert_eq!(vector(&folder.join(name.replace('A', "b"))), [1.0; 1000]);
        }
    }
}

#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn the_solution_that_hypre_wrote_solves_the_system_that_we_read() {
    let folder = data("ij/mgr_sysL3_np2");
    let (b, x) = (
        vector(&folder.join("IJ.out.b")),
        vector(&folder.join("IJ.out.x")),
    );
    let mut residual = b.clone();
    for (i, j, value) in matrix(&folder.join("IJ.out.A")).1 {
        residual[i as usize] -= value * x[j as usize];
    }
    assert!((8.2e-9..8.4e-9).contains(&(norm(residual) / norm(b))));
}

#[test]
#[ignore = "needs the shared matrices; `make test-data` runs it"]
fn entries_in_other_ranks_rows_add_up() {
    let folder = data("ij/offproc_np3");
    let (size, triplets) = matrix(&folder.join("test.A"));
    assert_eq!((size, triplets.len()), ((23, 23), 43));
    assert_eq!(triplets[..3], [(0, 0, 7.0), (0, 1, -3.0), (0, 2, -3.0)]);
    assert_eq!(
        vector(&folder.join("test.b"))[..8],
        [4.0, 4.0, 6.0, 6.0, 5.0, 7.0, 6.0, 5.0]
    );
}
