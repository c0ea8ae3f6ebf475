//! `lowsync info`.

use lowsync::{Comm, Result, Runtime, Variant};
use lowsync_formats::Matrix;
use serde_json::{Value, json};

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
        ("variants", "variants", variants.collect()),
    ]
}

fn matrix(comm: Comm, source: &Source) -> Result<Facts> {
    let (name, a) = system::load(comm, source)?;
    let total = |count: usize| comm.sum(count as f64) as u64;
    let norm = comm.norm(&a.values);
    Ok(vec![
        ("matrix", "matrix", name.into()),
        ("rows", "rows", a.rows.into()),
        ("columns", "columns", a.columns.into()),
        ("nonzeros", "nonzeros", total(a.values.len()).into()),
        (
            "zero_diagonal_entries",
            "zero diagonals",
            total(zeros_on_diagonal(&a)).into(),
        ),
        (
            "frobenius_norm",
            "Frobenius norm",
            if norm.is_finite() {
                norm.into()
            } else {
                "inf".into()
            },
        ),
    ])
}

fn zeros_on_diagonal(a: &Matrix) -> usize {
    let rows = a.owned.clone().zip(a.row_starts.windows(2));
    rows.filter(|&(row, span)| {
        let place = a.column_indices[span[0]..span[1]].binary_search(&row);
        row < a.columns && !place.is_ok_and(|k| a.values[span[0] + k] != 0.0)
    })
    .count()
}
