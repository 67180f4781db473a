//! Any bytes as frames. The first two bytes choose the layout, and the third the split.

#![no_main]
mod common;

const SAMPLES: [&str; 9] = ["u8", "i8", "u16", "i16", "i24", "u32", "i32", "f32", "f64"];

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let [fields, numbers, piece, bytes @ ..] = data {
        common::check(&settings(*fields, *numbers), None, *piece, bytes);
    }
});

fn settings(mut fields: u8, mut numbers: u8) -> String {
    let lines = [
        "protocol = \"frames\"".to_string(),
        choose("length", &["none", "u8", "u16"], &mut fields),
        choose("counter", &["none", "u8", "u16", "u32"], &mut fields),
        choose("checksum", &["none", "sum8", "crc16"], &mut fields),
        choose("endian", &["little", "big"], &mut numbers),
        choose("sample", &SAMPLES, &mut numbers),
    ];
    lines.join("\n")
}

/// A line of TOML. The remainder of `choice` picks the value, and its quotient is left for the next key.
fn choose(key: &str, values: &[&str], choice: &mut u8) -> String {
    let count = values.len() as u8;
    let value = values[usize::from(*choice % count)];
    *choice /= count;
    format!("{key} = \"{value}\"")
}
