//! Tries each protocol that streams unasked on a sample of bytes.

use camstand_samples::{Cut, Decimal, Fields, LineSplitter, LogLine, LogSample, control_bytes};

use super::framing;
use super::interpretation::Interpretation;
use crate::protocol::gsv;

/// Plenty of scans, and few enough bytes that trying every layout of frame stays quick.
const MOST_EXAMINED_BYTES: usize = 1 << 15;
/// Noise can look like a scan or two.
const FEWEST_SCANS: usize = 3;
/// A protocol must explain this much of the sample. The rest may be damage or remarks.
const LEAST_EXPLAINED_PCT: usize = 80;

/// Text may have one stray byte in this many, such as a degree sign. Frames have far more.
const BYTES_PER_STRAY: usize = 25;

/// The first protocol that fits. `frames` is last, since a GSV's would pass for them too.
pub(super) fn recognise(bytes: &[u8]) -> Option<Interpretation> {
    let bytes = &bytes[..bytes.len().min(MOST_EXAMINED_BYTES)];
    if let Some(lines) = as_lines(bytes) {
        return Some(lines);
    }
    if let Some(gsv) = as_gsv(bytes) {
        return Some(gsv);
    }
    if is_text(bytes) {
        return None;
    }
    framing::infer(bytes)
}

fn explains_enough(explained: usize, all: usize) -> bool {
    explained * 100 >= all * LEAST_EXPLAINED_PCT
}

/// Whether the bytes are letters, digits and marks. A run of them can look like frames with a sync.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let unreadable = text.matches(char::REPLACEMENT_CHARACTER).count() + control_bytes(bytes);
    unreadable * BYTES_PER_STRAY < bytes.len()
}

fn as_lines(bytes: &[u8]) -> Option<Interpretation> {
    let cut = CutLines::of(bytes);
    let lines: Vec<&[u8]> = cut.lines.iter().map(Vec::as_slice).collect();
    let mut sample = LogSample::learn(&lines, None)?;
    let mut scans = Vec::new();
    for line in &lines[sample.first_line..] {
        if sample.reader.read(line) == LogLine::Scan {
            scans.push(sample.reader.values().to_vec());
        }
    }
    // The lines of a scan that the sample's end cuts short are no damage.
    let explained = sample.scan_lines + sample.reader.lines_per_scan() - 1;
    if scans.len() < FEWEST_SCANS || !explains_enough(explained, sample.filled_lines) {
        return None;
    }
    let mut settings = Vec::new();
    if sample.reader.decimal() == Decimal::Comma {
        settings.push("decimal = \",\"".into());
    }
    let text_bytes: usize = lines[sample.first_line..]
        .iter()
        .map(|line| line.len())
        .sum();
    let line_end_bytes = cut.line_end_bytes * (lines.len() - sample.first_line) as f64;
    Some(Interpretation {
        protocol: "lines",
        settings,
        headings: sample.headings,
        contents: sample.reader.example().contents(),
        is_gathered: sample.reader.lines_per_scan() > 1,
        scans,
        size: text_bytes + line_end_bytes.round() as usize,
    })
}

/// A sample's whole lines, less those that are empty.
struct CutLines {
    lines: Vec<Vec<u8>>,
    /// What ends a line, on average.
    line_end_bytes: f64,
}

impl CutLines {
    fn of(bytes: &[u8]) -> CutLines {
        let mut lines = Vec::new();
        LineSplitter::default().split(bytes, |cut| match cut {
            Cut::Whole([]) | Cut::Tail([]) => {}
            Cut::Tail(tail) if is_labelled(tail) => lines.push(tail.to_vec()),
            // It may have lost its start, so it can only be a greeting.
            Cut::Tail(tail) => lines.push([b"#".as_slice(), tail].concat()),
            Cut::Whole(line) => lines.push(line.to_vec()),
        });
        let line_ends = bytes.iter().filter(|byte| b"\r\n".contains(byte)).count();
        CutLines {
            line_end_bytes: line_ends as f64 / lines.len().max(1) as f64,
            lines,
        }
    }
}

