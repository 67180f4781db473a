//! The moments at which a signal passes the middle of its swing. Two devices that record one signal see the same ones.

use std::collections::VecDeque;

use camstand_samples::Channel;

use crate::Timed;
use crate::in_step::{InStep, StepWatch};

/// The swing is that of the last so many slices of this length: enough for a pulse every few seconds.
const SLICE_S: f64 = 0.5;
const SLICES: usize = 20;
/// An edge must pass from this share of the swing below the middle to as far above it, which noise on a level does not.
const HYSTERESIS: f64 = 0.2;
/// Noise, and the two devices' different ideas of the middle, move an edge by up to this share of its rise time.
const BLUR_SHARE: f64 = 0.15;
/// An edge that makes this share of the swing from one scan to the next does not show where it lies between them.
const SHARP_SHARE: f64 = 0.8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Edge {
    pub spell: usize,
    /// By its device's clock.
    pub time_s: f64,
    pub is_rising: bool,
    /// The most that it is out: half a scan for a sharp edge, and more for a slow one.
    pub blur_s: f64,
    pub in_step: InStep,
}

/// Where the signal passed the middle.
#[derive(Debug, Clone, Copy)]
struct Crossing {
    time_s: f64,
    /// The time between the samples there.
    step_s: f64,
    is_sharp: bool,
}

#[derive(Debug, Clone, Copy)]
struct Sample {
    time_s: f64,
    value: f64,
}

#[derive(Debug, Clone, Copy)]
struct Slice {
    number: u64,
    low: f64,
    high: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct EdgeFinder {
    channel: Channel,
    slices: VecDeque<Slice>,
    last: Option<Sample>,
    /// The side on which the signal last lay clear of the middle, and when.
    side: Option<(bool, f64)>,
    /// The last since then.
    crossing: Option<Crossing>,
    steps: StepWatch,
}

impl EdgeFinder {
    pub fn new(channel: &Channel) -> EdgeFinder {
        EdgeFinder {
            channel: channel.clone(),
            slices: VecDeque::new(),
            last: None,
            side: None,
            crossing: None,
            steps: StepWatch::default(),
        }
    }

    /// Takes the next raw samples, and adds their edges.
    pub fn find(&mut self, raw: &[f64], timed: &Timed, edges: &mut impl Extend<Edge>) {
        // A negative scale undoes an input that inverts.
        let sign = (self.channel.value(1.0) - self.channel.value(0.0)).signum();
        for stretch in &timed.stretches {
            if !stretch.continues {
                self.last = None;
                self.side = None;
            }
            let mut start = stretch.rows.start;
            while start < stretch.rows.end {
                let number = (timed.seconds[start] / SLICE_S) as u64;
                let times = &timed.seconds[start..stretch.rows.end];
                let length = times
                    .partition_point(|time_s| (time_s / SLICE_S) as u64 <= number)
                    .max(1);
                let values = raw[start..start + length].iter().map(|raw| sign * raw);
                let [low, high] = self.swing_with(number, values.clone());
                for (&time_s, value) in times.iter().zip(values) {
                    edges.extend(self.step(Sample { time_s, value }, low, high, stretch.spell));
                }
                start += length;
            }
        }
    }

    fn swing_with(&mut self, number: u64, values: impl Iterator<Item = f64>) -> [f64; 2] {
        let mut slice = Slice {
            number,
            low: f64::INFINITY,
            high: f64::NEG_INFINITY,
        };
        if let Some(&begun) = self.slices.back()
            && begun.number == number
        {
            slice = begun;
            self.slices.pop_back();
        }
        for value in values {
            slice.low = slice.low.min(value);
            slice.high = slice.high.max(value);
        }
        self.slices.push_back(slice);
        if self.slices.len() > SLICES {
            self.slices.pop_front();
        }
        let slices = self.slices.iter();
        [
            slices
                .clone()
                .map(|slice| slice.low)
                .fold(f64::INFINITY, f64::min),
            slices
                .map(|slice| slice.high)
                .fold(f64::NEG_INFINITY, f64::max),
        ]
    }

    fn step(&mut self, sample: Sample, low: f64, high: f64, spell: usize) -> Option<Edge> {
        let middle = (low + high) / 2.0;
        let height = sample.value - middle;
        if let Some(last) = self.last.replace(sample)
            && (last.value < middle) != (height < 0.0)
        {
            let step_s = sample.time_s - last.time_s;
            let rise = sample.value - last.value;
            self.crossing = Some(Crossing {
                time_s: sample.time_s - step_s * height / rise,
                step_s,
                is_sharp: rise.abs() >= SHARP_SHARE * (high - low),
            });
        }
        // While the signal has only been flat, the level that it rests on is on neither side.
        let is_clear = height.abs() > HYSTERESIS * (high - low);
        if !is_clear {
            return None;
        }
        let is_high = height > 0.0;
        let crossing = self.crossing.take();
        let (was_high, left_s) = self.side.replace((is_high, sample.time_s))?;
        let Crossing {
            time_s,
            step_s,
            is_sharp,
        } = crossing?;
        if was_high == is_high || !time_s.is_finite() {
            return None;
        }
        if !is_sharp {
            self.steps = StepWatch::default();
        } else if is_high {
            self.steps.add(time_s, step_s);
        }
        Some(Edge {
            spell,
            time_s: time_s - self.channel.delay,
            is_rising: is_high,
            blur_s: (step_s / 2.0).max(BLUR_SHARE * (sample.time_s - left_s)),
            in_step: self.steps.in_step,
        })
    }
}

/// The edge that is nearest to a time among those that go the same way. `edges` are in order.
pub(crate) fn nearest(edges: &[Edge], time_s: f64, is_rising: bool) -> Option<&Edge> {
    // Rising and falling edges alternate, so it is among the two on either side.
    let after = edges.partition_point(|edge| edge.time_s < time_s);
    let around = &edges[after.saturating_sub(2)..edges.len().min(after + 2)];
    let alike = around.iter().filter(|edge| edge.is_rising == is_rising);
    alike.min_by(|a, b| {
        (a.time_s - time_s)
            .abs()
            .total_cmp(&(b.time_s - time_s).abs())
    })
}
