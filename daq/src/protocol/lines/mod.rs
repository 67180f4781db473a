//! One scan a line: `12,-3.5,ovf` or `torque:12 accel=-3.5`.

use std::io::Write;

use camstand_calibration::{Channel, Column};

use super::frames::value_in;
use super::{Continuity, Decoded, Decoder, Emulator};
use crate::{DaqError, Heading, columns};

const LONGEST_LINE: usize = 4096;

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r')
}

fn ends_field(byte: u8) -> bool {
    is_blank(byte) || matches!(byte, b',' | b';')
}

/// Reads a line's numbers, and their labels if `labels` is given. False if it is not a scan.
pub(crate) fn parse(line: &[u8], values: &mut Vec<f64>, mut labels: Option<&mut Vec<String>>) -> bool {
    values.clear();
    let mut rest = line.trim_ascii();
    let mut label: &[u8] = &[];
    while !rest.is_empty() {
        let number = number(rest).filter(|&(_, length)| rest.get(length).is_none_or(|&next| ends_field(next)));
        if let Some((value, length)) = number {
            values.push(value);
            if let Some(labels) = &mut labels {
                labels.push(String::from_utf8_lossy(label).into());
            }
            label = &[];
            rest = rest[length..].trim_ascii_start();
            if let [b',' | b';', after @ ..] = rest {
                rest = after.trim_ascii_start();
            }
        } else {
            let end = rest.iter().position(|byte| b":=,;".contains(byte)).filter(|&end| b":=".contains(&rest[end]));
            let Some(end) = end.filter(|_| label.is_empty() && !rest[0].is_ascii_digit()) else { return false };
            (label, rest) = (rest[..end].trim_ascii(), rest[end + 1..].trim_ascii_start());
        }
    }
    !values.is_empty() && label.is_empty()
}

/// The number at the start of some text, and its length. An invalid sample is NaN.
fn number(text: &[u8]) -> Option<(f64, usize)> {
    crate::number::leading_number(text, b'.').or_else(|| {
        let sign = usize::from(text.first() == Some(&b'-'));
        text.get(sign..sign + 3).filter(|word| word.eq_ignore_ascii_case(b"ovf")).map(|_| (f64::NAN, sign + 3))
    })
}

/// The names of a scan's columns: its labels, else the words of the greeting's last line if they are as many.
pub(crate) fn headings(line: &[u8], greeting: &str) -> Vec<Heading> {
    let mut labels = Vec::new();
    parse(line, &mut Vec::new(), Some(&mut labels));
    let greeting = greeting.trim_start_matches('#').trim();
    let words = if greeting.contains([',', ';', '\t']) {
        greeting.split(&[',', ';', '\t'][..])
    } else {
        greeting.split(&[' '][..])
    };
    let words: Vec<_> = words.map(str::trim).filter(|word| !word.is_empty()).collect();
    let named = words.iter().all(|word| word.starts_with(char::is_alphabetic));
    if named && labels.iter().all(String::is_empty) && words.len() == labels.len() {
        return words.into_iter().map(Heading::parse).collect();
    }
    labels.iter().map(|label| Heading::parse(label)).collect()
}

pub(crate) struct LineDecoder {
    channels: Vec<Channel>,
    partial: Vec<u8>,
    /// The line under way is dropped: it began before we listened, or is over-long.
    skipping: bool,
    continuity: Continuity,
    greeting: String,
    values: Vec<f64>,
    /// The width of a scan, and each channel's column.
    shape: Option<(usize, Vec<usize>)>,
    /// Another width, and how many lines in a row have had it.
    rival: (usize, u32),
    complaint: Option<String>,
}

impl LineDecoder {
    pub fn new(channels: &[Channel]) -> LineDecoder {
        LineDecoder {
            channels: channels.to_vec(),
            partial: Vec::new(),
            skipping: true,
            continuity: Continuity::default(),
            greeting: String::new(),
            values: Vec::new(),
            shape: None,
            rival: (0, 0),
            complaint: None,
        }
    }

