//! A hierarchy that no handle of the program owns, and the calls that make and lend one.

use std::{ffi::c_void, sync::Arc};

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_Solver};
use twox_hash::XxHash3_128;

use super::{Lease, matrix::Rows, policy::Account};
use crate::parcsr::comm::Comm;

pub(super) struct Hierarchy {
    raw: HYPRE_Solver,
    /// The one whose interpolation it borrows, which must outlive `raw`.
    _parent: Option<Arc<Hierarchy>>,
}

// SAFETY: hypre's objects belong to no thread, and a program makes one call to hypre at a time.
unsafe impl Send for Hierarchy {}
// SAFETY: as above.
unsafe impl Sync for Hierarchy {}

impl Drop for Hierarchy {
    fn drop(&mut self) {
        // SAFETY: the handle is ours, and each borrower holds a reference to `self`.
        unsafe { sys::HYPRE_BoomerAMGDestroy(self.raw) };
    }
}

/// The arguments of a BoomerAMG Setup.
pub(crate) struct Setup {
    amg: HYPRE_Solver,
    a: HYPRE_ParCSRMatrix,
    b: HYPRE_ParVector,
    x: HYPRE_ParVector,
}

impl Setup {
    /// For a preconditioner that is applied by `solve`, if that is BoomerAMG's.
    ///
    /// # Safety
    /// The preconditioner's setup accepts the other arguments, and they outlive the result.
    pub unsafe fn of(
        solve: sys::HYPRE_PtrToParSolverFcn,
        amg: HYPRE_Solver,
        a: HYPRE_ParCSRMatrix,
        b: HYPRE_ParVector,
        x: HYPRE_ParVector,
    ) -> Option<Self> {
        // SAFETY: a plain comparison.
        let is_boomeramg = unsafe { sys::lowsync_is_boomeramg(solve) };
        (is_boomeramg && !amg.is_null()).then_some(Self { amg, a, b, x })
    }

    pub fn comm(&self) -> Comm {
        // SAFETY: the matrix is live, and so is its communicator.
        unsafe { Comm::from_raw(sys::lowsync_matrix_describe(self.a).comm) }
    }

    /// Why this handle is left to hypre, on all ranks alike.
    pub(super) fn exemption(&self) -> Option<&'static str> {
        // SAFETY: the handle is live, and the text is null or a literal.
        unsafe {
            let text = sys::lowsync_amg_exemption(self.amg).as_ref()?;
            std::ffi::CStr::from_ptr(text).to_str().ok()
        }
    }

    /// A digest of the settings and of which rows this rank has, unless some settings are hidden.
    pub(super) fn kind(&self) -> Option<u128> {
        unsafe extern "C" fn append(all: *mut c_void, bytes: *const c_void, count: usize) {
            if count > 0 {
                // SAFETY: the shim passes the vector given below, and `count` readable bytes.
                unsafe {
                    let bytes = std::slice::from_raw_parts(bytes.cast(), count);
                    (*all.cast::<Vec<u8>>()).extend_from_slice(bytes);
                }
            }
        }
        let (&Self { amg, a, b, x }, mut all) = (self, Vec::<u8>::new());
        // SAFETY: the objects are live, and `append` expects this vector.
        let is_whole =
            unsafe { sys::lowsync_amg_describe(amg, a, b, x, Some(append), (&raw mut all).cast()) };
        is_whole.then(|| XxHash3_128::oneshot(&all))
    }

    pub(super) fn rows(&self) -> Option<Rows<'_>> {
        // SAFETY: the matrix is live.
        unsafe { Rows::of(self.a) }
    }

    pub(super) fn set_entries(&self, count: f64) {
        // SAFETY: the matrix is live.
        unsafe { sys::lowsync_matrix_set_entries(self.a, count) };
    }

    /// Readies the matrix for a Setup that the program did not ask for. Collective.
    pub(super) fn narrow_halo(&self) {
        // SAFETY: the matrix is live.
        unsafe { sys::lowsync_matrix_narrow_halo(self.a) };
    }

    /// Leaves it all to hypre. Collective.
    pub(super) fn run(&self) {
        // SAFETY: Setup accepts the arguments.
        unsafe { sys::lowsync_amg_set_up(self.amg, self.a, self.b, self.x) };
    }

    /// Runs Setup. A hierarchy that can be lent is taken out of the handle, and gets an account
    /// unless hypre raised an error. Collective.
    pub(super) fn build(&self) -> Option<(Arc<Hierarchy>, Option<Account>)> {
        let mut info = sys::lowsync_hierarchy_info::default();
        // SAFETY: Setup accepts the arguments.
        let raw =
            unsafe { sys::lowsync_hierarchy_build(self.amg, self.a, self.b, self.x, &mut info) };
        let account = Account::new(info.sweeps as usize, info.is_galerkin);
        let hierarchy = || Arc::new(Hierarchy { raw, _parent: None });
        (!raw.is_null()).then(|| (hierarchy(), info.is_sound.then_some(account)))
    }

    /// New coarse operators for the interpolation of `parent`. Collective.
    ///
    /// # Safety
    /// `parent` was built for a Setup of this [`kind`](Self::kind).
    pub(super) unsafe fn refresh(&self, parent: &Arc<Hierarchy>) -> Arc<Hierarchy> {
        Arc::new(Hierarchy {
            // SAFETY: the caller's promise.
            raw: unsafe { sys::lowsync_hierarchy_refresh(parent.raw, self.amg, self.a) },
            _parent: Some(parent.clone()),
        })
    }

    /// Sets the handle up with the lease's hierarchy. Collective.
    ///
    /// # Safety
    /// That hierarchy was made for a Setup of this [`kind`](Self::kind).
    pub(super) unsafe fn borrow(&self, lease: Lease) {
        unsafe extern "C" fn end(lease: *mut c_void) {
            // SAFETY: the shim passes, once, the pointer given below.
            drop(unsafe { Arc::from_raw(lease.cast::<Lease>()) });
        }
        let (kept, is_changed) = (lease.hierarchy.raw, lease.stretch.is_some());
        let lease = Arc::into_raw(Arc::new(lease)).cast_mut().cast();
        // SAFETY: the caller's promise. The lease keeps the hierarchy until the handle lets go.
        unsafe {
            sys::lowsync_hierarchy_lend(kept, self.amg, self.a, is_changed, lease, Some(end))
        };
    }

    /// The terms on which the handle holds its hierarchy, if that is a borrowed one.
    pub fn lease(&self) -> Option<Arc<Lease>> {
        // SAFETY: the handle is live, and what it holds came from `Arc::into_raw` in `borrow`.
        unsafe {
            let lease = sys::lowsync_amg_lease(self.amg).cast::<Lease>();
            (!lease.is_null()).then(|| {
                Arc::increment_strong_count(lease);
                Arc::from_raw(lease)
            })
        }
    }
}
