//! Where hypre's headers and library are.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::config::Config;

pub struct Hypre {
    pub include: PathBuf,
    pub library: PathBuf,
    pub config: Config,
}

/// Finds the hypre at `dir`: its prefix, or the directory of its headers or its CMake package.
/// `library` overrides the search for the library, which also covers `lib/<multiarch>`.
pub fn hypre(dir: &Path, library: Option<PathBuf>, multiarch: &str) -> Result<Hypre, String> {
    if dir.is_relative() || library.as_ref().is_some_and(|path| path.is_relative()) {
        return Err("HYPRE_DIR and HYPRE_LIBRARY must be absolute paths".into());
    }
    let include = headers(dir).ok_or(format!(
        "no HYPRE_config.h under {}: install hypre (Debian: libhypre-dev), set HYPRE_DIR to its \
         prefix, or build with `--features vendored`",
        dir.display()
    ))?;
    let header = include.join("HYPRE_config.h");
    let text = fs::read_to_string(&header).map_err(|e| format!("{}: {e}", header.display()))?;
    let config = Config::parse(&text).map_err(|e| format!("{}: {e}", header.display()))?;
    let library = match library {
        Some(path) if path.is_file() => path,
        Some(path) => return Err(format!("HYPRE_LIBRARY: no file {}", path.display())),
        None => library_beside(&include, &config, multiarch).ok_or(format!(
            "no libHYPRE.so or libHYPRE.a belongs to the headers in {}: set HYPRE_LIBRARY",
            include.display()
        ))?,
    };
    Ok(Hypre {
        include,
        library,
        config,
    })
}

impl Hypre {
    pub fn is_static(&self) -> bool {
        self.library.extension().is_some_and(|end| end == "a")
    }
}

fn headers(dir: &Path) -> Option<PathBuf> {
    let levels = if dir.ends_with("cmake/HYPRE") { 5 } else { 1 };
    dir.ancestors()
        .take(levels)
        .flat_map(|dir| [dir.join("include"), dir.join("include/hypre"), dir.into()])
        .find(|dir| dir.join("HYPRE_config.h").is_file())
}

fn library_beside(include: &Path, config: &Config, multiarch: &str) -> Option<PathBuf> {
    let prefix = include.ancestors().take(2).find(|d| d.ends_with("include"));
    let prefix = prefix.unwrap_or(include).parent()?;
    // Debian keeps three integer widths side by side, and tells them apart by a suffix.
    let suffix = match (config.has("HYPRE_BIGINT"), config.has("HYPRE_MIXEDINT")) {
        (true, _) => "64",
        (_, true) => "64m",
        _ => "",
    };
    let dirs = ["lib", "lib64", &format!("lib/{multiarch}")].map(|dir| prefix.join(dir));
    [suffix, ""]
        .iter()
        .flat_map(|suffix| ["so", "a"].map(|kind| format!("libHYPRE{suffix}.{kind}")))
        .flat_map(|name| dirs.each_ref().map(|dir| dir.join(&name)))
        .find(|path| path.is_file())
}
