//! MPI's flags, as its compiler wrapper reports them.

use std::{env, path::PathBuf, process::Command};

pub struct Mpi {
    pub includes: Vec<PathBuf>,
    library_dirs: Vec<String>,
    libraries: Vec<String>,
}

pub fn find() -> Result<Mpi, String> {
    println!("cargo::rerun-if-env-changed=MPICC");
    let wrapper = env::var("MPICC").unwrap_or("mpicc".into());
    let output = Command::new(&wrapper).arg("-show").output();
    let output = output.ok().filter(|o| o.status.success()).ok_or(format!(
        "hypre was built with MPI, but `{wrapper} -show` failed: install MPI \
         (Debian: libopenmpi-dev), or set MPICC to its C compiler wrapper"
    ))?;
    let line = String::from_utf8_lossy(&output.stdout);
    let flags = |prefix| -> Vec<String> {
        line.split_whitespace()
            .filter_map(|word| Some(word.strip_prefix(prefix)?.trim_matches('"').into()))
            .collect()
    };
    Ok(Mpi {
        includes: flags("-I").into_iter().map(PathBuf::from).collect(),
        library_dirs: flags("-L"),
        libraries: flags("-l"),
    })
}

impl Mpi {
    pub fn link(&self) {
        for dir in &self.library_dirs {
            println!("cargo::rustc-link-search=native={dir}");
        }
        for library in &self.libraries {
            println!("cargo::rustc-link-lib={library}");
        }
    }
}
