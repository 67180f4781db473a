//! First contact with an unknown device.
//!
//! The probe listens at each common baud rate until `recognise` makes sense of the bytes. It then
//! listens for longer to measure the rate, and `describe` names the columns.
//!
//! It sends nothing to a device whose stream it is sure of, or that sends text. Any other may be a
//! DATAQ, and a silent one may be a stopped GSV, so `question` asks. Any other device that waits for
//! a command is not found.

mod describe;
mod framing;
mod interpretation;
mod payload;
mod question;
mod recognise;

use std::time::{Duration, Instant};

use camstand_samples::excerpt;

pub use describe::Probed;

use crate::port::Port;
use crate::protocol::Exchange;
use crate::{DaqError, Framing, Tracer};
use describe::describe;
use interpretation::Interpretation;
use question::{find_dataq, find_stopped_gsv};
use recognise::{is_text, recognise};

/// The commonest first.
const BAUD_RATES: [u32; 13] = [
    115_200, 9600, 921_600, 57_600, 230_400, 460_800, 500_000, 1_000_000, 250_000, 38_400, 19_200,
    2_000_000, 4800,
];
/// A board that resets when its port opens is silent, or greets, for up to this long.
const BOOT_TIME: Duration = Duration::from_secs(3);
/// More than a greeting has: once these have come, the board is streaming.
const BOOTED_BYTES: usize = 2000;
/// At each baud rate: long enough for a few scans of a slow device.
const TRIAL_TIME: Duration = Duration::from_millis(500);
/// The same while nothing has been heard. A wrong baud rate garbles bytes, but seldom hides them.
const SILENT_TRIAL_TIME: Duration = Duration::from_millis(100);
/// Long enough that delays of a few milliseconds in delivery hardly move the measured rate.
const MEASURING_TIME: Duration = Duration::from_secs(2);
/// A bound on memory, for a source that is far faster than a serial line.
const MOST_HEARD_BYTES: usize = 64 << 20;
/// Kept of each failed trial: as many as an error shows.
const EXCERPT_BYTES: usize = 60;
/// The first of this many parts of the arrivals is not timed: it may be a backlog.
const ARRIVAL_PARTS: usize = 10;

/// Finds what is on the port called `name`. Tries `baud`, or else the common rates.
pub fn probe(name: &str, baud: Option<u32>, tracer: Option<Tracer>) -> Result<Probed, DaqError> {
    let baud_rates = match baud {
        Some(baud) => vec![baud],
        None => BAUD_RATES.to_vec(),
    };
    let first_baud = baud_rates[0];
    // Opened once: reopening would reset the board again.
    let mut port = Port::open(name, Framing::usual(first_baud), tracer)?;
    let boot_bytes = listen(&mut port, BOOT_TIME, BOOTED_BYTES)?.bytes;
    let mut unrecognised = boot_bytes.clone();
    for baud in baud_rates {
        if !port.set_baud(baud) {
            continue;
        }
        let mut bytes = Vec::new();
        if baud == first_baud {
            bytes.extend_from_slice(&boot_bytes);
        }
        let trial_time = if unrecognised.is_empty() {
            SILENT_TRIAL_TIME
        } else {
            TRIAL_TIME
        };
        bytes.extend(listen(&mut port, trial_time, MOST_HEARD_BYTES)?.bytes);
        if let Some(early) = recognise(&bytes) {
            if early.may_be_bare_words()
                && let Some(dataq) = find_dataq(&mut port, baud)?
            {
                return Ok(dataq);
            }
            return measure(&mut port, baud, early);
        }
        unrecognised.extend(bytes.iter().take(EXCERPT_BYTES));
    }
    if !begins_as_text(&unrecognised)
        && port.set_baud(first_baud)
        && let Some(dataq) = find_dataq(&mut port, first_baud)?
    {
        return Ok(dataq);
    }
    // Second, since a GSV passes over a DATAQ's commands, and a DATAQ would keep a GSV's as the start of its next.
    if unrecognised.is_empty()
        && let Some(gsv) = find_stopped_gsv(&mut port, baud)?
    {
        return Ok(gsv);
    }
    Err(nothing_found(name, &unrecognised))
}

/// Listens again to a stream that has been recognised, for its rate and a longer sample.
fn measure(port: &mut Port, baud: u32, early: Interpretation) -> Result<Probed, DaqError> {
    let heard = listen(port, MEASURING_TIME, MOST_HEARD_BYTES)?;
    let stream = match recognise(&heard.bytes) {
        // The later bytes may begin at another part of a scan.
        _ if early.is_gathered => early,
        // Only the early bytes can hold the greeting that names the columns.
        Some(later) if later.protocol == early.protocol && later.contents == early.contents => {
            Interpretation {
                headings: early.headings,
                ..later
            }
        }
        _ => early,
    };
    let clocked_hz = heard
        .bytes_per_second()
        .map(|rate| rate * stream.scans.len() as f64 / stream.size as f64);
    Ok(describe(&stream, baud, clocked_hz))
}

fn begins_as_text(heard: &[u8]) -> bool {
    is_text(&heard[..heard.len().min(EXCERPT_BYTES)])
}

fn nothing_found(port: &str, heard: &[u8]) -> DaqError {
    let problem = if heard.is_empty() {
        "the port is silent: no data arrives. \
         Check the device's power, the cable, and that it streams unasked"
            .into()
    } else if begins_as_text(heard) {
        format!(
            "text arrives, but its lines do not read as scans: {}. \
             Make the device print decimal numbers, or set `line_end` under [device] if it ends its lines otherwise",
            excerpt(heard)
        )
    } else {
        format!(
            "bytes arrive, but no protocol fits at any baud rate tried: {}. \
             Give --baud, or write [device] from its manual",
            excerpt(heard)
        )
    };
    DaqError::Port {
        port: port.into(),
        problem,
    }
}

/// What came in one spell of listening, and when.
#[derive(Default)]
struct Listened {
    bytes: Vec<u8>,
    arrivals: Vec<ByteArrival>,
}

/// A read that brought something.
struct ByteArrival {
    elapsed_s: f64,
    total_bytes: usize,
}

impl Listened {
    /// Between two arrivals, so that silence at either end does not count. `None` with fewer.
    fn bytes_per_second(&self) -> Option<f64> {
        let first = self.arrivals.get(self.arrivals.len() / ARRIVAL_PARTS)?;
        let last = self.arrivals.last()?;
        let bytes = last.total_bytes - first.total_bytes;
        let rate = bytes as f64 / (last.elapsed_s - first.elapsed_s);
        if rate.is_finite() { Some(rate) } else { None }
    }
}

/// Reads for `span`, or until `enough_bytes` have come.
fn listen(port: &mut Port, span: Duration, enough_bytes: usize) -> Result<Listened, DaqError> {
    let start = Instant::now();
    let mut heard = Listened::default();
    while start.elapsed() < span && heard.bytes.len() < enough_bytes {
        let before = heard.bytes.len();
        port.receive(&mut heard.bytes)?;
        if heard.bytes.len() > before {
            heard.arrivals.push(ByteArrival {
                elapsed_s: start.elapsed().as_secs_f64(),
                total_bytes: heard.bytes.len(),
            });
        }
    }
    Ok(heard)
}
