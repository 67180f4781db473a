#![no_main]
mod common;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [choice, piece, bytes @ ..] = data {
        use camstand_samples::Role;
        common::check(
            "",
            [None, Some(Role::Time), Some(Role::Sequence)][usize::from(choice % 3)],
            *piece,
            bytes,
        );
    }
});
