//! The split of rows among ranks.

use std::ops::Range;

/// One rank's share of the rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part {
    /// This rank, below `ranks`.
    pub rank: usize,
    /// The number of ranks.
    pub ranks: usize,
}

impl Part {
    /// All rows.
    pub const WHOLE: Self = Self { rank: 0, ranks: 1 };

    /// This rank's rows in hypre's even split: the first `total % ranks` ranks get one more.
    ///
    /// # Panics
    ///
    /// If `rank` is not below `ranks`.
    pub fn rows(self, total: u64) -> Range<u64> {
        assert!(self.rank < self.ranks, "there is no {self:?}");
        let (rank, ranks) = (self.rank as u64, self.ranks as u64);
        let start = |rank: u64| rank * (total / ranks) + rank.min(total % ranks);
        start(rank)..start(rank + 1)
    }
}
