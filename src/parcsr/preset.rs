//! BoomerAMG's settings in Nalu-Wind's production runs.

use std::{ffi::CStr, fmt, str::FromStr};

use hypre_sys::*;

use crate::types::{Error, Result, options::named_choices};

named_choices! {
    /// A starting point for [`AmgOptions`](super::AmgOptions), in place of hypre's defaults.
    "preset", AmgPreset {
        /// Two sweeps of two-stage Gauss-Seidel, on a lean hierarchy with two aggressive levels.
        Pressure = c"pressure",
        /// Two sweeps of three-stage Gauss-Seidel, and no coarse level.
        Momentum = c"momentum",
    }
}

impl AmgPreset {
    /// # Safety
    /// `amg` must be a live BoomerAMG solver.
    pub(super) unsafe fn configure(self, amg: HYPRE_Solver) {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Self::Pressure => {
                    lowsync_preset_pressure(amg);
                    HYPRE_BoomerAMGSetAggNumLevels(amg, 2);
                }
                Self::Momentum => lowsync_preset_momentum(amg),
            }
        }
    }
}
