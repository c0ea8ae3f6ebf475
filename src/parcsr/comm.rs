//! A borrowed MPI communicator, and how its ranks agree on a failure.

use std::ffi::c_int;

use hypre_sys as sys;

use crate::types::{Error, ErrorKind, Result};

/// The longest message that travels between ranks, in bytes.
const MESSAGE: usize = 2046;

#[derive(Clone, Copy)]
pub(crate) struct Comm(sys::MPI_Comm);

fn count<T>(values: &[T]) -> c_int {
    c_int::try_from(values.len()).expect("a message fits MPI's count")
}

impl Comm {
    /// # Safety
    /// `raw` stays a valid communicator for as long as any copy of the result is used.
    pub unsafe fn from_raw(raw: sys::MPI_Comm) -> Self {
        Self(raw)
    }

    pub fn raw(self) -> sys::MPI_Comm {
        self.0
    }

    pub fn rank(self) -> usize {
        // SAFETY: the communicator is valid.
        unsafe { sys::lowsync_comm_rank(self.0) as usize }
    }

    pub fn size(self) -> usize {
        // SAFETY: the communicator is valid.
        unsafe { sys::lowsync_comm_size(self.0) as usize }
    }

    pub fn sum(self, values: &mut [f64]) {
        // SAFETY: the communicator is valid, and the count is the slice's.
        unsafe { sys::lowsync_sum(self.0, values.as_mut_ptr(), count(values)) }
    }

    /// Sums `values` while `work` runs.
    pub fn sum_behind(self, values: &mut [f64], work: impl FnOnce()) {
        struct Pending(sys::lowsync_request);
        impl Drop for Pending {
            fn drop(&mut self) {
                // SAFETY: the request was started, and is finished only here.
                unsafe { sys::lowsync_sum_finish(&mut self.0) }
            }
        }
        let mut request = sys::lowsync_request::default();
        // SAFETY: `values` stays borrowed until `Pending` has waited, even if `work` panics.
        unsafe { sys::lowsync_sum_start(self.0, values.as_mut_ptr(), count(values), &mut request) };
        let _pending = Pending(request);
        work();
    }

    pub fn max(self, values: &mut [f64]) {
        // SAFETY: the communicator is valid, and the count is the slice's.
        unsafe { sys::lowsync_max(self.0, values.as_mut_ptr(), count(values)) }
    }

    /// [`max`](Self::max) and [`sum`](Self::sum) in one reduction.
    fn max_and_sum(self, maxima: &mut [f64], sums: &mut [f64]) {
        if sums.is_empty() {
            return self.max(maxima);
        }
        let mut all = [&[(1 + maxima.len()) as f64], &*maxima, &*sums].concat();
        // SAFETY: the communicator is valid, and the count is the vector's.
        unsafe { sys::lowsync_max_and_sum(self.0, all.as_mut_ptr(), count(&all)) };
        maxima.copy_from_slice(&all[1..=maxima.len()]);
        sums.copy_from_slice(&all[1 + maxima.len()..]);
    }

    pub fn broadcast(self, bytes: &mut [u8], root: usize) {
        let (data, len) = (bytes.as_mut_ptr().cast(), count(bytes));
        // SAFETY: the communicator is valid, and the count is the slice's.
        unsafe { sys::lowsync_broadcast(self.0, data, len, root as c_int) }
    }

    /// Ends the whole job.
    pub fn abort(self) -> ! {
        // SAFETY: the communicator is valid.
        unsafe { sys::lowsync_abort(self.0) };
        std::process::abort()
    }

    /// If any rank has failed, gives every rank the error of the first that did.
    pub fn agree<T>(self, local: Result<T>) -> Result<T> {
        self.agree_and_reduce(local, &mut [0.0], &mut [])
    }

    /// As [`agree`](Self::agree), and takes the maxima of `values` and the sums of `sums` in the same
    /// reduction. The last of `values` is not data: it carries the verdict.
    pub fn agree_and_reduce<T>(
        self,
        local: Result<T>,
        values: &mut [f64],
        sums: &mut [f64],
    ) -> Result<T> {
        let (size, last) = (self.size(), values.len() - 1);
        values[last] = local.as_ref().map_or((size - self.rank()) as f64, |_| 0.0);
        self.max_and_sum(values, sums);
        match values[last] as usize {
            0 => local,
            _ if size == 1 => local,
            from_end => Err(self.spread(local.err(), size - from_end)),
        }
    }

    fn spread(self, error: Option<Error>, root: usize) -> Error {
        let mut bytes = [0; 2 + MESSAGE];
        if let Some(error) = error {
            let message = error.to_string();
            let len = message.len().min(MESSAGE);
            bytes[..2].copy_from_slice(&error.kind().encode());
            bytes[2..][..len].copy_from_slice(&message.as_bytes()[..len]);
        }
        self.broadcast(&mut bytes, root);
        let kind = ErrorKind::decode([bytes[0], bytes[1]]);
        let message = String::from_utf8_lossy(&bytes[2..]);
        let message = message.trim_end_matches('\0');
        match root {
            0 => Error::new(kind, message),
            _ => Error::new(kind, format!("{message} (on rank {root})")),
        }
    }
}
