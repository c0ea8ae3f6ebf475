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
mod s_step;
mod two_sync;

pub(crate) use basis::Basis;
use factorization::Factorization;
use look_ahead::LookAhead;
use s_step::SStep;

use crate::{
    krylov::space::{Interrupt, Space},
    types::Variant,
};

type Step = Result<(), Interrupt>;

/// What the restart loop knows before a step. Residuals are relative to the cycle's first.
pub(crate) struct StepContext {
    /// Whether another step can follow, with a preconditioner that is linear.
    pub may_look_ahead: bool,
    /// The steps to take at once. More than one needs [`Arnoldi::switch_to_blocks`].
    pub block: usize,
    /// The residual estimate.
    pub residual: f64,
    /// The factor by which the last step reduced it.
    pub rate: f64,
    pub threshold: f64,
    /// An estimate of H's smallest singular value.
    pub sigma_min: f64,
}

pub(crate) struct Arnoldi {
    variant: Variant,
    factorization: Factorization,
    look_ahead: LookAhead,
    /// Once a cycle has taken a block, it has no way back to other steps.
    blocks: Option<SStep>,
}

impl Arnoldi {
    /// Room for cycles of `capacity` steps, or `None` if it does not fit.
    pub fn new(capacity: usize) -> Option<Self> {
        Some(Self {
            variant: Variant::OneSync,
            factorization: Factorization::new(capacity)?,
            look_ahead: LookAhead::new(capacity)?,
            blocks: None,
        })
    }

    /// Begins a cycle from the residual in column 0, whose norm is `beta`.
    pub fn start(&mut self, space: &mut Space, variant: Variant, beta: f64) {
        self.variant = variant;
        self.factorization.start(space, beta);
        self.look_ahead.start();
        self.blocks = None;
    }

    pub fn step(&mut self, space: &mut Space, context: &StepContext) -> Step {
        let (f, ahead) = (&mut self.factorization, &mut self.look_ahead);
        if let Some(blocks) = &mut self.blocks {
            return blocks.step(f, space, context.block);
        }
        let j = f.begin_step();
        match self.variant {
            Variant::Mgs => mgs::step(f, space, j),
            Variant::Cgs1 => cgs1::step(f, space, j),
            Variant::Cgs2 => cgs2::step(f, space, j),
            Variant::TwoSync => two_sync::step(f, space, j),
            Variant::OneSync | Variant::SStep | Variant::Auto => one_sync::step(f, space, j),
            Variant::LaggedCgs2 => lagged_cgs2::step(f, space, j),
            Variant::Dcgs2 => dcgs2::step(f, space, j),
            Variant::Pipelined => {
                let look = ahead.decide(f, j, context);
                pipelined::step(f, ahead, space, j, look)
            }
        }
    }

    /// Completes the open column with a reduction alone, so that no operator is wasted on it.
    pub fn close(&mut self, space: &mut Space) -> Step {
        let f = &mut self.factorization;
        match (&mut self.blocks, self.variant) {
            (Some(blocks), _) => blocks.close(f, space),
            (_, Variant::Dcgs2) => dcgs2::close(f, space, f.steps),
            _ => f.measure_and_normalize(space, f.steps),
        }
    }

    pub fn is_in_blocks(&self) -> bool {
        self.blocks.is_some()
    }

    /// Blocks can begin a cycle, or follow a `one-sync` step whose basis is still sound.
    pub fn can_take_blocks(&self) -> bool {
        let f = &self.factorization;
        self.is_in_blocks() || ((f.steps == 0 || f.closed < f.steps) && f.overlap < 1e-6)
    }

    /// Returns whether that is new, and so has changed the complete columns of H.
    pub fn switch_to_blocks(&mut self) -> bool {
        let (f, is_new) = (&mut self.factorization, self.blocks.is_none());
        self.blocks.get_or_insert_with(|| SStep::after_one_sync(f));
        is_new
    }

    /// The length of the part of op(qⱼ) outside the basis, for a complete column j.
    pub fn novelty(&self, j: usize) -> f64 {
        let f = &self.factorization;
        f.hessenberg[j][j + 1] / self.blocks.as_ref().map_or(1.0, |_| f.lower[j][j])
    }

    /// Stores Q₊·y in column 0, which ends the cycle.
    pub fn combine_into_first(&mut self, space: &mut Space, y: &mut [f64]) {
        // q₀ is v₀, even before T has a column.
        if self.is_in_blocks() && y.len() > 1 {
            self.factorization.lower.solve(y);
        }
        self.factorization.basis.combine_into_first(space, y);
    }

    /// Qᵀr in a cycle of blocks, for an r of this norm in the column behind Q, which it spoils.
    pub fn coordinates(&mut self, space: &mut Space, norm: f64, out: &mut [f64]) -> Step {
        s_step::coordinates(&mut self.factorization, space, norm, out)
    }

    /// Fills the first j + 1 of the j + 2 `dots` with Q₊ᵀqⱼ, apart from what the variant measures.
    pub fn overlaps(&mut self, space: &mut Space, j: usize, dots: &mut [f64]) -> Step {
        match self.blocks {
            Some(_) => s_step::overlaps(&mut self.factorization, space, j, dots),
            None => self.factorization.basis.overlaps(space, j, dots),
        }
    }

    /// Whether the basis is seen to have lost its independence. By Paige, Rozložník and Strakoš,
    /// the cycle has then done all that rounding allows, unless the operator is badly scaled.
    pub fn is_dependent(&self) -> bool {
        self.factorization.overlap > 0.5 && !self.factorization.is_badly_scaled()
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
        self.look_ahead.was_used()
            || self.is_in_blocks()
            || (self.variant == Variant::TwoSync && self.is_dependent())
    }

    pub fn basis(&mut self) -> &mut Basis {
        &mut self.factorization.basis
    }
}
