//! Paige's measure of lost orthogonality: ‖S‖₂, with S = (I + U)⁻¹·U and U the strict upper
//! triangle of QᵀQ. It is 0 for an orthonormal basis and 1 for a dependent one.

use crate::krylov::{
    arnoldi::Arnoldi,
    dense::{Hessenberg, axpy, dot, norm, zeros},
    space::{Interrupt, Space},
};

const POWER_STEPS: usize = 200;
const POWER_TOLERANCE: f64 = 1e-8;

pub(super) struct Orthogonality {
    s: Hessenberg,
    /// The measure is for unit vectors, which those of `cgs1` are not.
    lengths: Vec<f64>,
    /// The leading right singular vector, which starts the next step's power iteration.
    leading: Vec<f64>,
    work: Vec<f64>,
}

impl Orthogonality {
    pub fn new(capacity: usize) -> Option<Self> {
        Some(Self {
            s: Hessenberg::new(capacity)?,
            lengths: zeros(capacity)?,
            leading: zeros(capacity)?,
            work: zeros(capacity + 2)?,
        })
    }

    /// ‖S‖₂ for q₀…qⱼ. Call it for each j of a cycle in turn.
    pub fn extend(
        &mut self,
        arnoldi: &mut Arnoldi,
        space: &mut Space,
        j: usize,
    ) -> Result<f64, Interrupt> {
        arnoldi.overlaps(space, j, &mut self.s[j])?;
        self.lengths[j] = self.s[j][j].sqrt();
        (0..j).for_each(|i| self.s[j][i] /= self.lengths[i] * self.lengths[j]);
        // The new column of S is (I − S)·u, for the new column u of U.
        self.s[j][j..].fill(0.0);
        self.s.multiply(&self.s[j][..j], &mut self.work[..j]);
        axpy(-1.0, &self.work[..j], &mut self.s[j]);
        Ok(self.spectral_norm(j))
    }

    fn spectral_norm(&mut self, j: usize) -> f64 {
        let (v, sv) = (&mut self.leading[..=j], &mut self.work[..=j]);
        v[j] = 1.0;
        let mut sigma = 0.0;
        for _ in 0..POWER_STEPS {
            self.s.multiply(v, sv);
            let length = norm(sv);
            if length == 0.0 {
                break;
            }
            (0..=j).for_each(|k| v[k] = dot(&self.s[k], sv) / length);
            let previous = std::mem::replace(&mut sigma, norm(v));
            v.iter_mut().for_each(|v| *v /= sigma);
            if sigma - previous <= POWER_TOLERANCE * sigma {
                break;
            }
        }
        sigma
    }
}
