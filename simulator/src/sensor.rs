//! From a true value to a raw sample: the amplifier, its noise, and the converter.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use camstand_samples::{Channel, SampleType, polynomial};

/// A second-order Bessel low-pass, then a pure delay that makes up the rest of the channel's.
#[derive(Debug)]
pub(crate) struct Amplifier {
    /// The filter's natural frequency.
    natural: Option<f64>,
    /// Its output, that output's rate, and its last input.
    state: Option<[f64; 3]>,
    delay: f64,
    past: VecDeque<f64>,
}

impl Amplifier {
    const DAMPING: f64 = 0.866;

    pub fn new(bandwidth_hz: Option<f64>, delay: f64) -> Amplifier {
        let natural = bandwidth_hz.map(|hertz| 1.272 * TAU * hertz);
        let own_delay = natural.map_or(0.0, |natural| 2.0 * Self::DAMPING / natural);
        Amplifier {
            natural,
            state: None,
            delay: (delay - own_delay).max(0.0),
            past: VecDeque::new(),
        }
    }

    pub fn pass(&mut self, mut value: f64, seconds: f64) -> f64 {
        if let Some(natural) = self.natural {
            // The trapezoidal rule, which is stable at any step.
            let ([output, rate, last], half) =
                (self.state.unwrap_or([value, 0.0, value]), seconds / 2.0);
            let drag = half * natural * (2.0 * Self::DAMPING + half * natural);
            let next = (rate * (1.0 - drag)
                + half * natural * natural * (value + last - 2.0 * output))
                / (1.0 + drag);
            self.state = Some([output + half * (rate + next), next, value]);
            value = output + half * (rate + next);
        }
        if self.delay == 0.0 {
            return value;
        }
        let back = self.delay / seconds;
        self.past.push_front(value);
        self.past.truncate(back as usize + 3);
        let at = |i: usize| self.past[i.min(self.past.len() - 1)];
        at(back as usize) * (1.0 - back.fract()) + at(back as usize + 1) * back.fract()
    }
}

#[derive(Debug)]
pub(crate) struct Converter {
    coefficients: Vec<f64>,
    rails: [f64; 2],
    /// Codes to a unit of raw value.
    resolution: f64,
}

impl Converter {
    /// `full_scale` is the signal's rough size in the channel's unit.
    pub fn new(channel: &Channel, sample_type: SampleType, full_scale: f64) -> Converter {
        let codes = (full_scale / channel.coefficients[1]).abs();
        // Text is whole counts where the scale says so; otherwise it has about sixteen bits.
        let counts =
            sample_type.rails().is_some() || (channel.coefficients[1] != 1.0 && codes > 200.0);
        let resolution = if counts || !codes.is_normal() {
            1.0
        } else {
            10f64.powf((3e4 / codes).log10().floor().max(0.0))
        };
        Converter {
            coefficients: channel.coefficients.clone(),
            rails: sample_type.rails().unwrap_or([f64::MIN, f64::MAX]),
            resolution,
        }
    }

    /// The reading that the channel's calibration turns into `value`, before quantising.
    pub fn reading(&self, value: f64) -> f64 {
        let c = &self.coefficients;
        let mut raw = (value - c[0]) / c[1];
        for _ in 0..if c.len() > 2 { 6 } else { 0 } {
            raw -= (polynomial(c, raw) - value)
                / (c[1] + raw * (2.0 * c[2] + raw * 3.0 * c.get(3).unwrap_or(&0.0)));
        }
        raw
    }

    pub fn quantise(&self, raw: f64) -> f64 {
        ((raw * self.resolution).round() / self.resolution).clamp(self.rails[0], self.rails[1])
            + 0.0
    }

    /// The reading for a 5 V pulse, or another where the scale does not make that a sensible one.
    pub fn pulse_height(&self) -> f64 {
        let wanted = self.reading(5.0);
        if wanted * self.resolution >= 50.0 && wanted < 0.95 * self.rails[1] {
            wanted
        } else {
            (0.8 * self.rails[1]).min(1000.0)
        }
    }
}
