//! Holds the measured channels' samples until their cycle has been made.

use camstand_samples::Channel;

use super::resample::ShiftedSamples;
use crate::clock::SampleGrid;

/// The most samples, over all channels, that are held for one cycle: 64 MiB.
const MOST_HELD: usize = 1 << 24;
/// Fewer channels count as this many, since the longest cycle also sets the longest filter.
const FEWEST_CHANNELS: usize = 4;
/// Samples kept before the first mark, for the filter to start on.
const LEAD_SAMPLES: f64 = 32_768.0;

/// One measured channel.
struct HeldChannel {
    /// How much later than the angle it is recorded.
    delay_s: f64,
    samples: Vec<f32>,
}

/// The samples of a stretch from number `base` on, in single precision.
pub(super) struct HeldSamples {
    channels: Vec<HeldChannel>,
    base: usize,
}

impl HeldSamples {
    pub fn new(measured: &[Channel]) -> HeldSamples {
        let mut channels = Vec::new();
        for channel in measured {
            channels.push(HeldChannel {
                delay_s: channel.delay,
                samples: Vec::new(),
            });
        }
        HeldSamples { channels, base: 0 }
    }

    /// Takes the next samples of each channel.
    pub fn extend(&mut self, columns: &[Vec<f32>]) {
        for (channel, column) in self.channels.iter_mut().zip(columns) {
            channel.samples.extend_from_slice(column);
        }
    }

    /// Forgets the stretch; the next starts from sample 0.
    pub fn clear(&mut self) {
        for channel in &mut self.channels {
            channel.samples.clear();
        }
        self.base = 0;
    }

    /// The longest cycle that can be held, in samples.
    pub fn longest_cycle(&self) -> f64 {
        (MOST_HELD / self.channels.len().max(FEWEST_CHANNELS)) as f64
    }

    /// The longest of the channels' delays in samples, or 0 if none is late.
    pub fn most_delay(&self, grid: SampleGrid) -> f64 {
        self.delays(grid).fold(0.0, f64::max)
    }

    /// Whether every channel is still held from when the shaft was at `position`.
    pub fn reaches_back_to(&self, position: f64, grid: SampleGrid) -> bool {
        position + self.least_delay(grid) >= self.base as f64
    }

    /// Drops the samples that no mark from position `needed` on can use. The tracker has reached sample `fed`.
    pub fn trim(&mut self, needed: f64, fed: usize, grid: SampleGrid) {
        let earliest = needed.max(fed as f64 - self.longest_cycle());
        let keep = (earliest - LEAD_SAMPLES + self.least_delay(grid)).max(0.0) as usize;
        // Dropping moves what is left, so wait until that is only a quarter.
        if keep <= self.base + (fed - self.base) * 3 / 4 {
            return;
        }
        for channel in &mut self.channels {
            channel.samples.drain(..keep - self.base);
        }
        self.base = keep;
    }

    /// Each channel as the resampler takes it, with its delay undone.
    pub fn shifted(&self, grid: SampleGrid) -> Vec<ShiftedSamples<'_>> {
        self.channels
            .iter()
            .zip(self.delays(grid))
            .map(|(channel, delay)| ShiftedSamples {
                samples: &channel.samples,
                shift: delay - self.base as f64,
            })
            .collect()
    }

    /// Negative if a channel is early, or else 0.
    fn least_delay(&self, grid: SampleGrid) -> f64 {
        self.delays(grid).fold(0.0, f64::min)
    }

    fn delays(&self, grid: SampleGrid) -> impl Iterator<Item = f64> {
        self.channels
            .iter()
            .map(move |channel| channel.delay_s / grid.step_s)
    }
}
