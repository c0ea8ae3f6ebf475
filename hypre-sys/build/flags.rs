//! The `-I`, `-L` and `-l` words of a compiler's command line.

#[derive(Default)]
pub struct Flags {
    pub include_dirs: Vec<String>,
    pub library_dirs: Vec<String>,
    pub libraries: Vec<String>,
}

impl Flags {
    pub fn parse(line: &str) -> Self {
        let values = |prefix| {
            line.split_whitespace()
                .filter_map(|word| Some(word.strip_prefix(prefix)?.trim_matches('"').into()))
                .collect()
        };
        Self {
            include_dirs: values("-I"),
            library_dirs: values("-L"),
            libraries: values("-l"),
        }
    }

    pub fn link(&self) {
        for dir in &self.library_dirs {
            println!("cargo::rustc-link-search=native={dir}");
        }
        for library in &self.libraries {
            println!("cargo::rustc-link-lib={library}");
        }
    }

    /// The `-L` and `-l` words again.
    pub fn link_words(&self) -> Vec<String> {
        let dirs = self.library_dirs.iter().map(|dir| format!("-L{dir}"));
        dirs.chain(self.libraries.iter().map(|name| format!("-l{name}")))
            .collect()
    }
}
