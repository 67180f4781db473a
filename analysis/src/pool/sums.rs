//! Running sums over cycles, from which their mean and their scatter follow in a bounded memory.

use std::f64::consts::PI;

use camstand_model::{Complex64, Curve, STEPS, rad_per_s};
use multiversion::multiversion;
use rustfft::num_complex::Complex32;

use crate::cycles::{CycleGrid, RippleSums};
use crate::{Cycle, MeanCycle, Signal};

/// The speed within a turn is taken up to this order; above it, a wheel's own errors dominate.
const RIPPLE_ORDERS: usize = 16;

/// Sums of values and of their squares. A complex term is two values: its real part, then its imaginary.
#[derive(Debug, Clone, Default)]
struct SquareSums {
    sums: Vec<f64>,
    squares: Vec<f64>,
}

#[multiversion(targets("x86_64+avx2"))]
fn accumulate(moments: &mut SquareSums, values: &[f32]) {
    moments.sums.resize(values.len(), 0.0);
    moments.squares.resize(values.len(), 0.0);
    let totals = moments.sums.iter_mut().zip(&mut moments.squares);
    for ((sum, square), &value) in totals.zip(values) {
        *sum += f64::from(value);
        *square += f64::from(value) * f64::from(value);
    }
}

fn add_each(totals: &mut Vec<f64>, values: &[f64]) {
    totals.resize(values.len(), 0.0);
    for (total, value) in totals.iter_mut().zip(values) {
        *total += value;
    }
}

impl SquareSums {
    /// `scratch` is lent only so that its memory is used again.
    fn add_terms(&mut self, terms: &[Complex32], scratch: &mut Vec<f32>) {
        scratch.clear();
        scratch.extend(terms.iter().flat_map(|term| [term.re, term.im]));
        accumulate(self, scratch);
    }

    fn merge(&mut self, other: &SquareSums) {
        add_each(&mut self.sums, &other.sums);
        add_each(&mut self.squares, &other.squares);
    }

    /// Each value's variance from cycle to cycle; 0 for a single cycle.
    fn variances(&self, cycles: f64) -> Vec<f64> {
        let degrees_of_freedom = (cycles - 1.0).max(1.0);
        self.sums
            .iter()
            .zip(&self.squares)
            .map(|(sum, square)| (square - sum * sum / cycles).max(0.0) / degrees_of_freedom)
            .collect()
    }

    /// The means of the first `count` complex terms.
    fn mean_terms(&self, cycles: f64, count: usize) -> Vec<Complex64> {
        let (terms, _) = self.sums.as_chunks();
        terms
            .iter()
            .take(count)
            .map(|&[re, im]| Complex64::new(re, im) / cycles)
            .collect()
    }

    /// The variances of the first `count` complex terms, both parts together.
    fn term_variances(&self, cycles: f64, count: usize) -> Vec<f64> {
        let variances = self.variances(cycles);
        let (terms, _) = variances.as_chunks();
        terms.iter().take(count).map(|[re, im]| re + im).collect()
    }

    /// The standard deviation of a wave, taken from the cycle's grid onto a curve's.
    fn spread(&self, cycles: f64, turns: usize) -> Curve {
        let variances = self.variances(cycles);
        let steps = turns * STEPS;
        (0..steps)
            .map(|step| (step * variances.len()) as f64 / steps as f64)
            .map(|index| periodic_value(&variances, index).sqrt())
            .collect()
    }
}

/// The value at a fractional index, on straight lines. After the last value comes the first.
fn periodic_value(values: &[f64], index: f64) -> f64 {
    let before = values[index as usize];
    let after = values[(index as usize + 1) % values.len()];
    before * (1.0 - index.fract()) + after * index.fract()
}

/// The sums of one measured channel.
#[derive(Debug, Clone, Default)]
struct ChannelSums {
    spectrum: SquareSums,
    wave: SquareSums,
}

/// The sums of any number of cycles of one [`CycleGrid`].
#[derive(Debug, Clone, Default)]
pub(super) struct CycleSums {
    /// How many have been added.
    cycles: u64,
    duration_s: f64,
    rpm_squares: f64,
    /// The terms that the sample rate supports in every cycle. `None` with no cycle.
    supported: Option<usize>,
    channels: Vec<ChannelSums>,
    slowness: SquareSums,
    ripple: RippleSums,
}

