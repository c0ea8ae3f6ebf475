//! The choice of a backend.

use super::{Backend, Memory, Shape, cpu::Cpu, cuda::Cuda};
use crate::types::{BackendChoice, Error, ErrorKind, Result};

/// A backend with room for `shape`. `rank` is this process's in the world, and spreads the ranks
/// of a node over its devices.
pub(crate) fn create(
    choice: BackendChoice,
    memory: Memory,
    shape: Shape,
    rank: usize,
) -> Result<Box<dyn Backend>> {
    use BackendChoice as Choice;
    let refuse = |message: &str| Err(Error::new(ErrorKind::Device, message));
    match (memory, choice) {
        (Memory::Host, Choice::Auto | Choice::Cpu) => Ok(Box::new(Cpu::new(shape)?)),
        (Memory::Host, Choice::Cuda) => Ok(Box::new(Cuda::for_host_vectors(shape, rank)?)),
        (Memory::Cuda, Choice::Auto | Choice::Cuda) => Ok(Box::new(Cuda::beside_hypre(shape)?)),
        (Memory::Cuda, Choice::Cpu) => refuse(
            "the cpu backend was chosen, but the vectors are in CUDA device memory; \
             choose auto or cuda (LOWSYNC_BACKEND)",
        ),
        (Memory::Foreign(model), _) => refuse(&format!(
            "the vectors are in {model} device memory; lowsync serves host and CUDA memory"
        )),
    }
}
