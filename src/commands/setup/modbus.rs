//! The questions that describe Modbus RTU instruments, which no probe can find. Each description is tried at once.

use camstand_experiment::Ports;
use camstand_experiment::jobs::setup::{
    Description, ModbusGauge, ModbusLine, ModbusValue, NewDevice, with_new_devices,
};
use camstand_report::number;
use camstand_samples::Scans;

use super::Setup;
use super::ask::{self, Answer};
use crate::args::positive;
use crate::commands::calibrate::bench::LivePort;
use crate::console;
use crate::error::Result;

/// What most instruments leave the factory with.
const USUAL_LINE: ModbusLine = ModbusLine {
    baud: 9600,
    parity: "none",
    stop_bits: 1,
};
/// A line at 9600 baud carries this with room to spare.
const USUAL_RATE_HZ: f64 = 10.0;
/// The stand file's own default.
const USUAL_TIMEOUT_MS: f64 = 200.0;
/// Address 0 is a broadcast, and those above this are reserved.
const LAST_ADDRESS: u8 = 247;
/// No instrument is polled faster, so a sample of this length is a single scan.
const ONE_SCAN_S: f64 = 1e-3;
/// Manuals often number each table's registers from here.
const MANUAL_NUMBERING: [(&str, u16); 2] = [("input", 30_001), ("holding", 40_001)];
/// The registers that such a numbering has room for.
const MANUAL_REGISTERS: u16 = 9999;
/// The answer that there are no more registers.
const DONE: &str = "done";

/// The instruments on one port, each of which has answered.
pub(super) fn describe_bus(setup: &Setup, port: &str) -> Result<Vec<ModbusGauge>> {
    console::say("Have its manual at hand, for its settings and its registers.");
    let mut gauges = Vec::new();
    loop {
        let gauge = describe_until_right(setup, port, &gauges)?;
        gauges.push(gauge);
        if !ask::says_yes("Is there another instrument on this port?")? {
            return Ok(gauges);
        }
    }
}

/// `others` are those already on the port. Each new try offers the answers of the last.
fn describe_until_right(setup: &Setup, port: &str, others: &[ModbusGauge]) -> Result<ModbusGauge> {
    let mut gauge = ModbusGauge {
        line: others.first().map_or(USUAL_LINE, |first| first.line),
        address: others.last().map_or(1, |last| last.address + 1),
        rate_hz: USUAL_RATE_HZ,
        timeout_ms: USUAL_TIMEOUT_MS,
        values: Vec::new(),
    };
    loop {
        if others.is_empty() {
            gauge.line = ask_line(gauge.line)?;
        }
        gauge = ask_gauge(&gauge, others)?;
        if let Err(error) = show_readings(setup, port, &gauge) {
            ask::check_input()?;
            console::say(&format!("  It cannot be read: {error}"));
            if !ask::agrees("Describe it again?")? {
                return Err(error);
            }
        } else if ask::agrees("Is that what it measures now, but for a scale?")? {
            return Ok(gauge);
        }
    }
}

fn ask_line(last: ModbusLine) -> Result<ModbusLine> {
    let baud = ask::number("Its baud rate?", Some(f64::from(last.baud)), ask::whole)?;
    let parity = ask::choice("Its parity?", &["none", "even", "odd"], Some(last.parity))?;
    let last_stop_bits = last.stop_bits.to_string();
    let stop_bits = ask::choice("Its stop bits?", &["1", "2"], Some(&last_stop_bits))?;
    Ok(ModbusLine {
        baud: baud as u32,
        parity,
        stop_bits: if stop_bits == "1" { 1 } else { 2 },
    })
}

fn ask_gauge(last: &ModbusGauge, others: &[ModbusGauge]) -> Result<ModbusGauge> {
    let last_address = last.address.to_string();
    let address = ask::until("Its address?", Some(&last_address), |answer| {
        read_address(answer, others)
    })?;
    let rate_hz = ask_rate(Some(last.rate_hz))?;
    let question = "How long may its reply take, in ms?";
    let timeout_ms = ask::number(question, Some(last.timeout_ms), positive)?;
    let mut values = Vec::new();
    while let Some(value) = ask_value(values.len(), last.values.get(values.len()))? {
        values.push(value);
    }
    Ok(ModbusGauge {
        line: last.line,
        address,
        rate_hz,
        timeout_ms,
        values,
    })
}

/// How often a polled instrument is to be asked.
pub(super) fn ask_rate(default: Option<f64>) -> Result<f64> {
    console::say(
        "The torque, or the loader's pressure, needs 14 readings in a turn to show its cycle: 47 a second at 200 rpm. \
         With fewer it has only a mean. A line at 9600 baud carries about 25.",
    );
    ask::number(
        "How many times a second is it to be asked?",
        default,
        positive,
    )
}

