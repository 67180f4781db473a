//! Any bytes after the number of a UFF file's first dataset.

#![no_main]

mod columns;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    columns::read(&[b"    -1\n    58", data].concat());
});
