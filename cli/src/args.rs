//! The command line.

use std::{env, fmt::Debug, path::PathBuf, str::FromStr};

use clap::{
    Args, Parser, Subcommand, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
    value_parser,
};
use lowsync::{
    AmgCycle, AmgOptions, AmgPreset, Coarsening, Interpolation, Location, Options, Smoother,
    Variant,
};

use crate::{output::bad_input, problems::Problem};

/// Low-synchronization GMRES for hypre. Runs alone or under mpirun.
#[derive(Parser)]
#[command(name = "lowsync", version, max_term_width = 100)]
#[command(after_help = "Exit status: 0 converged, 1 not converged, 2 bad input or usage.")]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a system
    Solve(SolveArgs),
    /// Solve a system with every variant, and with hypre's GMRES and COGMRES
    Compare(CompareArgs),
    /// Describe this build, or a matrix
    Info(InfoArgs),
}

impl Command {
    pub fn common(&self) -> Option<&CommonArgs> {
        match self {
            Self::Solve(args) => Some(&args.common),
            Self::Compare(args) => Some(&args.common),
            Self::Info(_) => None,
        }
    }
}

/// Whether this rank's environment chooses that backend.
pub fn backend_is(name: &str) -> bool {
    env::var("LOWSYNC_BACKEND").is_ok_and(|chosen| chosen.trim().eq_ignore_ascii_case(name))
}

const DEFAULT_RESTART: &str = "50";

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct SolveArgs {
    /// The Arnoldi process [default: LOWSYNC_VARIANT, or auto]
    #[arg(long, value_name = "NAME", value_parser = one_of(Variant::ALL))]
    pub variant: Option<Variant>,
    /// Iterations per restart cycle
    #[arg(long, value_name = "M", default_value = DEFAULT_RESTART)]
    pub restart: usize,
    /// Write x as a Matrix Market array
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Draw the residual against iterations, and ‖S‖₂ with --orthogonality
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Print the residual of every iteration, as hypre's print level 2 does
    #[arg(long, conflicts_with = "json")]
    pub verbose: bool,
    #[command(flatten)]
    pub common: CommonArgs,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct CompareArgs {
    /// The variants to run [default: all]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = one_of(Variant::ALL))]
    pub variant: Vec<Variant>,
    /// Iterations per restart cycle: one number or a list
    #[arg(long, value_name = "M,...", value_delimiter = ',', default_value = DEFAULT_RESTART)]
    pub restart: Vec<usize>,
    /// Report the fastest of N solves each [default: up to 5, while they take under 2 s in all]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub repeat: Option<u32>,
    /// Draw the residual and ‖S‖₂ against iterations, or with several restarts, time against restart
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    pub common: CommonArgs,
}

#[derive(Args)]
pub struct InfoArgs {
    #[command(flatten)]
    pub source: Source,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[group(id = "source", multiple = false)]
pub struct Source {
    /// A Matrix Market, PETSc or Octave file, triplets, a SuiteSparse download, or hypre's printed
    /// files by their prefix
    pub matrix: Option<PathBuf>,
    /// A built-in problem: poisson, convection-diffusion or heat, on N³, NXxNY or NXxNYxNZ points;
    /// or diagonal, of N rows
    #[arg(long, value_name = "NAME[:SIZE]")]
    pub problem: Option<Problem>,
}

/// What `solve` and `compare` share.
#[derive(Args)]
#[command(mut_group("source", |group| group.required(true)))]
pub struct CommonArgs {
    /// Measure the loss of orthogonality, ‖S‖₂, at every iteration
    #[arg(long)]
    pub orthogonality: bool,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,

    #[command(flatten, next_help_heading = "System")]
    pub source: Source,
    /// The right-hand side [default: the one in the matrix's file, or A·1, or for the diagonal problem --random-rhs 1]
    #[arg(long, value_name = "FILE")]
    pub rhs: Option<PathBuf>,
    /// Use a random right-hand side of norm 1, the same on any number of ranks
    #[arg(long, value_name = "SEED", conflicts_with = "rhs")]
    pub random_rhs: Option<u64>,
    /// The initial guess [default: 0]
    #[arg(long, value_name = "FILE")]
    pub guess: Option<PathBuf>,
    /// Where to keep it [default: device, with a CUDA build of hypre and a GPU]
    #[arg(long, value_name = "NAME", value_parser = one_of(Location::ALL))]
    pub memory: Option<Location>,

    #[command(flatten)]
    gmres: GmresArgs,
    #[command(flatten)]
    pub preconditioner: PreconditionerArgs,
}

#[derive(Args)]
#[command(next_help_heading = "GMRES")]
struct GmresArgs {
    /// Stop at ‖b − Ax‖ ≤ T·‖b‖; 0 takes all of --max-iter's iterations
    #[arg(
        long,
        value_name = "T",
        default_value = "1e-8",
        allow_hyphen_values = true
    )]
    tol: f64,
    /// Or stop at ‖b − Ax‖ ≤ T
    #[arg(
        long,
        value_name = "T",
        default_value = "0",
        allow_hyphen_values = true
    )]
    abs_tol: f64,
    /// The most iterations
    #[arg(long, value_name = "N", default_value = "1000")]
    max_iter: usize,
    /// Store the preconditioned vectors: twice the memory, one application fewer per restart cycle
    #[arg(long)]
    flexible: bool,
    /// Iterations between convergence tests
    #[arg(long, value_name = "L", default_value = "1")]
    pipeline_depth: usize,
    /// Threads per rank [default: LOWSYNC_THREADS, or as many as hypre uses]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

