//! The Krylov space of one solve: a [`System`] whose work is counted and timed, and whose
//! reductions tell every rank when one of them must stop.

use std::time::{Duration, Instant};

use crate::{
    krylov::system::{Block, Sweep, System, Vector},
    types::{Counts, Options, Times, Variant},
};

/// Why a step did not finish. Every rank meets the same one at the same place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Interrupt {
    /// The new vector lies in the span of the basis.
    Breakdown,
    /// Some rank asked to stop.
    Stopped,
    /// A reduced value is NaN or infinite.
    NonFinite,
    /// Some rank's backend failed.
    Failed,
}

/// This rank's share of a squared norm, in Blue's three ranges, so that one reduction gives the
/// norm of a vector of any magnitude.
#[derive(Clone, Copy)]
pub(crate) struct NormShare([f64; 3]);

/// 2⁶⁰⁰, which brings the square of any tiny or huge double into range.
const RANGE: f64 = f64::from_bits((1023 + 600) << 52);

impl NormShare {
    fn norm(&self) -> f64 {
        let [tiny, middle, huge] = self.0.map(f64::sqrt);
        crate::krylov::dense::norm(&[tiny / RANGE, middle, huge * RANGE])
    }
}

/// A rank's part in a reduction's signal while it may ask to stop. The request itself is 1.
const MAY_STOP: f64 = 1.0 / (1u64 << 40) as f64;

/// What becomes of zⱼ = M⁻¹·(column j). With all of them, x needs no last application of M⁻¹.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Images {
    Dropped,
    /// Flexible mode has storage for all.
    Stored,
    /// They fill the basis backwards from this column, until they meet its vectors.
    Parked(usize),
}

impl Images {
    pub fn of(options: &Options, variant: Variant) -> Self {
        match variant {
            _ if options.flexible => Self::Stored,
            // These apply M⁻¹ to other vectors than those that end up in the basis.
            Variant::Pipelined | Variant::Dcgs2 => Self::Dropped,
            Variant::Auto
            | Variant::Mgs
            | Variant::Cgs1
            | Variant::Cgs2
            | Variant::TwoSync
            | Variant::OneSync
            | Variant::LaggedCgs2
            | Variant::SStep => Self::Parked(options.basis_length()),
        }
    }
}

pub(crate) struct Space<'a> {
    system: &'a mut dyn System,
    images: Images,
    /// The basis has grown over a parked image.
    is_overwritten: bool,
    /// This rank's part in the signal.
    signal: f64,
    /// Some rank may ask to stop.
    may_be_stopped: bool,
    stopped: bool,
    pub counts: Counts,
    pub times: Times,
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}

impl<'a> Space<'a> {
    pub fn new(system: &'a mut dyn System, images: Images) -> Self {
        Self {
            images: if system.is_preconditioned() {
                images
            } else {
                Images::Dropped
            },
            is_overwritten: false,
            system,
            signal: 0.0,
            may_be_stopped: false,
            stopped: false,
            counts: Counts::default(),
            times: Times::default(),
        }
    }

    pub fn is_flexible(&self) -> bool {
        self.images == Images::Stored
    }

    /// The first `count` images of this cycle, if they are kept, and whether they run backwards.
    pub fn images(&self, count: usize) -> Option<(Block, bool)> {
        let (first, is_backwards) = match self.images {
            Images::Stored => (Vector::Preconditioned(0), false),
            Images::Parked(last) if !self.is_overwritten => {
                (Vector::Parked(last + 1 - count), true)
            }
            _ => return None,
        };
        Some((Block { first, count }, is_backwards))
    }

    pub fn is_preconditioned(&self) -> bool {
        self.system.is_preconditioned()
    }

    /// Asks all ranks to stop. They learn of it in the next reduction.
    pub fn request_stop(&mut self) {
        self.signal = 1.0;
    }

    /// Warns all ranks that this one may ask to stop.
    pub fn expect_requests(&mut self) {
        self.signal = MAY_STOP;
    }

    /// Whether a rank has asked to stop by now. It takes a reduction if any rank may.
    pub fn poll(&mut self) -> Result<bool, Interrupt> {
        if self.may_be_stopped {
            self.reduce(&mut [0.0])?;
        }
        Ok(self.stopped)
    }

    /// Whether a reduction has carried a request to stop.
    pub fn is_stopped(&self) -> bool {
        self.stopped
    }

    pub fn sweep(&mut self, sweep: Sweep<'_>) {
        let system = &mut *self.system;
        timed(&mut self.times.orthogonalization, || system.sweep(sweep));
    }

    /// w ← [V w]·coefficients
    pub fn update(&mut self, v: impl Into<Block>, w: Vector, coefficients: &[f64]) {
        self.sweep(Sweep {
            v: v.into(),
            w: w.into(),
            coefficients: Some(coefficients),
            dots: None,
        });
    }

    pub fn copy(&mut self, from: Vector, to: Vector) {
        self.update(from, to, &[1.0, 0.0]);
    }

