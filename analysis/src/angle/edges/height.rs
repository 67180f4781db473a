//! How tall the pulses are, and so how large a swing counts as one.

use super::PulseTrain;
use crate::angle::extent::Extent;

/// The swing on a clean signal, as a share of the usual height. It is small, to catch a weak tooth.
const LEAST_SWING: f64 = 0.25;
/// The swing on a noisy signal. It stays under half, so that a pulse that swings both ways is still seen.
const MOST_SWING: f64 = 0.45;
/// Over a long flat stretch, noise swings by nearly this many of its median steps.
const NOISE_SWING: f64 = 10.0;
/// The steps at the start of each chunk whose median is the noise. Edges are too few among them to move it.
const NOISE_STEPS: usize = 31;
/// One chunk's weight in the running mean of the noise.
const NOISE_WEIGHT: f64 = 0.1;
/// The share of the height that is left after each chunk without a lock: it halves in about two seconds.
const SINKING: f64 = 0.98;
/// The share of the tallest pulses below which the height never sinks, lest hum be taken for pulses.
const WEAKEST: f64 = 0.2;
/// The same for a wheel with a gap, which hum cannot pass for.
const WEAKEST_WITH_GAP: f64 = 0.03;
/// One pulse's weight in the running mean of the height.
const PULSE_WEIGHT: f64 = 0.25;
/// In that mean a pulse counts as at most this many usual heights, so that a spike hides no teeth.
const TALLEST_FOLLOWED: f64 = 2.0;
/// A sparse pulse of over this many usual heights is not of the same kind as those before.
const NEW_KIND: f64 = 5.0;

/// Running estimates of the pulses' height and of the noise, in the channel's unit.
#[derive(Debug)]
pub(super) struct PulseHeight {
    sparse: bool,
    /// The share of `tallest` that is still sought.
    weakest: f64,
    usual: f64,
    /// The greatest usual height since the last lock.
    tallest: f64,
    /// The median step between samples.
    noise: Option<f64>,
}

impl PulseHeight {
    /// Starts from a height of 0, at which no pulse is sought.
    pub fn new(train: PulseTrain) -> PulseHeight {
        PulseHeight {
            sparse: train.sparse,
            weakest: if train.has_gap {
                WEAKEST_WITH_GAP
            } else {
                WEAKEST
            },
            usual: 0.0,
            tallest: 0.0,
            noise: None,
        }
    }

    /// From trough to peak; 0 until a chunk has held more than noise.
    pub fn usual(&self) -> f64 {
        self.usual
    }

    /// How far the signal must turn back for a rise or a fall to be over.
    pub fn swing(&self) -> f64 {
        let noise_swing = NOISE_SWING * self.noise.unwrap_or(0.0);
        noise_swing
            .min(MOST_SWING * self.usual)
            .max(LEAST_SWING * self.usual)
    }

    /// Takes the height from a chunk's range, while there are no pulses to trust.
    pub fn seek(&mut self, chunk: &[f64]) {
        let extent = if self.sparse {
            Extent::of(chunk)
        } else {
            Extent::without_spikes(chunk)
        };
        let seen = if extent.is_noise(chunk) {
            0.0
        } else {
            extent.height()
        };
        // Sink slowly, to find pulses that have grown weak, but never down into the hum.
        let sunk = (self.usual * SINKING).max(self.weakest * self.tallest);
        self.usual = sunk.max(seen);
        self.tallest = self.tallest.max(self.usual);
    }

    /// Moves the height towards that of a pulse found under lock.
    pub fn follow(&mut self, height: f64) {
        if self.sparse && height > NEW_KIND * self.usual {
            // What came before was hum, or this is a spike; either way the count starts again.
            self.usual = height;
        } else {
            self.usual += PULSE_WEIGHT * (height.min(TALLEST_FOLLOWED * self.usual) - self.usual);
        }
        self.tallest = self.usual;
    }

    /// Updates the noise from the start of a chunk, if that is long enough and all valid.
    pub fn measure_noise(&mut self, chunk: &[f64]) {
        let Some(start) = chunk.get(..=NOISE_STEPS) else {
            return;
        };
        let mut steps: [f64; NOISE_STEPS] =
            std::array::from_fn(|i| (start[i + 1] - start[i]).abs());
        if !steps.iter().all(|step| step.is_finite()) {
            return;
        }
        let (_, &mut median, _) = steps.select_nth_unstable_by(NOISE_STEPS / 2, f64::total_cmp);
        self.noise = match self.noise {
            Some(noise) => Some(noise + NOISE_WEIGHT * (median - noise)),
            None => Some(median),
        };
    }
}
