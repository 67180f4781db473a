//! The questions that take a sensor's scale from its data sheet.

use camstand_experiment::jobs::setup::{Converter, Line, Transducer, roughly};
use camstand_report::number;

use super::Setup;
use super::ask::{self, Answer};
use crate::args::{finite, positive};
use crate::console;
use crate::error::Result;

/// Enough to average the noise of a reading at rest.
const SAMPLE_S: f64 = 0.2;
/// No converter has more.
const MOST_BITS: f64 = 32.0;
/// The supply of most boards, and so their converter's reference and a bridge's excitation.
const USUAL_SUPPLY_V: f64 = 5.0;
/// Turns 20 mA into 5 V.
const USUAL_SHUNT_OHMS: f64 = 250.0;

/// For a scale or a gain, whose sign may turn a sensor round.
pub fn not_zero(text: &str) -> Answer<f64> {
    let value = finite(text)?;
    if value == 0.0 {
        return Err("give a number other than 0".into());
    }
    Ok(value)
}

/// The line of the channel at `place`, whose data sheet is of the kind `sheet`. `last` is the last sensor's converter.
pub(super) fn line(
    setup: &mut Setup,
    place: usize,
    sheet: &str,
    last: &mut Option<Converter>,
) -> Result<Line> {
    let unit = setup.stand().channel_specs[place].unit.clone();
    let mut sample = setup.on_port(|_, port| port.sample(SAMPLE_S))?;
    let mut readings = sample.columns.swap_remove(place);
    readings.retain(|reading| reading.is_finite());
    let mean = readings.iter().sum::<f64>() / readings.len().max(1) as f64;
    let converter = match *last {
        Some(last) if ask::agrees("Is it on the same converter as the last sensor?")? => last,
        _ => ask_converter(&readings)?,
    };
    *last = Some(converter);
    let line = ask_transducer(sheet, &unit, mean * converter.volts_per_count)?.line(converter);
    console::say(&format!(
        "  One raw unit is {} {unit}, and it now reads {} {unit}.",
        number(line.scale),
        number(line.scale * mean + line.offset)
    ));
    Ok(line)
}

fn ask_converter(readings: &[f64]) -> Result<Converter> {
    let likeliest = if readings.iter().any(|reading| reading.fract() != 0.0) {
        "volts"
    } else if readings.iter().any(|reading| *reading < 0.0) {
        "signed"
    } else {
        "counts"
    };
    let question = "Does the device send counts from 0, signed counts, or the voltage?";
    let kind = ask::choice(
        question,
        &["counts", "signed", "volts", "millivolts"],
        Some(likeliest),
    )?;
    let is_signed = match kind {
        "volts" => {
            return Ok(Converter {
                volts_per_count: 1.0,
            });
        }
        "millivolts" => {
            return Ok(Converter {
                volts_per_count: 1e-3,
            });
        }
        counts => counts == "signed",
    };
    let suggested = Converter::suggested_bits(readings).map(f64::from);
    let bits = ask::number("How many bits has the converter?", suggested, bit_count)?;
    let question = "Its reference: the voltage of the highest count?";
    let reference_v = ask::number(question, Some(USUAL_SUPPLY_V), positive)?;
    Ok(Converter::of_counts(bits as u32, reference_v, is_signed))
}

fn bit_count(text: &str) -> Answer<f64> {
    match ask::whole(text) {
        Ok(bits) if bits <= MOST_BITS => Ok(bits),
        _ => Err(format!("give a whole number from 1 to {MOST_BITS}")),
    }
}

/// `volts_now` is what the converter sees.
fn ask_transducer(sheet: &str, unit: &str, volts_now: f64) -> Result<Transducer> {
    let gain = || {
        ask::number(
            "The amplifier's gain? A negative one turns the sign round.",
            Some(1.0),
            not_zero,
        )
    };
    let unshifted = match sheet {
        "current" => {
            let question = "The resistor that the current is read across, in ohms?";
            let ohms = ask::number(question, Some(USUAL_SHUNT_OHMS), positive)?;
            let question = format!("The values at 4 mA and at 20 mA, in {unit}, as in `0 1000`?");
            return Ok(Transducer::current_loop(
                ohms,
                ask::until(&question, None, ask::read_pair)?,
            ));
        }
        "voltage" => {
            let volts = ask::until(
                "The two ends of its span, in volts, as in `0.5 4.5`?",
                None,
                ask::read_pair,
            )?;
            let question = format!("The values at those two voltages, in {unit}?");
            return Ok(Transducer::spanning(
                volts,
                ask::until(&question, None, ask::read_pair)?,
            ));
        }
        "bridge" => Transducer::bridge(
            ask::number(&format!("Its rated capacity, in {unit}?"), None, positive)?,
            ask::number("Its output at that load, in mV/V?", None, positive)?,
            ask::number("Its excitation, in volts?", Some(USUAL_SUPPLY_V), positive)?,
            gain()?,
        ),
        _ => Transducer::sensitive(
            ask::number(
                &format!("Its sensitivity, in mV for 1 {unit}?"),
                None,
                not_zero,
            )?,
            gain()?,
        ),
    };
    let question =
        format!("The voltage at the converter for 0 {unit}? The default is what it reads now.");
    Ok(Transducer {
        volts_at_zero: ask::number(&question, Some(roughly(volts_now)), finite)?,
        ..unshifted
    })
}
