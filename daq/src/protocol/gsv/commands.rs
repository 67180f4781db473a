//! What the host asks of a GSV, and the answers that it waits for.

use std::ops::RangeInclusive;

use camstand_samples::MAX_RATE_HZ;

use super::{ANSWER, DataType, FIRST_BYTE, LAST_BYTE, Measurement, REQUEST, frames_in};
use crate::DaqError;
use crate::protocol::{Exchange, ask};

// The codes of a request.
const READ_IDENTITY: u8 = 0x01;
const STOP: u8 = 0x23;
const START: u8 = 0x24;
const READ_VALUE: u8 = 0x3B;
const READ_RATE: u8 = 0x8A;
const WRITE_RATE: u8 = 0x8B;

/// The whole request that stops the measurements.
pub(super) const STOP_REQUEST: &[u8] = &[FIRST_BYTE, REQUEST, STOP, LAST_BYTE];

/// The codes of an answer that is no error. The second says that other settings changed to suit.
const SUCCESS: RangeInclusive<u8> = 0x00..=0x01;
/// The codes of an answer that denies the right to write.
const WRITE_PROTECTED: RangeInclusive<u8> = 0x70..=0x75;

/// Bytes in the answer that gives a rate.
const RATE_SIZE: usize = 4;
/// Bytes in the answer that gives an identity.
const IDENTITY_SIZE: usize = 4;
/// The bits of an identity's first byte that hold the model's number.
const MODEL_BITS: u8 = 0x3F;
const GSV_6: u8 = 6;

/// A rate read back outside these is a damaged answer.
const CREDIBLE_RATES_HZ: RangeInclusive<f32> = 1e-3..=MAX_RATE_HZ as f32;

/// What came of a request.
enum GsvReply {
    /// With the answer's payload.
    Done(Vec<u8>),
    /// With the error's code.
    Refused(u8),
    Missing,
}

/// Stops the amplifier, sets its rate and starts it. Returns the rate obtained.
pub(super) fn start(
    link: &mut dyn Exchange,
    wanted_hz: f32,
    data_type: DataType,
) -> Result<f64, DaqError> {
    // An acknowledgement can be lost among a running device's bytes. The rate read back is what counts.
    if let GsvReply::Refused(code) = request(link, STOP, &[], 0)? {
        return Err(refusal("stop", code));
    }
    let mut rate_hz = read_rate_hz(link)?;
    // Writing wears the amplifier's memory, and a protected one refuses even the rate that it has.
    if rate_hz != wanted_hz {
        write_rate(link, wanted_hz, rate_hz)?;
        rate_hz = read_rate_hz(link)?;
    }
    if data_type != DataType::Float32 && is_gsv_6(link)? {
        return Err(DaqError::Device(
            "this is a GSV-6, whose integers are of a form that is not confirmed. \
             Set it to send float32 with the maker's software, and leave `data_type` out"
                .into(),
        ));
    }
    // Its answer comes among the measurements, and is passed over there.
    link.send(&encode(START, &[]))?;
    Ok(rate_hz.into())
}

/// Asks for one measurement, which even a stopped amplifier sends. `None` if none comes.
pub(crate) fn read_measurement(link: &mut dyn Exchange) -> Result<Option<Measurement>, DaqError> {
    ask(link, &encode(READ_VALUE, &[]), |bytes| {
        let frames = frames_in(bytes);
        frames.iter().find_map(|frame| frame.measurement())
    })
}

/// The rate to which the amplifier is set.
pub(crate) fn read_rate_hz(link: &mut dyn Exchange) -> Result<f32, DaqError> {
    let payload = match request(link, READ_RATE, &[], RATE_SIZE)? {
        GsvReply::Done(payload) => payload,
        GsvReply::Refused(code) => return Err(refusal("give its rate", code)),
        GsvReply::Missing => Vec::new(),
    };
    if let [a, b, c, d] = payload[..] {
        let rate_hz = f32::from_be_bytes([a, b, c, d]);
        if CREDIBLE_RATES_HZ.contains(&rate_hz) {
            return Ok(rate_hz);
        }
    }
    Err(DaqError::Device(
        "the GSV is silent, or gave no answer when asked its rate. \
         Check its power, the port, `protocol` and `baud`: a GSV-6 comes at 230400"
            .into(),
    ))
}

fn write_rate(link: &mut dyn Exchange, wanted_hz: f32, present_hz: f32) -> Result<(), DaqError> {
    let GsvReply::Refused(code) = request(link, WRITE_RATE, &wanted_hz.to_be_bytes(), 0)? else {
        return Ok(());
    };
    let problem = if WRITE_PROTECTED.contains(&code) {
        format!(
            "the GSV is write-protected (error 0x{code:02X}), so its rate cannot be set. \
             Lift the protection with the maker's software, close any program on its other ports, \
             or keep its rate with `rate_hz = {present_hz}`"
        )
    } else {
        format!(
            "the GSV refused to set its rate, with error 0x{code:02X}. Check `rate_hz` against its manual"
        )
    };
    Err(DaqError::Device(problem))
}

/// False too if it does not say what it is.
fn is_gsv_6(link: &mut dyn Exchange) -> Result<bool, DaqError> {
    // With no flag set, the request changes nothing.
    let GsvReply::Done(identity) = request(link, READ_IDENTITY, &[0], IDENTITY_SIZE)? else {
        return Ok(false);
    };
    Ok(identity[0] & MODEL_BITS == GSV_6)
}

fn refusal(action: &str, code: u8) -> DaqError {
    DaqError::Device(format!(
        "the GSV refused to {action}, with error 0x{code:02X}. \
         Look the code up in its manual, or switch it off and on"
    ))
}

/// Sends a command, and waits for an error or for an answer of `answer_size` bytes.
fn request(
    link: &mut dyn Exchange,
    command: u8,
    payload: &[u8],
    answer_size: usize,
) -> Result<GsvReply, DaqError> {
    let question = encode(command, payload);
    let reply = ask(link, &question, |bytes| find_reply(bytes, answer_size))?;
    Ok(reply.unwrap_or(GsvReply::Missing))
}

fn find_reply(bytes: &[u8], answer_size: usize) -> Option<GsvReply> {
    for frame in frames_in(bytes) {
        if frame.kind != ANSWER {
            continue;
        }
        if !SUCCESS.contains(&frame.code) {
            return Some(GsvReply::Refused(frame.code));
        }
        if frame.payload.len() == answer_size {
            return Some(GsvReply::Done(frame.payload.to_vec()));
        }
    }
    None
}

/// A request's bytes.
fn encode(command: u8, payload: &[u8]) -> Vec<u8> {
    let head = [FIRST_BYTE, REQUEST | payload.len() as u8, command];
    [&head[..], payload, &[LAST_BYTE]].concat()
}
