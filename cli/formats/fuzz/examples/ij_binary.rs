//! Binary IJ files of up to four parts.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| lowsync_formats_fuzz::check_parts(data, ".bin"));
