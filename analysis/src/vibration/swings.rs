//! Measures how far a signal swings out and back around each frame, and picks the frames that could hold a knock.
//!
//! A frame's swing is how far it reaches beyond both the level before it and the level after it. So a slope or a step
//! has none, and a smooth wave has little in frames much shorter than its period.

use std::ops::Range;

use multiversion::multiversion;

use super::periodogram::sum;

/// Short frames show a sharp knock on a large slow wave, and long ones a blunt knock.
pub(super) const SCALES: usize = 3;
/// A short frame lasts about this long, with a number of samples within these bounds.
const SHORT_FRAME_S: f64 = 1e-3;
const SHORT_FRAME_SAMPLES: [usize; 2] = [2, 256];
/// A frame is this many of the scale below.
const SCALE_RATIO: usize = 4;
/// A period has at least this many long frames.
const FEWEST_FRAMES: usize = 3;
/// The levels before and after a frame are of the frames this far away.
const LEVEL_FRAMES: usize = 2;
/// A knock is over within the first of these many frames: from the levels at the second, its swing is less than this
/// many times as great. At the top of a slow swell it is twice as great or more.
const FOOT_FRAMES: [usize; 2] = [4, 8];
const MOST_GROWTH: f32 = 1.5;
/// The most summits of one period at one scale.
const MOST_SUMMITS: usize = 12;

/// A frame that swings further than those beside it.
pub(super) struct WidestFrame {
    /// Of its furthest sample.
    pub row: usize,
    pub scale: usize,
    pub swing: f32,
    /// Whether the signal soon comes back to where it was.
    pub is_brief: bool,
}

/// What the frames of one period show.
#[derive(Default)]
pub(super) struct Measures {
    /// The swings at each scale.
    pub greatest: [f32; SCALES],
    pub mean: [f32; SCALES],
    /// In order of time.
    pub summits: Vec<WidestFrame>,
}

/// The lowest and the highest valid sample of a frame.
#[derive(Clone, Copy)]
struct FrameRange {
    low: f32,
    high: f32,
}

impl FrameRange {
    const EMPTY: FrameRange = FrameRange {
        low: f32::INFINITY,
        high: f32::NEG_INFINITY,
    };

    /// Plain comparisons pass over NaN, and are one instruction each.
    #[inline(always)]
    fn with(self, low: f32, high: f32) -> FrameRange {
        FrameRange {
            low: if low < self.low { low } else { self.low },
            high: if high > self.high { high } else { self.high },
        }
    }

    /// NaN if no sample is valid.
    #[inline(always)]
    fn level(self) -> f32 {
        0.5 * (self.low + self.high)
    }

    /// How far it reaches above the levels of both those frames, and how far below.
    #[inline(always)]
    fn beyond(self, before: FrameRange, after: FrameRange) -> [f32; 2] {
        let first = FrameRange {
            low: before.level(),
            high: before.level(),
        };
        let levels = first.with(after.level(), after.level());
        [self.high - levels.high, levels.low - self.low]
    }
}

/// Measures one channel's periods.
pub(super) struct Swings {
    /// The samples of a frame, at each scale.
    lengths: [usize; SCALES],
    /// The frames of the samples that are held, at each scale.
    frames: [Vec<FrameRange>; SCALES],
    /// The long frames among them that are whole, and so need not be measured again.
    whole: usize,
    least: f32,
}

impl Swings {
    /// For samples at this rate.
    pub fn new(rate_hz: f64) -> Swings {
        let [fewest, most] = SHORT_FRAME_SAMPLES;
        let short = ((SHORT_FRAME_S * rate_hz).round() as usize).clamp(fewest, most);
        Swings {
            lengths: std::array::from_fn(|scale| short * SCALE_RATIO.pow(scale as u32)),
            frames: Default::default(),
            whole: 0,
            least: f32::INFINITY,
        }
    }

    fn long(&self) -> usize {
        self.lengths[SCALES - 1]
    }

    /// What a period should have.
    pub fn fewest_samples(&self) -> usize {
        FEWEST_FRAMES * self.long()
    }

    /// The samples that are wanted on each side of a period.
    pub fn margin(&self) -> usize {
        (FOOT_FRAMES[1] + 1) * self.long()
    }

    /// The least extent of a frame so far that was not nil. On a quiet channel it is the converter's step.
    pub fn least(&self) -> f32 {
        self.least
    }

    /// The samples to come do not continue those before.
    pub fn interrupt(&mut self) {
        self.whole = 0;
    }

    /// Forgets what a period from `row` on does not need. Gives how many first samples the caller must drop.
    pub fn forget_before(&mut self, row: usize) -> usize {
        let long_frames = row.saturating_sub(self.margin()) / self.long();
        let spent = long_frames * self.long();
        for (frames, length) in self.frames.iter_mut().zip(self.lengths) {
            frames.drain(..spent / length);
        }
        self.whole -= long_frames;
        spent
    }

