//! Prints what a file holds: `describe matrix|vector PATH`.

use std::path::Path;
use std::process::ExitCode;

use lowsync_formats::{Part, read_matrix, read_vector};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let description = match &arguments[..] {
        [object, path] if object == "matrix" => read_matrix(Path::new(path), Part::WHOLE)
            .map(|a| (format!("{} x {}", a.rows, a.columns), a.values)),
        [object, path] if object == "vector" => {
            read_vector(Path::new(path), Part::WHOLE).map(|x| (x.len.to_string(), x.values))
        }
        _ => {
            eprintln!("usage: describe matrix|vector PATH");
            return ExitCode::from(2);
        }
    };
    match description {
        Ok((size, values)) => {
            let norm = values.iter().map(|v| v * v).sum::<f64>().sqrt();
            println!("size {size}, {} entries, norm {norm}", values.len());
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}
