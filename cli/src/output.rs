//! Text, JSON and files. Only the first rank writes, and all ranks learn how that went.

use std::{
    fmt::Display,
    io::{self, Write},
    path::Path,
};

use lowsync::{Comm, Counts, CycleForm, CycleOwner, Error, ErrorKind, Progress, Result, Vector};
use lowsync_formats::{AtomicFile, VectorWriter};
use serde_json::{Value, json};

pub fn bad_input(cause: impl Display) -> Error {
    Error::new(ErrorKind::Argument(1), cause.to_string())
}

fn on_root<T>(comm: Comm, task: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    comm.agree((comm.rank() == 0).then(task).transpose())
}

pub fn print(comm: Comm, text: &str) -> Result<()> {
    let mut stdout = io::stdout();
    let write = || match stdout
        .write_all(text.as_bytes())
        .and_then(|()| stdout.flush())
    {
        // A reader such as `head` has seen all it wants.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(|error| bad_input(format!("cannot print: {error}"))),
    };
    on_root(comm, write).map(drop)
}

/// Fails before the solve if `path` could not be written after it. Nothing is held open meanwhile,
/// so an interrupted run leaves no stray file.
pub fn check_writable(comm: Comm, path: Option<&Path>) -> Result<()> {
    // A pipe's reader would take the trial for the whole output.
    let is_stream = |path: &Path| path.exists() && !path.is_file() && !path.is_dir();
    let trial = || match path {
        Some(path) if !is_stream(path) => AtomicFile::create(path).map(drop).map_err(bad_input),
        _ => Ok(()),
    };
    on_root(comm, trial).map(drop)
}

pub fn write_text(comm: Comm, path: &Path, text: impl FnOnce() -> Result<String>) -> Result<()> {
    let write = || {
        let text = text()?;
        let mut file = AtomicFile::create(path).map_err(bad_input)?;
        // A failed write also fails the commit, which names the file.
        let _ = file.write_all(text.as_bytes());
        file.commit().map_err(bad_input)
    };
    on_root(comm, write).map(drop)
}

pub fn write_vector(comm: Comm, path: &Path, rows: u64, x: &Vector) -> Result<()> {
    let mut writer = on_root(comm, || VectorWriter::create(path, rows).map_err(bad_input))?;
    let mut outcome = Ok(());
    x.for_each_block(|values| {
        if let (Some(writer), Ok(())) = (&mut writer, &outcome) {
            outcome = writer.append(values);
        }
    });
    let outcome = outcome.and_then(|()| writer.map_or(Ok(()), VectorWriter::commit));
    comm.agree(outcome.map_err(bad_input))
}

/// One object with the members of all `parts`, as text.
pub fn json_text(parts: impl IntoIterator<Item = Value>) -> String {
    format!("{:#}\n", merge(parts))
}

pub fn merge(parts: impl IntoIterator<Item = Value>) -> Value {
    let members = parts.into_iter().flat_map(|part| match part {
        Value::Object(members) => members,
        _ => unreachable!("only objects are merged"),
    });
    Value::Object(members.collect())
}

/// Nulls without BoomerAMG.
pub fn cycle_json(owner: Option<CycleOwner>) -> Value {
    json!({
        "amg_cycle": owner.map(CycleOwner::name),
        "amg_cycle_cause": owner.and_then(CycleOwner::cause),
        "amg_cycle_form": owner.and_then(CycleOwner::form).map(CycleForm::name),
    })
}

pub fn counts_json(counts: &Counts) -> Value {
    json!({
        "reductions": counts.reductions,
        "overlapped_reductions": counts.overlapped_reductions,
        "matvecs": counts.matvecs,
        "preconditioner_applications": counts.preconditioner_applications,
    })
}

pub fn history_json(history: &[Progress]) -> Value {
    let entries = history.iter().map(|progress| {
        let mut entry = json!({"iteration": progress.iteration, "residual": progress.residual});
        if let Some(loss) = progress.orthogonality_loss {
            entry["orthogonality_loss"] = loss.into();
        }
        entry
    });
    json!({"history": entries.collect::<Value>()})
}

/// The largest ‖S‖₂ of a solve, if it was measured.
pub fn worst_loss(history: &[Progress]) -> Option<f64> {
    history
        .iter()
        .filter_map(|progress| progress.orthogonality_loss)
        .reduce(f64::max)
}

/// One labelled value per line.
pub fn listing(lines: &[(&str, String)]) -> String {
    lines
        .iter()
        .map(|(label, value)| format!("{label:16}{value}\n"))
        .collect()
}

/// Three significant digits, or whole seconds from 1000.
pub fn seconds(value: f64) -> String {
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.decimals$}")
}

pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A name without the characters that a terminal would obey or XML forbids.
pub fn printable(name: &str) -> String {
    let is_unsafe = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    name.replace(is_unsafe, "\u{fffd}")
}
