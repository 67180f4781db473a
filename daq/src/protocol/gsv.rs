//! ME-Meßsysteme GSV-6 and GSV-8: `AA | type, serial, count | status or command | payload | 85`.

use camstand_samples::{Channel, Code, Finding, SampleType};

use super::frames::value_in;
use super::{Continuity, Decoded, Decoder, Emulator, Exchange, ask};
use crate::{DaqError, DeviceSpec, columns};

const FIRST: u8 = 0xAA;
const LAST: u8 = 0x85;
const MEASUREMENT: u8 = 0x10;
const ANSWER: u8 = 0x50;
const REQUEST: u8 = 0x90;
const STOP: u8 = 0x23;
const START: u8 = 0x24;
const READ_RATE: u8 = 0x8A;
const WRITE_RATE: u8 = 0x8B;
const FLOAT: u8 = 3;
const OVERLOAD: u8 = 1;

pub(crate) struct Frame<'a> {
    kind: u8,
    code: u8,
    payload: &'a [u8],
}

pub(crate) enum Parsed<'a> {
    Frame(Frame<'a>),
    Incomplete,
    No,
}

impl Frame<'_> {
    pub fn size(&self) -> usize {
        self.payload.len() + 4
    }

    /// The floats of a measurement.
    pub fn values(&self) -> Option<Vec<f64>> {
        let mut values = Vec::new();
        SampleType::F32.decode(self.payload, 4, 0, true, &mut values);
        (self.kind == MEASUREMENT && self.code >> 4 & 7 == FLOAT).then_some(values)
    }
}

pub(crate) fn parse(bytes: &[u8]) -> Parsed<'_> {
    let (kind, count, code) = match *bytes {
        [FIRST, second, code, ..] => (second & 0xF0, usize::from(second & 0x0F), code),
        [] | [FIRST] | [FIRST, _] => return Parsed::Incomplete,
        _ => return Parsed::No,
    };
    let length = match (kind, code >> 4) {
        (MEASUREMENT, sample @ 9..=11) => (count + 1) * usize::from(sample - 7),
        (ANSWER | REQUEST, _) => count,
        _ => return Parsed::No,
    };
    match bytes.get(3 + length) {
        None => Parsed::Incomplete,
        Some(&LAST) => Parsed::Frame(Frame {
            kind,
            code,
            payload: &bytes[3..3 + length],
        }),
        Some(_) => Parsed::No,
    }
}

fn frame(kind: u8, code: u8, payload: &[u8]) -> Vec<u8> {
    let count = if kind == MEASUREMENT {
        payload.len() / 4 - 1
    } else {
        payload.len()
    };
    [&[FIRST, kind | count as u8, code], payload, &[LAST]].concat()
}

/// The first answer among some frames that is an error, or has a payload of `length`.
fn find_answer(mut bytes: &[u8], length: usize) -> Option<Result<Vec<u8>, u8>> {
    while !bytes.is_empty() {
        match parse(bytes) {
            Parsed::Frame(Frame {
                kind: ANSWER,
                code: 0,
                payload,
            }) if payload.len() == length => {
                return Some(Ok(payload.into()));
            }
            Parsed::Frame(Frame {
                kind: ANSWER,
                code: code @ 1..,
                ..
            }) => return Some(Err(code)),
            Parsed::Frame(frame) => bytes = &bytes[frame.size()..],
            _ => bytes = &bytes[1..],
        }
    }
    None
}

/// The answer's payload of `length` bytes, or `None` if none came.
fn request(
    link: &mut dyn Exchange,
    name: &str,
    command: u8,
    payload: &[u8],
    length: usize,
) -> Result<Option<Vec<u8>>, DaqError> {
    let refused = |code| {
        DaqError::Device(format!(
            "the GSV refused to {name}, with error 0x{code:02X}. Check `rate_hz` against its manual"
        ))
    };
    ask(link, &frame(REQUEST, command, payload), |bytes| {
        find_answer(bytes, length)
    })?
    .transpose()
    .map_err(refused)
}

pub(crate) struct GsvDecoder {
    picks: Vec<usize>,
    rate_hz: f64,
    pending: Vec<u8>,
    continuity: Continuity,
    /// The width of the measurements so far; with no checksum, another width is taken for damage.
    width: Option<usize>,
    integer_frames: u32,
    overloaded: bool,
    complaint: Option<String>,
}

impl GsvDecoder {
    pub fn new(device: &DeviceSpec, channels: &[Channel]) -> Result<GsvDecoder, DaqError> {
        Ok(GsvDecoder {
            picks: columns::by_position(channels, None)?.0,
            rate_hz: device.required_rate()?,
            pending: Vec::new(),
            continuity: Continuity::default(),
            width: None,
            integer_frames: 0,
            overloaded: false,
            complaint: None,
        })
    }

    /// False if the frame is none of this stream's.
    fn take(&mut self, frame: &Frame, out: &mut Decoded) -> Result<bool, DaqError> {
        let Some(values) = frame.values() else {
            self.integer_frames += u32::from(frame.kind == MEASUREMENT);
            if self.integer_frames == 3 && !self.continuity.started {
                let bits = 8 * (frame.code >> 4 & 7) + 8;
                return Err(DaqError::Device(format!(
                    "the GSV sends {bits}-bit integers, whose scaling is not confirmed. Set it to send float32 with the maker's software"
                )));
            }
            return Ok(frame.kind == ANSWER);
        };
        if self.picks.iter().any(|&pick| pick >= values.len()) {
            self.complaint = Some(format!(
                "the GSV sends {} channels, and the stand file reads more",
                values.len()
            ));
            return Ok(false);
        }
        if self
            .width
            .replace(values.len())
            .is_some_and(|width| width != values.len())
            && self.continuity.broken
        {
            return Ok(false);
        }
        self.continuity.resume(out);
        if frame.code & OVERLOAD != 0 && !std::mem::replace(&mut self.overloaded, true) {
            out.warn(Finding::new(
                Code::Clipping,
                "the GSV reports an input overload: a channel is saturated. Choose a wider range",
            ));
        }
        out.scans.push(self.picks.iter().map(|&pick| values[pick]));
        Ok(true)
    }
}

