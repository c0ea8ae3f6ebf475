//! PETSc's binary files and text views.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| lowsync_formats_fuzz::check_file(data));
