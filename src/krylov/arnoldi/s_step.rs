//! Blocks of s steps with one reduction.
//!
//! V holds raw powers, and only the last vector of a block is orthogonalized. With T the Cholesky
//! factor of VᵀV, Q = V·T⁻¹ stays implicit, and op·V = Q·H.
//!
//! ```text
//! vⱼ = (vⱼ − V·y)/T[j,j]                             left over from the last block
//! v_c = op(v_c−1)   for c = j + 1 … j + s
//! Vᵀ·[vⱼ … vⱼ₊ₛ]                                     the reduction
//! for c = j … j + s:
//!     σ = ‖v_c‖;   v_c ← v_c/σ;   t = T⁻ᵀ·Vᵀv_c;   y = T⁻¹·t
//!     T[:c,c] = t;   T[c,c] = √(1 − tᵀt);   H[:c+1,c−1] += σ·T[:c+1,c]
//!     κ = √(1 + yᵀy)/T[c,c];   the block ends here if κ is large
//! ```
//!
//! The last column of H is left open as in `one-sync`, whose cycles this can therefore continue.

use super::{Factorization, Step, basis::Fuse, factorization::NOISE};
use crate::krylov::{
    dense::{axpy, dot},
    space::{Interrupt, Space},
};

/// From this κ on, Pythagoras gives T[c,c] too few digits to build on.
const CUT: f64 = 1e5;

/// Up to this κ, it gives enough to end a cycle with.
const TRUSTED: f64 = 1e4;

#[derive(Default)]
pub(super) struct SStep {
    /// κ of the newest vector, while its projection is yet to be made. y is then in `f.h`.
    pending: Option<f64>,
}

impl SStep {
    /// Takes over a cycle of `one-sync` steps: T = chol(I + L + Lᵀ), and H = T·H.
    pub fn after_one_sync(f: &mut Factorization) -> Self {
        let j = f.steps;
        for c in 0..j {
            f.spare[..c].copy_from_slice(&f.lower[c][..c]);
            extend(f, c);
        }
        for c in 0..j {
            let rows = j.min(c + 2);
            f.lower
                .multiply(&f.hessenberg[c][..rows], &mut f.spare[..rows]);
            f.hessenberg[c][..rows].copy_from_slice(&f.spare[..rows]);
        }
        Self::default()
    }

    pub fn step(&mut self, f: &mut Factorization, space: &mut Space, s: usize) -> Step {
        let j = f.steps;
        if self.pending.take().is_some() {
            let (y, length) = (&f.h[..j], f.lower[j][j]);
            let coefficient = |i: usize, _| y.get(i).map_or(1.0, |y| -y) / length;
            f.basis
                .combine(space, (0..j, j..j + 1), Fuse::No, coefficient);
        }
        (j..j + s).for_each(|c| f.basis.apply(space, c));
        f.basis.measure(space, 0..j, j..j + s + 1)?;

        for c in j..=j + s {
            if c > j {
                f.begin_step();
            }
            let sigma = f.basis.dot(c, c).sqrt();
            if sigma > 0.0 {
                f.basis.divide(c, sigma);
            }
            (0..c).for_each(|i| f.spare[i] = f.basis.dot(i, c));
            let kappa = extend(f, c);

            let (weight, t) = (sigma * std::mem::replace(&mut f.unit, 1.0), &f.lower[c]);
            let subdiagonal = weight * t[c];
            if f.closed < c {
                axpy(weight, &t[..c], &mut f.hessenberg[c - 1]);
            }
            if c > j && (c == j + s || kappa > CUT) {
                let certain = (1.0 - NOISE * kappa * kappa).max(0.0).sqrt();
                f.hessenberg[c - 1][c] = subdiagonal * certain;
                (f.unit, self.pending) = (subdiagonal, Some(kappa));
                break;
            }
            f.close_column(c, subdiagonal)?;
            // vⱼ has been projected, and still lies in the span of the others.
            if kappa > CUT {
                return Err(Interrupt::Breakdown);
            }
        }
        Ok(())
    }

    /// Completes the open column, if it can without a sweep or a reduction.
    pub fn close(&mut self, f: &mut Factorization, space: &mut Space) -> Step {
        if self.pending.take_if(|kappa| *kappa <= TRUSTED).is_none() {
            return self.step(f, space, 0);
        }
        let subdiagonal = std::mem::replace(&mut f.unit, 1.0);
        f.close_column(f.steps, subdiagonal)
    }
}

/// Adds column c to T, given Vᵀv_c in `f.spare`. Leaves y in `f.h`, and returns κ.
fn extend(f: &mut Factorization, c: usize) -> f64 {
    let (t, y) = (&mut f.spare[..c], &mut f.h[..c]);
    f.lower.solve_transposed(t);
    y.copy_from_slice(t);
    f.lower.solve(y);
    let size = 1.0 + dot(y, y);
    let length = (1.0 - dot(t, t)).max(f64::EPSILON * size).sqrt();
    f.lower[c][..c].copy_from_slice(t);
    f.lower[c][c..].copy_from_slice(&[length, 0.0]);
    size.sqrt() / length
}

/// Q₊ᵀqⱼ, measured on qⱼ = V·T⁻¹eⱼ.
pub(super) fn overlaps(
    f: &mut Factorization,
    space: &mut Space,
    j: usize,
    dots: &mut [f64],
) -> Step {
    let y = &mut f.spare[..=j];
    y.fill(0.0);
    y[j] = 1.0;
    f.lower.solve(y);
    f.basis.overlaps_with(space, y, dots)?;
    f.lower.solve_transposed(&mut dots[..=j]);
    Ok(())
}

/// Qᵀr = T⁻ᵀ·Vᵀr
pub(super) fn coordinates(
    f: &mut Factorization,
    space: &mut Space,
    norm: f64,
    out: &mut [f64],
) -> Step {
    let j = out.len();
    f.basis.set_unit_vector(space, j, norm);
    match f.basis.measure(space, 0..j, j..j + 1) {
        // The dots are whole, and the restart loop sees the request.
        Ok(()) | Err(Interrupt::Stopped) => {}
        Err(interrupt) => return Err(interrupt),
    }
    (0..j).for_each(|i| out[i] = norm * f.basis.dot(i, j));
    f.lower.solve_transposed(out);
    Ok(())
}
