#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| skz_fuzz::fields::fields(data));
