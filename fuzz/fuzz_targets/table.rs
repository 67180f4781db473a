#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok(mut table) = camstand_formats::TableReader::from_bytes("fuzz", data)
        && let [first, .., last] = table.numeric_columns()[..]
    {
        assert!(
            table
                .pairs(first, last)
                .unwrap_or_default()
                .iter()
                .all(|(x, y)| x.is_finite() && y.is_finite())
        );
    }
});
