//! Any bytes as a GSV's frames. The first byte chooses the data type, and the second the split.

#![no_main]
mod common;

const DATA_TYPES: [&str; 3] = ["float32", "int16", "int24"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [choice, piece, bytes @ ..] = data {
        let data_type = DATA_TYPES[usize::from(*choice) % DATA_TYPES.len()];
        let settings = format!("protocol = \"gsv\"\ndata_type = \"{data_type}\"");
        common::check(&settings, None, *piece, bytes);
    }
});
