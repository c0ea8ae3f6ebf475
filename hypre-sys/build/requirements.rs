//! What a user of hypre needs besides hypre and MPI: the headers that hypre's own include, and the
//! libraries behind a static hypre.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use crate::{config::Config, flags::Flags, locate::Hypre, setting, toolkit};

/// The libraries whose headers hypre's include, by their macros.
const INCLUDED: [(&str, &str); 3] = [
    ("HYPRE_USING_UMPIRE", "Umpire"),
    ("HYPRE_USING_CALIPER", "Caliper"),
    ("HYPRE_USING_MAGMA", "MAGMA"),
];

/// Each half is what its variable says, or else what hypre's CMake package says, or else what
/// `HYPRE_config.h` implies.
pub fn of(hypre: &Hypre, out: &Path) -> Flags {
    let given = |name| setting(name).map(|line| Flags::parse(&line));
    let (includes, libraries) = (given("HYPRE_CFLAGS"), given("HYPRE_LIBS"));
    let libraries = match hypre.is_static() {
        true => libraries,
        false => Some(Flags::default()),
    };
    let is_open = libraries.is_none() || includes.is_none() && !included(&hypre.config).is_empty();
    let package = package_of(hypre).filter(|_| is_open).and_then(|package| {
        let warn = |cause: &String| println!("cargo::warning={}: {cause}", package.display());
        ask(&package, hypre, out).inspect_err(warn).ok()
    });
    let mut found = package.unwrap_or_else(|| implied(&hypre.config));
    if hypre.config.has("HYPRE_USING_CUDA") {
        found.append(toolkit::runtime());
    }
    Flags {
        include_dirs: includes.map_or(found.include_dirs.clone(), |given| given.include_dirs),
        ..libraries.unwrap_or(found)
    }
}

/// Adds the likely cause to a failure to compile against hypre's headers.
pub fn explain(config: &Config, failure: String) -> String {
    match included(config).join(" and ") {
        names if names.is_empty() => failure,
        names => format!(
            "{failure}\nhypre's headers include those of {names}. If they were not found, set \
             HYPRE_CFLAGS to their -I flags, or add their prefix to CMAKE_PREFIX_PATH."
        ),
    }
}

fn included(config: &Config) -> Vec<&'static str> {
    let used = INCLUDED.iter().filter(|(name, _)| config.has(name));
    used.map(|&(_, library)| library).collect()
}

fn package_of(hypre: &Hypre) -> Option<PathBuf> {
    let package = hypre.library.parent()?.join("cmake/HYPRE");
    (package.join("HYPREConfig.cmake").is_file()).then_some(package)
}

/// Configures a program that links `HYPRE::HYPRE`, and reads its flags.
fn ask(package: &Path, hypre: &Hypre, out: &Path) -> Result<Flags, String> {
    let build = out.join("requirements");
    // CMake would remember the dependencies of another hypre.
    _ = fs::remove_dir_all(&build);
    let mut cmake = Command::new("cmake");
    cmake
        .args(["-S", "build/requirements", "-G", "Unix Makefiles", "-B"])
        .arg(&build)
        .arg(format!("-DHYPRE_DIR={}", package.display()))
        .arg(format!("-DCUDAToolkit_ROOT={}", toolkit::home().display()))
        .arg(format!(
            "-DCUDA_TOOLKIT_ROOT_DIR={}",
            toolkit::legacy_home().display()
        ))
        .args(setting("MPICC").map(|wrapper| format!("-DMPI_C_COMPILER={wrapper}")))
        .envs(setting("CMAKE_PREFIX_PATH").map(|path| ("CMAKE_PREFIX_PATH", path)));
    let output = (cmake.output()).map_err(|e| format!("ignored, since cmake did not run: {e}"))?;
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        let errors = errors.split_whitespace().collect::<Vec<_>>().join(" ");
        return Err(format!("ignored, since it failed: {errors}"));
    }
    let read = |file| fs::read_to_string(build.join(file)).map_err(|e| format!("{file}: {e}"));
    let libraries = read("CMakeFiles/user.dir/link.txt")?;
    let others = libraries.split_whitespace();
    let others: Vec<_> = others.filter(|it| !it.contains("/libHYPRE")).collect();
    let mut flags = Flags::parse(&others.join(" "));
    // Older packages forget it.
    if !flags.libraries.iter().any(|name| name == "m") {
        flags.libraries.push("m".into());
    }
    flags.include_dirs = read("includes.txt")?.lines().map(str::to_owned).collect();
    let is_own = |dir: &Path| dir.join("HYPRE_config.h").is_file() || dir == hypre.include;
    flags.include_dirs.retain(|dir| !is_own(dir.as_ref()));
    Ok(flags)
}

fn implied(config: &Config) -> Flags {
    let needs = [
        (config.has("HYPRE_USING_UMPIRE"), "-lumpire -lcamp -lstdc++"),
        (config.has("HYPRE_USING_CALIPER"), "-lcaliper -lstdc++"),
        (config.has("HYPRE_USING_MAGMA"), "-lmagma"),
        (config.has("HYPRE_USING_DSUPERLU"), "-lsuperlu_dist"),
        (!config.has("HYPRE_USING_HYPRE_LAPACK"), "-llapack"),
        (!config.has("HYPRE_USING_HYPRE_BLAS"), "-lblas"),
        (config.has("HYPRE_USING_CUSPARSE"), "-lcusparse"),
        (config.has("HYPRE_USING_CURAND"), "-lcurand"),
        (config.has("HYPRE_USING_CUBLAS"), "-lcublas"),
        (config.has("HYPRE_USING_CUSOLVER"), "-lcusolver"),
        (true, "-lm"),
    ];
    let needed = needs.iter().filter(|(needed, _)| *needed);
    Flags::parse(&needed.map(|(_, flag)| *flag).collect::<Vec<_>>().join(" "))
}
