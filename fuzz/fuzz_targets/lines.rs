//! Any bytes as lines. The first byte chooses the first channel's role and the keys, and the second the split.

#![no_main]
mod common;

use camstand_samples::Role;

const CLOCKS: [Option<Role>; 3] = [None, Some(Role::Time), Some(Role::Sequence)];
const SETTINGS: [&str; 4] = ["", "decimal = \",\"", "decimal = \".\"", "line_end = \";\""];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [choice, piece, bytes @ ..] = data {
        let choice = usize::from(*choice);
        let clock = CLOCKS[choice % CLOCKS.len()];
        let settings = SETTINGS[choice / CLOCKS.len() % SETTINGS.len()];
        common::check(settings, clock, *piece, bytes);
    }
});
