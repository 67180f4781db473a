#![no_main]
mod common;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [choice, piece, bytes @ ..] = data {
        let model = ["model = \"DI-1100\"", "inputs = [0, 10]"][usize::from(choice % 2)];
        common::check(
            &format!("protocol = \"dataq\"\n{model}"),
            None,
            *piece,
            bytes,
        );
    }
});