    fn line(&mut self, line: &[u8], out: &mut Decoded) {
        let text = line.trim_ascii();
        let within_limit = line.len() <= LONGEST_LINE;
        if text.is_empty() && within_limit {
            return;
        }
        let comment = text.starts_with(b"#") && within_limit;
        self.values.clear();
        if !comment && within_limit && parse(text, &mut self.values, None) && self.fits(text) {
            self.continuity.resume(out);
            out.scans.push(self.shape.iter().flat_map(|(_, picks)| picks).map(|&column| self.values[column]));
            return;
        }
        out.discarded += line.len() + 1;
        if self.shape.is_none() {
            if self.values.is_empty() && within_limit {
                self.greeting = String::from_utf8_lossy(text).into();
            }
        } else if !comment {
            out.scans.lose(Some(1));
        }
    }

    /// Whether the parsed line has the shape of a scan. The first that can feed every channel sets that shape.
    fn fits(&mut self, line: &[u8]) -> bool {
        let width = self.values.len();
        if let Some((known, _)) = self.shape {
            self.rival = if width == self.rival.0 { (width, self.rival.1 + 1) } else { (width, 1) };
            // A first line that was itself damaged must not shut out all the rest.
            if width == known || self.rival.1 < 4 {
                return width == known;
            }
        }
        let headings = headings(line, &self.greeting);
        let spare = width > self.channels.len();
        match columns::assign(
            &self.channels,
            &headings,
            headings.iter().position(Heading::is_time).filter(|_| spare),
            |_| false,
        ) {
            Ok(picks) => {
                (self.shape, self.complaint) = (Some((width, picks)), None);
                true
            }
            Err(error) => {
                self.complaint = Some(error.to_string());
                false
            }
        }
    }
}

impl Decoder for LineDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', bytes) {
            let piece = &bytes[start..end];
            start = end + 1;
            if self.partial.is_empty() && !self.skipping {
                self.line(piece, out);
                continue;
            }
            let mut whole = std::mem::take(&mut self.partial);
            whole.extend_from_slice(piece);
            if !std::mem::take(&mut self.skipping) {
                self.line(&whole, out);
            } else if self.shape.is_none() && whole.len() <= LONGEST_LINE && !parse(&whole, &mut self.values, None) {
                self.greeting = String::from_utf8_lossy(&whole).into();
            }
        }
        // One byte past the limit is enough to refuse the line when it ends.
        let room = (LONGEST_LINE + 1).saturating_sub(self.partial.len());
        self.partial.extend(bytes[start..].iter().take(room));
        Ok(())
    }

    fn interrupt(&mut self, _out: &mut Decoded) {
        self.partial.clear();
        (self.skipping, self.continuity.broken) = (true, true);
    }

    fn complaint(&self) -> Option<String> {
        self.complaint.clone()
    }
}

pub(crate) struct LineEmulator {
    rate_hz: f64,
    picks: Vec<usize>,
    /// One for each column; empty unless a channel asks for its column by name.
    labels: Vec<String>,
}

impl LineEmulator {
    pub fn new(channels: &[Channel], rate_hz: f64) -> Result<LineEmulator, DaqError> {
        let name =
            |channel: &Channel| if let Some(Column::Name(name)) = &channel.column { Some(name.clone()) } else { None };
        let unnamed = |channel: &Channel| Channel {
            column: channel.column.clone().filter(|_| name(channel).is_none()),
            ..channel.clone()
        };
        let (picks, width) = columns::by_position(&channels.iter().map(unnamed).collect::<Vec<_>>(), None)?;
        let mut labels = vec![String::new(); width];
        for (channel, &column) in channels.iter().zip(&picks) {
            labels[column] = name(channel).map_or(String::new(), |name| name + ":");
        }
        Ok(LineEmulator { rate_hz, picks, labels })
    }
}

impl Emulator for LineEmulator {
    fn rate_hz(&self) -> Option<f64> {
        Some(self.rate_hz)
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        for (column, label) in self.labels.iter().enumerate() {
            let end = if column + 1 == self.labels.len() { "\r\n" } else { "," };
            // Writing to a vector cannot fail.
            let _ = write!(out, "{label}{}{end}", value_in(column, &self.picks, scan));
        }
    }

    fn reset(&mut self, out: &mut Vec<u8>) {
        out.extend_from_slice(b"camstand-simulated-ADC\r\n");
    }
}
