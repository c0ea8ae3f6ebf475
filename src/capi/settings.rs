//! From the fields of hypre's struct to the options of a solve.

use hypre_sys::lowsync_settings;

use crate::types::{Error, Options, Result};

/// `own` with hypre's settings filled in. hypre's setters check nothing, so they are checked here.
pub(super) fn options(settings: &lowsync_settings, own: Options) -> Result<Options> {
    // Programs switch an optional test off with a negative value, which hypre treats as 0.
    let optional = |value: f64| if value < 0.0 { 0.0 } else { value };
    let options = Options {
        restart: at_least(1, 1, "restart", settings.restart)?,
        max_iterations: at_least(0, 1, "iteration limit", settings.max_iterations)?,
        min_iterations: settings.min_iterations.try_into().unwrap_or(0),
        print_level: settings.print_level.try_into().unwrap_or(0),
        tolerance: settings.tolerance,
        absolute_tolerance: optional(settings.absolute_tolerance),
        convergence_factor: optional(settings.convergence_factor),
        relative_change: settings.relative_change,
        skip_residual_check: settings.skip_residual_check,
        ..own
    };
    options.validate().map(|()| options)
}

/// `value` as a count, or an error for the argument at `position`.
pub(super) fn at_least(
    least: usize,
    position: u8,
    name: &str,
    value: impl Into<i64>,
) -> Result<usize> {
    let value = value.into();
    let count = usize::try_from(value).ok().filter(|&count| count >= least);
    let message = || format!("the {name} must be at least {least}, not {value}");
    count.ok_or_else(|| Error::argument(position, message()))
}
