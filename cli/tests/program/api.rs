//! The Rust API. MPI starts once per process, so each test runs itself again as a job of its own.

use std::{env, ops::ControlFlow, thread};

use lowsync::{
    AmgOptions, Baseline, Comm, ErrorKind, Matrix, Options, Preconditioner, Runtime, Solver,
    StopReason, Vector,
};

use crate::support::{Exit, Folder, has_mpi, run};

const INSIDE: &str = "LOWSYNC_TEST_RANK";
const FINISHED: &str = "this rank has finished";

/// Runs `body` on each rank. Only the process outside the job gets its exit.
fn job(ranks: usize, body: fn(Comm)) -> Option<Exit> {
    if env::var_os(INSIDE).is_some() {
        body(Runtime::start().unwrap().world());
        println!("{FINISHED}");
        return None;
    }
    let (folder, test) = (Folder::new(), thread::current().name().unwrap().to_owned());
    let mut command = has_mpi().then(|| folder.mpirun(ranks))?;
    command.arg(env::current_exe().unwrap()).env(INSIDE, "1");
    Some(run(command.args([&test, "--exact", "--nocapture"])))
}

fn on_three_ranks(body: fn(Comm)) {
    if let Some(exit) = job(3, body) {
        let finished = exit.stdout.matches(FINISHED).count();
        assert_eq!((exit.status, finished), (0, 3), "{}", exit.stderr);
    }
}

