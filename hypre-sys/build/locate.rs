//! Where hypre is installed.

use std::{env, path::PathBuf};

pub struct Hypre {
    pub include: PathBuf,
    /// `None` leaves the search to the linker.
    library_dir: Option<PathBuf>,
}

pub fn hypre() -> Result<Hypre, String> {
    println!("cargo::rerun-if-env-changed=HYPRE_DIR");
    let chosen = env::var_os("HYPRE_DIR").filter(|dir| !dir.is_empty());
    let prefix = PathBuf::from(chosen.clone().unwrap_or("/usr".into()));
    let include = ["include", "include/hypre"]
        .map(|dir| prefix.join(dir))
        .into_iter()
        .find(|dir| dir.join("HYPRE_config.h").is_file())
        .ok_or(format!(
            "no HYPRE_config.h under {}: install hypre (Debian: libhypre-dev), \
             or set HYPRE_DIR to its prefix",
            prefix.display()
        ))?;
    let library_dir = ["lib", "lib64"]
        .map(|dir| prefix.join(dir))
        .into_iter()
        .find(|dir| chosen.is_some() && dir.join("libHYPRE.so").exists());
    Ok(Hypre {
        include,
        library_dir,
    })
}

impl Hypre {
    pub fn link(&self) {
        if let Some(dir) = &self.library_dir {
            println!("cargo::rustc-link-search=native={}", dir.display());
        }
        println!("cargo::rustc-link-lib=HYPRE");
    }
}