impl Decoder for GsvDecoder {
    fn decode(&mut self, bytes: &[u8], out: &mut Decoded) -> Result<(), DaqError> {
        let mut pending = std::mem::take(&mut self.pending);
        pending.extend_from_slice(bytes);
        let mut at = 0;
        loop {
            match parse(&pending[at..]) {
                Parsed::Incomplete => break,
                Parsed::Frame(frame) if self.take(&frame, out)? => at += frame.size(),
                _ => {
                    (at, out.discarded, self.continuity.broken) = (at + 1, out.discarded + 1, true)
                }
            }
        }
        self.pending = pending.split_off(at);
        Ok(())
    }

    fn interrupt(&mut self, _out: &mut Decoded) {
        (self.pending, self.continuity.broken) = (Vec::new(), true);
    }

    fn start(&mut self, link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
        // An acknowledgement can be lost among a running device's bytes. The rate read back is what counts.
        request(link, "stop", STOP, &[], 0)?;
        request(
            link,
            "set its rate",
            WRITE_RATE,
            &(self.rate_hz as f32).to_be_bytes(),
            0,
        )?;
        let answer = request(link, "give its rate", READ_RATE, &[], 4)?;
        let rate = answer
            .and_then(|bytes| bytes.try_into().ok())
            .map(f32::from_be_bytes)
            .filter(|rate| (1e-3..=1e7).contains(rate));
        let rate = rate.ok_or(DaqError::Device("the GSV is silent, or gave no answer when asked its rate. Check its power, the port, `protocol` and `baud`".into()))?;
        // Its answer comes among the measurements, and is passed over there.
        link.send(&frame(REQUEST, START, &[]))?;
        Ok(Some(rate.into()))
    }

    fn stop_command(&self) -> &'static [u8] {
        &[FIRST, REQUEST, STOP, LAST]
    }

    fn complaint(&self) -> Option<String> {
        self.complaint.clone()
    }
}

pub(crate) struct GsvEmulator {
    picks: Vec<usize>,
    width: usize,
    rate_hz: f32,
    running: bool,
    pending: Vec<u8>,
}

impl GsvEmulator {
    pub fn new(channels: &[Channel], rate_hz: f64) -> Result<GsvEmulator, DaqError> {
        let (picks, width) = columns::by_position(channels, None)?;
        if width > 16 {
            return Err(DaqError::setting(
                "protocol",
                "is \"gsv\", whose frames hold at most 16 channels",
            ));
        }
        Ok(GsvEmulator {
            picks,
            width,
            rate_hz: rate_hz as f32,
            running: true,
            pending: Vec::new(),
        })
    }

    /// The answer's payload, or an error code.
    fn obey(&mut self, command: u8, payload: &[u8]) -> Result<Vec<u8>, u8> {
        const UNKNOWN_COMMAND: u8 = 0x40;
        const BAD_PARAMETER: u8 = 0x50;
        match (command, payload) {
            (STOP | START, []) => self.running = command == START,
            (READ_RATE, []) => return Ok(self.rate_hz.to_be_bytes().into()),
            (WRITE_RATE, &[a, b, c, d]) => {
                self.rate_hz = Some(f32::from_be_bytes([a, b, c, d]))
                    .filter(|rate| (0.1..=48_000.0).contains(rate))
                    .ok_or(BAD_PARAMETER)?;
            }
            (STOP | START | READ_RATE | WRITE_RATE, _) => return Err(BAD_PARAMETER),
            _ => return Err(UNKNOWN_COMMAND),
        }
        Ok(Vec::new())
    }
}

impl Emulator for GsvEmulator {
    fn rate_hz(&self) -> Option<f64> {
        self.running.then_some(self.rate_hz.into())
    }

    fn send(&mut self, scan: &[f64], out: &mut Vec<u8>) {
        let payload: Vec<u8> = (0..self.width)
            .flat_map(|column| (value_in(column, &self.picks, scan) as f32).to_be_bytes())
            .collect();
        out.extend(frame(MEASUREMENT, 0x80 | FLOAT << 4, &payload));
    }

    fn reset(&mut self, _out: &mut Vec<u8>) {
        (self.running, self.pending) = (true, Vec::new());
    }

    fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Vec<String> {
        let pending = [&self.pending, bytes].concat();
        let (mut at, mut refused) = (0, Vec::new());
        loop {
            match parse(&pending[at..]) {
                Parsed::Incomplete => break,
                Parsed::Frame(request) if request.kind == REQUEST => {
                    let result = self.obey(request.code, request.payload);
                    refused.extend(
                        result
                            .is_err()
                            .then(|| format!("command 0x{:02X}", request.code)),
                    );
                    out.extend(result.map_or_else(
                        |code| frame(ANSWER, code, &[]),
                        |payload| frame(ANSWER, 0, &payload),
                    ));
                    at += request.size();
                }
                _ => at += 1,
            }
        }
        self.pending = pending[at..].into();
        refused
    }
}
