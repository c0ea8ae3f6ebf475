//! Making anew the parts of a loaded hierarchy that follow from its matrices' values.

use hypre_sys::{self as sys, lowsync_amg_facts};

use super::Setup;

/// The option of `hypre_ParCSRComputeL1Norms` that takes the diagonal.
const DIAGONAL: i32 = 5;

/// Each relax type that divides by norms, and their option. Where the smoothers of a level
/// disagree, the first of these wins.
const NORMS: [(i32, i32); 10] = [
    (7, DIAGONAL),
    (11, DIAGONAL),
    (12, DIAGONAL),
    (18, 1),
    (88, 6),
    (30, 3),
    (8, 4),
    (13, 4),
    (14, 4),
    (89, 4),
];

/// Which levels have another matrix than they were stored with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Changed {
    None,
    Finest,
    /// The coarse operators are made anew, with the old interpolation.
    All,
}

/// Completes a hierarchy that was just loaded for this Setup. Collective.
pub(super) fn complete(setup: &Setup, changed: Changed) {
    let (amg, facts) = (setup.amg, setup.facts());
    for level in 0..facts.levels {
        // SAFETY: the handle has this level, and the settings that it was built with.
        unsafe {
            if changed == Changed::All && level > 0 {
                sys::lowsync_level_renew_operator(amg, level);
            }
            if changed == Changed::All || (changed == Changed::Finest && level == 0) {
                let is_coarsest = level + 1 == facts.levels;
                if let Some(option) = norms_option(&facts, level) {
                    let by_marker = facts.is_cf_ordered && option != DIAGONAL && !is_coarsest;
                    sys::lowsync_level_renew_l1_norms(amg, level, option, by_marker);
                }
                sys::lowsync_level_renew_chebyshev(amg, level);
                if is_coarsest && facts.is_eliminated {
                    sys::lowsync_level_renew_elimination(amg, level);
                }
            }
            // hypre cannot copy a factorization, so none is stored.
            if (level as i32) < facts.derived.smoothed_levels {
                sys::lowsync_level_renew_ilu(amg, level, setup.b, setup.x);
            }
        }
    }
}

fn norms_option(facts: &lowsync_amg_facts, level: usize) -> Option<i32> {
    let [_, down, up, coarsest] = facts.relax_types;
    let is_used = |&(relax_type, option): &(i32, i32)| {
        // hypre 2.26 reads the diagonal from the matrix for its two-stage smoothers.
        let needs_none = sys::HYPRE_RELEASE_NUMBER < 22700 && matches!(relax_type, 11 | 12);
        let is_above = [down, up].contains(&relax_type);
        // Setup stores the diagonal on every level if the ways down or up need it.
        let is_here = match level + 1 == facts.levels {
            true => coarsest == relax_type || (is_above && option == DIAGONAL),
            false => is_above,
        };
        is_here && !needs_none
    };
    NORMS.into_iter().find(is_used).map(|(_, option)| option)
}
