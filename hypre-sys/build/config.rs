//! What `HYPRE_config.h` says about a build, and whether lowsync can serve it.

use std::collections::HashMap;

const OLDEST_RELEASE: u32 = 22600;
const NEWEST_TESTED_RELEASE: u32 = 30200;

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

    /// The release, such as `2.26.0`.
    pub fn version(&self) -> &str {
        let version = self.0.get("HYPRE_RELEASE_VERSION");
        version.map_or("?", |quoted| quoted.trim_matches('"'))
    }

    pub fn warning(&self) -> Option<String> {
        (self.release() > Some(NEWEST_TESTED_RELEASE)).then(|| {
            format!(
                "hypre {} is newer than 3.2.0, the newest that lowsync was tested with; run `make \
                 test` with this HYPRE_DIR before you rely on it",
                self.version()
            )
        })
    }

    fn release(&self) -> Option<u32> {
        self.0.get("HYPRE_RELEASE_NUMBER")?.parse().ok()
    }

    fn check(&self) -> Result<(), String> {
        if let Some((name, what)) = REFUSED.iter().find(|(name, _)| self.has(name)) {
            return Err(format!(
                "this hypre was built with {what} ({name}); lowsync needs real double precision"
            ));
        }
        if self.release() < Some(OLDEST_RELEASE) {
            let found = self.version();
            return Err(format!("hypre {found:?} is too old; lowsync needs 2.26"));
        }
        Ok(())
    }
}
