//! The `LOWSYNC_*` variables, which stand in for options that the program left unset.
//!
//! A typo must not end a week-long run. A value that makes no sense counts as unset, and leaves a
//! warning, which one rank prints.

use std::{
    env,
    str::FromStr,
    sync::{Mutex, Once},
};

use crate::types::{
    AmgCycle, BackendChoice, Error, Options, Reuse, Variant, lock, options::MAX_THREADS,
};

const PREFIX: &str = "LOWSYNC_";
const NAMES: [&str; 7] = [
    "LOWSYNC_AMG_CYCLE",
    "LOWSYNC_BACKEND",
    "LOWSYNC_REUSE",
    "LOWSYNC_SIMD",
    "LOWSYNC_THREADS",
    "LOWSYNC_VARIANT",
    "LOWSYNC_VERBOSE",
];
/// Build scripts and module systems describe an installation with names that hold these words.
const FOREIGN_WORDS: [&str; 13] = [
    "BIN", "CFLAGS", "DIR", "FEATURES", "HOME", "INC", "INCLUDE", "LIB", "LIBS", "PATH", "ROOT",
    "TEST", "VERSION",
];

/// Each warning so far, and whether it has been [taken](take_warnings).
static WARNINGS: Mutex<Vec<(String, bool)>> = Mutex::new(Vec::new());

/// The environment when a solver was made.
#[derive(Clone, Copy)]
pub(crate) struct Environment {
    variant: Option<Variant>,
    pub backend: Option<BackendChoice>,
    threads: Option<usize>,
    pub amg_cycle: AmgCycle,
    pub verbose: bool,
    pub reuse: Reuse,
    /// `LOWSYNC_VARIANT=hypre`, which only the drop-in can obey.
    pub asks_for_hypre: bool,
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
        // This copies the whole environment, which a small solve would notice.
        static NAMES_ARE_CHECKED: Once = Once::new();
        NAMES_ARE_CHECKED.call_once(check_names);
        let variant = variable("LOWSYNC_VARIANT", |text| match text {
            "hypre" => Ok(None),
            _ => by_name(text).map(Some),
        });
        Self {
            variant: variant.flatten(),
            asks_for_hypre: variant == Some(None),
            backend: variable("LOWSYNC_BACKEND", by_name),
            threads: variable("LOWSYNC_THREADS", |text| match text.parse() {
                Ok(threads @ 1..=MAX_THREADS) => Ok(threads),
                _ => Err(format!("{text:?} is not a number from 1 to {MAX_THREADS}")),
            }),
            reuse: variable("LOWSYNC_REUSE", |text| {
                switch(text, [Reuse::Off, Reuse::Auto]).or_else(|_| by_name(text))
            })
            .unwrap_or(Reuse::Off),
            amg_cycle: variable("LOWSYNC_AMG_CYCLE", |text| {
                switch(text, [AmgCycle::Hypre, AmgCycle::Auto]).or_else(|_| by_name(text))
            })
            .unwrap_or(AmgCycle::Auto),
            verbose: variable("LOWSYNC_VERBOSE", |text| switch(text, [false, true])) == Some(true),
        }
    }

    pub fn resolve(&self, options: &Options) -> Choices {
        if self.asks_for_hypre && options.variant.is_none() {
            warn("LOWSYNC_VARIANT is ignored: only the drop-in knows the value \"hypre\"".into());
        }
        Choices {
            variant: options.variant.or(self.variant).unwrap_or(Variant::Auto),
            backend: (options.backend.or(self.backend)).unwrap_or(BackendChoice::Auto),
            threads: options.threads.or(self.threads),
            reuse: options.reuse.unwrap_or(self.reuse),
            amg_cycle: options.amg_cycle.unwrap_or(self.amg_cycle),
            verbose: self.verbose,
        }
    }
}

type Parsed<T> = Result<T, String>;

fn by_name<T: FromStr<Err = Error>>(text: &str) -> Parsed<T> {
    let parsed = text.replace('_', "-").parse();
    parsed.map_err(|error: Error| error.to_string())
}

fn switch<T>(text: &str, [off, on]: [T; 2]) -> Parsed<T> {
    match text {
        "0" | "false" | "off" | "no" => Ok(off),
        "1" | "true" | "on" | "yes" => Ok(on),
        _ => Err(format!("unknown value {text:?}; choose from 0, 1")),
    }
}

/// The value of a variable that is set and valid. `parse` gets it in lower case.
pub(crate) fn variable<T>(name: &str, parse: fn(&str) -> Parsed<T>) -> Option<T> {
    let text = env::var_os(name)?.to_string_lossy().trim().to_lowercase();
    let parsed = (!text.is_empty()).then(|| parse(&text))?;
    let ignore = |cause| warn(format!("{name} is ignored: {cause}"));
    parsed.map_err(ignore).ok()
}

fn check_names() {
    for (name, _) in env::vars_os() {
        let start = name.as_encoded_bytes().get(..PREFIX.len());
        if start.is_some_and(|start| start.eq_ignore_ascii_case(PREFIX.as_bytes()))
            && let Some(nearest) = correction(&name.to_string_lossy())
        {
            let name = name.display();
            warn(format!("{name} is unknown; did you mean {nearest}?"));
        }
    }
}

/// The real name that is nearest to one that lowsync does not know.
fn correction(name: &str) -> Option<&'static str> {
    let upper = name.to_uppercase();
    if NAMES.contains(&name) || upper.split('_').any(|word| FOREIGN_WORDS.contains(&word)) {
        return None;
    }
    // The share of shared letter pairs also finds a name of which only a part was given.
    let likeness = |real: &str| {
        strsim::normalized_damerau_levenshtein(&upper, real) + strsim::sorensen_dice(&upper, real)
    };
    (NAMES.into_iter()).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}

fn warn(text: String) {
    let mut warnings = lock(&WARNINGS);
    if warnings.iter().all(|(known, _)| *known != text) {
        warnings.push((text, false));
    }
}

/// The warnings that no earlier call has returned.
pub(crate) fn take_warnings() -> Vec<String> {
    let mut warnings = lock(&WARNINGS);
    let new = warnings.iter_mut().filter(|(_, is_taken)| !is_taken);
    new.map(|(text, is_taken)| {
        *is_taken = true;
        text.clone()
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unknown_name_gets_the_nearest_real_one() {
        for (typed, meant) in [
            ("LOWSYNC_RESUE", Some("LOWSYNC_REUSE")),
            ("lowsync_reuse", Some("LOWSYNC_REUSE")),
            ("LOWSYNC_CYCLE", Some("LOWSYNC_AMG_CYCLE")),
            ("LOWSYNC_VERBOSITY", Some("LOWSYNC_VERBOSE")),
            ("LOWSYNC_NUM_THREADS", Some("LOWSYNC_THREADS")),
            ("LOWSYNC_VARIANT", None),
            ("LOWSYNC_LIB_DIR", None),
        ] {
            assert_eq!(correction(typed), meant, "{typed}");
        }
    }
}
