#![no_main]
mod common;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [a, b, piece, bytes @ ..] = data {
        let pick = |choice: u8, values: &[&'static str]| values[usize::from(choice) % values.len()];
        let keys = [
            ("length", pick(*a, &["none", "u8", "u16"])),
            ("counter", pick(a / 3, &["none", "u8", "u16", "u32"])),
            ("checksum", pick(a / 12, &["none", "sum8", "crc16"])),
            ("endian", pick(*b, &["little", "big"])),
            (
                "sample",
                pick(
                    b / 2,
                    &["u8", "i8", "u16", "i16", "i24", "u32", "i32", "f32"],
                ),
            ),
            ("protocol", "frames"),
        ];
        let settings: String = keys
            .iter()
            .map(|(key, value)| format!("{key} = \"{value}\"\n"))
            .collect();
        common::check(&settings, None, *piece, bytes);
    }
});
