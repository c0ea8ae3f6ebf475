//! MPI's flags, as its compiler wrapper reports them.

use std::process::Command;

use crate::{flags::Flags, setting};

pub fn flags() -> Result<Flags, String> {
    let wrapper = setting("MPICC").unwrap_or("mpicc".into());
    // Open MPI, MPICH and Intel MPI answer the first; Cray's `cc` answers the second.
    let line = ["-show", "--cray-print-opts=all"].iter().find_map(|query| {
        let output = Command::new(&wrapper).arg(query).output().ok()?;
        output.status.success().then_some(output.stdout)
    });
    let line = line.ok_or(format!(
        "hypre was built with MPI, but `{wrapper} -show` failed: install MPI \
         (Debian: libopenmpi-dev), or set MPICC to its C compiler wrapper"
    ))?;
    Ok(Flags::parse(&String::from_utf8_lossy(&line)))
}
