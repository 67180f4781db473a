//! Any bytes as lines. The first byte chooses the first channel's role, and the second the split.

#![no_main]
mod common;

use camstand_samples::Role;

const CLOCKS: [Option<Role>; 3] = [None, Some(Role::Time), Some(Role::Sequence)];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [choice, piece, bytes @ ..] = data {
        let clock = CLOCKS[usize::from(*choice) % CLOCKS.len()];
        common::check("protocol = \"lines\"", clock, *piece, bytes);
    }
});
