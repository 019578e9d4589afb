#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    const HEADER: &[u8] = b"\0\0\0\0CERT";
    polc_fuzz::export_file(&[HEADER, bytes.strip_prefix(HEADER).unwrap_or(bytes)].concat());
});