impl CycleSums {
    /// Adds one cycle. Each counts alike, however long it took.
    pub fn add(&mut self, cycle: &Cycle) {
        self.cycles += 1;
        self.duration_s += cycle.end_s - cycle.start_s;
        self.rpm_squares += cycle.rpm * cycle.rpm;
        self.limit_terms(cycle.supported);
        self.channels
            .resize(cycle.waves.len(), ChannelSums::default());
        let mut scratch = Vec::new();
        for (i, channel) in self.channels.iter_mut().enumerate() {
            channel.spectrum.add_terms(&cycle.spectra[i], &mut scratch);
            accumulate(&mut channel.wave, &cycle.waves[i]);
        }
        self.slowness.add_terms(&cycle.slowness, &mut scratch);
        if let Some(ripple) = &cycle.ripple {
            self.ripple.add(ripple);
        }
    }

    /// Adds all the cycles of `other`.
    pub fn merge(&mut self, other: &CycleSums) {
        let Some(supported) = other.supported else {
            return;
        };
        self.cycles += other.cycles;
        self.duration_s += other.duration_s;
        self.rpm_squares += other.rpm_squares;
        self.limit_terms(supported);
        self.channels
            .resize(other.channels.len(), ChannelSums::default());
        for (own, other) in self.channels.iter_mut().zip(&other.channels) {
            own.spectrum.merge(&other.spectrum);
            own.wave.merge(&other.wave);
        }
        self.slowness.merge(&other.slowness);
        self.ripple.merge(&other.ripple);
    }

    /// The mean of the cycles, or `None` if there are none.
    pub fn mean_cycle(&self, shape: &CycleGrid) -> Option<MeanCycle> {
        let supported = self.supported?;
        let cycles = self.cycles as f64;
        let turns = shape.turns();
        let rpm = 60.0 * cycles * turns as f64 / self.duration_s;
        let band = supported.min(shape.max_order * turns);
        let mut signals = Vec::new();
        for (channel, sums) in shape.channels.iter().zip(&self.channels) {
            let spread = if self.cycles > 1 {
                Some(sums.wave.spread(cycles, turns))
            } else {
                None
            };
            signals.push(Signal::new(
                channel.clone(),
                sums.spectrum.mean_terms(cycles, supported + 1),
                sums.spectrum.term_variances(cycles, supported + 1),
                spread,
                self.cycles,
                turns,
                band,
            ));
        }
        Some(MeanCycle {
            cycles: self.cycles,
            rpm,
            rms_rpm: (self.rpm_squares / cycles).sqrt(),
            band,
            listed: shape.terms(),
            angle: shape.angle.clone(),
            signals,
            speed: self.speed_rad_s(shape, rpm),
            lead: self.lead_rad(shape),
            torsion: self.ripple.lead(shape),
            matched_deg: None,
            dead: Vec::new(),
        })
    }

    fn limit_terms(&mut self, supported: usize) {
        self.supported = Some(supported.min(self.supported.unwrap_or(supported)));
    }

    /// How far the measured angle is ahead of an evenly turning shaft, if the sensor is fine enough to show it.
    fn lead_rad(&self, shape: &CycleGrid) -> Option<Curve> {
        if !shape.angle.sees_ripple() {
            return None;
        }
        let terms = self
            .slowness
            .mean_terms(self.cycles as f64, shape.terms() + 1);
        let slowness = Curve::from_spectrum(shape.turns(), &terms).delayed(half_step_rad(shape));
        Some(slowness.integral().map(|lag| -lag))
    }

    /// The speed through the mean cycle, if the sensor is fine enough to show it.
    fn speed_rad_s(&self, shape: &CycleGrid, mean_rpm: f64) -> Option<Curve> {
        if !shape.angle.sees_ripple() {
            return None;
        }
        let turns = shape.turns();
        let terms = self
            .slowness
            .mean_terms(self.cycles as f64, RIPPLE_ORDERS * turns + 1);

        let slowness = crate::cycles::slowness_curve(turns, &terms).delayed(half_step_rad(shape));
        Some(slowness.map(|slowness| rad_per_s(mean_rpm) / slowness))
    }
}

/// Each step's duration belongs to its middle, which is this far on.
fn half_step_rad(shape: &CycleGrid) -> f64 {
    PI * (shape.turns() as f64) / shape.points() as f64
}
