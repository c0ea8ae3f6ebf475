//! A square sparse matrix, split among ranks by rows.

use std::{ops::Range, ptr};

use hypre_sys::*;

use super::{Comm, Location, Vector, checked, local_count};
use crate::types::{Error, Result, error::require};

/// A square sparse matrix. Each rank owns a block of consecutive rows.
pub struct Matrix<'r> {
    layout: Layout<'r>,
    ij: HYPRE_IJMatrix,
    raw: HYPRE_ParCSRMatrix,
    zero_diagonal: Option<u64>,
}

/// How a matrix and its vectors are split among ranks.
#[derive(Clone)]
pub(super) struct Layout<'r> {
    pub comm: Comm<'r>,
    pub rows: u64,
    pub owned: Range<u64>,
}

impl<'r> Layout<'r> {
    /// Gives the ranks their rows in rank order.
    fn new(comm: Comm<'r>, local_rows: usize) -> Result<Self> {
        let mut counts = vec![0.0; comm.size()];
        counts[comm.rank()] = local_rows as f64;
        comm.inner().sum(&mut counts);
        let before = |rank| counts[..rank].iter().sum::<f64>() as u64;
        let (rows, owned) = (
            before(comm.size()),
            before(comm.rank())..before(comm.rank() + 1),
        );
        require!(rows > 0, 2, "the matrix has no rows");
        require!(
            HYPRE_BigInt::try_from(rows).is_ok(),
            2,
            "{rows} rows are beyond this hypre's limit of {}; use one built with \
             --enable-mixedint or --enable-bigint",
            HYPRE_BigInt::MAX
        );
        Ok(Self { comm, rows, owned })
    }

    /// Checks on this rank that `what`, the argument at `position`, is split in the same way.
    pub fn admit(&self, other: &Layout, position: u8, what: &str) -> Result<()> {
        require!(
            self.comm.raw() == other.comm.raw(),
            position,
            "{what} is on another communicator than the matrix"
        );
        require!(
            (self.rows, &self.owned) == (other.rows, &other.owned),
            position,
            "on rank {}, {what} has rows {:?} of {}, but the matrix has rows {:?} of {}",
            self.comm.rank(),
            other.owned,
            other.rows,
            self.owned,
            self.rows
        );
        Ok(())
    }
}

impl<'r> Matrix<'r> {
    /// Copies this rank's rows from compressed sparse row form. Collective.
    ///
    /// Rank 0 gives the first rows, rank 1 the next, and so on; a rank may give none. Local row `i`
    /// has the entries `row_starts[i]..row_starts[i + 1]`. Columns are global, count from 0, and
    /// increase within a row.
    ///
    /// # Errors
    ///
    /// If the arrays break these rules, a value is not finite, or hypre's integers are too narrow.
    pub fn from_csr(
        comm: Comm<'r>,
        row_starts: &[usize],
        columns: &[u64],
        values: &[f64],
    ) -> Result<Self> {
        let layout = Layout::new(comm, row_starts.len().saturating_sub(1))?;
        let csr = Csr {
            layout: &layout,
            row_starts,
            columns,
            values,
        };
        comm.agree(csr.validate())?;

        let mut matrix = Self {
            layout: layout.clone(),
            ij: ptr::null_mut(),
            raw: ptr::null_mut(),
            zero_diagonal: csr
                .rows()
                .find(|row| row.diagonal() == 0.0)
                .map(|row| row.index),
        };
        let assemble = || match comm.location() {
            Location::Host => matrix.assemble(&csr),
            // SAFETY: hypre is a CUDA build, and takes no matrix for a null one.
            Location::Device => unsafe {
                lowsync_device_select(false);
                matrix.assemble(&csr);
                lowsync_device_select(true);
                lowsync_device_migrate(matrix.raw);
            },
        };
        comm.agree(checked("assemble the matrix", assemble))?;
        Ok(matrix)
    }

    fn assemble(&mut self, csr: &Csr) {
        let owned = &self.layout.owned;
        let (first, last) = (owned.start as HYPRE_BigInt, owned.end as HYPRE_BigInt - 1);
        let (inside, outside): (Vec<_>, Vec<_>) = csr
            .rows()
            .map(|row| {
                let inside = row.stored().filter(|(j, _)| owned.contains(j)).count();
                (
                    inside as HYPRE_Int,
                    (row.stored().count() - inside) as HYPRE_Int,
                )
            })
            .unzip();
        // SAFETY: the range is valid, and both arrays have an entry for each of its rows.
        unsafe {
            HYPRE_IJMatrixCreate(self.comm().raw(), first, last, first, last, &mut self.ij);
            HYPRE_IJMatrixSetObjectType(self.ij, HYPRE_PARCSR as HYPRE_Int);
            HYPRE_IJMatrixSetDiagOffdSizes(self.ij, inside.as_ptr(), outside.as_ptr());
            HYPRE_IJMatrixInitialize(self.ij);
        }

        let mut entries = (Vec::new(), Vec::new());
        for row in csr.rows() {
            entries.0.clear();
            entries.1.clear();
            entries.extend(row.stored().map(|(j, value)| (j as HYPRE_BigInt, value)));
            let (columns, values) = (entries.0.as_ptr(), entries.1.as_ptr());
            let (index, mut count) = (row.index as HYPRE_BigInt, entries.0.len() as HYPRE_Int);
            // SAFETY: an owned row of `count` entries, in columns that were validated.
            unsafe { HYPRE_IJMatrixSetValues(self.ij, 1, &mut count, &index, columns, values) };
        }
        // SAFETY: the object of a ParCSR IJ matrix is a ParCSR matrix, which it goes on owning.
        unsafe {
            HYPRE_IJMatrixAssemble(self.ij);
            HYPRE_IJMatrixGetObject(self.ij, (&raw mut self.raw).cast());
        }
    }

