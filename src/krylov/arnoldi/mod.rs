//! The Arnoldi process, op·Q = Q₊·H with op = A·M⁻¹, in one file per variant.
//!
//! The variants follow Świrydowicz, Langou, Ananthan, Yang and Thomas, *Low synchronization GMRES
//! algorithms* (arXiv:1809.05805), "the paper" below. In step j, Q holds q₀…qⱼ₋₁ and Q₊ also holds
//! qⱼ. Basis column j + 1 receives w = op(qⱼ) and is turned into u, the next vector before it is
//! normalized. A lagged variant learns ‖u‖ only in the next step, so its newest column of H stays
//! *open* until then, or until [`Arnoldi::close`].

mod basis;
mod cgs1;
mod cgs2;
mod dcgs2;
mod drift;
mod factorization;
mod lagged_cgs2;
mod look_ahead;
mod mgs;
mod one_sync;
mod pipelined;
mod two_sync;

pub(crate) use basis::Basis;
use factorization::Factorization;
use look_ahead::LookAhead;
pub(crate) use look_ahead::Outlook;

use crate::{
    krylov::space::{Interrupt, Space},
    types::Variant,
};

type Step = Result<(), Interrupt>;

pub(crate) struct Arnoldi {
    variant: Variant,
    factorization: Factorization,
    look_ahead: LookAhead,
}

impl Arnoldi {
    /// Room for cycles of `capacity` steps, or `None` if it does not fit.
    pub fn new(capacity: usize) -> Option<Self> {
        Some(Self {
            variant: Variant::OneSync,
            factorization: Factorization::new(capacity)?,
            look_ahead: LookAhead::new(capacity)?,
        })
    }

    /// Begins a cycle from the residual in column 0, whose norm is `beta`.
    pub fn start(&mut self, space: &mut Space, variant: Variant, beta: f64) {
        self.variant = variant;
        self.factorization.start(space, beta);
        self.look_ahead.start();
    }

    pub fn step(&mut self, space: &mut Space, outlook: &Outlook) -> Step {
        let (f, ahead) = (&mut self.factorization, &mut self.look_ahead);
        let j = f.begin_step();
        match self.variant {
            Variant::Mgs => mgs::step(f, space, j),
            Variant::Cgs1 => cgs1::step(f, space, j),
            Variant::Cgs2 => cgs2::step(f, space, j),
            Variant::TwoSync => two_sync::step(f, space, j),
            Variant::OneSync | Variant::Auto => one_sync::step(f, space, j),
            Variant::LaggedCgs2 => lagged_cgs2::step(f, space, j),
            Variant::Dcgs2 => dcgs2::step(f, space, j),
            Variant::Pipelined => {
                let look = ahead.decide(f, j, outlook);
                pipelined::step(f, ahead, space, j, look)
            }
        }
    }

    /// Completes the open column with a reduction alone, so that no operator is wasted on it.
    pub fn close(&mut self, space: &mut Space) -> Step {
        let f = &mut self.factorization;
        match self.variant {
            Variant::Dcgs2 => dcgs2::close(f, space, f.steps),
            _ => f.measure_and_normalize(space, f.steps),
        }
    }

    /// Whether the basis is seen to have lost its independence. By Paige, Rozložník and Strakoš,
    /// the cycle has then done all that rounding allows.
    pub fn is_dependent(&self) -> bool {
        self.factorization.overlap > 0.5
    }

    /// Steps begun in this cycle.
    pub fn steps(&self) -> usize {
        self.factorization.steps
    }

    /// Column j of H, once it is complete.
    pub fn column(&self, j: usize) -> Option<&[f64]> {
        let f = &self.factorization;
        (j < f.closed).then(|| &f.hessenberg[j])
    }

    /// The open column of H, ending in a lower estimate of its last entry. That estimate only
    /// schedules work, and is 0 when it would be noise.
    pub fn open_column(&self) -> Option<&[f64]> {
        let f = &self.factorization;
        (f.closed < f.steps).then(|| &f.hessenberg[f.closed])
    }

    /// The error that looking ahead has left in column j of op·Q = Q₊·H.
    pub fn drift(&self, j: usize) -> f64 {
        self.look_ahead.drift(j)
    }

    /// Whether `one-sync` steps might have done better than this cycle's.
    pub fn took_shortcuts(&self) -> bool {
        self.look_ahead.was_used() || (self.variant == Variant::TwoSync && self.is_dependent())
    }

    pub fn basis(&mut self) -> &mut Basis {
        &mut self.factorization.basis
    }
}
