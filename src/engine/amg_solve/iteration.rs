//! BoomerAMG's stationary iteration, u += M⁻¹(f − A·u), with hypre's stopping rule and results.

use hypre_sys::{self as sys, HYPRE_Int};

use super::Application;
use crate::{
    host::slices::Cells,
    parcsr::{
        halo::{Halo, Parts, chunks},
        product::Distributed,
        sparse::{Multiply, Product},
    },
};

/// The vectors are distinct, and have A's rows. r and z are scratch.
pub(super) struct Iteration<'a, 'b> {
    pub application: &'a mut Application<'b>,
    pub a: Parts<'a>,
    pub halo: &'a mut Halo,
    pub f: Cells<'a>,
    pub u: Cells<'a>,
    pub r: Cells<'a>,
    pub z: Cells<'a>,
}

impl Iteration<'_, '_> {
    /// Returns false, with u untouched, if some rank wants what only hypre's iteration prints or logs.
    pub fn run(&mut self) -> bool {
        let call = self.application.call;
        let amg = call.hierarchy.handle();
        // SAFETY: the handle is live.
        let it = unsafe { sys::lowsync_iteration_of(sys::LOWSYNC_BOOMERAMG, amg) };
        let has_tolerance = it.tolerance > 0.0;
        let (mut is_zero, mut count) = (self.first_residual(), 0);
        let (mut relative, mut reference) = (1.0, 1.0);
        if has_tolerance {
            let r = if is_zero { self.f } else { self.r };
            let mut sums = [square(r), square(self.f), f64::from(call.reports())];
            call.comm.sum(&mut sums);
            let [residual, rhs, reports] = sums.map(f64::sqrt);
            if reports > 0.0 {
                return false;
            }
            if !residual.is_finite() {
                raise(sys::HYPRE_ERROR_GENERIC);
                return true;
            }
            (relative, reference) = match (it.is_relative_to_start, rhs) {
                (true, _) => (1.0, residual),
                (false, 0.0) => (residual, 1.0),
                (false, _) => (residual / rhs, rhs),
            };
        }
        while (relative >= it.tolerance || count < it.min_iterations) && count < it.max_iterations {
            self.correct(std::mem::take(&mut is_zero));
            count += 1;
            if has_tolerance || count < it.max_iterations {
                self.residual();
            }
            if has_tolerance {
                let mut sum = [square(self.r)];
                call.comm.sum(&mut sum);
                relative = sum[0].sqrt() / reference;
            }
        }
        // SAFETY: the handle and the matrix are live.
        unsafe { sys::lowsync_amg_record_solve(amg, call.a, count, has_tolerance, relative) };
        if has_tolerance && count == it.max_iterations {
            raise(sys::HYPRE_ERROR_CONV);
        }
        true
    }

    /// Returns true where u and its ghosts are zero, so that the residual is f, and else puts it in
    /// r. The ranks may differ in that, and exchange the same messages.
    fn first_residual(&mut self) -> bool {
        if !is_zero(self.u) {
            self.residual();
            return false;
        }
        let ghosts = self.halo.exchange(&self.a, self.u);
        if is_zero(ghosts) {
            return true;
        }
        self.r.iter().zip(self.f).for_each(|(r, f)| r.set(f.get()));
        chunks(self.r.len()).for_each(|rows| self.a.remote.add_product(rows, -1.0, ghosts, self.r));
        false
    }

    fn residual(&mut self) {
        let product = Product::residual(self.f, self.u, self.r);
        // SAFETY: the vectors are distinct, and the cycle is ready.
        unsafe {
            match &mut self.application.cycle {
                Some(cycle) => cycle.multiply(product),
                None => Distributed::in_place(&self.a).multiply(self.halo, product, threads()),
            }
        }
    }

    fn correct(&mut self, is_zero: bool) {
        if is_zero {
            return self.application.apply(self.f, self.u);
        }
        self.application.apply(self.r, self.z);
        self.u
            .iter()
            .zip(self.z)
            .for_each(|(u, z)| u.set(u.get() + z.get()));
    }
}

fn is_zero(values: Cells<'_>) -> bool {
    // A part without branches is compared many values at a time.
    let is_all_zero = |part: Cells<'_>| part.iter().fold(true, |all, it| all & (it.get() == 0.0));
    values.chunks(64).all(is_all_zero)
}

fn threads() -> usize {
    // SAFETY: a plain query.
    unsafe { sys::lowsync_hypre_threads() as usize }
}

fn raise(code: u32) {
    // SAFETY: hypre accepts a null message.
    unsafe { sys::lowsync_raise(code as HYPRE_Int, std::ptr::null()) };
}

/// This rank's part of ‖v‖².
fn square(v: Cells<'_>) -> f64 {
    // Separate sums do not wait for each other.
    let (parts, rest) = v.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for part in parts {
        sums.iter_mut()
            .zip(part)
            .for_each(|(sum, x)| *sum += x.get() * x.get());
    }
    rest.iter().map(|x| x.get() * x.get()).chain(sums).sum()
}