    /// The ranks that share the matrix.
    pub fn comm(&self) -> Comm<'r> {
        self.layout.comm
    }

    /// The rows of the whole matrix.
    pub fn rows(&self) -> u64 {
        self.layout.rows
    }

    /// This rank's rows.
    pub fn owned(&self) -> Range<u64> {
        self.layout.owned.clone()
    }

    /// A·x. Collective.
    ///
    /// # Errors
    ///
    /// If x is not split among the ranks as the matrix is.
    pub fn multiply(&self, x: &Vector) -> Result<Vector<'r>> {
        self.comm().agree(self.layout.admit(x.layout(), 2, "x"))?;
        let mut product = Vector::zeros(self);
        // SAFETY: the shapes match, and only the new vector is written.
        unsafe { HYPRE_ParCSRMatrixMatvec(1.0, self.raw, x.raw(), 0.0, product.raw_mut()) };
        Ok(product)
    }

    /// b − A·x. Collective.
    ///
    /// # Errors
    ///
    /// If a vector is not split among the ranks as the matrix is.
    pub fn residual(&self, b: &Vector, x: &Vector) -> Result<Vector<'r>> {
        self.comm().agree(self.admit(b, x))?;
        let mut residual = Vector::zeros(self);
        // SAFETY: the shapes match, and only the new vector is written.
        unsafe { lowsync_residual(self.raw, b.raw(), x.raw(), residual.raw_mut()) };
        Ok(residual)
    }

    /// Checks on this rank that b and x belong with the matrix.
    pub(crate) fn admit(&self, b: &Vector, x: &Vector) -> Result<()> {
        self.layout.admit(b.layout(), 3, "b")?;
        self.layout.admit(x.layout(), 4, "x")
    }

    /// Fails on all ranks if `method` would divide by a zero on the diagonal.
    pub(super) fn require_diagonal(&self, method: &str) -> Result<()> {
        self.comm().agree(self.zero_diagonal.map_or(Ok(()), |row| {
            let message = format!(
                "{method} divides by the diagonal, but the diagonal entry of row {} (counted \
                 from 1) is zero or missing; try ILU or no preconditioner",
                row + 1
            );
            Err(Error::argument(1, message))
        }))
    }

    pub(super) fn layout(&self) -> &Layout<'r> {
        &self.layout
    }

    pub(crate) fn raw(&self) -> HYPRE_ParCSRMatrix {
        self.raw
    }
}

impl Drop for Matrix<'_> {
    fn drop(&mut self) {
        // SAFETY: the handle is ours, and hypre refuses a null one.
        unsafe { HYPRE_IJMatrixDestroy(self.ij) };
    }
}

/// The caller's arrays.
struct Csr<'a> {
    layout: &'a Layout<'a>,
    row_starts: &'a [usize],
    columns: &'a [u64],
    values: &'a [f64],
}

struct Row<'a> {
    index: u64,
    columns: &'a [u64],
    values: &'a [f64],
}

impl Csr<'_> {
    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        let spans = self.row_starts.windows(2).map(|pair| pair[0]..pair[1]);
        self.layout
            .owned
            .clone()
            .zip(spans)
            .map(|(index, span)| Row {
                index,
                columns: &self.columns[span.clone()],
                values: &self.values[span],
            })
    }

    fn validate(&self) -> Result<()> {
        let (starts, entries, size) = (self.row_starts, self.columns.len(), self.layout.rows);
        let values = self.values.len();
        require!(
            values == entries,
            4,
            "there are {entries} column indices, but {values} values"
        );
        require!(
            starts.first() == Some(&0) && starts.last() == Some(&entries) && starts.is_sorted(),
            2,
            "the row starts must rise from 0 to the number of entries, {entries}"
        );
        local_count(entries + starts.len(), "entries and rows")?;
        for Row {
            index,
            columns,
            values,
        } in self.rows()
        {
            require!(
                columns.is_sorted_by(|a, b| a < b) && columns.last().is_none_or(|&j| j < size),
                3,
                "the columns of row {index} (counted from 0) must increase, and stay below {size}"
            );
            require!(
                values.iter().all(|value| value.is_finite()),
                4,
                "row {index} (counted from 0) holds NaN or infinity"
            );
        }
        Ok(())
    }
}

impl Row<'_> {
    fn diagonal(&self) -> f64 {
        let place = self.columns.binary_search(&self.index);
        place.map_or(0.0, |k| self.values[k])
    }

    /// hypre takes a row's first entry for its diagonal, so even a zero is stored there.
    fn stored(&self) -> impl Iterator<Item = (u64, f64)> {
        let entries = self
            .columns
            .iter()
            .copied()
            .zip(self.values.iter().copied());
        let others = entries.filter(|&(j, _)| j != self.index);
        std::iter::once((self.index, self.diagonal())).chain(others)
    }
}
