//! The host's copy of a vector on the device. Values cross only when the other side needs them.

use std::{cell::Cell, ptr::NonNull};

use hypre_sys::lowsync_device_copy;

use super::Location;

pub(super) struct Mirror {
    host: NonNull<[f64]>,
    /// The side that was written last, unless both hold the same values.
    newer: Cell<Option<Location>>,
}

impl Mirror {
    pub fn zeros(len: usize) -> Self {
        Self {
            host: Box::leak(vec![0.0; len].into_boxed_slice()).into(),
            newer: Cell::new(None),
        }
    }

    /// Brings `side` up to date, and returns the host's values.
    ///
    /// # Safety
    /// `device` holds the vector. Nothing borrows a side that is out of date.
    pub unsafe fn refresh(&self, side: Location, device: *mut f64) -> NonNull<[f64]> {
        if self.newer.get().is_some_and(|newer| newer != side) {
            let (host, len) = (self.host.as_ptr().cast(), self.host.len());
            // SAFETY: the caller's promise.
            unsafe { lowsync_device_copy(device, host, len, side == Location::Device) };
            self.newer.set(None);
        }
        self.host
    }

    /// Notes that `side`, which is up to date, is about to be written.
    pub fn touch(&mut self, side: Location) {
        self.newer.set(Some(side));
    }
}

impl Drop for Mirror {
    fn drop(&mut self) {
        // SAFETY: `zeros` leaked it.
        drop(unsafe { Box::from_raw(self.host.as_ptr()) });
    }
}
