//! y = A·x for a ParCSR matrix on the host, with hypre's halo exchange and lowsync's own loop over
//! the local rows. Once the sweeps are fast, hypre's loop is most of an unpreconditioned solve.
//!
//! The true residuals of a Krylov solve do not come from here, so hypre's matvec checks its answer.

use super::{
    halo::{Halo, Parts, chunks},
    sparse::{Multiply, Product},
};
use crate::host::team;

/// The rows that are worth a thread.
const SHARE: usize = 1024;

/// A matrix's exchanges, and its entries in any storage.
pub(crate) struct Distributed<'a> {
    pub parts: &'a Parts<'a>,
    pub local: &'a dyn Multiply,
    pub remote: &'a dyn Multiply,
}

impl<'a> Distributed<'a> {
    pub fn in_place(parts: &'a Parts<'a>) -> Self {
        let (local, remote) = (&parts.local, &parts.remote);
        Self {
            parts,
            local,
            remote,
        }
    }

    /// The product over all of this rank's rows, with hypre's messages. Collective.
    ///
    /// # Safety
    /// Its x and its output are distinct.
    pub unsafe fn multiply(&self, halo: &mut Halo, it: Product<'_>, threads: usize) {
        // SAFETY: the caller's promise.
        let locally = || unsafe { multiply_locally(self.local, it, threads) };
        let ghosts = halo.exchange_behind(self.parts, it.x, locally);
        chunks(it.out.len())
            .for_each(|rows| self.remote.add_product(rows, it.factor, ghosts, it.out));
    }
}

/// # Safety
/// The product's x and its output are distinct.
unsafe fn multiply_locally(a: &dyn Multiply, it: Product<'_>, threads: usize) {
    let multiply_share = |share: usize| {
        let first = share * SHARE;
        a.multiply(first, it.rows(first..it.out.len().min(first + SHARE)));
    };
    // SAFETY: each share writes its own rows of the output, and reads no others.
    unsafe { team::for_each_apart(threads, it.out.len().div_ceil(SHARE), multiply_share) };
}

#[cfg(test)]
mod tests {
    use hypre_sys::{HYPRE_Int, lowsync_sparse};

    use super::*;
    use crate::{host::slices::cells, parcsr::sparse::Csr};

    #[test]
    fn any_number_of_threads_gives_the_same_bits() {
        let (len, mut rng) = (5 * SHARE + 7, fastrand::Rng::with_seed(1));
        let mut x: Vec<f64> = (0..len).map(|_| rng.f64()).collect();
        let (mut row_starts, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        let mut expected = vec![0.0; len];
        for sum in &mut expected {
            for _ in 0..rng.usize(..14) {
                let (column, value) = (rng.usize(..len), rng.f64() - 0.5);
                *sum += value * x[column];
                columns.push(column as HYPRE_Int);
                values.push(value);
            }
            row_starts.push(columns.len() as HYPRE_Int);
        }
        let raw = lowsync_sparse {
            row_starts: row_starts.as_ptr(),
            columns: columns.as_ptr(),
            values: values.as_ptr(),
            height: len,
            width: len,
            entries: values.len(),
        };
        for threads in [1, 2, 5] {
            let mut y = vec![f64::NAN; len];
            let product = Product::plain(cells(&mut x), cells(&mut y));
            // SAFETY: the arrays are a valid matrix, and outlive the call. The vectors are distinct.
            unsafe { multiply_locally(&Csr::new(raw), product, threads) };
            assert_eq!(y, expected, "on {threads} threads");
        }
    }
}