/// `scale`·tridiag(−2, 4, −1), with `shares[rank]` rows on each rank.
fn tridiagonal(comm: Comm<'_>, shares: [u64; 3], scale: f64) -> Matrix<'_> {
    let (first, rows): (u64, u64) = (shares[..comm.rank()].iter().sum(), shares.iter().sum());
    let (mut starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
    for row in first..first + shares[comm.rank()] {
        for column in row.saturating_sub(1)..rows.min(row + 2) {
            columns.push(column);
            values.push(scale * [-2.0, 4.0, -1.0][(column + 1 - row) as usize]);
        }
        starts.push(columns.len());
    }
    Matrix::from_csr(comm, &starts, &columns, &values).unwrap()
}

fn solver<'r>() -> Solver<'r> {
    let mut solver = Solver::new(Options::default());
    solver.options.restart = 30;
    solver.options.tolerance = 1e-10;
    solver
}

#[test]
fn any_split_of_the_rows_takes_hypres_41_iterations() {
    on_three_ranks(|comm| {
        let mut solver = solver();
        for shares in [[17, 17, 16], [0, 50, 0], [1, 0, 49]] {
            let a = tridiagonal(comm, shares, 1.0);
            let (b, mut x) = (Vector::from_fn(&a, |_| 1.0), Vector::zeros(&a));
            let theirs = Baseline::Gmres.solve(&solver.options, &a, None, &b, &mut x.clone());
            let ours = solver.solve(&a, None, &b, &mut x).unwrap();
            assert_eq!((ours.iterations, theirs.unwrap().iterations), (41, 41));
            assert_eq!(solver.history().len(), 42);
            assert!(a.residual(&b, &x).unwrap().norm() <= 1e-10 * b.norm());
        }
    });
}

#[test]
fn a_preconditioner_serves_a_later_matrix_with_the_same_split() {
    on_three_ranks(|comm| {
        let first = tridiagonal(comm, [20, 0, 30], 1.0);
        let amg = Preconditioner::amg(&first, &AmgOptions::default());
        for preconditioner in [
            amg,
            Preconditioner::jacobi(&first),
            Preconditioner::ilu(&first),
        ] {
            let mut preconditioner = preconditioner.unwrap();
            for scale in [2.0, 4.0] {
                let a = tridiagonal(comm, [20, 0, 30], scale);
                let b = first.multiply(&Vector::from_fn(&a, |_| 1.0)).unwrap();
                let mut x = Vector::zeros(&a);
                let report = solver().solve(&a, Some(&mut preconditioner), &b, &mut x);
                assert!(report.unwrap().converged());
                assert!(x.iter().all(|x| (x * scale - 1.0).abs() < 1e-8));
            }
        }
    });
}

#[test]
fn a_monitor_on_one_rank_stops_them_all() {
    on_three_ranks(|comm| {
        let a = tridiagonal(comm, [17, 17, 16], 1.0);
        let (b, mut x) = (Vector::from_fn(&a, |_| 1.0), Vector::zeros(&a));
        let (mut solver, mut seen) = (solver(), Vec::new());
        let report = solver.solve_monitored(&a, None, &b, &mut x, |step| {
            seen.push(step);
            match (comm.rank(), step.iteration) {
                (1, 5) => ControlFlow::Break(()),
                _ => ControlFlow::Continue(()),
            }
        });
        let report = report.unwrap();
        assert_eq!(report.reason, StopReason::Monitor);
        assert!((5..=7).contains(&report.iterations) && report.relative_residual < 1.0);
        assert_eq!(seen, solver.history());
    });
}

#[test]
fn bad_arrays_on_one_rank_fail_on_all() {
    on_three_ranks(|comm| {
        let cases: [(&[_], &[_], &[_], _); 8] = [
            (&[], &[], &[], "row starts"),
            (&[0, 2], &[2], &[1.0], "row starts"),
            (&[0, 5, 1], &[2], &[1.0], "row starts"),
            (&[0, 1], &[2], &[], "but 0 values"),
            (&[0, 1], &[3], &[1.0], "stay below 3"),
            (&[0, 2], &[2, 0], &[1.0, 1.0], "must increase"),
            (&[0, 2], &[2, 2], &[1.0, 1.0], "must increase"),
            (&[0, 1], &[2], &[f64::NAN], "NaN"),
        ];
        for (starts, columns, values, message) in cases {
            let matrix = match comm.rank() {
                2 => Matrix::from_csr(comm, starts, columns, values),
                rank => Matrix::from_csr(comm, &[0, 1], &[rank as u64], &[1.0]),
            };
            let error = matrix.err().unwrap().to_string();
            assert!(error.contains(message), "{error}");
        }
        assert!(Matrix::from_csr(comm, &[0], &[], &[]).is_err());
    });
}

#[test]
fn objects_split_otherwise_on_some_ranks_fail_on_all() {
    on_three_ranks(|comm| {
        let [a, other] = [[5, 5, 5], [5, 4, 6]].map(|shares| tridiagonal(comm, shares, 1.0));
        let (fitting, misfit) = (Vector::zeros(&a), Vector::zeros(&other));
        let mut jacobi = Preconditioner::jacobi(&other).unwrap();
        let (mut x, options) = (fitting.clone(), Options::default());
        for error in [
            a.multiply(&misfit).err(),
            a.residual(&misfit, &fitting).err(),
            solver().solve(&a, None, &misfit, &mut x).err(),
            solver()
                .solve(&a, Some(&mut jacobi), &fitting, &mut x)
                .err(),
            Baseline::Gmres
                .solve(&options, &a, None, &fitting, &mut misfit.clone())
                .err(),
            Baseline::Cogmres
                .solve(&options, &a, Some(&mut jacobi), &fitting, &mut x)
                .err(),
        ] {
            let error = error.unwrap();
            assert!(matches!(error.kind(), ErrorKind::Argument(_)));
            assert!(error.to_string().contains("rows 5..9 of 15"), "{error}");
        }
    });
}

#[test]
fn the_runtime_starts_only_once() {
    on_three_ranks(|_| assert!(Runtime::start().is_err()));
}

#[test]
fn a_panic_on_one_rank_ends_the_job_with_status_2() {
    let exit = job(2, |comm| {
        assert_eq!(comm.rank(), 0, "a fault on one rank");
        comm.sum(1.0);
    });
    assert!(exit.is_none_or(|exit| exit.status == 2 && !exit.stdout.contains(FINISHED)));
}
