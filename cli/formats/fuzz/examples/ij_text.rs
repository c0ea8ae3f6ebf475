//! Text IJ files of up to four parts.

#![no_main]

const FILES: &[&str] = &[".00000", ".00001", ".00002", ".00003"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| lowsync_formats_fuzz::check_parts(data, FILES));
