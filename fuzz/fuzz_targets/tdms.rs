//! Any bytes after a TDMS file's first tag.

#![no_main]

mod columns;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    columns::read(&[b"TDSm", data].concat());
});
