//! Who applies BoomerAMG's hierarchy: the choice, and what came of it.

use std::{ffi::CStr, fmt, str::FromStr};

use crate::types::{Error, Result, options::named_choices};

named_choices! {
    /// Whose code runs BoomerAMG's V-cycle. The operator is the same, to rounding.
    "AMG cycle", AmgCycle {
        /// lowsync's wherever it knows all the settings, and hypre's otherwise. The default.
        Auto = c"auto",
        /// Always hypre's.
        Hypre = c"hypre",
    }
}

/// Whose code ran BoomerAMG's V-cycle in a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CycleOwner {
    obstacle: Option<&'static CStr>,
}

impl CycleOwner {
    pub(crate) fn new(obstacle: Option<&'static CStr>) -> Self {
        Self { obstacle }
    }

    /// `lowsync`, or `hypre` if hypre's code ran any of the cycles.
    pub fn name(self) -> &'static str {
        self.texts().0.to_str().expect("names are ASCII")
    }

    /// What left the cycle to hypre, in a few words that may change between releases.
    pub fn cause(self) -> Option<&'static str> {
        self.obstacle
            .map(|text| text.to_str().expect("causes are ASCII"))
    }

    pub(crate) fn texts(self) -> (&'static CStr, &'static CStr) {
        self.obstacle
            .map_or((c"lowsync", c""), |cause| (c"hypre", cause))
    }
}

impl fmt::Display for CycleOwner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}'s V-cycle", self.name())?;
        self.cause().map_or(Ok(()), |cause| write!(f, " ({cause})"))
    }
}
