//! Solves a 2D Poisson problem with BoomerAMG, on any number of ranks.
//!
//! ```sh
//! cargo build --release --example boomeramg
//! mpirun -np 2 target/release/examples/boomeramg
//! ```

use std::{ops::ControlFlow, process::ExitCode};

use lowsync::{AmgOptions, Comm, Matrix, Options, Preconditioner, Runtime, Solver, Vector};

/// Grid points along each side.
const N: u64 = 200;

/// The five-point Laplacian. Each rank assembles its own rows.
fn laplacian(comm: Comm<'_>) -> lowsync::Result<Matrix<'_>> {
    let first_row = |rank: usize| N * N * rank as u64 / comm.size() as u64;
    let (mut row_starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for row in first_row(comm.rank())..first_row(comm.rank() + 1) {
        let (i, j) = (row % N, row / N);
        let stencil = [
            (j > 0).then(|| (row - N, -1.0)),
            (i > 0).then(|| (row - 1, -1.0)),
            Some((row, 4.0)),
            (i + 1 < N).then(|| (row + 1, -1.0)),
            (j + 1 < N).then(|| (row + N, -1.0)),
        ];
        for (column, value) in stencil.into_iter().flatten() {
            columns.push(column);
            values.push(value);
        }
        row_starts.push(columns.len());
    }
    Matrix::from_csr(comm, &row_starts, &columns, &values)
}

fn main() -> lowsync::Result<ExitCode> {
    let runtime = Runtime::start()?;
    let is_root = runtime.world().rank() == 0;

    let a = laplacian(runtime.world())?;
    let b = Vector::from_fn(&a, |_| 1.0);
    let mut x = Vector::zeros(&a);
    let mut amg = Preconditioner::amg(&a, &AmgOptions::default())?;

    let mut solver = Solver::new(Options::default());
    solver.options.restart = 30;
    solver.options.tolerance = 1e-8;
    let report = solver.solve_monitored(&a, Some(&mut amg), &b, &mut x, |step| {
        if is_root {
            println!("{:3}  {:.2e}", step.iteration, step.residual);
        }
        ControlFlow::Continue(())
    })?;

    if is_root {
        let (iterations, reductions) = (report.iterations, report.counts.reductions);
        println!(
            "{iterations} iterations, {reductions} reductions: {}",
            report.reason.message()
        );
    }
    Ok(ExitCode::from(u8::from(!report.converged())))
}
