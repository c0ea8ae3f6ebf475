//! What a caller can choose about a solve.

use std::{ffi::CStr, fmt, str::FromStr};

use crate::types::{AmgCycle, Error, Result, Reuse, error::require};

/// The most threads per rank that a solve accepts.
pub(crate) const MAX_THREADS: usize = 1024;

/// The options of a solve. The defaults are hypre's. All ranks must choose the same ones, except
/// for `threads` and `print_level`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Iterations per restart cycle. Default 5.
    pub restart: usize,
    /// Stop at ‖b − Ax‖ ≤ `tolerance`·‖b‖, with ‖r₀‖ for ‖b‖ when b = 0. Default 1e-6.
    pub tolerance: f64,
    /// Or stop at ‖b − Ax‖ ≤ `absolute_tolerance`. Default 0.
    pub absolute_tolerance: f64,
    /// Take at least this many iterations, unless the solution is exact. Default 0.
    pub min_iterations: usize,
    /// Take at most this many iterations. Default 1000.
    pub max_iterations: usize,
    /// Also require that the last iteration changed x by at most `tolerance`·‖x‖.
    pub relative_change: bool,
    /// Give up once the average convergence factor settles above this. 0, the default, never does.
    pub convergence_factor: f64,
    /// Trust the recurrence's residual estimate, and save the last matvec.
    pub skip_residual_check: bool,
    /// The Arnoldi process. `None` takes `LOWSYNC_VARIANT`, or else [`Variant::Auto`].
    pub variant: Option<Variant>,
    /// Store the preconditioned vectors, so that the preconditioner may vary between iterations.
    pub flexible: bool,
    /// Iterations between convergence tests. A solve may overshoot by one less. Default 1.
    pub pipeline_depth: usize,
    /// Record Paige's ‖S‖₂ at every iteration, for one more pass over the basis and one reduction.
    pub track_orthogonality: bool,
    /// Where the basis lives. `None` takes `LOWSYNC_BACKEND`, or else [`BackendChoice::Auto`].
    pub backend: Option<BackendChoice>,
    /// Threads per rank. `None` takes `LOWSYNC_THREADS`, or else as many as hypre uses.
    pub threads: Option<usize>,
    /// Whose code applies BoomerAMG. `None` takes `LOWSYNC_AMG_CYCLE`, or else [`AmgCycle::Auto`].
    pub amg_cycle: Option<AmgCycle>,
    /// As in hypre: 1 reports a false convergence, and 2 prints the residual table.
    pub print_level: usize,
    /// For the C API, whose Setup sets BoomerAMG up. Rust callers choose in `AmgOptions`.
    pub(crate) reuse: Option<Reuse>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            restart: 5,
            tolerance: 1e-6,
            absolute_tolerance: 0.0,
            min_iterations: 0,
            max_iterations: 1000,
            relative_change: false,
            convergence_factor: 0.0,
            skip_residual_check: false,
            variant: None,
            flexible: false,
            pipeline_depth: 1,
            track_orthogonality: false,
            backend: None,
            threads: None,
            amg_cycle: None,
            print_level: 0,
            reuse: None,
        }
    }
}

impl Options {
    /// Checks that every option is in range.
    pub fn validate(&self) -> Result<()> {
        require!(self.restart > 0, 1, "the restart must be at least 1");
        let depth = self.pipeline_depth;
        require!(depth > 0, 1, "the pipeline depth must be at least 1");
        let threads = self.threads.unwrap_or(1);
        require!(
            (1..=MAX_THREADS).contains(&threads),
            1,
            "the thread count must be from 1 to {MAX_THREADS}, not {threads}"
        );
        check_tolerance(1, "tolerance", self.tolerance)?;
        check_tolerance(1, "absolute tolerance", self.absolute_tolerance)?;
        check_tolerance(1, "convergence factor", self.convergence_factor)
    }

    /// The most iterations that one restart cycle can take.
    pub(crate) fn cycle_length(&self) -> usize {
        self.restart.min(self.max_iterations).max(1)
    }

    /// The last column of the basis. Within the restart, it leaves room for a preconditioned
    /// vector beside each of a cycle's.
    pub(crate) fn basis_length(&self) -> usize {
        self.restart.min(self.cycle_length().saturating_mul(2))
    }
}

pub(crate) fn check_tolerance(position: u8, name: &str, value: f64) -> Result<()> {
    require!(
        value.is_finite() && value >= 0.0,
        position,
        "the {name} must be finite and not negative, not {value:e}"
    );
    Ok(())
}

/// Declares an enum that users spell by name.
macro_rules! named_choices {
    ($(#[$doc:meta])* $what:literal, $type:ident { $($(#[$about:meta])* $case:ident = $name:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$about])* $case,)+
        }

        impl $type {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$case),+];

            /// The name used in C, on the command line and in the environment.
            pub fn name(self) -> &'static str {
                self.c_name().to_str().expect("names are ASCII")
            }

            pub(crate) fn c_name(self) -> &'static CStr {
                match self {
                    $(Self::$case => $name,)+
                }
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self> {
                let choices = Self::ALL.iter().copied();
                choices.clone().find(|choice| choice.name() == text).ok_or_else(|| {
                    let valid = choices.map(Self::name).collect::<Vec<_>>().join(", ");
                    Error::argument(2, format!("unknown {} {text:?}; choose from {valid}", $what))
                })
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }
    };
}
pub(crate) use named_choices;

named_choices! {
    /// How each new Krylov vector is orthogonalized: a trade between reductions and orthogonality.
    "variant", Variant {
        /// `OneSync`, with `SStep` blocks in long restart cycles where they are safe. The default.
        Auto = c"auto",
        /// Modified Gram-Schmidt, as in hypre: j + 2 reductions in iteration j.
        Mgs = c"mgs",
        /// Classical Gram-Schmidt, once. Unstable, and here for comparison only.
        Cgs1 = c"cgs1",
        /// Classical Gram-Schmidt, twice: three reductions.
        Cgs2 = c"cgs2",
        /// Both passes of `Cgs2` folded into one projection: two reductions.
        TwoSync = c"two-sync",
        /// Modified Gram-Schmidt in compact WY form with a lagged norm: one reduction.
        OneSync = c"one-sync",
        /// Two projections with a lagged norm: two reductions.
        LaggedCgs2 = c"lagged-cgs2",
        /// `Cgs2` with the second pass delayed by an iteration: one reduction.
        Dcgs2 = c"dcgs2",
        /// `OneSync` with the reduction hidden behind the next operator, and one pass over the
        /// basis per iteration.
        Pipelined = c"pipelined",
        /// Blocks of up to four iterations, with one reduction and two passes over the basis each.
        SStep = c"s-step",
    }
}

named_choices! {
    /// Where the Krylov basis is kept and swept.
    "backend", BackendChoice {
        /// Where the vectors live.
        Auto = c"auto",
        /// Host memory.
        Cpu = c"cpu",
        /// A CUDA device.
        Cuda = c"cuda",
    }
}
