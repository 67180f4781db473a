//! Any bytes as a table: the reader may refuse them, but must not panic or give an invalid number.

#![no_main]

use camstand_formats::TableReader;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(mut table) = TableReader::from_bytes("fuzz", data)
        && let [first, .., last] = table.numeric_columns()[..]
    {
        for (x, y) in table.pairs(first, last).unwrap_or_default() {
            assert!(x.is_finite());
            assert!(y.is_finite());
        }
    }
});
