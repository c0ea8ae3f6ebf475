//! Numbers, triplets and CSR without a header.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| lowsync_formats_fuzz::check_file(data));
