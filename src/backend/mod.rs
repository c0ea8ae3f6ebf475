//! Where the vectors of a solve are kept, and the sweeps over them.

#[cfg(test)]
pub(crate) mod conformance;
pub(crate) mod cpu;
pub(crate) mod cuda;
mod select;

pub(crate) use select::create;

use crate::{
    krylov::system::{Block, Sweep, Vector},
    types::Error,
};

/// Where hypre keeps the caller's vectors, and expects those that it is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Memory {
    Host,
    Cuda,
    /// A device that no backend serves, by the name of its programming model.
    Foreign(&'static str),
}

/// The vectors that a backend holds on this rank, besides `Scratch`, `Candidate` and `Working`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    /// Values per vector. It may be 0.
    pub len: usize,
    pub basis: usize,
    pub preconditioned: usize,
}

impl Shape {
    pub fn columns(&self) -> usize {
        self.basis
            .saturating_add(self.preconditioned)
            .saturating_add(3)
    }

    /// The place of `vector` among the backend's own columns. b and x have none.
    pub fn column(&self, vector: Vector) -> Option<usize> {
        match vector {
            Vector::Scratch => Some(0),
            Vector::Candidate => Some(1),
            Vector::Basis(j) | Vector::Parked(j) => Some(2 + j),
            Vector::Preconditioned(j) => Some(2 + self.basis + j),
            Vector::Working => Some(self.columns() - 1),
            Vector::Rhs | Vector::Solution => None,
        }
    }

    /// Checks what the unsafe code relies on: the blocks exist, and W is apart from V.
    pub fn check(&self, v: Block, w: Block) {
        let span = |block: Block| match self.column(block.first) {
            Some(first) => {
                assert!(first + block.count <= self.columns());
                first..first + block.count
            }
            None => {
                assert_eq!(block.count, 1);
                let place = self.columns() + usize::from(block.first == Vector::Rhs);
                place..place + 1
            }
        };
        let (v, w) = (span(v), span(w));
        assert!(v.is_empty() || v.end <= w.start || w.end <= v.start);
    }

    pub fn covers(&self, other: &Self) -> bool {
        self.len == other.len
            && self.basis >= other.basis
            && self.preconditioned >= other.preconditioned
    }
}

/// Storage and sweeps for one rank. Nothing here communicates.
///
/// Failure is sticky. After it, sweeps do nothing but the addresses stay valid, so that this rank
/// can keep up with the collective calls until a reduction has told the others.
pub(crate) trait Backend {
    fn name(&self) -> &'static str;

    /// Begins a solve.
    ///
    /// # Safety
    /// `b` and `x` are distinct, hold the shape's `len` values each in the backend's [`Memory`],
    /// and are used by nothing else but hypre until [`finish`](Self::finish).
    unsafe fn bind(&mut self, b: *mut f64, x: *mut f64, threads: usize);

    fn sweep(&mut self, sweep: Sweep<'_>);

    /// Where hypre can read `vector`, until the next sweep.
    fn readable(&mut self, vector: Vector) -> *mut f64;

    /// Where hypre is about to overwrite `vector`.
    fn writable(&mut self, vector: Vector) -> *mut f64;

    /// Ends a solve, with `Vector::Solution` in the caller's x. After it, the address of
    /// `readable(Vector::Basis(0))` holds until the next solve.
    fn finish(&mut self);

    /// Whether it can fail in a solve. The ranks then agree on the outcome once more, at the end.
    fn is_fallible(&self) -> bool {
        false
    }

    fn failure(&self) -> Option<&Error> {
        None
    }
}