    /// Of the frames that start within `rows`, with the summits above each scale's floor. `None` if none is valid.
    pub fn measure(
        &mut self,
        samples: &[f32],
        rows: Range<usize>,
        floors: [f32; SCALES],
    ) -> Option<Measures> {
        self.cut_frames(samples);
        let mut measures = Measures::default();
        for (scale, frames) in self.frames.iter().enumerate() {
            let length = self.lengths[scale];
            let own = rows.start.div_ceil(length)..rows.end.div_ceil(length);
            if scale == 0
                && frames[own.clone()]
                    .iter()
                    .all(|frame| frame.low > frame.high)
            {
                return None;
            }
            let swings = swings(frames, own.clone());
            let greater = |most: f32, &swing: &f32| if swing > most { swing } else { most };
            measures.greatest[scale] = swings.iter().fold(0.0, greater);
            measures.mean[scale] = sum(&swings) / swings.len().max(1) as f32;
            for place in summits(&swings, floors[scale]) {
                let summit = self.describe(samples, scale, own.start + place);
                measures.summits.push(summit);
            }
        }
        measures.summits.sort_by_key(|summit| summit.row);
        Some(measures)
    }

    /// Brings the frames up to the last sample.
    fn cut_frames(&mut self, samples: &[f32]) {
        let known = self.whole * self.long();
        let mut fresh = extents(&samples[known..], self.lengths[0]);
        for frame in &fresh {
            let extent = frame.high - frame.low;
            if extent < self.least && extent > 0.0 {
                self.least = extent;
            }
        }
        let joined = |all: FrameRange, own: &FrameRange| all.with(own.low, own.high);
        for (frames, length) in self.frames.iter_mut().zip(self.lengths) {
            frames.truncate(known / length);
            frames.extend_from_slice(&fresh);
            let parts = fresh.chunks(SCALE_RATIO);
            fresh = parts
                .map(|parts| parts.iter().fold(FrameRange::EMPTY, joined))
                .collect();
        }
        self.whole = samples.len() / self.long();
    }

    /// For a frame that has a swing, and so has a frame for its level on each side.
    fn describe(&self, samples: &[f32], scale: usize, place: usize) -> WidestFrame {
        let frames = &self.frames[scale];
        let own = frames[place];
        let before = |distance: usize| frames[place.saturating_sub(distance)];
        let after = |distance: usize| frames[(place + distance).min(frames.len() - 1)];
        let beyond = |distance: usize| own.beyond(before(distance), after(distance));
        let [above, below] = beyond(LEVEL_FRAMES);
        let side = usize::from(below > above);
        let swing = above.max(below);
        let step = (after(LEVEL_FRAMES).level() - before(LEVEL_FRAMES).level()).abs();
        let [near, far] = FOOT_FRAMES.map(|distance| beyond(distance)[side]);
        let grows = far >= MOST_GROWTH * near.max(swing);
        let furthest = [own.high, own.low][side];
        let start = place * self.lengths[scale];
        let offset = samples[start..].iter().position(|value| *value == furthest);
        WidestFrame {
            row: start + offset.unwrap_or(0),
            scale,
            swing,
            is_brief: swing > step && !grows,
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn extents(samples: &[f32], length: usize) -> Vec<FrameRange> {
    let mut extents = Vec::with_capacity(samples.len().div_ceil(length));
    for frame in samples.chunks(length) {
        let widen = |extent: FrameRange, &value: &f32| extent.with(value, value);
        extents.push(frame.iter().fold(FrameRange::EMPTY, widen));
    }
    extents
}

/// Of the frames in `own`. Nil at the ends of the samples.
#[multiversion(targets("x86_64+avx2"))]
fn swings(frames: &[FrameRange], own: Range<usize>) -> Vec<f32> {
    let mut swings = vec![0f32; own.len()];
    let first = own.start.max(LEVEL_FRAMES);
    if first >= own.end || first + LEVEL_FRAMES >= frames.len() {
        return swings;
    }
    let sides = frames[first - LEVEL_FRAMES..]
        .iter()
        .zip(&frames[first + LEVEL_FRAMES..]);
    let middles = swings[first - own.start..].iter_mut().zip(&frames[first..]);
    for ((swing, frame), (before, after)) in middles.zip(sides) {
        let [above, below] = frame.beyond(*before, *after);
        let most = if above > below { above } else { below };
        *swing = if most > 0.0 { most } else { 0.0 };
    }
    swings
}

/// The places of the greatest swings that are above the floor and no less than those beside them.
fn summits(swings: &[f32], floor: f32) -> Vec<usize> {
    let mut places = Vec::new();
    for (place, &swing) in swings.iter().enumerate() {
        if swing <= floor {
            continue;
        }
        let around = &swings[place.saturating_sub(1)..swings.len().min(place + 2)];
        if around.iter().all(|other| *other <= swing) {
            places.push(place);
        }
    }
    places.sort_by(|&a, &b| swings[b].total_cmp(&swings[a]));
    places.truncate(MOST_SUMMITS);
    places
}
