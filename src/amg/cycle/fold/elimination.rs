//! Gaussian elimination as BoomerAMG's relax type 9 does it: in order, and past any zero pivot.

#![forbid(unsafe_code)]

pub(super) struct Elimination {
    size: usize,
    /// By rows: U, with the multipliers below its diagonal.
    factors: Vec<f64>,
}

impl Elimination {
    /// `matrix` is stored by rows.
    pub fn of(mut matrix: Vec<f64>, size: usize) -> Self {
        for k in 0..size {
            let (above, below) = matrix.split_at_mut((k + 1) * size);
            let pivot_row = &above[k * size..];
            for row in below.chunks_exact_mut(size) {
                row[k] = if pivot_row[k] == 0.0 {
                    0.0
                } else {
                    row[k] * (1.0 / pivot_row[k])
                };
                for j in k + 1..size {
                    row[j] -= row[k] * pivot_row[j];
                }
            }
        }
        Self {
            size,
            factors: matrix,
        }
    }

    /// Overwrites a right-hand side with the solution.
    pub fn solve(&self, x: &mut [f64]) {
        let at = |i: usize, j: usize| self.factors[i * self.size + j];
        for k in 0..self.size {
            (k + 1..self.size).for_each(|i| x[i] -= at(i, k) * x[k]);
        }
        for k in (0..self.size).rev() {
            if at(k, k) != 0.0 {
                x[k] /= at(k, k);
                (0..k).for_each(|i| x[i] -= at(i, k) * x[k]);
            }
        }
    }
}
