//! Reads a DATAQ's words, up to the text with which it gives up.

use camstand_samples::{Code, Finding};

use super::{
    COUNTER_INPUT, ClockDivider, DIGITAL_INPUT, RATE_INPUT, SMALLEST_PACKET_BYTES, ScanList,
    WORD_SIZE, commands,
};
use crate::DaqError;
use crate::protocol::{Continuity, Decoded, Driver, Exchange};

/// What a device sends in place of words when its buffer has overflowed. It then stops.
const OVERFLOW_TEXT: &[u8] = b"stop 01";
/// The counter and the rate are sent less this, as signed words.
const WORD_OFFSET: f64 = 32_768.0;
/// The steps from 0 Hz to the top of the rate input's range.
const RATE_STEPS: f64 = 65_535.0;
/// D0 to D6, in the second byte of the digital input's word.
const DIGITAL_LINES: u8 = 0x7F;
/// The bits of a DI-1100's first word that are its two digital inputs.
const DIGITAL_BITS: i16 = 0b11;

/// The `dataq` protocol, from bytes to scans.
pub(crate) struct DataqDecoder {
    list: ScanList,
    divider: ClockDivider,
    /// The start of a scan that has not all come, and any scans that may be the start of `OVERFLOW_TEXT`.
    pending: Vec<u8>,
    continuity: Continuity,
    /// Nothing is a scan until the device has been started again.
    has_overflowed: bool,
}

impl DataqDecoder {
    /// The device learns of both in `start`.
    pub fn new(list: ScanList, divider: ClockDivider) -> DataqDecoder {
        DataqDecoder {
            list,
            divider,
            pending: Vec::new(),
            continuity: Continuity::default(),
            has_overflowed: false,
        }
    }

    /// Gives out the whole scans among the first `length` pending bytes.
    fn take_scans(&mut self, length: usize, out: &mut Decoded) {
        let list = &self.list;
        let used = length - length % list.scan_size();
        for scan in self.pending[..used].chunks_exact(list.scan_size()) {
            self.continuity.resume(out);
            let values = list.picks.iter().map(|&pick| value_at(list, scan, pick));
            out.scans.push(values);
        }
        self.pending.drain(..used);
    }

    fn note_overflow(&mut self, out: &mut Decoded) {
        self.has_overflowed = true;
        out.discarded += self.pending.len();
        self.pending.clear();
        if self.continuity.started {
            out.scans.lose(None);
        }
        // The gap is noted, so the next scan must not note another.
        self.continuity = Continuity::default();
        out.warn(Finding::new(
            Code::DeviceOverflow,
            "the DATAQ's buffer overflowed, since this computer did not read it in time, and scans are lost. \
             Lower `rate_hz`, scan fewer inputs, close busy programs, or plug it in with no hub",
        ));
    }
}

impl Driver for DataqDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        if self.has_overflowed {
            out.discarded += bytes.len();
            return Ok(());
        }
        self.pending.extend_from_slice(bytes);
        let overflow = memchr::memmem::find(&self.pending, OVERFLOW_TEXT);
        if let Some(length) = overflow {
            self.take_scans(length, out);
            self.note_overflow(out);
            return Ok(());
        }
        let length = self.pending.len() - doubtful_bytes(&self.pending);
        self.take_scans(length, out);
        Ok(())
    }

    fn interrupt(&mut self, _out: &mut Decoded) {
        self.pending.clear();
        self.continuity.broken = true;
    }

    fn start(&mut self, link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
        self.divider = commands::start(link, &self.list, self.divider)?;
        self.has_overflowed = false;
        Ok(Some(self.divider.rate_hz()))
    }

    fn has_stopped(&self) -> bool {
        self.has_overflowed
    }

    fn packet_scans(&self) -> usize {
        let packet_size = SMALLEST_PACKET_BYTES << commands::packet_code(&self.list, self.divider);
        packet_size.div_ceil(self.list.scan_size())
    }

    fn stop_command(&self) -> &'static [u8] {
        b"stop\r"
    }
}

/// How many of the last bytes could be the start of `OVERFLOW_TEXT`. Only the next bytes can tell.
fn doubtful_bytes(bytes: &[u8]) -> usize {
    (1..OVERFLOW_TEXT.len())
        .rfind(|&length| bytes.ends_with(&OVERFLOW_TEXT[..length]))
        .unwrap_or(0)
}

/// The raw value at one position of a scan's bytes.
fn value_at(list: &ScanList, scan: &[u8], position: usize) -> f64 {
    let start = WORD_SIZE * position;
    let word = i16::from_le_bytes([scan[start], scan[start + 1]]);
    match (list.inputs[position], list.rate_range) {
        (DIGITAL_INPUT, _) => f64::from(scan[start + 1] & DIGITAL_LINES),
        (RATE_INPUT, Some(range)) => (f64::from(word) + WORD_OFFSET) / RATE_STEPS * range.top_hz,
        (COUNTER_INPUT, _) => f64::from(word) + WORD_OFFSET,
        _ if list.model.has_digital_bits(position) => f64::from(word & !DIGITAL_BITS),
        _ => f64::from(word),
    }
}
