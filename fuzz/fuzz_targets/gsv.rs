//! Any bytes as a GSV's frames. The first byte is spare, and the second chooses the split.

#![no_main]
mod common;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [_, piece, bytes @ ..] = data {
        common::check("protocol = \"gsv\"", None, *piece, bytes);
    }
});
