//! Finds pulses of any height on any baseline, and places each edge at half of that pulse's own height.

use super::debounce::Debounce;
use crate::Edge;

/// The swing that is a pulse, as a share of the usual height: the least on a clean signal, and the most on a noisy one.
const HYSTERESIS: [f64; 2] = [0.25, 0.45];
/// Over a long flat stretch, noise swings by nearly this many of its median steps.
const NOISE_SWING: f64 = 10.0;
/// An edge is forgotten if its pulse has not ended within this many samples.
const LONGEST_PULSE: usize = 1 << 21;
/// About a second and a half.
const WARMING_CHUNKS: usize = 30;

#[derive(Debug, Clone, Copy)]
pub(super) struct Pulse {
    pub position: f64,
    pub slack: f64,
}

#[derive(Debug, Clone, Copy)]
enum State {
    Falling {
        trough: f64,
    },
    /// `trigger` is the first sample clear of the trough.
    Rising {
        trough: f64,
        peak: f64,
        trigger: usize,
    },
}

#[derive(Debug)]
pub(super) struct Edges {
    sign: f64,
    /// The pulses are few, with quiet stretches between them.
    sparse: bool,
    height: f64,
    tallest: f64,
    /// The median step between samples.
    noise: Option<f64>,
    state: State,
    /// The samples from number `base` on.
    samples: Vec<f64>,
    base: usize,
    scanned: usize,
    /// Chunks still to see before the first scan, so that hum before the first pulse is not taken for pulses.
    warming: usize,
    /// The share of the tallest pulses that is still sought.
    weakest: f64,
    debounce: Debounce,
}

pub(super) fn extent(samples: &[f64]) -> (f64, f64) {
    samples
        .iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &x| {
            (low.min(x), high.max(x))
        })
}

