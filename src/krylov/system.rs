//! What the algorithms see of the machine: named vectors, one kind of sweep over them, an
//! operator and a reduction.

use std::ops::Range;

/// One distributed vector of a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Vector {
    /// A column of the Krylov basis. Column 0 holds the residual between cycles.
    Basis(usize),
    /// The preconditioner's image of a basis column, in flexible mode.
    Preconditioned(usize),
    /// Such an image in a basis column that is not in use yet.
    Parked(usize),
    /// The preconditioner's output on its way to the matvec, and other short-lived values.
    Scratch,
    /// The next x, until it is known to be an improvement.
    Candidate,
    /// The current iterate, while it is no better than x. Most solves never touch it.
    Working,
    /// The caller's b, which is never written.
    Rhs,
    /// The caller's x.
    Solution,
}

/// Adjacent vectors of one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub first: Vector,
    pub count: usize,
}

impl Block {
    pub const EMPTY: Self = Self::basis(0..0);

    pub const fn basis(columns: Range<usize>) -> Self {
        Self {
            first: Vector::Basis(columns.start),
            count: columns.end - columns.start,
        }
    }
}

impl From<Vector> for Block {
    fn from(first: Vector) -> Self {
        Self { first, count: 1 }
    }
}

/// One pass over this rank's rows of a block V and of a few other vectors W:
///
/// ```text
/// W ← [V W]·C        if there are coefficients
/// D = [V W]ᵀ·W       if dots are wanted, with the new W
/// ```
///
/// C and D are column-major, with a row for each vector of V and then of W. A lone W whose own
/// coefficient is 0 is not read, so it may hold anything. With coefficients W has one or two
/// vectors, and without them up to [`Sweep::WIDEST`].
pub(crate) struct Sweep<'a> {
    pub v: Block,
    pub w: Block,
    pub coefficients: Option<&'a [f64]>,
    pub dots: Option<&'a mut [f64]>,
}

impl Sweep<'_> {
    pub const WIDEST: usize = 5;
}

/// A linear system on a set of ranks. All methods but `sweep` and the queries are collective.
pub(crate) trait System {
    fn sweep(&mut self, sweep: Sweep<'_>);

    /// y = A·x
    fn multiply(&mut self, x: Vector, y: Vector);

    /// r = b − A·x
    fn residual(&mut self, x: Vector, r: Vector);

    fn is_preconditioned(&self) -> bool;

    /// z = M⁻¹·r. It also makes y = A·z where that is cheaper than apart, and says whether it did.
    fn precondition(&mut self, r: Vector, z: Vector, y: Option<Vector>) -> bool;

    /// Lets a varying preconditioner adapt before the step that makes `iteration`.
    fn adapt(&mut self, iteration: usize, relative_residual: f64);

    /// Sums each value over all ranks.
    fn sum(&mut self, values: &mut [f64]);

    /// As `sum`, while `work` runs.
    fn sum_behind(&mut self, values: &mut [f64], work: &mut dyn FnMut(&mut dyn System));

    /// Whether this rank's sweeps have failed. It still takes part in every collective call.
    fn has_failed(&self) -> bool;
}
