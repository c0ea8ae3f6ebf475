//! hypre's preconditioners, set up for one matrix.

use std::{any::Any, ptr};

use hypre_sys::*;

use super::{AmgOptions, Location, Matrix, Vector, checked};
use crate::{
    host::ledger::{SetupKind, Timer},
    types::{Result, error::require},
};

type Call = unsafe extern "C" fn(
    HYPRE_Solver,
    HYPRE_ParCSRMatrix,
    HYPRE_ParVector,
    HYPRE_ParVector,
) -> HYPRE_Int;
type Destroy = unsafe extern "C" fn(HYPRE_Solver) -> HYPRE_Int;

/// A preconditioner, as hypre's `SetPrecond` takes it.
#[derive(Clone, Copy)]
pub(crate) struct Callbacks {
    pub apply: unsafe extern "C" fn(
        HYPRE_Solver,
        HYPRE_ParCSRMatrix,
        HYPRE_ParVector,
        HYPRE_ParVector,
    ) -> HYPRE_Int,
    pub setup: HYPRE_PtrToParSolverFcn,
    pub data: HYPRE_Solver,
    /// The matrix that it is given. Null stands for A.
    pub matrix: HYPRE_ParCSRMatrix,
    /// FlexGMRES's hook, which implies flexible mode.
    pub modify: lowsync_modify_fn,
    /// Someone else has set it up.
    pub is_set_up: bool,
}

/// Whether a preconditioner's `data` is a BoomerAMG handle, judged by the function that applies it.
pub(crate) fn is_boomeramg(apply: HYPRE_PtrToParSolverFcn, data: HYPRE_Solver) -> bool {
    // SAFETY: a plain comparison.
    !data.is_null() && unsafe { hypre_sys::lowsync_is_boomeramg(apply) }
}

/// A preconditioner that is set up and ready. It serves any number of solves, with its own matrix
/// or with another that is split among the ranks in the same way.
///
/// hypre keeps pointers into the matrix, which must therefore outlive it:
///
/// ```compile_fail,E0505
/// # use lowsync::*;
/// # let runtime = Runtime::start().unwrap();
/// let a = Matrix::from_csr(runtime.world(), &[0, 1], &[0], &[2.0]).unwrap();
/// let jacobi = Preconditioner::jacobi(&a).unwrap();
/// drop(a);
/// ```
pub struct Preconditioner<'a> {
    matrix: &'a Matrix<'a>,
    handle: HYPRE_Solver,
    apply: Call,
    destroy: Option<Destroy>,
    /// What its setup returned, which lasts as long as the handle.
    record: Option<Box<dyn Any>>,
}

impl<'a> Preconditioner<'a> {
    /// Checks on this rank that BoomerAMG can run with these options.
    pub(crate) fn admit_amg(matrix: &Matrix, options: &AmgOptions) -> Result<()> {
        let what = "coarsenings other than pmis, and interpolations other than ext+i and direct,";
        let runs = runs_here(matrix, options.runs_on_device(), what);
        options.validate().and(runs)
    }

    /// BoomerAMG with options that all ranks have admitted, set up by `setup`. Collective.
    pub(crate) fn amg_by<T: Any>(
        matrix: &'a Matrix<'a>,
        options: &AmgOptions,
        setup: impl FnOnce(HYPRE_Solver, HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_ParVector) -> T,
    ) -> Result<Self> {
        matrix.require_diagonal("BoomerAMG's smoother")?;
        let mut amg = Self::new(matrix, HYPRE_BoomerAMGSolve, Some(HYPRE_BoomerAMGDestroy));
        // SAFETY: the handle is made here.
        unsafe {
            HYPRE_BoomerAMGCreate(&mut amg.handle);
            options.configure(amg.handle);
        }
        amg.set_up("set up BoomerAMG", setup)
    }

    /// Division by the diagonal. Collective.
    ///
    /// # Errors
    ///
    /// If the diagonal has a zero.
    pub fn jacobi(matrix: &'a Matrix<'a>) -> Result<Self> {
        matrix.require_diagonal("Jacobi")?;
        Ok(Self::new(matrix, HYPRE_ParCSRDiagScale, None))
    }

    /// ILU(0) of each rank's diagonal block. Collective.
    ///
    /// # Errors
    ///
    /// If hypre's setup fails, or the matrix is on a device and hypre is older than 2.29.
    pub fn ilu(matrix: &'a Matrix<'a>) -> Result<Self> {
        runs_here(matrix, HYPRE_RELEASE_NUMBER >= 22900, "ILU before 2.29")?;
        let mut ilu = Self::new(matrix, HYPRE_ILUSolve, Some(HYPRE_ILUDestroy));
        // SAFETY: the handle is made here.
        unsafe {
            HYPRE_ILUCreate(&mut ilu.handle);
            HYPRE_ILUSetMaxIter(ilu.handle, 1);
            HYPRE_ILUSetTol(ilu.handle, 0.0);
        }
        ilu.set_up("set up ILU", |ilu, a, b, x| {
            let timer = Timer::start();
            // SAFETY: the handle is ILU's, and the objects are live.
            unsafe { HYPRE_ILUSetup(ilu, a, b, x) };
            timer.end_setup(ilu.addr(), SetupKind::Other);
        })
    }

    fn new(matrix: &'a Matrix<'a>, apply: Call, destroy: Option<Destroy>) -> Self {
        Self {
            matrix,
            handle: ptr::null_mut(),
            apply,
            destroy,
            record: None,
        }
    }

    fn set_up<T: Any>(
        mut self,
        what: &str,
        setup: impl FnOnce(HYPRE_Solver, HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_ParVector) -> T,
    ) -> Result<Self> {
        let a = self.matrix;
        let (b, x) = (Vector::zeros(a), Vector::zeros(a));
        // A setup takes only the shape from the vectors: every application replaces the pointers
        // that it keeps to them.
        let outcome = checked(what, || {
            self.record = Some(Box::new(setup(self.handle, a.raw(), b.raw(), x.raw())));
        });
        a.comm().agree(outcome).map(|()| self)
    }

    /// Checks on this rank that it can serve a solve with `a`.
    pub(crate) fn admit(&self, a: &Matrix) -> Result<()> {
        a.layout()
            .admit(self.matrix.layout(), 2, "the preconditioner")
    }

    pub(crate) fn callbacks(&mut self) -> Callbacks {
        Callbacks {
            apply: self.apply,
            setup: None,
            data: self.handle,
            matrix: self.matrix.raw(),
            modify: None,
            is_set_up: true,
        }
    }
}

/// hypre would run its host code on device memory.
fn runs_here(matrix: &Matrix, has_device_code: bool, what: &str) -> Result<()> {
    require!(
        has_device_code || matrix.comm().location() == Location::Host,
        2,
        "hypre runs {what} only in host memory"
    );
    Ok(())
}

impl Drop for Preconditioner<'_> {
    fn drop(&mut self) {
        if let Some(destroy) = self.destroy {
            // SAFETY: the handle is ours, and `destroy` is its own.
            unsafe { destroy(self.handle) };
        }
    }
}
