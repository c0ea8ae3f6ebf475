//! hypre's dump of a matrix or a vector, from up to two ranks.

#![no_main]

const FILES: &[&str] = &[
    ".INFO.0", ".0", ".D.0", ".O.0", ".INFO.1", ".1", ".D.1", ".O.1",
];

libfuzzer_sys::fuzz_target!(|data: &[u8]| lowsync_formats_fuzz::check_parts(data, FILES));
