//! Sets a GSV's rate, and reads its measurements.

use std::ops::RangeInclusive;

use camstand_samples::{Code, Finding, MAX_RATE_HZ};

use super::{
    ANSWER, FIRST_BYTE, FLOAT_SIZE, Frame, LAST_BYTE, MEASUREMENT, OVERLOAD, Parsed, READ_RATE,
    REQUEST, START, STOP, SUCCESS, WRITE_RATE, encode, frames_in, parse, sample_size,
};
use crate::DaqError;
use crate::columns::ColumnMap;
use crate::protocol::{Continuity, Decoded, Decoder, Exchange, ask};

/// Noise can look like one frame of integers. This many before any scan are the device's setting.
const CONVINCING_INTEGER_FRAMES: u32 = 3;
/// A rate read back outside these is a damaged answer.
const CREDIBLE_RATES_HZ: RangeInclusive<f32> = 1e-3..=MAX_RATE_HZ as f32;

/// A lasting overload is reported this often: more often than a saved point is long.
const WARN_EVERY_S: f64 = 0.5;

/// The `gsv` protocol, from bytes to scans.
pub(crate) struct GsvDecoder {
    picks: Vec<usize>,
    /// The rate to ask for.
    rate_hz: f64,
    /// The start of a frame that has not all come.
    pending: Vec<u8>,
    continuity: Continuity,
    /// The channels in the last measurement that had enough.
    width: Option<usize>,
    integer_frames: u32,
    /// Scans until an overload is reported again, so that a run that starts later has it too.
    scans_until_warning: f64,
    complaint: Option<String>,
}

impl GsvDecoder {
    /// The device may send more columns than the map has.
    pub fn new(columns: ColumnMap, rate_hz: f64) -> GsvDecoder {
        GsvDecoder {
            picks: columns.picks,
            rate_hz,
            pending: Vec::new(),
            continuity: Continuity::default(),
            width: None,
            integer_frames: 0,
            scans_until_warning: 0.0,
            complaint: None,
        }
    }

    /// False if the frame is none of this stream's.
    fn take(&mut self, frame: &Frame, out: &mut Decoded) -> Result<bool, DaqError> {
        if frame.kind != MEASUREMENT {
            return Ok(frame.kind == ANSWER);
        }
        let Some(values) = frame.values() else {
            self.count_integer_frame(frame)?;
            return Ok(false);
        };
        if !self.accept_width(values.len()) {
            return Ok(false);
        }
        self.continuity.resume(out);
        self.scans_until_warning -= 1.0;
        if frame.code & OVERLOAD != 0 && self.scans_until_warning < 0.0 {
            self.scans_until_warning = WARN_EVERY_S * self.rate_hz;
            out.warn(Finding::new(
                Code::Clipping,
                "the GSV reports an input overload: a channel is saturated. Choose a wider range",
            ));
        }
        out.scans.push(self.picks.iter().map(|&pick| values[pick]));
        Ok(true)
    }

    /// Fails once it is plain that the device is set to send integers.
    fn count_integer_frame(&mut self, frame: &Frame) -> Result<(), DaqError> {
        self.integer_frames = self.integer_frames.saturating_add(1);
        if self.integer_frames == CONVINCING_INTEGER_FRAMES
            && !self.continuity.started
            && let Some(size) = sample_size(frame.code)
        {
            let bits = 8 * size;
            return Err(DaqError::Device(format!(
                "the GSV sends {bits}-bit integers, whose scaling is not confirmed. \
                 Set it to send float32 with the maker's software"
            )));
        }
        Ok(())
    }

    /// Whether a measurement of this many channels is a scan.
    fn accept_width(&mut self, width: usize) -> bool {
        if self.picks.iter().any(|&pick| pick >= width) {
            self.complaint = Some(format!(
                "the GSV sends {width} channels, and the stand file reads more"
            ));
            return false;
        }
        let changed = self.width.is_some_and(|last| last != width);
        self.width = Some(width);
        // With no checksum, a new width just after damage is taken for more damage.
        !(changed && self.continuity.broken)
    }
}

impl Decoder for GsvDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        let mut pending = std::mem::take(&mut self.pending);
        pending.extend_from_slice(bytes);
        let mut used = 0;
        loop {
            match parse(&pending[used..]) {
                Parsed::Incomplete => break,
                Parsed::Frame(frame) if self.take(&frame, out)? => used += frame.size(),
                // A true frame may start within a false one, so only one byte goes.
                Parsed::Frame(_) | Parsed::No => {
                    used += 1;
                    out.discarded += 1;
                    self.continuity.broken = true;
                }
            }
        }
        self.pending = pending.split_off(used);
        Ok(())
    }

    fn interrupt(&mut self, _out: &mut Decoded) {
        self.pending.clear();
        self.continuity.broken = true;
    }

    fn start(&mut self, link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
        // An acknowledgement can be lost among a running device's bytes. The rate read back is what counts.
        request(link, "stop", STOP, &[], 0)?;
        let wanted = (self.rate_hz as f32).to_be_bytes();
        request(link, "set its rate", WRITE_RATE, &wanted, 0)?;
        let obtained_hz = read_rate_hz(link)?;
        // Its answer comes among the measurements, and is passed over there.
        link.send(&encode(REQUEST, START, &[]))?;
        Ok(Some(obtained_hz))
    }

    fn stop_command(&self) -> &'static [u8] {
        &[FIRST_BYTE, REQUEST, STOP, LAST_BYTE]
    }

    fn complaint(&self) -> Option<String> {
        self.complaint.clone()
    }
}

fn read_rate_hz(link: &mut dyn Exchange) -> Result<f64, DaqError> {
    let answer = request(link, "give its rate", READ_RATE, &[], FLOAT_SIZE)?;
    if let Some(&[a, b, c, d]) = answer.as_deref() {
        let rate_hz = f32::from_be_bytes([a, b, c, d]);
        if CREDIBLE_RATES_HZ.contains(&rate_hz) {
            return Ok(rate_hz.into());
        }
    }
    Err(DaqError::Device(
        "the GSV is silent, or gave no answer when asked its rate. \
         Check its power, the port, `protocol` and `baud`"
            .into(),
    ))
}

/// Sends a command, and gives its answer's payload, or `None` if none came. `action` words a refusal.
fn request(
    link: &mut dyn Exchange,
    action: &str,
    command: u8,
    payload: &[u8],
    answer_size: usize,
) -> Result<Option<Vec<u8>>, DaqError> {
    let question = encode(REQUEST, command, payload);
    match ask(link, &question, |bytes| find_answer(bytes, answer_size))? {
        None => Ok(None),
        Some(Ok(answer)) => Ok(Some(answer)),
        Some(Err(code)) => Err(DaqError::Device(format!(
            "the GSV refused to {action}, with error 0x{code:02X}. Check `rate_hz` against its manual"
        ))),
    }
}

/// The first answer that has an error code, or a payload of `size` bytes.
fn find_answer(bytes: &[u8], size: usize) -> Option<Result<Vec<u8>, u8>> {
    for frame in frames_in(bytes) {
        if frame.kind != ANSWER {
            continue;
        }
        if frame.code != SUCCESS {
            return Some(Err(frame.code));
        }
        if frame.payload.len() == size {
            return Some(Ok(frame.payload.to_vec()));
        }
    }
    None
}
