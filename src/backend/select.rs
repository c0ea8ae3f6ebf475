//! The choice of a backend.

use super::{Backend, Memory, Shape, cpu::Cpu};
use crate::{BackendChoice, Error, ErrorKind, Result};

/// A backend with room for `shape`. `rank` is this process's in the world, and spreads the ranks
/// of a node over its devices.
pub(crate) fn create(
    choice: BackendChoice,
    memory: Memory,
    shape: Shape,
    _rank: usize,
) -> Result<Box<dyn Backend>> {
    let refuse = |message: String| Err(Error::new(ErrorKind::Device, message));
    match (choice, memory) {
        (_, Memory::Foreign(model)) => refuse(format!(
            "the vectors are in {model} device memory; lowsync serves host and CUDA memory"
        )),
        (BackendChoice::Auto | BackendChoice::Cpu, Memory::Host) => Ok(Box::new(Cpu::new(shape)?)),
        _ => refuse("this build has no CUDA backend".into()),
    }
}
