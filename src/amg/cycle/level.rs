//! One level of BoomerAMG's hierarchy, as hypre holds it.

use hypre_sys::{self as sys, HYPRE_Int, HYPRE_ParCSRMatrix, HYPRE_Solver};

use crate::{host::slices::array, parcsr::halo::Parts};

pub(super) struct Level<'a> {
    pub a: Parts<'a>,
    /// Interpolates from the next level, if there is one.
    pub p: Option<Parts<'a>>,
    pub l1_norms: Option<&'a [f64]>,
    /// 1 at coarse points, and −1 at fine ones.
    pub marker: Option<&'a [HYPRE_Int]>,
    pub weight: f64,
    pub outer_weight: f64,
    /// hypre's f and u, below the finest level.
    pub vectors: [*mut f64; 2],
}

impl Level<'_> {
    /// `None` if only hypre can multiply by its matrices.
    ///
    /// # Safety
    /// `amg` is a BoomerAMG handle with such a level. It and `a` outlive the result, unchanged.
    pub unsafe fn read(amg: HYPRE_Solver, a: HYPRE_ParCSRMatrix, index: usize) -> Option<Self> {
        // SAFETY: the caller's promise. The shim gives only arrays that cover the rows.
        unsafe {
            let raw = sys::lowsync_amg_level_of(amg, a, index);
            let a = Parts::of(raw.A)?;
            Some(Self {
                a,
                p: match raw.P.is_null() {
                    true => None,
                    false => Some(Parts::of(raw.P)?),
                },
                l1_norms: array(raw.l1_norms, a.rows()),
                marker: array(raw.cf_marker, a.rows()),
                weight: raw.weight,
                outer_weight: raw.outer_weight,
                vectors: [raw.f, raw.u],
            })
        }
    }

    pub fn is_weighted(&self) -> bool {
        self.weight != 1.0 || self.outer_weight != 1.0
    }
}
