//! Slices of C's arrays, whose address may be null when they are empty.

/// The values at `first`, which may be null if there are none.
///
/// # Safety
/// They exist, and nothing else uses them while the slice lives.
pub(crate) unsafe fn values<'a>(first: *mut f64, len: usize) -> &'a mut [f64] {
    match len {
        0 => &mut [],
        // SAFETY: the caller's promise.
        _ => unsafe { std::slice::from_raw_parts_mut(first, len) },
    }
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