#[derive(Args)]
#[command(next_help_heading = "Preconditioner")]
pub struct PreconditionerArgs {
    /// The preconditioner [default: amg, or ilu if the diagonal has a zero]
    #[arg(long, value_name = "NAME")]
    precond: Option<Precond>,
    /// Start from Nalu-Wind's production settings for BoomerAMG, and not from hypre's defaults
    #[arg(long, value_name = "NAME", value_parser = one_of(AmgPreset::ALL))]
    amg_preset: Option<AmgPreset>,
    /// Its most levels [default: 25]
    #[arg(long, value_name = "N")]
    amg_levels: Option<usize>,
    /// Its smoother [default: l1-gauss-seidel]
    #[arg(long, value_name = "NAME", value_parser = one_of(Smoother::ALL))]
    amg_smoother: Option<Smoother>,
    /// Its sweeps before and after each coarse correction [default: 1]
    #[arg(long, value_name = "N")]
    amg_sweeps: Option<usize>,
    /// Its coarsening [default: hmis]
    #[arg(long, value_name = "NAME", value_parser = one_of(Coarsening::ALL))]
    amg_coarsening: Option<Coarsening>,
    /// Its levels of aggressive coarsening [default: 0]
    #[arg(long, value_name = "N")]
    amg_aggressive: Option<usize>,
    /// Its interpolation [default: ext+i]
    #[arg(long, value_name = "NAME", value_parser = one_of(Interpolation::ALL))]
    amg_interpolation: Option<Interpolation>,
    /// Its strength threshold, from 0 to 1 [default: 0.25]
    #[arg(long, value_name = "T")]
    amg_threshold: Option<f64>,
    /// Whose code runs its V-cycle in lowsync's solves [default: LOWSYNC_AMG_CYCLE, or auto]
    #[arg(long, value_name = "NAME", value_parser = one_of(AmgCycle::ALL))]
    pub amg_cycle: Option<AmgCycle>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Precond {
    Amg,
    Jacobi,
    Ilu,
    None,
}

impl Precond {
    pub fn name(self) -> String {
        let value = self.to_possible_value().expect("none is hidden");
        value.get_name().to_owned()
    }
}

impl CommonArgs {
    /// Without `--memory` it is the device, unless something else that was asked for needs the host.
    pub fn preferred_memory(&self) -> Location {
        match backend_is("cpu") || !self.preconditioner.amg().runs_on_device() {
            true => self.memory.unwrap_or(Location::Host),
            false => self.memory.unwrap_or(Location::Device),
        }
    }

    pub fn options(&self, variant: Option<Variant>, restart: usize) -> Options {
        let mut options = Options::default();
        options.variant = variant;
        options.restart = restart;
        options.tolerance = self.gmres.tol;
        options.absolute_tolerance = self.gmres.abs_tol;
        options.max_iterations = self.gmres.max_iter;
        options.flexible = self.gmres.flexible;
        options.pipeline_depth = self.gmres.pipeline_depth;
        options.threads = self.gmres.threads;
        options.amg_cycle = self.preconditioner.amg_cycle;
        options
    }
}

impl PreconditionerArgs {
    /// The preconditioner that the flags name or imply.
    pub fn chosen(&self) -> Option<Precond> {
        self.precond.or(self.tunes_amg().then_some(Precond::Amg))
    }

    pub fn validate(&self) -> lowsync::Result<()> {
        if self.tunes_amg() && self.chosen() != Some(Precond::Amg) {
            return Err(bad_input("the --amg-* flags need --precond amg"));
        }
        self.amg().validate()
    }

    fn tunes_amg(&self) -> bool {
        self.amg() != AmgOptions::default() || self.amg_cycle.is_some()
    }

    pub fn amg(&self) -> AmgOptions {
        let mut amg = AmgOptions::default();
        amg.preset = self.amg_preset;
        amg.levels = self.amg_levels;
        amg.smoother = self.amg_smoother;
        amg.sweeps = self.amg_sweeps;
        amg.coarsening = self.amg_coarsening;
        amg.aggressive_levels = self.amg_aggressive;
        amg.interpolation = self.amg_interpolation;
        amg.strength_threshold = self.amg_threshold;
        amg
    }
}

/// Parses one of the library's named choices, and lists them in the help.
fn one_of<T>(choices: &[T]) -> impl TypedValueParser<Value = T>
where
    T: ToString + FromStr<Err: Debug> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(choices.iter().map(T::to_string))
        .map(|name| name.parse().expect("the name is a choice's own"))
}
