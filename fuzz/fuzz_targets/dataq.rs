//! Any bytes as a DATAQ's words. The first byte chooses the device, and the second the split.

#![no_main]
mod common;

/// One with digital bits in its first word, and one with a counter.
const DEVICES: [&str; 2] = ["model = \"DI-1100\"", "inputs = [0, 10]"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [choice, piece, bytes @ ..] = data {
        let device = DEVICES[usize::from(*choice) % DEVICES.len()];
        let settings = format!("protocol = \"dataq\"\n{device}");
        common::check(&settings, None, *piece, bytes);
    }
});
