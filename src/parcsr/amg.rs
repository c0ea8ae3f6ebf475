//! BoomerAMG's options, by name.

use std::{ffi::CStr, fmt, str::FromStr};

use hypre_sys::*;

use super::AmgPreset;
use crate::types::{Error, Result, Reuse, error::require, options::named_choices};

/// The most levels and sweeps that are accepted. hypre allocates for every level ahead.
const MAX_COUNT: usize = 1000;

/// The shape of BoomerAMG's V-cycle. `None` keeps hypre's default, given here for the host.
/// On a device, those are l1-Jacobi and PMIS.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct AmgOptions {
    /// Other defaults than hypre's, for the options below.
    pub preset: Option<AmgPreset>,
    /// The most levels: 25. A coarsest level that is left large is smoothed, not solved.
    pub levels: Option<usize>,
    /// [`Smoother::L1GaussSeidel`].
    pub smoother: Option<Smoother>,
    /// Smoothing sweeps before and after each coarse correction: 1.
    pub sweeps: Option<usize>,
    /// [`Coarsening::Hmis`].
    pub coarsening: Option<Coarsening>,
    /// The levels, from the finest, that are coarsened aggressively: 0.
    pub aggressive_levels: Option<usize>,
    /// [`Interpolation::ExtendedI`].
    pub interpolation: Option<Interpolation>,
    /// The share of a row's largest coupling that counts as strong: 0.25.
    pub strength_threshold: Option<f64>,
    /// Whether an earlier hierarchy may serve: `LOWSYNC_REUSE`, or else [`Reuse::Off`].
    pub reuse: Option<Reuse>,
}

named_choices! {
    /// The relaxation on each level.
    "smoother", Smoother {
        /// Jacobi, scaled by each row's l1 norm: hypre's type 18.
        L1Jacobi = c"l1-jacobi",
        /// l1 Gauss-Seidel, forward going down and backward going up: types 13 and 14.
        L1GaussSeidel = c"l1-gauss-seidel",
        /// Forward Gauss-Seidel within each rank: type 3.
        GaussSeidel = c"gauss-seidel",
        /// Symmetric Gauss-Seidel within each rank: type 6.
        SymmetricGaussSeidel = c"symmetric-gauss-seidel",
        /// A Chebyshev polynomial, for symmetric positive definite matrices: type 16.
        Chebyshev = c"chebyshev",
        /// Gauss-Seidel with one Jacobi step in place of its triangular solve: type 11.
        TwoStageGaussSeidel = c"two-stage-gauss-seidel",
        /// The same with two such steps: type 12.
        ThreeStageGaussSeidel = c"three-stage-gauss-seidel",
    }
}

named_choices! {
    /// How the coarse points are chosen.
    "coarsening", Coarsening {
        /// One Ruge-Stüben pass, then PMIS: hypre's type 10.
        Hmis = c"hmis",
        /// Parallel independent sets: type 8.
        Pmis = c"pmis",
        /// Classical Ruge-Stüben, with a third pass between ranks: type 3.
        RugeStueben = c"ruge-stueben",
        /// Ruge-Stüben within ranks, and CLJP between them: type 6.
        Falgout = c"falgout",
        /// Cleary-Luby-Jones-Plassmann: type 0.
        Cljp = c"cljp",
    }
}

named_choices! {
    /// How a coarse correction reaches the fine points.
    "interpolation", Interpolation {
        /// Extended+i, over distance two: hypre's type 6.
        ExtendedI = c"ext+i",
        /// Classical, modified: type 0.
        Classical = c"classical",
        /// Direct: type 3.
        Direct = c"direct",
        /// Standard: type 8.
        Standard = c"standard",
        /// Multipass: type 4.
        Multipass = c"multipass",
    }
}

impl Smoother {
    /// hypre's types for the way down and the way up.
    fn codes(self) -> (HYPRE_Int, HYPRE_Int) {
        match self {
            Self::L1Jacobi => (18, 18),
            Self::L1GaussSeidel => (13, 14),
            Self::GaussSeidel => (3, 3),
            Self::SymmetricGaussSeidel => (6, 6),
            Self::Chebyshev => (16, 16),
            Self::TwoStageGaussSeidel => (11, 11),
            Self::ThreeStageGaussSeidel => (12, 12),
        }
    }
}

impl Coarsening {
    fn code(self) -> HYPRE_Int {
        match self {
            Self::Hmis => 10,
            Self::Pmis => 8,
            Self::RugeStueben => 3,
            Self::Falgout => 6,
            Self::Cljp => 0,
        }
    }
}

impl Interpolation {
    fn code(self) -> HYPRE_Int {
        match self {
            Self::ExtendedI => 6,
            Self::Classical => 0,
            Self::Direct => 3,
            Self::Standard => 8,
            Self::Multipass => 4,
        }
    }
}

impl AmgOptions {
    /// Checks that every option is in range.
    pub fn validate(&self) -> Result<()> {
        for (name, least, count) in [
            ("levels", 1, self.levels),
            ("sweeps", 1, self.sweeps),
            ("aggressive levels", 0, self.aggressive_levels),
        ] {
            let count = count.unwrap_or(least);
            require!(
                (least..=MAX_COUNT).contains(&count),
                2,
                "the AMG {name} must be from {least} to {MAX_COUNT}, not {count}"
            );
        }
        let threshold = self.strength_threshold.unwrap_or(0.0);
        require!(
            (0.0..=1.0).contains(&threshold),
            2,
            "the AMG strength threshold must be from 0 to 1, not {threshold}"
        );
        Ok(())
    }

    /// Whether hypre has device code for all of it.
    pub fn runs_on_device(&self) -> bool {
        use Interpolation::{Direct, ExtendedI};
        matches!(self.coarsening, None | Some(Coarsening::Pmis))
            && matches!(self.interpolation, None | Some(ExtendedI | Direct))
    }

    /// Makes `amg` one V-cycle of this shape.
    ///
    /// # Safety
    ///
    /// `amg` must be a live BoomerAMG solver.
    pub(super) unsafe fn configure(&self, amg: HYPRE_Solver) {
        const UP: HYPRE_Int = 2;
        // SAFETY: the caller's promise.
        unsafe {
            HYPRE_BoomerAMGSetMaxIter(amg, 1);
            HYPRE_BoomerAMGSetTol(amg, 0.0);
            if let Some(preset) = self.preset {
                preset.configure(amg);
            }
            if let Some(levels) = self.levels {
                HYPRE_BoomerAMGSetMaxLevels(amg, levels as HYPRE_Int);
            }
            if let Some((down, up)) = self.smoother.map(Smoother::codes) {
                HYPRE_BoomerAMGSetRelaxType(amg, down);
                HYPRE_BoomerAMGSetCycleRelaxType(amg, up, UP);
            }
            if let Some(sweeps) = self.sweeps {
                HYPRE_BoomerAMGSetNumSweeps(amg, sweeps as HYPRE_Int);
            }
            if let Some(coarsening) = self.coarsening {
                HYPRE_BoomerAMGSetCoarsenType(amg, coarsening.code());
            }
            if let Some(levels) = self.aggressive_levels {
                HYPRE_BoomerAMGSetAggNumLevels(amg, levels as HYPRE_Int);
            }
            if let Some(interpolation) = self.interpolation {
                HYPRE_BoomerAMGSetInterpType(amg, interpolation.code());
            }
            if let Some(threshold) = self.strength_threshold {
                HYPRE_BoomerAMGSetStrongThreshold(amg, threshold);
            }
        }
    }
}
