//! Matrix Market files with or without AMGX's appendix, in any encoding, plain or gzipped.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| lowsync_formats_fuzz::check_file(data));
