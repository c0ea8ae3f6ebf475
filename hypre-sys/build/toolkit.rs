//! Where the CUDA toolkit is.

use std::{env, path::PathBuf};

use crate::{flags::Flags, setting};

/// `CUDA_HOME`, or else the toolkit of the nvcc on the path, or else the usual place.
pub fn home() -> PathBuf {
    let on_path = || {
        let path = env::var_os("PATH")?;
        let bin = env::split_paths(&path).find(|dir| dir.join("nvcc").is_file())?;
        Some(bin.parent()?.into())
    };
    let home = setting("CUDA_HOME").map(PathBuf::from).or_else(on_path);
    home.unwrap_or("/usr/local/cuda".into())
}

/// The same for CMake's old `FindCUDA`, which hypre's package uses before 2.33. It wants the headers
/// beside nvcc, and conda has them so only under `targets`.
pub fn legacy_home() -> PathBuf {
    let targets = home().join("targets").read_dir().into_iter().flatten();
    let mut homes = targets.flatten().map(|target| target.path());
    (homes.find(|it| it.join("bin/nvcc").is_file())).unwrap_or_else(home)
}

pub fn nvcc() -> Result<PathBuf, String> {
    let nvcc = home().join("bin/nvcc");
    let missing = format!("no {}: set CUDA_HOME to the CUDA toolkit", nvcc.display());
    nvcc.is_file().then_some(nvcc).ok_or(missing)
}

/// What any object that nvcc compiled needs.
pub fn runtime() -> Flags {
    let dirs = ["lib64", "lib"].map(|dir| home().join(dir));
    let mut flags = Flags::parse("-lcudart -lstdc++");
    let dir = dirs.iter().find(|dir| dir.join("libcudart.so").is_file());
    (flags.library_dirs).extend(dir.map(|dir| dir.display().to_string()));
    flags
}
