//! Safe owners of hypre's ParCSR objects, on the host or on a GPU.
//!
//! Everything borrows from the [`Runtime`] and stays on its thread. A *collective* call must be
//! made by all ranks of the communicator, in the same order. If it fails, it returns the same
//! error on all of them.

mod amg;
mod baseline;
pub(crate) mod callback;
pub(crate) mod comm;
pub(crate) mod fingerprint;
pub(crate) mod halo;
pub(crate) mod loaded;
mod matrix;
mod mirror;
mod preconditioner;
mod preset;
pub(crate) mod product;
mod runtime;
pub(crate) mod sparse;
mod vector;

pub use amg::{AmgOptions, Coarsening, Interpolation, Smoother};
pub use baseline::{Baseline, BaselineReport};
pub use matrix::Matrix;
pub use preconditioner::Preconditioner;
pub(crate) use preconditioner::{Callbacks, is_boomeramg};
pub use preset::AmgPreset;
pub use runtime::{Comm, Location, Runtime};
pub use vector::Vector;

use hypre_sys::HYPRE_Int;

use crate::types::{Error, ErrorKind, Result};

/// Runs hypre calls and returns what they raised on this rank. hypre's error flag is global and
/// sticky, so it is cleared on both sides.
fn checked(what: &str, calls: impl FnOnce()) -> Result<()> {
    // SAFETY: these touch only the flag, and hypre is used from one thread.
    let flag = unsafe {
        hypre_sys::HYPRE_ClearAllErrors();
        calls();
        let flag = hypre_sys::HYPRE_GetError();
        hypre_sys::HYPRE_ClearAllErrors();
        flag
    };
    if flag == 0 {
        return Ok(());
    }
    let message = format!("hypre failed to {what} (error flag {flag})");
    Err(Error::new(ErrorKind::Internal, message))
}

/// A count as hypre's local integer, whose width depends on its build.
fn local_count(count: usize, what: &str) -> Result<HYPRE_Int> {
    HYPRE_Int::try_from(count).map_err(|_| {
        let message = format!(
            "{count} {what} on one rank are beyond this hypre's limit of {}; use more ranks, or a \
             hypre built with --enable-bigint",
            HYPRE_Int::MAX
        );
        Error::argument(1, message)
    })
}
