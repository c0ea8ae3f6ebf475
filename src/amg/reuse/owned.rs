//! hypre's objects that reuse owns: stored levels, and copies of what a rescue needs.

use std::{mem, ptr, sync::Arc};

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_Solver, lowsync_derived};

use super::Setup;

/// One of hypre's objects, and its Destroy.
struct Owned<T>(*mut T, unsafe extern "C" fn(*mut T) -> sys::HYPRE_Int);

// SAFETY: hypre's objects belong to no thread, and a program makes one call to hypre at a time.
unsafe impl<T> Send for Owned<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Owned<T> {}

impl<T> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: the object is ours. If hypre's pools are gone, so is its memory.
        unsafe {
            if !self.0.is_null() && sys::lowsync_can_free() {
                self.1(self.0);
            }
        }
    }
}

/// A hierarchy that none of the program's handles owns, and that is tied to no communicator of its.
pub(super) struct Levels {
    handle: Owned<sys::hypre_Solver_struct>,
    derived: lowsync_derived,
    /// The levels whose interpolation it borrows.
    _parent: Option<Arc<Levels>>,
}

/// A handle may use the entries of stored levels only if we learn when it lets go of them.
fn entries(shared: sys::lowsync_entries, shares: bool) -> sys::lowsync_entries {
    if shares {
        shared
    } else {
        sys::LOWSYNC_ENTRIES_COPIED
    }
}

impl Levels {
    /// Stores the hierarchy in the Setup's handle, which borrows from `parent` at most. If it
    /// `shares`, the handle depends on the result from now on. Collective.
    pub fn store(setup: &Setup, shares: bool, parent: Option<Arc<Self>>) -> Arc<Self> {
        let entries = entries(sys::LOWSYNC_ENTRIES_TAKEN, shares);
        // SAFETY: the handle has a hierarchy for this matrix.
        let handle = unsafe { sys::lowsync_levels_store(setup.amg, setup.a, entries) };
        Arc::new(Self {
            handle: Owned(handle, sys::HYPRE_BoomerAMGDestroy),
            derived: setup.facts().derived,
            _parent: parent.filter(|_| shares),
        })
    }

    /// Replaces the hierarchy in the Setup's handle with these levels. Collective.
    ///
    /// # Safety
    /// They were stored for a Setup of the same kind. If it `shares`, they outlive that hierarchy.
    pub unsafe fn load(&self, setup: &Setup, shares: bool, spare: Option<SpareComm>) {
        let entries = entries(sys::LOWSYNC_ENTRIES_BORROWED, shares);
        let spare = spare
            .as_ref()
            .map_or(ptr::null_mut(), |spare| spare.holder.0);
        // SAFETY: the caller's promise.
        unsafe {
            sys::lowsync_amg_clear(setup.amg);
            sys::lowsync_levels_load(setup.amg, self.handle.0, setup.a, entries, spare);
            sys::lowsync_amg_set_derived(setup.amg, self.derived);
        }
    }
}

/// The communicator of a handle's elimination, which hypre was about to free.
pub(super) struct SpareComm {
    /// Of the Setup that gave it to the handle.
    pub id: u64,
    holder: Owned<sys::hypre_Solver_struct>,
}

impl SpareComm {
    /// # Safety
    /// The handle is live, and its hierarchy will not be applied again.
    pub unsafe fn take(amg: HYPRE_Solver, id: u64) -> Self {
        // SAFETY: the caller's promise.
        let holder = Owned(
            unsafe { sys::lowsync_amg_take_communicator(amg) },
            sys::HYPRE_BoomerAMGDestroy,
        );
        Self { id, holder }
    }
}

/// Who sends what to whom in a product with a matrix.
pub(super) struct HaloCopy(Owned<sys::hypre_ParCSRMatrix_struct>);

impl HaloCopy {
    /// Collective.
    pub fn of(setup: &Setup) -> Self {
        // SAFETY: the matrix is live.
        Self(Owned(
            unsafe { sys::lowsync_halo_copy(setup.a) },
            sys::HYPRE_ParCSRMatrixDestroy,
        ))
    }

    /// Whether this rank needs the same remote columns for the Setup's matrix.
    pub fn fits(&self, setup: &Setup) -> bool {
        // SAFETY: both are live.
        unsafe { sys::lowsync_halo_fits(self.0.0, setup.a) }
    }

    /// # Safety
    /// It [fits](Self::fits) on every rank, and they have the same rows.
    pub unsafe fn give(&self, setup: &Setup) {
        // SAFETY: the caller's promise.
        unsafe { sys::lowsync_halo_give(self.0.0, setup.a) };
    }
}

/// The matrix of a Setup, which the program may change or destroy once that has returned.
pub(super) struct MatrixCopy(Owned<sys::hypre_ParCSRMatrix_struct>);

impl MatrixCopy {
    /// It takes the memory of `spare`, unless that is still in use.
    pub fn of(setup: &Setup, spare: Option<Arc<Self>>) -> Arc<Self> {
        let spare = spare.and_then(Arc::into_inner);
        let spare = spare.map_or(ptr::null_mut(), |mut it| mem::take(&mut it.0.0));
        // SAFETY: the matrix is live, and the spare is null or ours to give.
        let copy = unsafe { sys::lowsync_matrix_copy(setup.a, spare) };
        Arc::new(Self(Owned(copy, sys::HYPRE_ParCSRMatrixDestroy)))
    }

    pub fn raw(&self) -> HYPRE_ParCSRMatrix {
        self.0.0
    }
}

/// A handle with the settings of a Setup, which the program may change too.
pub(super) struct SettingsCopy(Owned<sys::hypre_Solver_struct>);

impl SettingsCopy {
    pub fn of(setup: &Setup) -> Self {
        // SAFETY: both are live.
        let copy = unsafe { sys::lowsync_amg_copy_settings(setup.amg, setup.a) };
        Self(Owned(copy, sys::lowsync_amg_free_settings))
    }

    pub fn raw(&self) -> HYPRE_Solver {
        self.0.0
    }
}

/// A vector as it was, in whatever memory it lives.
pub(crate) struct VectorCopy(Owned<sys::hypre_ParVector_struct>);

impl VectorCopy {
    /// # Safety
    /// `v` is live.
    pub unsafe fn of(v: HYPRE_ParVector) -> Self {
        // SAFETY: the caller's promise, and the copy has the same shape.
        unsafe {
            let copy = sys::lowsync_vector_like(v);
            sys::HYPRE_ParVectorCopy(v, copy);
            Self(Owned(copy, sys::HYPRE_ParVectorDestroy))
        }
    }

    /// # Safety
    /// `v` is the vector that was copied.
    pub unsafe fn restore(&self, v: HYPRE_ParVector) {
        // SAFETY: the caller's promise.
        unsafe {
            sys::HYPRE_ParVectorCopy(self.raw(), v);
            sys::lowsync_vector_touch(v);
        }
    }

    pub(super) fn raw(&self) -> HYPRE_ParVector {
        self.0.0
    }
}
