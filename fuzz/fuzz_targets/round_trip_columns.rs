#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| skz_fuzz::texts::round_trip_columns(data));
