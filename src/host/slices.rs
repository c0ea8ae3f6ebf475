//! Slices of C's arrays, whose address may be null when they are empty.

use std::cell::Cell;

/// Values that several views share: the stages of a pass over a matrix, and hypre's own code.
pub(crate) type Cells<'a> = &'a [Cell<f64>];

pub(crate) fn cells(values: &mut [f64]) -> Cells<'_> {
    Cell::from_mut(values).as_slice_of_cells()
}

/// The values at `first`, which may be null if there are none.
///
/// # Safety
/// They exist while the slice lives, and no other kind of reference to them does.
pub(crate) unsafe fn cells_at<'a>(first: *mut f64, len: usize) -> Cells<'a> {
    // SAFETY: the caller's promise, and a cell has the layout of its value.
    unsafe { array(first.cast(), len) }.expect("a vector with rows has values")
}

/// The address through which C may read and write the values.
pub(crate) fn address(values: Cells<'_>) -> *mut f64 {
    values.as_ptr().cast_mut().cast()
}

pub(crate) fn clear(values: Cells<'_>) {
    values.iter().for_each(|value| value.set(0.0));
}

/// The values at `first`, or `None` if there should be some and it is null.
///
/// # Safety
/// Unless it is null, they exist, and stay unchanged while the slice lives.
pub(crate) unsafe fn array<'a, T>(first: *const T, len: usize) -> Option<&'a [T]> {
    match len {
        0 => Some(&[]),
        // SAFETY: the caller's promise.
        _ => (!first.is_null()).then(|| unsafe { std::slice::from_raw_parts(first, len) }),
    }
}
