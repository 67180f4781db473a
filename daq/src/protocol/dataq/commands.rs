//! What the host says to a DATAQ, and the answers that it waits for.

use std::num::NonZeroU32;

use super::{ClockDivider, DataqModel, LARGEST_PACKET_CODE, SMALLEST_PACKET_BYTES, ScanList};
use crate::DaqError;
use crate::protocol::{Exchange, ask};

/// Small packets overflow a fast device's buffer, and large ones keep scans from the guard.
const LONGEST_PACKET_S: f64 = 0.01;
/// The `filter` that keeps the last conversion. An average would lag the digital inputs and the counter.
const LAST_POINT: u8 = 0;
/// Reads, of a few milliseconds each, that let the end of the last echo arrive before `start`.
const DRAINING_READS: usize = 4;
/// Asks for the model's number.
const MODEL_INFO: &str = "info 1";
/// Asks for the clock that `srate` divides.
const CLOCK_INFO: &str = "info 9";

/// The `ps` of the largest packet that fills quickly, or else of the smallest.
pub(super) fn packet_code(list: &ScanList, divider: ClockDivider) -> u32 {
    let most_bytes = LONGEST_PACKET_S * divider.rate_hz() * list.scan_size() as f64;
    let fills_quickly = |code: &u32| (SMALLEST_PACKET_BYTES << *code) as f64 <= most_bytes;
    (0..=LARGEST_PACKET_CODE).rfind(fills_quickly).unwrap_or(0)
}

/// Stops the device, sets it up and starts it. Returns the divider that it was given.
pub(super) fn start(
    link: &mut dyn Exchange,
    list: &ScanList,
    wanted: ClockDivider,
) -> Result<ClockDivider, DaqError> {
    // A running device need not echo `stop`. Its leftover data is passed over in seeking the next echo.
    echoes(link, "stop")?;
    set(link, "encode 0")?;
    let mut divider = wanted;
    if let Some(number) = info(link, MODEL_INFO)? {
        check_model(&number, list, wanted)?;
        if let Some(clock_hz) = stated_clock_hz(link)? {
            divider = fit_to_clock(clock_hz, &number, list.model, wanted)?;
        }
    }
    for command in settings(list, divider) {
        set(link, &command)?;
    }
    // With no framing, one trailing NUL of an echo would shift every word.
    for _ in 0..DRAINING_READS {
        link.receive(&mut Vec::new())?;
    }
    link.send(b"start\r")?;
    Ok(divider)
}

/// A DI-1100 echoes a DI-2108's commands without obeying them, so its scans would have another rate or width.
fn check_model(number: &str, list: &ScanList, divider: ClockDivider) -> Result<(), DaqError> {
    let last_input = DataqModel::Di1100.last_input();
    let needs_more = divider.decimation > 1 || list.inputs.iter().any(|&input| input > last_input);
    if number == "1100" && needs_more {
        return Err(DaqError::Device(format!(
            "this DATAQ is a DI-1100, which has only inputs 0 to {last_input} and none of a DI-2108's low rates. \
             Set `model = \"DI-1100\"`, and correct `inputs` or `rate_hz`"
        )));
    }
    Ok(())
}

/// `None` if the device does not say.
fn stated_clock_hz(link: &mut dyn Exchange) -> Result<Option<f64>, DaqError> {
    let answer = info(link, CLOCK_INFO)?.unwrap_or_default();
    let clock_hz = answer.parse::<NonZeroU32>().ok();
    Ok(clock_hz.map(|hz| f64::from(hz.get())))
}

/// The wanted rate on the clock of the model with this number.
fn fit_to_clock(
    clock_hz: f64,
    number: &str,
    model: DataqModel,
    wanted: ClockDivider,
) -> Result<ClockDivider, DaqError> {
    if clock_hz == wanted.clock_hz {
        return Ok(wanted);
    }
    ClockDivider::with_clock(clock_hz, model, wanted.rate_hz()).map_err(|error| {
        let number = number.escape_debug();
        DaqError::Device(format!(
            "this DATAQ is a DI-{number}, with a clock of {clock_hz} Hz: {error}"
        ))
    })
}

/// Sends a setting, which the device must echo.
fn set(link: &mut dyn Exchange, command: &str) -> Result<(), DaqError> {
    if echoes(link, command)? {
        return Ok(());
    }
    Err(DaqError::Device(format!(
        "the DATAQ gave no answer to \"{command}\". \
         Check the port, `model`, and that the device is in CDC mode: it then blinks yellow"
    )))
}

/// Every setting that bears on the scans, since each stays as the last program left it.
fn settings(list: &ScanList, divider: ClockDivider) -> Vec<String> {
    let mut commands = vec![format!("ps {}", packet_code(list, divider))];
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
    let number = info(link, MODEL_INFO)?;
    Ok(number.filter(|number| !number.is_empty()))
}

/// What follows the echo of an `info` command, which may be nothing. `None` if there is no echo.
fn info(link: &mut dyn Exchange, command: &str) -> Result<Option<String>, DaqError> {
    ask(link, format!("{command}\r").as_bytes(), |bytes| {
        let bytes = without_nuls(bytes);
        let text = String::from_utf8_lossy(&bytes);
        let (_, rest) = text.split_once(command)?;
        let (answer, _) = rest.split_once('\r')?;
        Some(answer.trim().to_string())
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
