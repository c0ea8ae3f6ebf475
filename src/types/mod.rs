//! What every layer speaks of: options, results and errors.

#![forbid(unsafe_code)]

mod cycle;
pub(crate) mod environment;
pub(crate) mod error;
mod lock;
pub(crate) mod options;
mod report;
mod reuse;

pub use cycle::{AmgCycle, CycleForm, CycleOwner};
pub use error::{Error, ErrorKind, Result};
pub(crate) use lock::lock;
pub use options::{BackendChoice, Options, Variant};
pub use report::{Counts, Progress, Report, StopReason, Times};
pub(crate) use reuse::Allowance;
pub use reuse::{HierarchyAction, HierarchyOrigin, Reuse};
