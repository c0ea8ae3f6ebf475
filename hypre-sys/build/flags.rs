//! The `-I`, `-L` and `-l` words of a compiler's command line, and its paths of libraries.

use std::path::Path;

#[derive(Default)]
pub struct Flags {
    pub include_dirs: Vec<String>,
    pub library_dirs: Vec<String>,
    /// What follows `-l`: a name, or a colon and a file's name.
    pub libraries: Vec<String>,
}

impl Flags {
    pub fn parse(line: &str) -> Self {
        let mut flags = Self::default();
        for word in line.split_whitespace() {
            let value = word.get(2..).unwrap_or_default().trim_matches('"').into();
            match word.get(..2) {
                Some("-I") => flags.include_dirs.push(value),
                Some("-L") => flags.add_library_dir(value),
                Some("-l") => flags.libraries.push(value),
                _ => flags.add_file(word),
            }
        }
        flags
    }

    fn add_file(&mut self, word: &str) {
        let Some((dir, file)) = word.rsplit_once('/') else {
            return;
        };
        let is_library = file.ends_with(".a") || file.ends_with(".so") || file.contains(".so.");
        if Path::new(dir).is_absolute() && is_library {
            // Named early, the linker's own directories would hide the user's.
            if !is_searched(dir) {
                self.add_library_dir(dir.into());
            }
            self.libraries.push(format!(":{file}"));
        }
    }

    fn add_library_dir(&mut self, dir: String) {
        if !self.library_dirs.contains(&dir) {
            self.library_dirs.push(dir);
        }
    }

    pub fn append(&mut self, other: Self) {
        self.include_dirs.extend(other.include_dirs);
        (other.library_dirs.into_iter()).for_each(|dir| self.add_library_dir(dir));
        self.libraries.extend(other.libraries);
    }

    pub fn link(&self) {
        for dir in &self.library_dirs {
            println!("cargo::rustc-link-search=native={dir}");
        }
        for (i, library) in self.libraries.iter().enumerate() {
            match library.strip_prefix(':') {
                // rustc refuses to be told of a library with a modifier twice.
                Some(_) if self.libraries[i + 1..].contains(library) => {}
                Some(file) => println!("cargo::rustc-link-lib=dylib:+verbatim={file}"),
                None => println!("cargo::rustc-link-lib={library}"),
            }
        }
    }

    /// The `-L` and `-l` words again.
    pub fn link_words(&self) -> Vec<String> {
        let dirs = self.library_dirs.iter().map(|dir| format!("-L{dir}"));
        dirs.chain(self.libraries.iter().map(|name| format!("-l{name}")))
            .collect()
    }
}

/// Whether the linker and the loader look there by themselves.
pub fn is_searched(dir: &str) -> bool {
    let dir = dir.strip_prefix("/usr").unwrap_or(dir);
    let is_multiarch = |name: &str| name.ends_with("-linux-gnu") && !name.contains('/');
    matches!(dir, "/lib" | "/lib64") || dir.strip_prefix("/lib/").is_some_and(is_multiarch)
}
