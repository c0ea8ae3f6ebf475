//! An NVIDIA GPU, through a driver that is loaded when first needed. One build thus serves machines
//! with and without one.

pub(crate) mod api;
mod driver;
mod queue;
mod stopwatch;

pub(crate) use driver::{Context, Device, Driver, OLDEST, Version};
pub(crate) use queue::Queue;
pub(crate) use stopwatch::{Operation, Stopwatch};

use crate::types::{Error, ErrorKind};

pub(crate) fn error(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Device, message)
}