/// The same, less spikes that stand far outside a wheel's teeth, as ignition or a contactor makes them.
fn extent_of_teeth(samples: &[f64]) -> (f64, f64) {
    let mut sorted: Vec<f64> = samples.iter().copied().filter(|x| x.is_finite()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let (skipped, all) = (sorted.len() / 100, extent(samples));
    let bulk = extent(&sorted[skipped..sorted.len() - skipped]);
    if all.1 - all.0 > 2.0 * (bulk.1 - bulk.0) && bulk.1 > bulk.0 && !is_noise(samples, bulk) {
        bulk
    } else {
        all
    }
}

/// Noise crowds the middle of its range, and crosses that range in a few steps.
pub(super) fn is_noise(samples: &[f64], (low, high): (f64, f64)) -> bool {
    let third = (high - low) / 3.0;
    let middle = samples
        .iter()
        .filter(|&&x| x > low + third && x < high - third)
        .count();
    let brisk = samples
        .windows(2)
        .filter(|pair| (pair[1] - pair[0]).abs() * 14.0 > high - low)
        .count();
    middle * 100 > samples.len() * 42 && brisk * 2 > samples.len()
}

impl Edges {
    /// A wheel with a gap cannot be mistaken for hum, so its teeth may be sought when far weaker.
    pub fn new(edge: Edge, sparse: bool, has_gap: bool) -> Edges {
        let sign = if edge == Edge::Rising { 1.0 } else { -1.0 };
        Edges {
            sign,
            sparse,
            height: 0.0,
            tallest: 0.0,
            noise: None,
            state: State::Falling {
                trough: f64::INFINITY,
            },
            samples: Vec::new(),
            base: 0,
            scanned: 0,
            warming: if sparse { WARMING_CHUNKS } else { 0 },
            weakest: if has_gap { 0.03 } else { 0.2 },
            debounce: Debounce::default(),
        }
    }

    /// The earliest position of a pulse still to be given out.
    pub fn earliest(&self) -> Option<f64> {
        self.debounce.earliest().or(self.unscanned())
    }

    /// Whether the first pulses are still held back.
    pub fn is_starting(&self) -> bool {
        self.warming > 0 || self.debounce.earliest().is_some()
    }

    /// The start of a pulse still under way, or of the samples not yet scanned.
    fn unscanned(&self) -> Option<f64> {
        if let State::Rising { trigger, .. } = self.state {
            Some(trigger as f64 - 1.0)
        } else {
            (self.warming > 0).then_some(0.0)
        }
    }

    /// While `locked`, the usual height follows the pulses; otherwise it is sought afresh.
    pub fn feed(&mut self, chunk: &[f64], locked: bool, out: &mut Vec<Pulse>) {
        self.samples.extend(chunk.iter().map(|x| x * self.sign));
        if !locked {
            let (low, high) = if self.sparse {
                extent(chunk)
            } else {
                extent_of_teeth(chunk)
            };
            let range = if is_noise(chunk, (low, high)) {
                0.0
            } else {
                high - low
            };
            // Sink slowly, to find pulses that have grown weak, but never down into the hum.
            self.height = (self.height * 0.98)
                .max(self.weakest * self.tallest)
                .max(range);
            self.tallest = self.tallest.max(self.height);
        }
        let mut steps: Vec<f64> = chunk
            .windows(2)
            .take(31)
            .map(|pair| (pair[1] - pair[0]).abs())
            .filter(|step| step.is_finite())
            .collect();
        if steps.len() == 31 {
            let median = *steps.select_nth_unstable_by(15, f64::total_cmp).1;
            self.noise = Some(
                self.noise
                    .map_or(median, |noise| noise + 0.1 * (median - noise)),
            );
        }
        self.warming = self.warming.saturating_sub(1);
        if self.warming == 0 {
            self.scan(locked, out);
        }
    }

    fn scan(&mut self, locked: bool, out: &mut Vec<Pulse>) {
        let mut i = self.scanned - self.base;
        while self.height > 0.0 && i < self.samples.len() {
            let [least, most] = HYSTERESIS.map(|share| share * self.height);
            let (rest, swing) = (
                &self.samples[i..],
                (NOISE_SWING * self.noise.unwrap_or(0.0))
                    .min(most)
                    .max(least),
            );
            let found = match &mut self.state {
                State::Falling { trough } => rest.iter().position(|&x| {
                    *trough = if x < *trough { x } else { *trough };
                    x > *trough + swing
                }),
                State::Rising { peak, .. } => rest.iter().position(|&x| {
                    *peak = if x > *peak { x } else { *peak };
                    x < *peak - swing
                }),
            };
            let Some(offset) = found else { break };
            i += offset;
            self.state = match self.state {
                State::Falling { trough } => State::Rising {
                    trough,
                    peak: self.samples[i],
                    trigger: self.base + i,
                },
                State::Rising { .. } => {
                    self.complete(locked, out);
                    State::Falling {
                        trough: self.samples[i],
                    }
                }
            };
        }
        let end = self.base + self.samples.len();
        self.scanned = end;
        if self
            .unscanned()
            .is_some_and(|start| end as f64 - start > LONGEST_PULSE as f64)
        {
            self.state = State::Falling {
                trough: f64::INFINITY,
            };
        }
        let keep = self
            .unscanned()
            .map_or(end, |start| start as usize)
            .saturating_sub(16)
            .max(self.base);
        self.samples.drain(..keep - self.base);
        self.base = keep;
    }

    pub fn end(&mut self, out: &mut Vec<Pulse>) {
        self.warming = 0;
        self.scan(false, out);
        if matches!(self.state, State::Rising { trough, peak, .. } if peak - trough > 0.8 * self.height)
        {
            self.complete(false, out);
        }
        (self.state, self.base, self.scanned) = (
            State::Falling {
                trough: f64::INFINITY,
            },
            0,
            0,
        );
        self.samples.clear();
        std::mem::take(&mut self.debounce).release(out);
    }

    fn complete(&mut self, locked: bool, out: &mut Vec<Pulse>) {
        let State::Rising {
            trough,
            peak,
            trigger,
        } = self.state
        else {
            return;
        };
        let height = peak - trough;
        let cross = |share: f64| self.crossing(trigger - self.base, trough + share * height);
        let Some(mut edge) = cross(0.5) else { return };
        if self.sparse
            && let (Some(lower), Some(upper)) = (cross(0.25), cross(0.75))
        {
            // A pulse that swings both ways rests at half height, so its edge is on the way up from there.
            let (below, above) = (edge.0 - lower.0, upper.0 - edge.0);
            if below.max(above) > 8.0 * below.min(above) + 4.0 {
                edge = upper;
            }
            // A slow edge that the stretch cuts off shows neither its height nor its middle.
            let rise = 2.0 * below.min(above);
            if self.base as f64 + lower.0 < rise || self.samples.len() as f64 - upper.0 < rise {
                return;
            }
        }
        // An edge that rises within one sample could be anywhere in it.
        let pulse = Pulse {
            position: self.base as f64 + edge.0,
            slack: 0.5 * (edge.1 / height).powi(2),
        };
        if self.sparse {
            self.debounce.add(pulse, out)
        } else {
            out.push(pulse)
        }
        if locked && self.sparse && height > 5.0 * self.height {
            // What came before was hum, or this is a spike; either way the count starts again.
            (self.height, self.tallest) = (height, height);
        } else if locked {
            self.height += 0.25 * (height.min(2.0 * self.height) - self.height);
            self.tallest = self.height;
        }
    }

    /// Where the rise through sample `from` passes `level`, and the step in which it does.
    fn crossing(&self, from: usize, level: f64) -> Option<(f64, f64)> {
        let x = &self.samples;
        let after = if x[from] >= level {
            x[..from].iter().rposition(|&x| x < level)? + 1
        } else {
            from + x[from..].iter().position(|&x| x >= level)?
        };
        let step = x[after] - x[after - 1];
        step.is_finite()
            .then(|| (after as f64 - (x[after] - level) / step, step))
    }
}
