#![no_main]

libfuzzer_sys::fuzz_target!(|content: &[u8]| igmd_fuzz::read_as(content, 0, b""));
