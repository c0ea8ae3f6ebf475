//! How one reduction of maxima shows whether all ranks hold the same value.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

/// A digest of `value` that an `f64` holds exactly, and its negative.
pub(crate) fn of(value: impl Hash) -> [f64; 2] {
    let digest = (BuildHasherDefault::<DefaultHasher>::new().hash_one(value) >> 12) as f64;
    [digest, -digest]
}

/// Takes the maxima over all ranks of what [`of`] gave them.
pub(crate) fn is_shared([highest, minus_lowest]: [f64; 2]) -> bool {
    highest == -minus_lowest
}
