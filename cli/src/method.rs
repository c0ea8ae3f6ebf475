//! The solvers that the program can run.

use lowsync::{Baseline, Location, Variant};

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Hypre(Baseline),
    Lowsync(Variant),
    /// The default variant with lowsync's V-cycle, which a device runs only on request.
    DeviceCycle,
}

impl Method {
    /// hypre's solvers, then the given variants.
    pub fn list(variants: &[Variant]) -> Vec<Self> {
        let baselines = [Baseline::Gmres, Baseline::Cogmres].map(Self::Hypre);
        let variants = variants.iter().copied().map(Self::Lowsync);
        baselines.into_iter().chain(variants).collect()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Hypre(Baseline::Gmres) => "hypre-gmres",
            Self::Hypre(Baseline::Cogmres) => "hypre-cogmres",
            Self::Lowsync(variant) => variant.name(),
            Self::DeviceCycle => "auto+v-cycle",
        }
    }

    pub fn runs_in(self, location: Location) -> bool {
        match self {
            Self::Hypre(baseline) => baseline.runs_in(location),
            Self::Lowsync(_) | Self::DeviceCycle => true,
        }
    }

    pub fn is_ours(self) -> bool {
        !matches!(self, Self::Hypre(_))
    }
}
