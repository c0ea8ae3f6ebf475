//! What leaves the cycle to hypre, in the words that users read.

use std::ffi::CStr;

macro_rules! obstacles {
    ($($case:ident = $text:literal,)+) => {
        /// Why hypre's cycle runs. Where ranks have different reasons, the later one is told.
        #[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
        pub(crate) enum Obstacle {
            $($case,)+
        }

        impl Obstacle {
            pub(super) const ALL: &[Self] = &[$(Self::$case),+];

            pub fn text(self) -> &'static CStr {
                match self {
                    $(Self::$case => $text,)+
                }
            }
        }
    };
}

obstacles! {
    Differed = c"the two differed when they were compared",
    Changed = c"settings that changed during the solve, to a combination not compared yet",
    Memory = c"too little memory",
    Hierarchy = c"the hierarchy was not set up for this matrix and these settings",
    Storage = c"a persistent-communication build of hypre, or a matrix on a device or last used with several components",
    NoTranspose = c"KeepTranspose 0, in device memory",
    UnknownSetting = c"a setting that is newer than lowsync",
    RelaxType = c"RelaxType",
    Restriction = c"Restriction",
    CoarseSolver = c"SeqThreshold or DSLUThreshold",
    RelaxPoints = c"GridRelaxPoints",
    ComplexSmoother = c"SmoothNumLevels",
    BlockMode = c"a block InterpType",
    Additive = c"Additive, MultAdditive or Simple",
    CycleType = c"CycleType, FCycle, or a partial or flexible cycle",
    Printing = c"PrintLevel or Logging above 1",
    Iteration = c"Tol above 0, or MaxIter other than 1",
    Components = c"vectors of several components",
    Callback = c"a monitor or ModifyPC, in device memory",
    Device = c"device memory",
    Chosen = c"LOWSYNC_AMG_CYCLE or its setter",
    Mixed = c"another preconditioner on some rank",
}

impl Obstacle {
    /// Whether it outlasts a new Setup.
    pub(super) fn is_lasting(self) -> bool {
        self >= Self::Components
    }

    pub fn first_of<const N: usize>(cases: [(bool, Self); N]) -> Result<(), Self> {
        let first = cases.into_iter().find(|&(applies, _)| applies);
        first.map_or(Ok(()), |(_, obstacle)| Err(obstacle))
    }
}
