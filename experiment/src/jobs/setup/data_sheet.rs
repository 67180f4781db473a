//! A channel's scale and offset, from the data sheets of its sensor and its converter.

use camstand_stand::{Edit, Part, Stand};

use super::extent;

const USUAL_BITS: [u32; 4] = [10, 12, 16, 24];
/// The ends of a current loop's span, in amperes.
const LOOP_SPAN_A: [f64; 2] = [0.004, 0.020];

/// value = `scale` · raw + `offset`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Line {
    /// In the channel's unit, for one raw unit.
    pub scale: f64,
    /// In the channel's unit.
    pub offset: f64,
}

/// What turns a voltage into the number that the device sends.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Converter {
    /// The voltage of one raw unit.
    pub volts_per_count: f64,
}

impl Converter {
    /// Its counts span 0 to `reference_v`, or if they are signed, as much on either side of 0.
    pub fn of_counts(bits: u32, reference_v: f64, is_signed: bool) -> Converter {
        let counts = (f64::from(bits) - f64::from(u8::from(is_signed))).exp2();
        Converter {
            volts_per_count: reference_v / counts,
        }
    }

    /// The fewest usual bits that hold these readings.
    pub fn suggested_bits(readings: &[f64]) -> Option<u32> {
        let [low, high] = extent(readings);
        let counts = if low < 0.0 {
            2.0 * high.max(-low)
        } else {
            high
        };
        USUAL_BITS
            .into_iter()
            .find(|&bits| counts < f64::from(bits).exp2())
    }
}

/// A sensor with its amplifier, as the converter sees it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transducer {
    /// For one of the channel's unit.
    pub volts_per_unit: f64,
    /// Where the value is 0.
    pub volts_at_zero: f64,
}

impl Transducer {
    /// A strain-gauge bridge that gives `mv_per_v` at its rated `capacity`. `gain` is its amplifier's.
    pub fn bridge(capacity: f64, mv_per_v: f64, excitation_v: f64, gain: f64) -> Transducer {
        Transducer::sensitive(mv_per_v * excitation_v / capacity, gain)
    }

    /// A sensor that gives so many millivolts for one unit, and none at 0.
    pub fn sensitive(mv_per_unit: f64, gain: f64) -> Transducer {
        Transducer {
            volts_per_unit: 1e-3 * mv_per_unit * gain,
            volts_at_zero: 0.0,
        }
    }

    /// A sensor that gives these two voltages at these two values.
    pub fn spanning(volts: [f64; 2], values: [f64; 2]) -> Transducer {
        let volts_per_unit = (volts[1] - volts[0]) / (values[1] - values[0]);
        Transducer {
            volts_per_unit,
            volts_at_zero: volts[0] - volts_per_unit * values[0],
        }
    }

    /// A sensor that gives 4 mA and 20 mA at these two values, read across a resistor.
    pub fn current_loop(shunt_ohms: f64, values: [f64; 2]) -> Transducer {
        Transducer::spanning(LOOP_SPAN_A.map(|amperes| amperes * shunt_ohms), values)
    }

    /// From the converter's raw numbers to the value.
    pub fn line(self, converter: Converter) -> Line {
        Line {
            scale: converter.volts_per_count / self.volts_per_unit,
            // Adding 0 turns -0 into 0.
            offset: -self.volts_at_zero / self.volts_per_unit + 0.0,
        }
    }
}

/// Reverses the sign of the channel `name`. False if that cannot be done, since a calibration file gives its scale.
pub fn reverse_sign(edit: &mut Edit, stand: &Stand, name: &str) -> bool {
    let mut specs = stand.channel_specs.iter().enumerate();
    let Some((place, spec)) = specs.find(|(_, spec)| spec.name == name) else {
        return false;
    };
    if spec.calibration.is_some() {
        return false;
    }
    let channel = Part::Channel(place);
    edit.put_number(channel, "scale", -spec.scale.unwrap_or(1.0));
    edit.put_or_retire(channel, "offset", spec.offset.map(|offset| -offset));
    edit.put_or_retire(channel, "zero", spec.zero.map(|zero| -zero));
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_sheets_give_the_values_that_are_worked_out_by_hand() {
        let ten_bits = Converter::of_counts(10, 5.0, false);
        let signed = Converter::of_counts(16, 10.0, true);
        for (transducer, converter, raw, value) in [
            // 2 mV/V · 5 V · 250 is 2.5 V at 50, which is half the converter's span.
            (
                Transducer::bridge(50.0, 2.0, 5.0, 250.0),
                ten_bits,
                512.0,
                50.0,
            ),
            (Transducer::sensitive(100.0, 1.0), signed, -16_384.0, -50.0),
            // 2.5 V across 250 Ω is 10 mA, or 6/16 of the span.
            (
                Transducer::current_loop(250.0, [0.0, 1600.0]),
                ten_bits,
                512.0,
                600.0,
            ),
            (
                Transducer::spanning([0.5, 4.5], [-100.0, 700.0]),
                ten_bits,
                512.0,
                300.0,
            ),
        ] {
            let Line { scale, offset } = transducer.line(converter);
            assert!(
                (scale * raw + offset - value).abs() < 1e-9,
                "{transducer:?}"
            );
        }
    }
}
