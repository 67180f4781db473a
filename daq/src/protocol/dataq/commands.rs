//! What the host says to a DATAQ, and the answers that it waits for.

use super::{ClockDivider, LARGEST_PACKET_CODE, SMALLEST_PACKET_BYTES, ScanList};
use crate::DaqError;
use crate::protocol::{Exchange, ask};

/// Small packets overflow a fast device's buffer, and large ones keep scans from the guard.
const LONGEST_PACKET_S: f64 = 0.01;
/// The `filter` that keeps the last conversion. An average would lag the digital inputs and the counter.
const LAST_POINT: u8 = 0;
/// Reads, of a few milliseconds each, that let the end of the last echo arrive before `start`.
const DRAINING_READS: usize = 4;

/// The `ps` of the largest packet that fills quickly, or else of the smallest.
pub(super) fn packet_code(list: &ScanList, divider: ClockDivider) -> u32 {
    let most_bytes = LONGEST_PACKET_S * divider.rate_hz() * list.scan_size() as f64;
    let fills_quickly = |code: &u32| (SMALLEST_PACKET_BYTES << *code) as f64 <= most_bytes;
    (0..=LARGEST_PACKET_CODE).rfind(fills_quickly).unwrap_or(0)
}

/// Stops the device, sets it up and starts it.
pub(super) fn start(
    link: &mut dyn Exchange,
    list: &ScanList,
    divider: ClockDivider,
) -> Result<(), DaqError> {
    // A running device need not echo `stop`. Its leftover data is passed over in seeking the next echo.
    echoes(link, "stop")?;
    for command in settings(list, divider) {
        if !echoes(link, &command)? {
            return Err(DaqError::Device(format!(
                "the DATAQ gave no answer to \"{command}\". \
                 Check the port, `model`, and that the device is in CDC mode: it then blinks yellow"
            )));
        }
    }
    // With no framing, one trailing NUL of an echo would shift every word.
    for _ in 0..DRAINING_READS {
        link.receive(&mut Vec::new())?;
    }
    link.send(b"start\r")
}

/// Every setting that bears on the scans, since each stays as the last program left it.
fn settings(list: &ScanList, divider: ClockDivider) -> Vec<String> {
    let mut commands = vec![
        "encode 0".to_string(),
        format!("ps {}", packet_code(list, divider)),
    ];
    for (position, &input) in list.inputs.iter().enumerate() {
        commands.push(format!("slist {position} {}", list.entry(input)));
    }
    for input in list.analogue_inputs() {
        commands.push(format!("filter {input} {LAST_POINT}"));
    }
    commands.push(format!("srate {}", divider.srate));
    if list.model.decimates() {
        commands.push(format!("dec {}", divider.decimation));
    }
    commands.push("deca 1".to_string());
    commands
}

/// Stops a DATAQ, and gives its model's number, such as `2108`. `None` if no DATAQ answers.
pub(crate) fn identify(link: &mut dyn Exchange) -> Result<Option<String>, DaqError> {
    echoes(link, "stop")?;
    ask(link, b"info 1\r", |bytes| {
        let bytes = without_nuls(bytes);
        let text = String::from_utf8_lossy(&bytes);
        let (_, answer) = text.split_once("info 1 ")?;
        let (number, _) = answer.split_once('\r')?;
        Some(number.trim().to_string())
    })
}

/// Sends a command and waits for its echo, which may follow leftover data.
fn echoes(link: &mut dyn Exchange, command: &str) -> Result<bool, DaqError> {
    let line = format!("{command}\r");
    let find_echo = |bytes: &[u8]| memchr::memmem::find(&without_nuls(bytes), line.as_bytes());
    let echo = ask(link, line.as_bytes(), find_echo)?;
    Ok(echo.is_some())
}

/// An answer may have NULs anywhere in it.
fn without_nuls(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().copied().filter(|byte| *byte != 0).collect()
}
