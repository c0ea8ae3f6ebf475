//! The V: down through the levels, and up again.

use std::ops::Range;

use hypre_sys as sys;

use super::{
    level::Level,
    recipe::{Coarsest, Recipe},
    smoother::{Iterate, Smoother, Tools},
    transfer,
    traversal::Sequel,
};
use crate::host::slices::values;

pub(super) struct Walk<'a> {
    pub recipe: &'a Recipe,
    /// Each level's [`Level::reach`].
    pub reach: &'a [usize],
    pub tools: Tools<'a>,
}

impl Walk<'_> {
    /// Overwrites u with an approximation to A⁻¹·f on one level, and y with A·u.
    pub fn visit(
        &mut self,
        index: usize,
        f: &[f64],
        u: &mut [f64],
        spare: &mut [f64],
        y: Option<&mut [f64]>,
    ) {
        let (recipe, level) = (self.recipe, self.recipe.level(index));
        let (other, spare) = spare.split_at_mut(if recipe.moves() { u.len() } else { 0 });
        let Some(p) = &level.p else {
            return match recipe.coarsest {
                Coarsest::Smoothed(smoother) => {
                    let mut u = starting(u, other, smoother.moves());
                    self.finish(&level, index, smoother, f, &mut u, y);
                }
                Coarsest::Eliminated => {
                    u.fill(0.0);
                    // SAFETY: f and u are the handle's own, and are not used again in this call.
                    unsafe { sys::lowsync_amg_eliminate(recipe.amg) };
                }
            };
        };
        let (down, up) = recipe.smoothers.expect("there are several levels");
        let mut u = starting(u, other, down.moves() + up.moves());
        self.smooth_to_residual(&level, index, down, f, &mut u);

        // SAFETY: they belong to the next level alone, and have a value for each column of P.
        let [coarse_f, coarse_u] = unsafe {
            recipe
                .level(index + 1)
                .vectors
                .map(|v| values(v, p.local.width()))
        };
        transfer::restrict(p, self.tools.halo, &self.tools.r[..f.len()], coarse_f);
        self.visit(index + 1, coarse_f, coarse_u, spare, None);
        transfer::interpolate(p, self.tools.halo, coarse_u, u.values());

        self.finish(&level, index, up, f, &mut u, y);
    }

    /// Smooths, and leaves f − A·u in r.
    fn smooth_to_residual(
        &mut self,
        level: &Level<'_>,
        index: usize,
        smoother: Smoother,
        f: &[f64],
        u: &mut Iterate<'_>,
    ) {
        let a = &level.a;
        let work = &mut |rows: Range<usize>, u: &[f64], r: &mut [f64]| {
            r[rows.clone()].copy_from_slice(&f[rows.clone()]);
            a.local.add_product(rows.start, -1.0, u, &mut r[rows]);
        };
        let lag = self.reach[index];
        smoother.smooth(level, f, u, &mut self.tools, Some(Sequel { lag, work }));
        a.add_remote(-1.0, self.tools.halo.exchange(a, u.now), self.tools.r);
    }

    /// Smooths, and multiplies if there is a y.
    fn finish(
        &mut self,
        level: &Level<'_>,
        index: usize,
        smoother: Smoother,
        f: &[f64],
        u: &mut Iterate<'_>,
        y: Option<&mut [f64]>,
    ) {
        let Some(y) = y else {
            return smoother.smooth(level, f, u, &mut self.tools, None);
        };
        let a = &level.a;
        let work = &mut |rows: Range<usize>, u: &[f64], _: &mut [f64]| {
            a.local.multiply(rows.start, u, &mut y[rows]);
        };
        let lag = self.reach[index];
        smoother.smooth(level, f, u, &mut self.tools, Some(Sequel { lag, work }));
        a.add_remote(1.0, self.tools.halo.exchange(a, u.now), y);
    }
}

/// A zero iterate that ends in `u` after so many moves.
fn starting<'a>(u: &'a mut [f64], other: &'a mut [f64], moves: usize) -> Iterate<'a> {
    let (now, other) = if moves.is_multiple_of(2) {
        (u, other)
    } else {
        (other, u)
    };
    Iterate {
        now,
        other,
        is_zero: true,
    }
}
