//! Any bytes as the chunks of a WAV file.

#![no_main]

mod columns;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    columns::read(&[b"RIFF\0\0\0\0WAVE", data].concat());
});
