//! The `lowsync` program.
//!
//! All ranks run the same code. Whatever can fail on one of them passes through `Comm::agree`, so
//! that they reach the end together, with one status, and only the first one speaks.

#![forbid(unsafe_code)]

mod args;
mod compare;
mod header;
mod info;
mod method;
mod output;
mod plot;
mod problems;
mod progress;
mod solve;
mod system;

use std::{
    io::{self, Write},
    process::ExitCode,
};

use clap::Parser;
use lowsync::{ErrorKind, Location, Result, Runtime};

use args::{Cli, Command, CommonArgs};

const NOT_CONVERGED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// What a command prints, and whether it found a solution.
struct Outcome {
    text: String,
    converged: bool,
}

fn main() -> ExitCode {
    let parsed = match Cli::try_parse() {
        // Help and the version need no MPI, which a login node may not let start.
        Err(request) if !request.use_stderr() => request.exit(),
        parsed => parsed,
    };
    let common = parsed.as_ref().ok().and_then(|cli| cli.command.common());
    let memory = common.map_or(Location::Host, CommonArgs::preferred_memory);
    let runtime = match Runtime::start_preferring(memory) {
        Ok(runtime) => runtime,
        Err(error) => {
            let _ = writeln!(io::stderr(), "lowsync: {error}");
            return ExitCode::from(BAD_INPUT);
        }
    };
    let is_root = runtime.world().rank() == 0;

    // Nothing more can be said if standard error is closed.
    let _ = match parsed.map(|cli| run(&runtime, &cli.command)) {
        Ok(Ok(true)) => return ExitCode::SUCCESS,
        Ok(Ok(false)) => return ExitCode::from(NOT_CONVERGED),
        Ok(Err(error)) if is_root => writeln!(
            io::stderr(),
            "lowsync: {}",
            output::printable(&error.to_string())
        ),
        Err(usage) if is_root => usage.print(),
        _ => Ok(()),
    };
    ExitCode::from(BAD_INPUT)
}

fn run(runtime: &Runtime, command: &Command) -> Result<bool> {
    let comm = runtime.world();
    let memory = command.common().and_then(|args| args.memory);
    match runtime.require_device() {
        Err(cause) if memory == Some(Location::Device) => return Err(cause),
        Err(cause) if cause.kind() == ErrorKind::Device && comm.rank() == 0 => {
            let _ = writeln!(io::stderr(), "lowsync: solving in host memory: {cause}");
        }
        _ => {}
    }
    let outcome = match command {
        Command::Solve(args) => solve::run(comm, args),
        Command::Compare(args) => compare::run(comm, args),
        Command::Info(args) => info::run(runtime, args),
    }?;
    output::print(comm, &outcome.text)?;
    Ok(outcome.converged)
}
