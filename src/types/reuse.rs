//! Keeping BoomerAMG's hierarchies: the choice, and what came of it.

use std::{ffi::CStr, fmt, str::FromStr};

use crate::types::{Error, Result, options::named_choices};

named_choices! {
    /// When a BoomerAMG setup may take a hierarchy that an earlier one built.
    "reuse mode", Reuse {
        /// Never, and none is kept. The default.
        Off = c"off",
        /// If the matrix and the settings are identical. Results keep every bit.
        Same = c"same",
        /// Also for a changed matrix with the same rows, for as long as that saves time.
        Auto = c"auto",
    }
}

named_choices! {
    /// How a solve came by its BoomerAMG hierarchy.
    "action", HierarchyAction {
        /// hypre's Setup ran.
        Built = c"built",
        /// An earlier hierarchy served, with at most a new smoother on the finest level.
        Kept = c"kept",
        /// Earlier interpolation served, with new coarse operators.
        Refreshed = c"refreshed",
        /// The solve went badly with an earlier hierarchy, and ran hypre's Setup itself.
        Rebuilt = c"rebuilt",
    }
}

/// What [`Reuse`] did for a solve, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HierarchyOrigin {
    /// What it did.
    pub action: HierarchyAction,
    /// Why, in a few words that may change between releases.
    pub reason: &'static str,
}

impl HierarchyAction {
    pub(crate) const fn since(self, reason: &'static str) -> HierarchyOrigin {
        let action = self;
        HierarchyOrigin { action, reason }
    }
}

impl fmt::Display for HierarchyOrigin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "hierarchy {} ({})", self.action, self.reason)
    }
}

/// The iterations that a solve may take with a preconditioner that could be replaced by a better
/// one. A gain is the natural logarithm of the factor by which the residual falls.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    /// The gain per iteration that is expected of the better one.
    pub rate: f64,
    /// What replacing it costs.
    pub spare_iterations: f64,
}

impl Allowance {
    pub fn iterations_for(self, gain: f64) -> usize {
        (gain.max(0.0) / self.rate + self.spare_iterations).ceil() as usize
    }
}
