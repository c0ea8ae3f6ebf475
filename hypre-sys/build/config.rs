//! What `HYPRE_config.h` says about a build, and whether lowsync can serve it.

use std::{collections::HashMap, fs, path::Path};

const OLDEST_RELEASE: u32 = 22600;

const REFUSED: [(&str, &str); 3] = [
    ("HYPRE_COMPLEX", "complex values"),
    ("HYPRE_SINGLE", "single precision"),
    ("HYPRE_LONG_DOUBLE", "long double precision"),
];

pub struct Config(HashMap<String, String>);

impl Config {
    pub fn read(include: &Path) -> Result<Self, String> {
        let path = include.join("HYPRE_config.h");
        println!("cargo::rerun-if-changed={}", path.display());
        let text = fs::read_to_string(&path).map_err(|e| format!("{}: {e}", path.display()))?;
        let macros = text.lines().filter_map(|line| {
            let mut words = line.strip_prefix("#define")?.split_whitespace();
            Some((words.next()?.into(), words.next().unwrap_or("").into()))
        });
        Ok(Self(macros.collect()))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn has_mpi(&self) -> bool {
        !self.has("HYPRE_SEQUENTIAL")
    }

    pub fn check(&self) -> Result<(), String> {
        if let Some((name, what)) = REFUSED.iter().find(|(name, _)| self.has(name)) {
            return Err(format!(
                "this hypre was built with {what} ({name}); lowsync needs real double precision"
            ));
        }
        let release = self.0.get("HYPRE_RELEASE_NUMBER");
        if release.and_then(|number| number.parse().ok()) < Some(OLDEST_RELEASE) {
            let found = self.0.get("HYPRE_RELEASE_VERSION").map_or("?", |v| v);
            return Err(format!("hypre {found} is too old; lowsync needs 2.26"));
        }
        Ok(())
    }
}
