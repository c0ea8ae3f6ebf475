//! What `HYPRE_config.h` says about a build, and whether lowsync can serve it.

use std::collections::HashMap;

const OLDEST_RELEASE: u32 = 22600;

const REFUSED: [(&str, &str); 4] = [
    ("HYPRE_COMPLEX", "complex values"),
    ("HYPRE_SINGLE", "single precision"),
    ("HYPRE_LONG_DOUBLE", "long double precision"),
    ("HYPRE_MIXED_PRECISION", "several precisions"),
];

pub struct Config(HashMap<String, String>);

impl Config {
    /// Reads the header's macros, and refuses a build that lowsync cannot serve.
    pub fn parse(header: &str) -> Result<Self, String> {
        let macros = header.lines().filter_map(|line| {
            let mut words = line.strip_prefix("#define")?.split_whitespace();
            Some((words.next()?.into(), words.next().unwrap_or("").into()))
        });
        let config = Self(macros.collect());
        config.check()?;
        Ok(config)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn has_mpi(&self) -> bool {
        !self.has("HYPRE_SEQUENTIAL")
    }

    pub fn has_device(&self) -> bool {
        self.has("HYPRE_USING_GPU") || self.has("HYPRE_USING_DEVICE_OPENMP")
    }

    fn check(&self) -> Result<(), String> {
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
