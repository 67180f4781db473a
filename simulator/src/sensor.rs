//! From a true value to a raw sample: the amplifier and the converter.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use camstand_samples::{Channel, SampleType, polynomial};

/// The height of an angle sensor's pulse: a logic level.
pub(crate) const PULSE_VOLTS: f64 = 5.0;

/// The damping ratio of a second-order Bessel filter, √3/2.
const BESSEL_DAMPING: f64 = 0.866;
/// Its natural frequency over its −3 dB frequency.
const BESSEL_NATURAL_RATIO: f64 = 1.272;

/// Text with a scale is whole counts, if the signal spans more than this many.
const LEAST_COUNTS: f64 = 200.0;
/// Other text gets the decimals that give the signal up to this many codes, about as a 16-bit converter does.
const TEXT_CODES: f64 = 3e4;
/// Enough to invert a calibration that is nearly straight.
const NEWTON_STEPS: usize = 6;
/// A pulse of fewer codes would be too coarse to time its edges by.
const LEAST_PULSE_CODES: f64 = 50.0;
/// A pulse above this share of the upper rail would clip with its noise.
const HIGHEST_PULSE_SHARE: f64 = 0.95;
/// Where a logic level will not do, a pulse has this share of the upper rail.
const FALLBACK_PULSE_SHARE: f64 = 0.8;
/// But it is no higher than this, since text has no rail.
const HIGHEST_FALLBACK_PULSE: f64 = 1000.0;

/// A second-order Bessel low-pass, then a pure delay that makes up the rest of the channel's.
#[derive(Debug)]
pub(crate) struct Amplifier {
    filter: Option<BesselFilter>,
    pure_delay_s: f64,
    /// The filter's outputs, newest first.
    past: VecDeque<f64>,
}

impl Amplifier {
    /// `delay_s` includes the filter's own lag, which cannot be undone if it is the greater.
    pub fn new(bandwidth_hz: Option<f64>, delay_s: f64) -> Amplifier {
        let filter = bandwidth_hz.map(BesselFilter::new);
        let filter_delay_s = filter.as_ref().map_or(0.0, BesselFilter::delay_s);
        Amplifier {
            filter,
            pure_delay_s: (delay_s - filter_delay_s).max(0.0),
            past: VecDeque::new(),
        }
    }

    /// The output for the next input, which comes `interval_s` after the last.
    pub fn pass(&mut self, mut value: f64, interval_s: f64) -> f64 {
        if let Some(filter) = &mut self.filter {
            value = filter.pass(value, interval_s);
        }
        if self.pure_delay_s == 0.0 {
            return value;
        }
        let samples_back = self.pure_delay_s / interval_s;
        let whole = samples_back as usize;
        let fraction = samples_back.fract();
        self.past.push_front(value);
        self.past.truncate(whole + 3);
        // Until enough has passed, the oldest value stands for those before it.
        let past = |back: usize| self.past[back.min(self.past.len() - 1)];
        past(whole) * (1.0 - fraction) + past(whole + 1) * fraction
    }
}

/// y″ + 2ζω·y′ + ω²·y = ω²·x, by the trapezoidal rule, which is stable at any step.
#[derive(Debug)]
struct BesselFilter {
    natural_rad_s: f64,
    /// `None` before the first input, on which the filter starts settled.
    last_input: Option<f64>,
    output: f64,
    output_rate: f64,
}

impl BesselFilter {
    fn new(bandwidth_hz: f64) -> BesselFilter {
        BesselFilter {
            natural_rad_s: BESSEL_NATURAL_RATIO * TAU * bandwidth_hz,
            last_input: None,
            output: 0.0,
            output_rate: 0.0,
        }
    }

    /// Its lag well below its bandwidth.
    fn delay_s(&self) -> f64 {
        2.0 * BESSEL_DAMPING / self.natural_rad_s
    }

    fn pass(&mut self, input: f64, interval_s: f64) -> f64 {
        if self.last_input.is_none() {
            self.output = input;
        }
        let last_input = self.last_input.unwrap_or(input);
        let natural = self.natural_rad_s;
        let half_s = interval_s / 2.0;
        let drag = half_s * natural * (2.0 * BESSEL_DAMPING + half_s * natural);
        let pull = half_s * natural * natural * (input + last_input - 2.0 * self.output);
        let next_rate = (self.output_rate * (1.0 - drag) + pull) / (1.0 + drag);
        self.output += half_s * (self.output_rate + next_rate);
        self.output_rate = next_rate;
        self.last_input = Some(input);
        self.output
    }
}

/// A channel's calibration run backwards, and the device's rounding and clipping.
#[derive(Debug)]
pub(crate) struct Converter {
    coefficients: Vec<f64>,
    rails: [f64; 2],
    /// Codes to a unit of raw value.
    resolution: f64,
}

impl Converter {
    /// `full_scale` is the signal's rough size in the channel's unit. With none, it is taken as 1.
    pub fn new(channel: &Channel, sample_type: SampleType, full_scale: f64) -> Converter {
        let scale = channel.coefficients[1];
        let size = if full_scale > 0.0 { full_scale } else { 1.0 };
        let raw_size = (size / scale).abs();
        let is_counts = sample_type.rails().is_some() || (scale != 1.0 && raw_size > LEAST_COUNTS);
        let resolution = if is_counts || !raw_size.is_normal() {
            1.0
        } else {
            let decimals = (TEXT_CODES / raw_size).log10().floor().max(0.0);
            10f64.powf(decimals)
        };
        Converter {
            coefficients: channel.coefficients.clone(),
            rails: sample_type.rails().unwrap_or([f64::MIN, f64::MAX]),
            resolution,
        }
    }

    /// The reading that the channel's calibration turns into `value`, before quantising.
    pub fn reading(&self, value: f64) -> f64 {
        let terms = &self.coefficients;
        let mut raw = (value - terms[0]) / terms[1];
        if terms.len() > 2 {
            let cubic = terms.get(3).copied().unwrap_or(0.0);
            for _ in 0..NEWTON_STEPS {
                let slope = terms[1] + raw * (2.0 * terms[2] + raw * 3.0 * cubic);
                raw -= (polynomial(terms, raw) - value) / slope;
            }
        }
        raw
    }

    /// The nearest code within the rails.
    pub fn quantise(&self, raw: f64) -> f64 {
        let [least, greatest] = self.rails;
        let rounded = (raw * self.resolution).round() / self.resolution;
        // Adding 0 turns −0 into 0, so that no device prints "-0".
        rounded.clamp(least, greatest) + 0.0
    }

    /// The reading for a 5 V pulse, or another where the scale does not make that a sensible one.
    pub fn pulse_height(&self) -> f64 {
        let [_, greatest] = self.rails;
        let wanted = self.reading(PULSE_VOLTS);
        if wanted * self.resolution >= LEAST_PULSE_CODES && wanted < HIGHEST_PULSE_SHARE * greatest
        {
            wanted
        } else {
            (FALLBACK_PULSE_SHARE * greatest).min(HIGHEST_FALLBACK_PULSE)
        }
    }
}
