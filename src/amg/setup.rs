//! The Rust API's way to a BoomerAMG hierarchy.

use hypre_sys::HYPRE_BoomerAMGSolve;

use super::{
    hierarchy::Hierarchy,
    reuse::{self, Setup},
};
use crate::{
    parcsr::{AmgOptions, Matrix, Preconditioner, Runtime, fingerprint},
    types::{Error, ErrorKind, Result, environment::Environment},
};

impl<'a> Preconditioner<'a> {
    /// One V-cycle of BoomerAMG. Collective.
    ///
    /// ```
    /// use lowsync::*;
    ///
    /// let runtime = Runtime::start()?;
    /// let mut options = AmgOptions::default();
    /// options.reuse = Some(Reuse::Same);
    /// for expected in [HierarchyAction::Built, HierarchyAction::Kept, HierarchyAction::Built] {
    ///     let a = Matrix::from_csr(runtime.world(), &[0, 2, 4], &[0, 1, 0, 1], &[2., -1., -1., 2.])?;
    ///     let mut amg = Preconditioner::amg(&a, &options)?;
    ///     let (b, mut x) = (Vector::from_fn(&a, |_| 1.0), Vector::zeros(&a));
    ///     let report = Solver::new(Options::default()).solve(&a, Some(&mut amg), &b, &mut x)?;
    ///     assert_eq!(report.hierarchy.unwrap().action, expected);
    ///     if expected == HierarchyAction::Kept {
    ///         runtime.free_hierarchies();
    ///     }
    /// }
    /// # Ok::<(), lowsync::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If an option is out of range or not for this memory, the diagonal has a zero, or hypre's
    /// setup fails.
    pub fn amg(matrix: &'a Matrix<'a>, options: &AmgOptions) -> Result<Self> {
        let reuse = options.reuse.unwrap_or_else(|| Environment::read().reuse);
        let ([high, low], admitted) = (fingerprint::of(reuse), Self::admit_amg(matrix, options));
        let mut maxima = [high, low, 0.0];
        matrix
            .comm()
            .inner()
            .agree_and_reduce(admitted, &mut maxima, &mut [])?;
        if !fingerprint::is_shared([maxima[0], maxima[1]]) {
            let message = "the ranks differ in LOWSYNC_REUSE, or in the option that overrides it";
            return Err(Error::new(ErrorKind::Configuration, message));
        }
        Self::amg_by(matrix, options, |amg, a, b, x| {
            // SAFETY: these are the arguments of BoomerAMG's Setup, and the record is only held.
            let (setup, hierarchy) = unsafe {
                (
                    Setup::of(Some(HYPRE_BoomerAMGSolve), amg, a, b, x),
                    Hierarchy::of(amg),
                )
            };
            hierarchy.set_up(&setup.expect("it is BoomerAMG"), reuse);
            hierarchy
        })
    }
}

impl Runtime {
    /// Frees the hierarchies that [`Reuse`](crate::types::Reuse) has kept, as dropping the runtime
    /// does. One that a preconditioner uses goes with that.
    pub fn free_hierarchies(&self) {
        reuse::free_all();
    }
}
