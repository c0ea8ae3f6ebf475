//! BoomerAMG's settings in Nalu-Wind's production runs.

use std::{ffi::CStr, fmt, str::FromStr};

use hypre_sys::*;

use super::{AmgOptions, Coarsening, Interpolation, Smoother};
use crate::types::{Error, Result, options::named_choices};

named_choices! {
    /// A starting point for [`AmgOptions`], in place of hypre's defaults.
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
        const TWO_STAGE_EXTENDED_E: HYPRE_Int = 7;
        let mut options = AmgOptions {
            sweeps: Some(2),
            ..AmgOptions::default()
        };
        match self {
            Self::Pressure => {
                options.smoother = Some(Smoother::TwoStageGaussSeidel);
                options.coarsening = Some(Coarsening::Pmis);
                options.interpolation = Some(Interpolation::ExtendedI);
                options.aggressive_levels = Some(2);
                options.strength_threshold = Some(0.32);
                // SAFETY: the caller's promise.
                unsafe {
                    HYPRE_BoomerAMGSetPMaxElmts(amg, 3);
                    HYPRE_BoomerAMGSetTruncFactor(amg, 0.42);
                    HYPRE_BoomerAMGSetAggInterpType(amg, TWO_STAGE_EXTENDED_E);
                    HYPRE_BoomerAMGSetAggPMaxElmts(amg, 3);
                    HYPRE_BoomerAMGSetKeepTranspose(amg, 1);
                }
            }
            Self::Momentum => {
                options.smoother = Some(Smoother::ThreeStageGaussSeidel);
                options.levels = Some(1);
            }
        }
        // SAFETY: the caller's promise.
        unsafe { options.configure(amg) };
    }
}
