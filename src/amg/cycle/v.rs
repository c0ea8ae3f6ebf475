//! The V, over the few operations that it needs from any form of a hierarchy.

/// A hierarchy with the vectors of one V-cycle. Each level has a matrix A, a right-hand side f and
/// an iterate u, and level 0 is the finest. All operations but `coarsest` are collective.
pub(super) trait Levels {
    /// The index of the last level.
    fn coarsest(&self) -> usize;

    /// Smooths from u = 0, and leaves the residual r = f − A·u.
    fn smooth_to_residual(&mut self, level: usize);

    /// The next level's f = Pᵀ·r
    fn restrict(&mut self, level: usize);

    /// Makes the last level's u. On a lone level it also makes the product that was asked for.
    fn solve_coarsest(&mut self);

    /// u += P·(the next level's u)
    fn interpolate(&mut self, level: usize);

    /// Smooths. On the finest level it also makes the product A·u, if that was asked for.
    fn smooth_to_product(&mut self, level: usize);
}

/// Makes the finest u from the finest f.
pub(super) fn v_cycle(levels: &mut impl Levels) {
    let coarsest = levels.coarsest();
    for level in 0..coarsest {
        levels.smooth_to_residual(level);
        levels.restrict(level);
    }
    levels.solve_coarsest();
    for level in (0..coarsest).rev() {
        levels.interpolate(level);
        levels.smooth_to_product(level);
    }
}
