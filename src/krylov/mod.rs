//! The algorithms. They know nothing of hypre, MPI or CUDA, and see only a [`system::System`].

#![forbid(unsafe_code)]

pub(crate) mod arnoldi;
pub(crate) mod dense;
pub(crate) mod gmres;
pub(crate) mod space;
pub(crate) mod system;
