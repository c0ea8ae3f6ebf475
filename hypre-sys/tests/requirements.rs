//! What the build script finds that a user of hypre needs, on made-up installations.

#![expect(dead_code, reason = "the build script uses the rest")]

#[path = "../build/config.rs"]
mod config;
#[path = "../build/flags.rs"]
mod flags;
#[path = "../build/link.rs"]
mod link;
#[path = "../build/locate.rs"]
mod locate;
#[path = "../build/requirements.rs"]
mod requirements;
#[path = "../build/toolkit.rs"]
mod toolkit;

use std::{
    cell::RefCell,
    collections::HashMap,
    fs,
    path::{Path, PathBuf},
};

use flags::Flags;

thread_local! {
    static SETTINGS: RefCell<HashMap<&'static str, &'static str>> = RefCell::default();
}

fn setting(name: &str) -> Option<String> {
    SETTINGS.with_borrow(|settings| settings.get(name).map(|&value| value.into()))
}

const CONFIG: &str = "#define HYPRE_RELEASE_NUMBER 30100\n#define HYPRE_USING_UMPIRE 1\n\
                      #define HYPRE_USING_HYPRE_BLAS 1\n#define HYPRE_USING_HYPRE_LAPACK 1\n";

/// As hypre 3 exports it: Umpire's headers are public, and its libraries private.
const PACKAGE: &str = r#"
get_filename_component(prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
add_library(umpire STATIC IMPORTED)
set_target_properties(umpire PROPERTIES IMPORTED_LOCATION "${prefix}/umpire/libumpire.a"
  INTERFACE_LINK_LIBRARIES "${prefix}/camp/libcamp.a")
add_library(HYPRE::HYPRE STATIC IMPORTED)
set_target_properties(HYPRE::HYPRE PROPERTIES IMPORTED_LOCATION "${prefix}/lib/libHYPRE.a"
  INTERFACE_INCLUDE_DIRECTORIES "${prefix}/include;${prefix}/umpire"
  INTERFACE_LINK_LIBRARIES "$<LINK_ONLY:umpire>;m")
"#;

/// Makes an installation, and returns its prefix and its requirements.
fn install(name: &str, library: &str, package: &str) -> (PathBuf, Flags) {
    let prefix = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("requirements-{name}"));
    _ = fs::remove_dir_all(&prefix);
    for (file, text) in [
        ("include/HYPRE_config.h", CONFIG),
        ("lib/cmake/HYPRE/HYPREConfig.cmake", package),
        ("umpire/libumpire.a", ""),
        (library, ""),
    ] {
        fs::create_dir_all(prefix.join(file).parent().unwrap()).unwrap();
        fs::write(prefix.join(file), text).unwrap();
    }
    let flags = requirements::of(&locate::hypre(&prefix, None, "").unwrap(), &prefix);
    (prefix, flags)
}

fn under(prefix: &Path, dir: &str) -> String {
    prefix.join(dir).display().to_string()
}

#[test]
fn a_static_hypre_gets_the_headers_and_libraries_of_its_package() {
    let (prefix, flags) = install("static", "lib/libHYPRE.a", PACKAGE);
    let dirs = ["umpire", "camp"].map(|dir| under(&prefix, dir));
    assert_eq!(flags.include_dirs, dirs[..1]);
    assert_eq!(flags.library_dirs, dirs);
    assert_eq!(flags.libraries, [":libumpire.a", ":libcamp.a", "m"]);
}

#[test]
fn a_static_hypre_gets_libm_even_if_its_package_forgets() {
    let (_, flags) = install(
        "forgetful",
        "lib/libHYPRE.a",
        &PACKAGE.replace(";m\"", "\""),
    );
    assert_eq!(flags.libraries, [":libumpire.a", ":libcamp.a", "m"]);
}

#[test]
fn a_shared_hypre_gets_only_the_headers() {
    let (prefix, flags) = install("shared", "lib/libHYPRE.so", PACKAGE);
    assert_eq!(flags.include_dirs, [under(&prefix, "umpire")]);
    assert!(flags.link_words().is_empty());
}

#[test]
fn a_broken_package_leaves_what_the_macros_imply() {
    let (_, flags) = install("broken", "lib/libHYPRE.a", "message(FATAL_ERROR broken)");
    assert_eq!(flags.libraries, ["umpire", "camp", "stdc++", "m"]);
}

#[test]
fn the_variables_win_over_the_package() {
    SETTINGS.set(
        [
            ("HYPRE_CFLAGS", "-I/a"),
            ("HYPRE_LIBS", "-L/b -lc /d/libe.a"),
        ]
        .into(),
    );
    let (_, flags) = install("variables", "lib/libHYPRE.a", PACKAGE);
    assert_eq!(flags.include_dirs, ["/a"]);
    assert_eq!(flags.link_words(), ["-L/b", "-L/d", "-lc", "-l:libe.a"]);
}

#[test]
fn the_toolkits_stubs_stay_off_the_run_path() {
    let (prefix, _) = install("stubs", "lib/libHYPRE.a", "");
    let hypre = locate::hypre(&prefix, None, "").unwrap();
    let flags = Flags::parse("/cuda/lib64/stubs/libcuda.so /cuda/lib64/libcudart.so");
    assert_eq!(link::run_path(&hypre, &[&flags]), ["/cuda/lib64"]);
}
