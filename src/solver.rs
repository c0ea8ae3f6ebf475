//! The solver, for Rust callers.

use std::{marker::PhantomData, ops::ControlFlow};

use crate::{
    engine::{Engine, Monitor, Request},
    parcsr::{Matrix, Preconditioner, Runtime, Vector},
    types::{Options, Progress, Report, Result},
};

/// Restarted, right-preconditioned GMRES. It keeps its memory from one solve to the next.
///
/// ```
/// use lowsync::{Matrix, Options, Preconditioner, Runtime, Solver, Vector};
///
/// let runtime = Runtime::start()?;
/// // [4 1; 2 5] x = [6; 12]
/// let a = Matrix::from_csr(runtime.world(), &[0, 2, 4], &[0, 1, 0, 1], &[4.0, 1.0, 2.0, 5.0])?;
/// let b = Vector::from_fn(&a, |row| [6.0, 12.0][row as usize]);
/// let mut x = Vector::zeros(&a);
/// let mut jacobi = Preconditioner::jacobi(&a)?;
///
/// let mut solver = Solver::new(Options::default());
/// solver.options.tolerance = 1e-12;
/// let report = solver.solve(&a, Some(&mut jacobi), &b, &mut x)?;
/// assert!(report.converged());
/// assert!((x[0] - 1.0).abs() < 1e-10 && (x[1] - 2.0).abs() < 1e-10);
/// # Ok::<(), lowsync::Error>(())
/// ```
///
/// Once it has solved, it holds hypre objects, and so cannot outlive the runtime:
///
/// ```compile_fail,E0597
/// # use lowsync::*;
/// let mut solver = Solver::new(Options::default());
/// let runtime = Runtime::start().unwrap();
/// # let a = Matrix::from_csr(runtime.world(), &[0, 1], &[0], &[2.0]).unwrap();
/// let report = solver.solve(&a, None, &Vector::zeros(&a), &mut Vector::zeros(&a));
/// ```
pub struct Solver<'r> {
    /// The options of the next solve, which checks them.
    pub options: Options,
    engine: Engine,
    runtime: PhantomData<&'r Runtime>,
}

impl<'r> Solver<'r> {
    /// A solver that has allocated nothing yet. It reads the `LOWSYNC_*` variables now.
    pub fn new(options: Options) -> Self {
        Self {
            options,
            engine: Engine::new(),
            runtime: PhantomData,
        }
    }

    /// Solves A·x = b from the guess in x. Collective.
    ///
    /// A solve that ends without converging is no error: the [`Report`] says why it ended.
    ///
    /// # Errors
    ///
    /// If an option is out of range, the arguments are not split among the ranks alike, memory
    /// runs out, or a GPU fails. All ranks get the same error.
    pub fn solve(
        &mut self,
        a: &Matrix<'r>,
        preconditioner: Option<&mut Preconditioner>,
        b: &Vector,
        x: &mut Vector,
    ) -> Result<Report> {
        self.run(a, preconditioner, b, x, None)
    }

    /// As [`solve`](Self::solve), calling `monitor` at the start and after each iteration. A break on
    /// any rank stops all of them, with the progress made so far in x.
    pub fn solve_monitored(
        &mut self,
        a: &Matrix<'r>,
        preconditioner: Option<&mut Preconditioner>,
        b: &Vector,
        x: &mut Vector,
        mut monitor: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Report> {
        self.run(a, preconditioner, b, x, Some(&mut monitor))
    }

    /// The last solve's progress: one entry for its start, and one for each iteration.
    pub fn history(&self) -> &[Progress] {
        self.engine.history()
    }

    fn run(
        &mut self,
        a: &Matrix<'r>,
        preconditioner: Option<&mut Preconditioner>,
        b: &Vector,
        x: &mut Vector,
        monitor: Option<Monitor>,
    ) -> Result<Report> {
        let admitted = a.admit(b, x);
        let admitted = admitted.and(preconditioner.as_ref().map_or(Ok(()), |m| m.admit(a)));
        let request = Request {
            a: a.raw(),
            b: b.raw(),
            x: x.raw_mut(),
            // The engine shares a fault in the options with the other ranks, at no extra cost.
            options: admitted.map(|()| self.options),
            preconditioner: preconditioner.map(Preconditioner::callbacks),
            monitor,
            family: hypre_sys::LOWSYNC_GMRES,
        };
        // SAFETY: the objects are live for the call, and x and the preconditioner are ours alone.
        let outcome = unsafe { self.engine.solve(request) };
        if self.options.print_level > 0 {
            // The table waits in C's buffer, where Rust's later output would overtake it.
            // SAFETY: null stands for every stream.
            unsafe { libc::fflush(std::ptr::null_mut()) };
        }
        outcome
    }
}

/// Makes the compiler end `'r` only after the engine is gone.
impl Drop for Solver<'_> {
    fn drop(&mut self) {}
}
