//! Tries each protocol that streams unasked on a sample of bytes.

use super::framing;
use super::interpretation::Interpretation;
use crate::protocol::gsv;
use crate::protocol::lines::Fields;

/// Plenty of scans, and few enough bytes that trying every layout of frame stays quick.
const MOST_EXAMINED_BYTES: usize = 1 << 15;
/// Noise can look like a scan or two.
const FEWEST_SCANS: usize = 3;
/// A protocol must explain this much of the sample. The rest may be damage or remarks.
const LEAST_EXPLAINED_PCT: usize = 80;

/// The first protocol that fits. `frames` is last, since a GSV's would pass for them too.
pub(super) fn recognise(bytes: &[u8]) -> Option<Interpretation> {
    let bytes = &bytes[..bytes.len().min(MOST_EXAMINED_BYTES)];
    if let Some(lines) = as_lines(bytes) {
        return Some(lines);
    }
    if let Some(gsv) = as_gsv(bytes) {
        return Some(gsv);
    }
    framing::infer(bytes)
}

fn explains_enough(explained: usize, all: usize) -> bool {
    explained * 100 >= all * LEAST_EXPLAINED_PCT
}

/// A line that parses, and where it stands among the sample's lines.
struct NumericLine {
    index: usize,
    fields: Fields,
}

fn as_lines(bytes: &[u8]) -> Option<Interpretation> {
    let mut lines: Vec<&[u8]> = bytes.split(|byte| *byte == b'\n').collect();
    // The last has not ended.
    lines.pop();
    let mut numeric = Vec::new();
    // The first may have lost its start, so it can only be a greeting.
    for (index, line) in lines.iter().enumerate().skip(1) {
        let mut fields = Fields::default();
        if fields.parse(line) {
            numeric.push(NumericLine { index, fields });
        }
    }
    // The line in the middle is past any greeting.
    let width = numeric.get(numeric.len() / 2)?.fields.width();
    numeric.retain(|line| line.fields.width() == width);
    let first_scan = numeric.first()?.index;
    if numeric.len() < FEWEST_SCANS || !explains_enough(numeric.len(), lines.len() - first_scan) {
        return None;
    }
    let greeting = String::from_utf8_lossy(lines[first_scan - 1]);
    let headings = numeric[numeric.len() / 2].fields.headings(&greeting);
    let size = numeric.iter().map(|line| lines[line.index].len() + 1).sum();
    Some(Interpretation {
        protocol: "lines",
        settings: Vec::new(),
        headings,
        scans: numeric.into_iter().map(|line| line.fields.values).collect(),
        size,
    })
}

fn as_gsv(bytes: &[u8]) -> Option<Interpretation> {
    let frames = gsv::frames_in(bytes);
    let scans: Vec<_> = frames.iter().filter_map(gsv::Frame::values).collect();
    let size = frames.iter().map(gsv::Frame::size).sum();
    if scans.len() < FEWEST_SCANS || !explains_enough(size, bytes.len()) {
        return None;
    }
    Some(Interpretation {
        protocol: "gsv",
        settings: Vec::new(),
        headings: Vec::new(),
        scans,
        size,
    })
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