/// A labelled line shows by its label whether it is whole, and may then be the first part of a scan.
fn is_labelled(line: &[u8]) -> bool {
    let mut fields = Fields::default();
    fields.parse(line, Decimal::Point) && fields.has_labels()
}

fn as_gsv(bytes: &[u8]) -> Option<Interpretation> {
    let frames = gsv::frames_in(bytes);
    let measurements: Vec<_> = frames.iter().filter_map(gsv::Frame::measurement).collect();
    // The sample may begin within a frame, whose data can look like a frame of another type.
    let data_type = measurements.get(measurements.len() / 2)?.data_type;
    let mut scans = Vec::new();
    for measurement in measurements {
        if measurement.data_type == data_type {
            scans.push(measurement.values);
        }
    }
    let stream = Interpretation::of_gsv(data_type, scans);
    if stream.scans.len() < FEWEST_SCANS || !explains_enough(stream.size, bytes.len()) {
        return None;
    }
    Some(stream)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_named_by_the_greeting_and_the_unfinished_one_is_left() {
        let found = recognise(b"boot\nleft,right\n1,2\n3,4\n5,6\n7,").unwrap();
        assert_eq!(found.protocol, "lines");
        assert_eq!(found.headings[1].name, "right");
        assert_eq!(found.scans, [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]);
        assert_eq!(found.size, 12);
    }

    #[test]
    fn text_is_lines_or_nothing_but_never_frames() {
        for line in [
            "(1, 2)\r\n",
            "/*1,2*/",
            "1 2\r",
            ">a:1\n>b:2\n",
            "1,0;2,0\n",
        ] {
            let found = recognise(line.repeat(100).as_bytes()).unwrap();
            assert_eq!(found.protocol, "lines", "{line}");
            assert_eq!(found.scans[0], [1.0, 2.0], "{line}");
        }
        let hexadecimal: String = (0..300).map(|i| format!("0x{:04X}\r\n", 7 * i)).collect();
        assert!(recognise(hexadecimal.as_bytes()).is_none());
    }

    #[test]
    fn a_gsv_s_integers_are_not_taken_for_frames() {
        let found = recognise(&b"\xAA\x11\x90\x80\x00\xC0\x00\x85".repeat(100)).unwrap();
        assert_eq!(found.protocol, "gsv");
        assert_eq!(found.settings, ["data_type = \"int16\""]);
        assert_eq!(found.scans[0], [0.0, 0.525]);
    }

    #[test]
    fn words_with_a_constant_channel_are_not_surely_frames() {
        let mut bytes = Vec::new();
        for number in 0..500 {
            let signal = 3000.0 * (f64::from(number) / 20.0).sin();
            bytes.extend([0x07, 0x80]);
            bytes.extend((signal as i16).to_le_bytes());
        }
        assert!(recognise(&bytes).unwrap().may_be_bare_words());
    }

    #[test]
    fn the_layout_of_big_endian_frames_is_inferred() {
        let mut bytes = Vec::new();
        for number in 0..200u16 {
            let phase = f64::from(number) / 20.0;
            let samples = [3000.0 * phase.sin(), 2000.0 * phase.cos()];
            let payload = samples.map(|value| (value as i16).to_be_bytes()).concat();
            bytes.extend([0xA5, 0x5A]);
            bytes.extend(number.to_be_bytes());
            bytes.extend(&payload);
            bytes.push(payload.iter().copied().fold(0, u8::wrapping_add));
        }
        let expected = [
            "sync = \"A5 5A\"",
            "length = \"none\"",
            "counter = \"u16\"",
            "sample = \"i16\"",
            "endian = \"big\"",
            "scans = 1",
            "checksum = \"sum8\"",
        ];
        assert_eq!(recognise(&bytes).unwrap().settings, expected);
    }
}
