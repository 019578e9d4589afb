#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| polc_fuzz::export_file(bytes));
