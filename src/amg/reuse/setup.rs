//! The arguments of a BoomerAMG Setup, and whether reuse covers them.

use std::ffi::c_void;

use hypre_sys::{self as sys, HYPRE_ParCSRMatrix, HYPRE_ParVector, HYPRE_Solver};
use twox_hash::XxHash3_128;

use crate::parcsr::{comm::Comm, is_boomeramg};

/// The smooth types of ILU: by itself, and accelerated by CG.
const ILU: [i32; 2] = [5, 15];
/// This ILU goes on using the matrix of its Setup, which in a rebuild is only a copy.
const RAP_ILU: i32 = 50;
const CG: i32 = 15;
/// Direct solvers for the coarsest level that keep more than the plain elimination, 9, does.
const FACTORIZATIONS: [i32; 5] = [19, 98, 99, 198, 199];

#[derive(Clone, Copy)]
pub(crate) struct Setup {
    pub(super) amg: HYPRE_Solver,
    pub(super) a: HYPRE_ParCSRMatrix,
    pub(super) b: HYPRE_ParVector,
    pub(super) x: HYPRE_ParVector,
    /// It is not part of a GMRES Setup.
    pub is_direct: bool,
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
        (is_boomeramg(solve, amg) && !a.is_null()).then_some(Self {
            amg,
            a,
            b,
            x,
            is_direct: false,
        })
    }

    pub fn handle(&self) -> HYPRE_Solver {
        self.amg
    }

    pub fn comm(&self) -> Comm {
        // SAFETY: the matrix is live, and so is its communicator.
        unsafe { Comm::from_raw(sys::lowsync_matrix_describe(self.a).comm) }
    }

    pub(super) fn rows(&self) -> u64 {
        // SAFETY: the matrix is live.
        unsafe { sys::lowsync_matrix_describe(self.a) }.rows as u64
    }

    pub(super) fn facts(&self) -> sys::lowsync_amg_facts {
        // SAFETY: the handle is live.
        unsafe { sys::lowsync_amg_facts_of(self.amg) }
    }

    /// Why reuse leaves this Setup to hypre. These are things that hypre needs to be the same on
    /// all ranks.
    pub(super) fn exemption(&self) -> Option<&'static str> {
        let it = self.facts();
        let has_components = |v: HYPRE_ParVector| {
            // SAFETY: a vector that is not null is live.
            !v.is_null() && unsafe { sys::lowsync_vector_describe(v) }.components > 1
        };
        let is_blocked =
            matches!(it.interpolation, 10 | 11 | 20..100) || matches!(it.relax_types[0], 20..30);
        let has_other_smoother = it.derived.smoothed_levels > 0
            && (!ILU.contains(&it.smooth_type) || it.ilu_type == RAP_ILU);
        let has_cg = it.relax_types[..3].contains(&CG) || it.wanted_coarsest_type == CG;
        let is_factorized = FACTORIZATIONS.contains(&it.wanted_coarsest_type);
        [
            (!it.runs_setup, "SetupType is 0"),
            (it.max_levels == 1, "a single level is cheap"),
            (it.is_additive, "the cycle is additive"),
            (is_blocked, "the levels are block matrices"),
            (has_other_smoother || has_cg, "this smoother cannot be kept"),
            (
                it.has_coarse_solver || is_factorized,
                "this coarse solver cannot be kept",
            ),
            (
                has_components(self.b) || has_components(self.x),
                "the vectors have several components",
            ),
        ]
        .into_iter()
        .find_map(|(applies, why)| applies.then_some(why))
    }

    /// A digest of the settings and of this rank's place and rows, unless some settings are hidden.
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
        let (facts, comm) = (self.facts(), self.comm());
        let mut all = [comm.size(), comm.rank()].map(usize::to_le_bytes).concat();
        // SAFETY: the objects are live, and `append` expects this vector.
        let fits = unsafe {
            sys::lowsync_amg_describe(self.amg, self.a, Some(append), (&raw mut all).cast())
        };
        (fits && !facts.has_hidden_part && !facts.estimates_weights)
            .then(|| XxHash3_128::oneshot(&all))
    }

    /// Drops all kept hierarchies if hypre's Setup might not fit on the device beside them.
    pub(super) fn make_room(&self) {
        // SAFETY: the matrix is live.
        if unsafe { super::matrix::is_device_full(self.a) } {
            super::free_all();
        }
    }

    /// Runs hypre's Setup, and returns whether it raised no error on this rank. Collective.
    pub(super) fn run(&self) -> bool {
        // SAFETY: Setup accepts the arguments, and the flag gets back all that it had.
        unsafe {
            let old_errors = sys::lowsync_swap_errors(0);
            sys::lowsync_amg_set_up(self.amg, self.a, self.b, self.x);
            sys::lowsync_swap_errors(old_errors | sys::HYPRE_GetError()) == 0
        }
    }
}
