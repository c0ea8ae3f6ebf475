//! Binary IJ files of up to four parts.

#![no_main]

const FILES: &[&str] = &[".00000.bin", ".00001.bin", ".00002.bin", ".00003.bin"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| lowsync_formats_fuzz::check_parts(data, FILES));
