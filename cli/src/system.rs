//! From the arguments to A, b, the guess and the preconditioner.

use std::{fmt::Display, path::Path, time::Instant};

use lowsync::{Comm, Matrix, Options, Preconditioner, Result, Vector};
use lowsync_formats::{Part, Role, read_system, read_vector_for};

use crate::{
    args::{CommonArgs, Precond, PreconditionerArgs, Source},
    header::Header,
    output::bad_input,
    problems,
};

/// This rank's rows of a matrix and of what came with it, and the matrix's name.
pub fn load(comm: Comm, source: &Source) -> Result<(String, lowsync_formats::System)> {
    let (name, read) = comm.agree(match (&source.matrix, &source.problem) {
        (Some(path), _) => read_system(path, part(comm))
            .map(|read| (path.display().to_string(), read))
            .map_err(bad_input),
        (_, Some(problem)) => problem
            .generate(part(comm))
            .map(|it| (problem.to_string(), it.into())),
        _ => Err(bad_input("name a matrix or a --problem")),
    })?;
    require_one_size(comm, &name, read.matrix.rows)?;
    require_one_size(comm, &name, read.matrix.columns)?;
    require_one_size(comm, &name, read.rhs.as_ref().map_or(0, |rhs| rhs.len))?;
    Ok((name, read))
}

/// What to say of a right-hand side that came with the matrix, if no other is asked for.
pub fn rhs_note(name: &str, read: &lowsync_formats::System) -> Option<String> {
    match (&read.rhs, &read.rhs_file) {
        (Some(_), _) => Some(format!("b is the right-hand side that {name} holds")),
        (_, Some(file)) => Some(format!(
            "{name} also holds a right-hand side, {file}; to use it, add --rhs {name}"
        )),
        _ => None,
    }
}

/// Each rank reads for itself, and a path need not lead to the same file on every node.
fn require_one_size(comm: Comm, name: impl Display, size: u64) -> Result<()> {
    let (least, most) = (-comm.max(-(size as f64)), comm.max(size as f64));
    if least == most {
        return Ok(());
    }
    let cause = format!("the ranks read different sizes, {least} and {most}");
    Err(bad_input(format!(
        "{name}: {cause}; give every node the same file"
    )))
}

/// The diagonal entries of the whole matrix that are zero or missing.
pub fn zeros_on_diagonal(comm: Comm, a: &lowsync_formats::Matrix) -> u64 {
    let rows = a.owned.clone().zip(a.row_starts.windows(2));
    let zeros = rows.filter(|&(row, span)| {
        let place = a.column_indices[span[0]..span[1]].binary_search(&row);
        row < a.columns && !place.is_ok_and(|k| a.values[span[0] + k] != 0.0)
    });
    comm.sum(zeros.count() as f64) as u64
}

fn part(comm: Comm) -> Part {
    let (rank, ranks) = (comm.rank(), comm.size());
    Part { rank, ranks }
}

pub struct System<'r> {
    pub name: String,
    note: Option<String>,
    nonzeros: u64,
    has_zero_diagonal: bool,
    pub a: Matrix<'r>,
    pub b: Vector<'r>,
    pub guess: Vector<'r>,
}

