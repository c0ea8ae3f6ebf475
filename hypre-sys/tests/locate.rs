//! The build script's choice of a hypre, on made-up installations.

#[expect(dead_code, reason = "the build script uses the rest")]
#[path = "../build/config.rs"]
mod config;
#[expect(dead_code, reason = "the build script uses the rest")]
#[path = "../build/locate.rs"]
mod locate;
#[path = "../build/mismatch.rs"]
mod mismatch;

use std::{
    fs,
    path::{Path, PathBuf},
};

const RELEASE: &str = "#define HYPRE_RELEASE_NUMBER 22600\n/* #undef HYPRE_COMPLEX */\n";

/// Makes a prefix with a `HYPRE_config.h` in `include`, and empty `libraries`.
fn install(name: &str, include: &str, macros: &str, libraries: &[&str]) -> PathBuf {
    let prefix = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("locate-{name}"));
    _ = fs::remove_dir_all(&prefix);
    let header = format!("{include}/HYPRE_config.h");
    for file in libraries.iter().chain([&header.as_str()]) {
        let path = prefix.join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("{RELEASE}{macros}")).unwrap();
    }
    prefix
}

fn library(dir: &Path) -> Result<PathBuf, String> {
    locate::hypre(dir, None, "arch").map(|hypre| hypre.library)
}

#[test]
fn unsupported_builds_are_refused_by_name() {
    for name in ["COMPLEX", "SINGLE", "LONG_DOUBLE", "MIXED_PRECISION"] {
        let macros = format!("#define HYPRE_{name} 1\n");
        let prefix = install(name, "include", &macros, &["lib/libHYPRE.so"]);
        let error = library(&prefix).unwrap_err();
        assert!(error.contains(&format!("HYPRE_{name}")), "{error}");
    }
}

#[test]
fn an_old_release_is_refused_by_its_version() {
    let macros = "#define HYPRE_RELEASE_NUMBER 22500\n#define HYPRE_RELEASE_VERSION \"2.25.0\"";
    let error = library(&install("old", "include", macros, &[])).unwrap_err();
    assert!(error.contains("\"2.25.0\" is too old"), "{error}");
}

#[test]
fn prefix_headers_and_cmake_package_all_lead_to_the_shared_library() {
    let libraries = ["lib/libHYPRE.a", "lib64/libHYPRE.so"];
    let prefix = install("ways", "include", "", &libraries);
    for dir in ["", "include", "lib64/cmake/HYPRE"] {
        assert_eq!(library(&prefix.join(dir)), Ok(prefix.join(libraries[1])));
    }
}

#[test]
fn wide_headers_choose_debians_wide_library() {
    let libraries = ["", "64", "64m"].map(|suffix| format!("lib/arch/libHYPRE{suffix}.so"));
    let libraries = libraries.each_ref().map(String::as_str);
    for (name, expected) in [("BIGINT", libraries[1]), ("MIXEDINT", libraries[2])] {
        let macros = format!("#define HYPRE_{name} 1\n");
        let prefix = install(name, "include/wide", &macros, &libraries);
        let found = library(&prefix.join("include/wide"));
        assert_eq!(found, Ok(prefix.join(expected)));
    }
}

#[test]
fn a_missing_piece_is_named_and_no_other_hypre_stands_in() {
    let prefix = install("bare", "include", "", &[]);
    assert!(library(&prefix).unwrap_err().contains("HYPRE_LIBRARY"));
    assert!(library(&prefix.join("typo")).unwrap_err().contains("typo"));
    assert!(library("hypre".as_ref()).unwrap_err().contains("absolute"));
}

fn release(name: &str, number: u32, version: &str) -> locate::Hypre {
    let macros = format!(
        "#define HYPRE_RELEASE_NUMBER {number}\n#define HYPRE_RELEASE_VERSION \"{version}\"\n"
    );
    let prefix = install(name, "include", &macros, &["lib/libHYPRE.so"]);
    locate::hypre(&prefix, None, "arch").unwrap()
}

#[test]
fn only_a_release_beyond_the_tested_ones_gets_a_warning() {
    assert_eq!(release("tested", 30200, "3.2.0").config.warning(), None);
    let warning = release("new", 30300, "3.3.0").config.warning().unwrap();
    assert!(warning.contains("3.3.0 is newer"), "{warning}");
}

#[test]
fn a_library_of_another_release_than_its_headers_is_refused() {
    let hypre = release("mixed", 22600, "2.26.0");
    let check = |library: &str| mismatch::check_library(&hypre, library.as_bytes());
    assert_eq!(check("HYPRE Release Version %s 2.26.0"), Ok(()));
    assert_eq!(check("INPUT(libHYPRE.so.1)"), Ok(()));
    let error = check("HYPRE Release Version %s 3.1.0").unwrap_err();
    assert!(error.contains("HYPRE_LIBRARY"), "{error}");
}

#[test]
fn an_mpi_other_than_hypres_is_refused_by_naming_mpicc() {
    let hypre = release("mpi", 22600, "2.26.0");
    let dirs = [hypre.include.display().to_string()];
    for (hypres, wrappers) in [("ompi_mpi_long_long_int", ""), ("", "ompi_mpi_int")] {
        let library = format!("MPI_Allreduce {hypres}");
        let check = |header| {
            fs::write(hypre.include.join("mpi.h"), header).unwrap();
            mismatch::check_mpi(&hypre, library.as_bytes(), &dirs)
        };
        assert_eq!(check(hypres), Ok(()));
        assert!(check(wrappers).unwrap_err().contains("set MPICC"));
    }
}