    /// This rank's share of [V w]ᵀw.
    pub fn dots(&mut self, v: Block, w: Vector, dots: &mut [f64]) {
        self.sweep(Sweep {
            v,
            w: w.into(),
            coefficients: None,
            dots: Some(dots),
        });
    }

    pub fn adapt(&mut self, iteration: usize, relative_residual: f64) {
        self.system.adapt(iteration, relative_residual);
    }

    pub fn precondition(&mut self, r: Vector, z: Vector) {
        self.precondition_for(r, z, None);
    }

    fn precondition_for(&mut self, r: Vector, z: Vector, y: Option<Vector>) -> bool {
        self.counts.preconditioner_applications += 1;
        let system = &mut *self.system;
        timed(&mut self.times.preconditioner, || {
            system.precondition(r, z, y)
        })
    }

    /// Column j + 1 = A·M⁻¹·(column j).
    pub fn apply(&mut self, j: usize) {
        let (mut input, output) = (Vector::Basis(j), Vector::Basis(j + 1));
        self.counts.matvecs += 1;
        if self.is_preconditioned() {
            self.is_overwritten &= j > 0;
            let z = match self.images {
                Images::Stored => Vector::Preconditioned(j),
                Images::Parked(last) if 2 * j + 1 < last && !self.is_overwritten => {
                    Vector::Parked(last - j)
                }
                _ => Vector::Scratch,
            };
            self.is_overwritten = z == Vector::Scratch;
            if self.precondition_for(input, z, Some(output)) {
                return;
            }
            input = z;
        }
        let system = &mut *self.system;
        timed(&mut self.times.matvec, || system.multiply(input, output));
    }

    /// Column j = b − A·x.
    pub fn residual(&mut self, x: Vector, j: usize) {
        self.counts.matvecs += 1;
        let (system, r) = (&mut *self.system, Vector::Basis(j));
        timed(&mut self.times.matvec, || system.residual(x, r));
    }

    /// Sums `values` over all ranks. The last one is not data: it carries the signal to stop.
    pub fn reduce(&mut self, values: &mut [f64]) -> Result<(), Interrupt> {
        self.sign(values);
        timed(&mut self.times.reductions, || self.system.sum(values));
        self.read_signal(values)
    }

    /// As [`reduce`](Self::reduce), hidden behind `apply(j)`.
    pub fn reduce_behind(&mut self, values: &mut [f64], j: usize) -> Result<(), Interrupt> {
        self.sign(values);
        self.counts.overlapped_reductions += 1;
        let mut tally = (self.counts, self.times);
        let (start, mut hidden) = (Instant::now(), Duration::ZERO);
        self.system.sum_behind(values, &mut |system| {
            let mut space = Space::new(system, Images::Dropped);
            (space.counts, space.times) = tally;
            timed(&mut hidden, || space.apply(j));
            tally = (space.counts, space.times);
        });
        (self.counts, self.times) = tally;
        self.times.reductions += start.elapsed() - hidden;
        self.read_signal(values)
    }

    fn sign(&mut self, values: &mut [f64]) {
        self.counts.reductions += 1;
        values[values.len() - 1] = match self.system.has_failed() {
            true => f64::NAN,
            false => self.signal,
        };
    }

    fn read_signal(&mut self, values: &[f64]) -> Result<(), Interrupt> {
        let signal = values[values.len() - 1];
        self.may_be_stopped = signal > 0.0;
        self.stopped |= signal >= 1.0;
        if signal.is_nan() {
            Err(Interrupt::Failed)
        } else if values.iter().all(|value| value.is_finite()) {
            Ok(())
        } else {
            Err(Interrupt::NonFinite)
        }
    }

    /// This rank's share of ‖v‖. It may overwrite `Vector::Scratch`.
    pub fn share(&mut self, v: Vector) -> NormShare {
        let mut square = [0.0];
        self.dots(Block::EMPTY, v, &mut square);
        let (range, factor) = match square[0] {
            ..1e-250 => (0, RANGE),
            1e250.. => (2, 1.0 / RANGE),
            square => return NormShare([0.0, square, 0.0]),
        };
        let mut dots = [0.0; 2];
        self.sweep(Sweep {
            v: v.into(),
            w: Vector::Scratch.into(),
            coefficients: Some(&[factor, 0.0]),
            dots: Some(&mut dots),
        });
        let mut share = [0.0; 3];
        share[range] = dots[1];
        NormShare(share)
    }

    /// One or two finite norms, from one reduction.
    pub fn norms<const N: usize>(&mut self, shares: [NormShare; N]) -> Result<[f64; N], Interrupt> {
        let mut buffer = [0.0; 7];
        let values = &mut buffer[..3 * N + 1];
        values[..3 * N].copy_from_slice(shares.map(|share| share.0).as_flattened());
        self.reduce(values)?;
        let sums = values.as_chunks().0;
        let norms = std::array::from_fn(|i| NormShare(sums[i]).norm());
        match norms.iter().all(|norm| norm.is_finite()) {
            true => Ok(norms),
            false => Err(Interrupt::NonFinite),
        }
    }
}
