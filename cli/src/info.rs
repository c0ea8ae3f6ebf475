//! `lowsync info`.

use lowsync::{Comm, Result, Runtime, Variant};
use serde_json::{Number, Value, json};

use crate::{
    Outcome,
    args::{InfoArgs, Source},
    output, system,
};

/// The facts, each with its key in JSON and its label in text.
type Facts = Vec<(&'static str, &'static str, Value)>;

pub fn run(runtime: &Runtime, args: &InfoArgs) -> Result<Outcome> {
    let facts = match args.source {
        Source {
            matrix: None,
            problem: None,
        } => build(runtime),
        _ => matrix(runtime.world(), &args.source)?,
    };
    let text = match args.json {
        true => output::json_text(facts.into_iter().map(|(key, _, value)| json!({key: value}))),
        false => {
            let lines = facts.iter().map(|(_, label, value)| (*label, plain(value)));
            output::listing(&lines.collect::<Vec<_>>())
        }
    };
    Ok(Outcome {
        text,
        converged: true,
    })
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => "none".to_owned(),
        Value::String(text) => output::printable(text),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(", "),
        _ => value.to_string(),
    }
}

fn build(runtime: &Runtime) -> Facts {
    let (local, global) = runtime.index_bits();
    let variants = Variant::ALL.iter().map(|variant| variant.name());
    vec![
        ("version", "lowsync", env!("CARGO_PKG_VERSION").into()),
        ("hypre", "hypre", runtime.hypre_version().into()),
        (
            "indices",
            "indices",
            format!("{local}-bit local, {global}-bit global").into(),
        ),
        ("mpi", "MPI", runtime.mpi_version().into()),
        ("ranks", "ranks", runtime.world().size().into()),
        ("simd", "SIMD", lowsync::simd_level().into()),
        ("cuda", "CUDA", lowsync::cuda_summary().into()),
        ("variants", "variants", variants.collect()),
    ]
}

fn matrix(comm: Comm, source: &Source) -> Result<Facts> {
    let (name, read) = system::load(comm, source)?;
    let (note, a) = (system::rhs_note(&name, &read), read.matrix);
    let nonzeros = comm.sum(a.values.len() as f64) as u64;
    let zeros = system::zeros_on_diagonal(comm, &a);
    // JSON has no number for a norm that overflows.
    let norm = Number::from_f64(comm.norm(&a.values)).map_or("inf".into(), Value::Number);
    let mut facts = vec![
        ("matrix", "matrix", name.into()),
        ("rows", "rows", a.rows.into()),
        ("columns", "columns", a.columns.into()),
        ("nonzeros", "nonzeros", nonzeros.into()),
        ("zero_diagonal_entries", "zero diagonals", zeros.into()),
        ("frobenius_norm", "Frobenius norm", norm),
    ];
    facts.extend(note.map(|note| ("note", "note", note.into())));
    Ok(facts)
}
