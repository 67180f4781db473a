//! Steps from one period of a signal to the next, by the phase of one harmonic.

use std::f64::consts::{PI, TAU};

use camstand_model::Complex64;

/// The highest harmonic that is tried. One above it would slip too easily.
const HIGHEST_HARMONIC: usize = 24;
/// A harmonic is tried only if each of its waves has this many samples.
const SAMPLES_PER_WAVE: usize = 4;
/// The first window's centre, in periods from the first sample: its half-width of one, and room to move back.
const FIRST_CENTRE_PERIODS: f64 = 1.5;
/// Times that a period's end is corrected. Each correction also improves the window for the next.
const CORRECTIONS: usize = 3;
/// While it is corrected, a period stays within this share of the last, so that the window stays sound.
const WIDEST_CORRECTION: f64 = 0.5;
/// The lock is lost if the period changes by this share at once: more likely a slip than the shaft.
const MOST_PERIOD_CHANGE: f64 = 0.2;
/// The lock is lost if the harmonic fades to this share of its usual strength.
const FADED: f64 = 0.25;
/// The lock is lost below this period, in samples: a little under the shortest that is sought.
const SHORTEST_PERIOD: f64 = 6.0;
/// One period's weight in the running mean of the harmonic's strength.
const STRENGTH_WEIGHT: f64 = 0.2;

/// The samples of a channel that are still needed.
#[derive(Debug, Default)]
pub(super) struct RecentSamples {
    /// All valid.
    pub values: Vec<f64>,
    /// The position of the first in the stretch.
    pub base: usize,
}

/// One harmonic, as a window of the signal shows it.
#[derive(Debug, Clone, Copy)]
struct HarmonicReading {
    /// Its waves in a period.
    harmonic: f64,
    /// At the window's centre; 0 on a crest.
    phase_rad: f64,
    /// In proportion to its share of the window's energy.
    strength: f64,
}

impl HarmonicReading {
    /// How many samples the window's centre lies after the nearest crest.
    fn after_crest(self, period: f64) -> f64 {
        self.phase_rad / TAU * period / self.harmonic
    }

    /// A low harmonic is safer from slipping by one of its own waves.
    fn merit(self) -> f64 {
        self.strength / self.harmonic
    }
}

impl RecentSamples {
    /// Appends a chunk. An invalid sample repeats the one before.
    pub fn extend(&mut self, chunk: &[f64]) {
        for &sample in chunk {
            if sample.is_finite() {
                self.values.push(sample);
            } else {
                self.values.push(self.values.last().copied().unwrap_or(0.0));
            }
        }
    }

    /// Drops the samples before a position in the stretch.
    pub fn discard_before(&mut self, position: usize) {
        let count = position.saturating_sub(self.base).min(self.values.len());
        self.values.drain(..count);
        self.base += count;
    }

    /// A harmonic around `centre`. The Hann window, two periods wide, nulls the others. `None` until it is covered.
    fn read_harmonic(&self, centre: f64, period: f64, harmonic: f64) -> Option<HarmonicReading> {
        let first = (centre - period).ceil().max(self.base as f64);
        let end = ((centre + period) as usize).checked_sub(self.base)?;
        let window = self.values.get(first as usize - self.base..end)?;
        let mean = window.iter().sum::<f64>() / window.len() as f64;
        // Two turning phasors save a sine and a cosine at each sample.
        let mut taper = Complex64::cis(PI * (first - centre) / period);
        let mut wave = Complex64::cis(-TAU * harmonic * (first - centre) / period);
        let taper_step = Complex64::cis(PI / period);
        let wave_step = Complex64::cis(-TAU * harmonic / period);
        let mut sum = Complex64::ZERO;
        let mut energy = 0.0;
        for sample in window {
            let varying = sample - mean;
            let weight = 1.0 + taper.re;
            sum += wave * varying * weight;
            energy += varying * varying * weight;
            taper *= taper_step;
            wave *= wave_step;
        }
        Some(HarmonicReading {
            harmonic,
            phase_rad: sum.arg(),
            strength: sum.norm_sqr() / (energy * period),
        })
    }
}

/// The end of one period, and what is needed to find the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct PhaseLock {
    /// A crest of the harmonic, in samples from the start of the stretch.
    pub position: f64,
    /// Periods since the first mark. It is −1 in a new lock, whose position is only a guess.
    pub count: f64,
    /// In samples.
    pub period: f64,
    /// The change in the period from one to the next.
    trend: f64,
    harmonic: f64,
    strength: f64,
}

impl PhaseLock {
    /// Locks onto the best harmonic at the start of the samples.
    pub fn acquire(signal: &RecentSamples, period: f64) -> Option<PhaseLock> {
        let centre = signal.base as f64 + FIRST_CENTRE_PERIODS * period;
        let highest = (period as usize / SAMPLES_PER_WAVE).min(HIGHEST_HARMONIC);
        let best = (1..=highest)
            .filter_map(|harmonic| signal.read_harmonic(centre, period, harmonic as f64))
            .max_by(|a, b| a.merit().total_cmp(&b.merit()))?;
        Some(PhaseLock {
            position: centre - best.after_crest(period) - period,
            count: -1.0,
            period,
            trend: 0.0,
            harmonic: best.harmonic,
            strength: best.strength,
        })
    }

    /// The next period's end, or `None` until the samples reach a period beyond it.
    pub fn advance(self, signal: &RecentSamples) -> Option<PhaseLock> {
        let shortest = (1.0 - WIDEST_CORRECTION) * self.period;
        let longest = (1.0 + WIDEST_CORRECTION) * self.period;
        let mut next = self;
        next.count += 1.0;
        next.period += self.trend;
        next.position += next.period;
        for _ in 0..CORRECTIONS {
            let reading = signal.read_harmonic(next.position, next.period, self.harmonic)?;
            next.position -= reading.after_crest(next.period);
            next.strength = reading.strength;
            // A period is measured between two marks, and a trend between two periods.
            if self.count >= 0.0 {
                next.period = (next.position - self.position).clamp(shortest, longest);
            }
        }
        if self.count >= 1.0 {
            next.trend = (self.trend + next.period - self.period) / 2.0;
        }
        Some(next)
    }

    /// The lock to go on with, or `None` if `next` cannot be the period after this one.
    pub fn accept(self, next: PhaseLock) -> Option<PhaseLock> {
        let is_strong = next.strength > FADED * self.strength;
        let is_steady = (next.period / self.period - 1.0).abs() < MOST_PERIOD_CHANGE;
        if is_strong && is_steady && next.period >= SHORTEST_PERIOD {
            let strength = self.strength + STRENGTH_WEIGHT * (next.strength - self.strength);
            return Some(PhaseLock { strength, ..next });
        }
        None
    }
}