fn read_address(answer: &str, others: &[ModbusGauge]) -> Answer<u8> {
    match answer.parse::<u8>() {
        Ok(address) if others.iter().any(|other| other.address == address) => {
            Err("another instrument on this port has that address".into())
        }
        Ok(address @ 1..=LAST_ADDRESS) => Ok(address),
        _ => Err(format!("give a whole number from 1 to {LAST_ADDRESS}")),
    }
}

/// The value at this place among an instrument's, or `None` if it has no more.
fn ask_value(place: usize, last: Option<&ModbusValue>) -> Result<Option<ModbusValue>> {
    let Some(mut register) = ask_register(place, last)? else {
        return Ok(None);
    };
    let table = match as_in_a_manual(register) {
        Some((table, meant)) if is_meant(register, table, meant)? => {
            register = meant;
            table
        }
        _ => ask::choice(
            "Is it a holding register, read by function 3, or an input register, read by function 4?",
            &["holding", "input"],
            Some(last.map_or("holding", |last| last.table)),
        )?,
    };
    let kind = ask::choice(
        "Its type: unsigned, signed or floating, of 16 or 32 bits?",
        &["u16", "i16", "u32", "i32", "f32"],
        Some(last.map_or("u16", |last| last.kind)),
    )?;
    let mut word_order = None;
    if kind.ends_with("32") {
        let last_order = last.and_then(|last| last.word_order);
        word_order = Some(ask::choice(
            "Which half of the 32 bits is in that register?",
            &["high-first", "low-first"],
            Some(last_order.unwrap_or("high-first")),
        )?);
    }
    Ok(Some(ModbusValue {
        register,
        table,
        kind,
        word_order,
    }))
}

fn ask_register(place: usize, last: Option<&ModbusValue>) -> Result<Option<u16>> {
    let mut question = format!(
        "The register of value {}, as in `0` or `0x2000`?",
        place + 1
    );
    let mut default = last.map(|last| last.register.to_string());
    let may_end = place > 0;
    if may_end {
        question += &format!(" Or `{DONE}`.");
        default = default.or(Some(DONE.into()));
    }
    ask::until(&question, default.as_deref(), |answer| {
        if may_end && answer.eq_ignore_ascii_case(DONE) {
            return Ok(None);
        }
        read_register(answer).map(Some)
    })
}

fn read_register(answer: &str) -> Answer<u16> {
    let parsed = match answer.to_lowercase().strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16),
        None => answer.parse(),
    };
    parsed.map_err(|_| format!("give a whole number from 0 to {}", u16::MAX))
}

/// The table, and the register on the wire, that a manual would mean by this number.
fn as_in_a_manual(typed: u16) -> Option<(&'static str, u16)> {
    for (table, first) in MANUAL_NUMBERING {
        if (first..first + MANUAL_REGISTERS).contains(&typed) {
            return Some((table, typed - first));
        }
    }
    None
}

fn is_meant(typed: u16, table: &str, register: u16) -> Result<bool> {
    ask::agrees(&format!(
        "In most manuals, {typed} stands for {table} register {register}. Is that meant?"
    ))
}

/// Asks the instrument alone for one scan. Nothing is saved.
fn show_readings(setup: &Setup, port: &str, gauge: &ModbusGauge) -> Result {
    let device = NewDevice {
        name: None,
        port: port.into(),
        description: Description::Modbus(gauge.clone()),
    };
    let stand = with_new_devices(setup.stand(), &[device])?;
    let ports = Ports::for_reading(&stand, &[])?.traced(setup.tracer.clone());
    let live = LivePort::on(&ports, &stand)?;
    let mut scans = Scans::new(gauge.values.len());
    let outcome = live.extend(&mut scans, ONE_SCAN_S);
    live.close()?;
    outcome?;
    for (value, readings) in gauge.values.iter().zip(&scans.columns) {
        console::say(&format!(
            "  The {} register {} reads {}.",
            value.table,
            value.register,
            number(readings.last().copied())
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_register_is_read_as_manuals_write_it() {
        assert_eq!(read_register("0X2000"), Ok(8192));
        assert!(read_register("65536").is_err());
        assert_eq!(as_in_a_manual(40_001), Some(("holding", 0)));
        assert_eq!(as_in_a_manual(39_999), Some(("input", 9998)));
        assert_eq!(as_in_a_manual(40_000), None);
    }
}
