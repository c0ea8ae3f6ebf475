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
        /// As `Auto`, but always on hypre's own arrays, and never on a copy.
        InPlace = c"in-place",
        /// lowsync's wherever it can run. In host memory that is the same as `Auto`, and in CUDA
        /// device memory no other choice runs it.
        Lowsync = c"lowsync",
    }
}

named_choices! {
    /// What lowsync's V-cycle reads its matrices from. It computes in double precision in any form.
    "form of the V-cycle", CycleForm {
        /// hypre's own arrays.
        InPlace = c"in-place",
        /// A packed copy in double precision.
        Packed = c"packed",
        /// A packed copy with most entries rounded to single precision.
        PackedMixed = c"packed-mixed",
    }
}

/// Whose code ran BoomerAMG's V-cycle in a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CycleOwner {
    /// The form of lowsync's, or what left it to hypre.
    outcome: std::result::Result<CycleForm, &'static CStr>,
    folded_rows: usize,
}

impl CycleOwner {
    pub(crate) fn new(outcome: std::result::Result<CycleForm, &'static CStr>) -> Self {
        Self {
            outcome,
            folded_rows: 0,
        }
    }

    pub(crate) fn with_fold(self, folded_rows: usize) -> Self {
        Self {
            folded_rows,
            ..self
        }
    }

    /// The rows of the level from which lowsync's V-cycle is one dense matrix, or 0 if it is not.
    pub fn folded_rows(self) -> usize {
        self.folded_rows
    }

    /// `lowsync`, or `hypre` if hypre's code ran any of the cycles.
    pub fn name(self) -> &'static str {
        self.texts().0.to_str().expect("names are ASCII")
    }

    /// What left the cycle to hypre, in a few words that may change between releases.
    pub fn cause(self) -> Option<&'static str> {
        let cause = self.outcome.err();
        cause.map(|text| text.to_str().expect("causes are ASCII"))
    }

    /// The form of lowsync's V-cycle on this rank, or `None` for hypre's.
    pub fn form(self) -> Option<CycleForm> {
        self.outcome.ok()
    }

    pub(crate) fn texts(self) -> (&'static CStr, &'static CStr) {
        let theirs = |cause| (c"hypre", cause);
        self.outcome.map_or_else(theirs, |_| (c"lowsync", c""))
    }
}

impl fmt::Display for CycleOwner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let detail = self.form().map(CycleForm::name).or(self.cause());
        write!(
            f,
            "{}'s V-cycle ({})",
            self.name(),
            detail.unwrap_or_default()
        )?;
        match self.folded_rows {
            0 => Ok(()),
            rows => write!(f, ", folded at {rows} rows"),
        }
    }
}
