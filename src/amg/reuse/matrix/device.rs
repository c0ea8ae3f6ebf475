//! The rows of a matrix on a device. hypre's own kernels gather those that the host asks for.

use bytemuck::{bytes_of, cast_slice};
use hypre_sys::{self as sys, HYPRE_BigInt, HYPRE_Int, HYPRE_ParCSRMatrix};

use super::{SAMPLES, Sample, Sketch, digest_of, sampled_rows};
use crate::{gpu::Queue, host::slices::array};

/// A sketch downloads one row in this many, since the link to the host is slow.
const ROWS_PER_SAMPLE: usize = 100;
/// Fewer rows than this would say too little of a change.
const FEWEST_SAMPLES: usize = 64;
/// A digest downloads this many rows at a time, which bounds the memory that it takes.
const BATCH: usize = 1 << 16;
/// The device memory that a Setup is expected to need at most, for each entry of its matrix.
/// With a 7-point stencil, hypre 2.32 takes about 70.
const SETUP_BYTES_PER_ENTRY: usize = 250;

pub(super) struct DeviceRows<'a> {
    raw: HYPRE_ParCSRMatrix,
    count: usize,
    entries: usize,
    /// The global column behind each remote one.
    ghosts: &'a [HYPRE_BigInt],
}

/// Some of the rows, on the host.
struct Download {
    starts: Vec<HYPRE_Int>,
    /// Remote column j is stored as its complement.
    columns: Vec<HYPRE_BigInt>,
    values: Vec<f64>,
}

impl DeviceRows<'_> {
    /// `None` unless the matrix is on a device.
    ///
    /// # Safety
    /// `raw` is an assembled matrix, which outlives the result unchanged.
    pub unsafe fn of(raw: HYPRE_ParCSRMatrix) -> Option<Self> {
        let mut matrix = sys::lowsync_device_matrix::default();
        // SAFETY: the caller's promise.
        unsafe {
            sys::lowsync_device_matrix_of(raw, &mut matrix).then_some(())?;
            Some(Self {
                raw,
                count: matrix.rows,
                entries: matrix.entries,
                ghosts: array(matrix.ghosts, matrix.ghost_count)?,
            })
        }
    }

    pub fn entries(&self) -> usize {
        self.entries
    }

    /// Whether hypre's Setup might run out of device memory. The room that a pool has left is
    /// unknown, and managed memory can exceed the device's.
    pub fn lacks_room_for_setup(&self) -> bool {
        // SAFETY: hypre has a matrix on the device, so it is running.
        let queue = unsafe {
            let hypre = sys::lowsync_device_describe();
            let is_knowable = sys::lowsync_device_is_cuda() && !hypre.pooled && !hypre.managed;
            is_knowable.then(|| Queue::of_hypre())
        };
        let memory = queue.and_then(|queue| queue.ok()?.context.memory().ok());
        memory.is_some_and(|(free, _)| free / SETUP_BYTES_PER_ENTRY < self.entries)
    }

    /// Downloads the whole matrix.
    pub fn digest(&self) -> u128 {
        let batches = (0..self.count).step_by(BATCH);
        let batches = batches.map(|first| self.download(first..self.count.min(first + BATCH)));
        batches.fold(digest_of([cast_slice(self.ghosts)]), |so_far, rows| {
            digest_of([
                bytes_of(&so_far),
                cast_slice(&rows.starts),
                cast_slice(&rows.columns),
                cast_slice(&rows.values),
            ])
        })
    }

    pub fn sketch(&self) -> Sketch {
        Sketch(self.map_samples(|i, entries| Sample::of(i, entries.iter().copied())))
    }

    /// Downloads a sample of the rows, and shows each to `look` as the host's rows are shown.
    pub fn map_samples<T>(&self, look: impl Fn(usize, &[(u64, f64)]) -> T) -> Vec<T> {
        let most = (self.count / ROWS_PER_SAMPLE).clamp(FEWEST_SAMPLES, SAMPLES);
        let rows = self.download(sampled_rows(self.count, most));
        let column = |stored: HYPRE_BigInt| match stored {
            0.. => stored as u64,
            _ => !(self.ghosts[!stored as usize] as u64),
        };
        let samples = sampled_rows(self.count, most).zip(rows.starts.windows(2));
        let columns = rows.columns.iter().map(|&stored| column(stored));
        let entries: Vec<_> = columns.zip(rows.values.iter().copied()).collect();
        samples
            .map(|(i, span)| look(i, &entries[span[0] as usize..span[1] as usize]))
            .collect()
    }

    /// `rows` must be below `count`.
    fn download(&self, rows: impl Iterator<Item = usize>) -> Download {
        let rows: Vec<_> = rows.map(|i| i as HYPRE_Int).collect();
        let (count, rows) = (rows.len(), rows.as_ptr());
        let mut starts = vec![0; count + 1];
        // SAFETY: the rows exist, and there is room for the length of each.
        unsafe { sys::lowsync_device_row_lengths(self.raw, rows, count, starts[1..].as_mut_ptr()) };
        for k in 0..count {
            starts[k + 1] += starts[k];
        }
        let entries = starts[count] as usize;
        let (mut columns, mut values) = (vec![0; entries], vec![0.0; entries]);
        // SAFETY: there is room for all entries of those rows.
        unsafe {
            let (columns, values) = (columns.as_mut_ptr(), values.as_mut_ptr());
            sys::lowsync_device_row_entries(
                self.raw,
                rows,
                count,
                starts.as_ptr(),
                columns,
                values,
            );
        }
        Download {
            starts,
            columns,
            values,
        }
    }
}