impl<'r> System<'r> {
    pub fn load(comm: Comm<'r>, args: &CommonArgs) -> Result<Self> {
        // A slip in a flag should not have to wait for a large file.
        comm.agree(args.preconditioner.validate())?;

        let (name, read) = load(comm, &args.source)?;
        let has_other_rhs = args.rhs.is_some() || args.random_rhs.is_some();
        let note = rhs_note(&name, &read).filter(|_| !has_other_rhs);
        let (csr, own_rhs) = (read.matrix, read.rhs.filter(|rhs| rhs.len > 0));
        let (rows, columns) = (csr.rows, csr.columns);
        if rows != columns {
            let cause = format!("the matrix is {rows} x {columns}, not square");
            return Err(bad_input(format!("{name}: {cause}")));
        }
        let nonzeros = comm.sum(csr.values.len() as f64) as u64;
        let a = Matrix::from_csr(comm, &csr.row_starts, &csr.column_indices, &csr.values)
            .map_err(|cause| bad_input(format!("{name}: {cause}")))?;
        let has_zero_diagonal = zeros_on_diagonal(comm, &csr) > 0;
        drop(csr);

        let own_seed = args.source.problem.as_ref().and_then(|it| it.rhs_seed());
        let b = match (&args.rhs, args.random_rhs.or(own_seed), own_rhs) {
            (Some(path), ..) => load_vector(&a, path, Role::RightHandSide)?,
            (_, Some(seed), _) => random_vector(&a, seed),
            (.., Some(rhs)) => fit_vector(&a, &rhs, &name, Role::RightHandSide)?,
            _ => a.multiply(&Vector::from_fn(&a, |_| 1.0))?,
        };
        let guess = match &args.guess {
            Some(path) => load_vector(&a, path, Role::Guess)?,
            None => Vector::zeros(&a),
        };
        Ok(Self {
            name,
            note,
            nonzeros,
            has_zero_diagonal,
            a,
            b,
            guess,
        })
    }

    /// Sets up the preconditioner, and describes the whole.
    pub fn precondition(
        &self,
        args: &PreconditionerArgs,
    ) -> Result<(Option<Preconditioner<'_>>, Header)> {
        let (a, start) = (&self.a, Instant::now());
        let fallback = if self.has_zero_diagonal {
            Precond::Ilu
        } else {
            Precond::Amg
        };
        let kind = args.chosen().unwrap_or(fallback);
        let preconditioner = match kind {
            Precond::Amg => Preconditioner::amg(a, &args.amg()).map(Some),
            Precond::Jacobi => Preconditioner::jacobi(a).map(Some),
            Precond::Ilu => Preconditioner::ilu(a).map(Some),
            Precond::None => Ok(None),
        };
        let preconditioner =
            preconditioner.map_err(|cause| bad_input(format!("{}: {cause}", self.name)))?;
        let header = Header {
            matrix: self.name.clone(),
            note: self.note.clone(),
            rows: a.rows(),
            nonzeros: self.nonzeros,
            ranks: a.comm().size(),
            memory: a.comm().location(),
            preconditioner: kind,
            setup_seconds: a.comm().max(start.elapsed().as_secs_f64()),
        };
        Ok((preconditioner, header))
    }

    /// Judges x by its true residual, whatever a solver said of it.
    pub fn judge(&self, x: &Vector, options: &Options) -> Result<Verdict> {
        let (residual, rhs) = (self.a.residual(&self.b, x)?.norm(), self.b.norm());
        // With b = 0, hypre's rule measures against the first residual, and reports the bare norm.
        let (reference, divisor) = match rhs {
            0.0 => (self.a.residual(&self.b, &self.guess)?.norm(), 1.0),
            _ => (rhs, rhs),
        };
        Ok(Verdict {
            relative_residual: residual / divisor,
            is_met: residual
                <= options
                    .absolute_tolerance
                    .max(options.tolerance * reference),
        })
    }
}

pub struct Verdict {
    pub relative_residual: f64,
    pub is_met: bool,
}

fn load_vector<'r>(a: &Matrix<'r>, path: &Path, role: Role) -> Result<Vector<'r>> {
    let comm = a.comm();
    let read = read_vector_for(path, role, a.rows(), part(comm));
    let read = comm.agree(read.map_err(bad_input))?;
    require_one_size(comm, path.display(), read.len)?;
    fit_vector(a, &read, path.display(), role)
}

fn fit_vector<'r>(
    a: &Matrix<'r>,
    read: &lowsync_formats::Vector,
    name: impl Display,
    role: Role,
) -> Result<Vector<'r>> {
    role.check_length(read.len, a.rows())
        .map_err(|cause| bad_input(format!("{name}: {cause}")))?;
    let mut vector = Vector::zeros(a);
    vector.copy_from_slice(&read.values);
    Ok(vector)
}

fn random_vector<'r>(a: &Matrix<'r>, seed: u64) -> Vector<'r> {
    let mut vector = Vector::from_fn(a, |row| problems::normal(seed, row));
    let norm = vector.norm();
    vector.iter_mut().for_each(|value| *value /= norm);
    vector
}
