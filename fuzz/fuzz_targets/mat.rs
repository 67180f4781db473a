//! Any bytes as the variables of a MAT 4 or 5 file. Version 7.3 is parsed by the HDF5 library.

#![no_main]

mod columns;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    columns::read(data);
    columns::read(&[&[0; 124][..], b"\x00\x01IM", data].concat());
});
