#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| polc_fuzz::crl_file(bytes));
