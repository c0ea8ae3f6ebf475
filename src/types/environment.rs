//! The `LOWSYNC_*` variables, which stand in for options that the program left unset.

use std::str::FromStr;

use crate::types::{
    AmgCycle, BackendChoice, Error, ErrorKind, Options, Result, Reuse, Variant,
    options::MAX_THREADS,
};

/// The environment when a solver was made. A bad value is an error only if a solve needs it.
pub(crate) struct Environment {
    variant: Result<Option<Variant>>,
    backend: Result<Option<BackendChoice>>,
    threads: Result<Option<usize>>,
    amg_cycle: Result<Option<AmgCycle>>,
    verbose: Result<Option<bool>>,
    reuse: Result<Option<Reuse>>,
}

/// The options that have a variable, with nothing left open.
#[derive(Clone, Copy)]
pub(crate) struct Choices {
    pub variant: Variant,
    pub backend: BackendChoice,
    /// `None` is as many as hypre uses.
    pub threads: Option<usize>,
    pub amg_cycle: AmgCycle,
    pub verbose: bool,
    pub reuse: Reuse,
}

impl Environment {
    pub fn read() -> Self {
        Self {
            variant: variable("LOWSYNC_VARIANT", by_name),
            backend: variable("LOWSYNC_BACKEND", by_name),
            threads: variable("LOWSYNC_THREADS", |text| match text.parse() {
                Ok(threads @ 1..=MAX_THREADS) => Ok(threads),
                _ => Err(format!("{text:?} is not a number from 1 to {MAX_THREADS}")),
            }),
            reuse: variable("LOWSYNC_REUSE", by_name),
            amg_cycle: variable("LOWSYNC_AMG_CYCLE", by_name),
            verbose: variable("LOWSYNC_VERBOSE", |text| match text {
                "0" | "1" => Ok(text == "1"),
                _ => Err(format!("unknown value {text:?}; choose from 0, 1")),
            }),
        }
    }

    pub fn reuse(&self, chosen: Option<Reuse>) -> Result<Reuse> {
        Ok(prefer(chosen, &self.reuse)?.unwrap_or(Reuse::Off))
    }

    pub fn resolve(&self, options: &Options) -> Result<Choices> {
        Ok(Choices {
            variant: prefer(options.variant, &self.variant)?.unwrap_or(Variant::Auto),
            backend: prefer(options.backend, &self.backend)?.unwrap_or(BackendChoice::Auto),
            threads: prefer(options.threads, &self.threads)?,
            reuse: self.reuse(options.reuse)?,
            amg_cycle: prefer(options.amg_cycle, &self.amg_cycle)?.unwrap_or(AmgCycle::Auto),
            verbose: self.verbose.clone()?.unwrap_or(false),
        })
    }
}

fn prefer<T: Clone>(chosen: Option<T>, variable: &Result<Option<T>>) -> Result<Option<T>> {
    chosen.map_or_else(|| variable.clone(), |value| Ok(Some(value)))
}

fn by_name<T: FromStr<Err = Error>>(text: &str) -> std::result::Result<T, String> {
    text.parse().map_err(|error: Error| error.to_string())
}

pub(crate) fn variable<T>(
    name: &str,
    parse: fn(&str) -> std::result::Result<T, String>,
) -> Result<Option<T>> {
    let value = std::env::var_os(name).filter(|value| !value.is_empty());
    let parsed = value.map(|value| parse(&value.to_string_lossy()));
    let blame = |cause| Error::new(ErrorKind::Configuration, format!("{name}: {cause}"));
    parsed.transpose().map_err(blame)
}
