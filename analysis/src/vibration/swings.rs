//! Measures how far a signal swings within short frames, and picks the frames that could hold a knock.

use std::ops::Range;

use multiversion::multiversion;

use super::periodogram::sum;

/// Short frames show a sharp knock on a large slow wave, and long ones a blunt knock.
pub(super) const SCALES: usize = 2;
/// A short frame lasts about this long, with a number of samples within these bounds.
const SHORT_FRAME_S: f64 = 0.8e-3;
const SHORT_FRAME_SAMPLES: [usize; 2] = [2, 256];
/// A long frame is this many short ones.
const SHORT_PER_LONG: usize = 8;
/// A period has at least this many long frames.
const FEWEST_FRAMES: usize = 6;
/// A suspect has this many times the mean swing of its period, which a slow swell has not.
const LEAST_OVER_MEAN: f32 = 2.0;
/// It has the greatest swing of the frames within this many.
const SUMMIT_FRAMES: usize = 2;
/// It leaves the levels before and after it by this share of its swing, which a step does not.
const LEAST_DEPARTURE: f32 = 0.3;
/// Those levels are of the frames this far away.
const LEVEL_FRAMES: usize = 2;
/// The most suspects of one period at one scale.
const MOST_SUSPECTS: usize = 6;

/// A frame that stands out of its period.
pub(super) struct Suspect {
    /// Of its furthest sample.
    pub row: usize,
    pub scale: usize,
    pub swing: f32,
}

/// The lowest and the highest valid sample of a frame.
#[derive(Clone, Copy)]
struct Extent {
    low: f32,
    high: f32,
}

impl Extent {
    const EMPTY: Extent = Extent {
        low: f32::INFINITY,
        high: f32::NEG_INFINITY,
    };

    /// Plain comparisons pass over NaN, and are one instruction each.
    #[inline(always)]
    fn with(self, low: f32, high: f32) -> Extent {
        Extent {
            low: if low < self.low { low } else { self.low },
            high: if high > self.high { high } else { self.high },
        }
    }

    fn swing(self) -> f32 {
        (self.high - self.low).max(0.0)
    }
}

/// Measures one channel's periods.
pub(super) struct Swings {
    /// The samples of a frame, at each scale.
    frames: [usize; SCALES],
    least: f32,
}

impl Swings {
    /// For samples at this rate.
    pub fn new(rate_hz: f64) -> Swings {
        let [fewest, most] = SHORT_FRAME_SAMPLES;
        let short = ((SHORT_FRAME_S * rate_hz).round() as usize).clamp(fewest, most);
        Swings {
            frames: [short, SHORT_PER_LONG * short],
            least: f32::INFINITY,
        }
    }

    /// What a period should have. That is more than its two margins.
    pub fn fewest_samples(&self) -> usize {
        FEWEST_FRAMES * self.frames[1]
    }

    /// The samples that are wanted on each side of a period.
    pub fn margin(&self) -> usize {
        LEVEL_FRAMES * self.frames[1]
    }

    /// The least swing so far that was not nil. On a quiet channel it is the converter's step.
    pub fn least(&self) -> f32 {
        self.least
    }

    /// The greatest swing within `rows` at each scale, and the suspects in order. `None` if no sample is valid.
    pub fn measure(
        &mut self,
        samples: &[f32],
        rows: Range<usize>,
    ) -> Option<([f32; SCALES], Vec<Suspect>)> {
        let short = extents(&samples[rows.clone()], self.frames[0]);
        let mut long = Vec::new();
        for frames in short.chunks(SHORT_PER_LONG) {
            let joined = |all: Extent, own: &Extent| all.with(own.low, own.high);
            long.push(frames.iter().fold(Extent::EMPTY, joined));
        }
        if long.iter().all(|extent| extent.low > extent.high) {
            return None;
        }
        let mut greatest = [0.0; SCALES];
        let mut suspects = Vec::new();
        for (scale, frames) in [short, long].iter().enumerate() {
            let swings: Vec<f32> = frames.iter().map(|extent| extent.swing()).collect();
            for &swing in &swings {
                if swing > greatest[scale] {
                    greatest[scale] = swing;
                }
                if swing < self.least && swing > 0.0 {
                    self.least = swing;
                }
            }
            let length = self.frames[scale];
            for frame in summits(&swings) {
                let swing = swings[frame];
                if let Some(row) = furthest(samples, rows.start + frame * length, length, swing) {
                    suspects.push(Suspect { row, scale, swing });
                }
            }
        }
        suspects.sort_by_key(|suspect| suspect.row);
        Some((greatest, suspects))
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn extents(samples: &[f32], length: usize) -> Vec<Extent> {
    let mut extents = Vec::with_capacity(samples.len().div_ceil(length));
    for frame in samples.chunks(length) {
        let widen = |extent: Extent, &value: &f32| extent.with(value, value);
        extents.push(frame.iter().fold(Extent::EMPTY, widen));
    }
    extents
}

/// The frames that stand out most.
fn summits(swings: &[f32]) -> Vec<usize> {
    let least = LEAST_OVER_MEAN * sum(swings) / swings.len() as f32;
    let mut frames = Vec::new();
    for (frame, &swing) in swings.iter().enumerate() {
        if swing <= least {
            continue;
        }
        let end = swings.len().min(frame + SUMMIT_FRAMES + 1);
        let around = &swings[frame.saturating_sub(SUMMIT_FRAMES)..end];
        if around.iter().all(|other| *other <= swing) {
            frames.push(frame);
        }
    }
    frames.sort_by(|&a, &b| swings[b].total_cmp(&swings[a]));
    frames.truncate(MOST_SUSPECTS);
    frames
}

/// The sample in or beside the frame at `start` that lies furthest outside the levels before and after it.
///
/// `None` if the signal only went from one level to the other, or either is not known.
fn furthest(samples: &[f32], start: usize, length: usize, swing: f32) -> Option<usize> {
    let mean = |first: usize| Some(sum(samples.get(first..first + length)?) / length as f32);
    let before = mean(start.checked_sub(LEVEL_FRAMES * length)?)?;
    let after = mean((start + LEVEL_FRAMES * length).min(samples.len() - length))?;
    if (before + after).is_nan() {
        return None;
    }
    let mut found = None;
    let mut most = LEAST_DEPARTURE * swing;
    let near = samples.iter().enumerate().skip(start - length);
    for (row, value) in near.take(3 * length) {
        let departure = (value - before.max(after)).max(before.min(after) - value);
        if departure > most {
            most = departure;
            found = Some(row);
        }
    }
    found
}
