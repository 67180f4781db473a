//! Whether an angle sensor's raw signal shows the shaft moving, and about how fast. It needs no count to be kept.

use camstand_model::Complex64;
use camstand_samples::Channel;
use rustfft::FftPlanner;

use super::edges::{SlowEdges, is_high};
use crate::angle::Extent;
use crate::{AngleKind, AngleSpec};

/// The signal is judged in windows of about this length.
const WINDOW_S: f64 = 0.25;
const WINDOW_SAMPLES: [usize; 2] = [64, 1 << 15];
/// Pulses are regular if this share of their spacings is near the mean. Noise gets little more than half.
const REGULAR_SHARE: f64 = 0.8;
/// Near is within this share of the mean, and this many samples for rounding.
const NEAR_SHARE: f64 = 0.2;
const NEAR_SAMPLES: f64 = 0.6;
/// Fewer spacings than this may be regular by chance.
const FEWEST_SPACINGS: usize = 8;
/// A swing over this share of the greatest that was followed is a turning shaft's, however irregular.
const LEAST_SWING_SHARE: f64 = 0.3;
/// With fewer samples to a pulse, some pulses fall between the samples and are not counted.
const WELL_SAMPLED: f64 = 8.0;
/// Noise can pass for teeth only if they are closer than this many samples.
const NOISE_PITCH: usize = 16;
/// So many samples show whether they are noise, whose correlation is then about 0.06 at any lag.
const NOISE_SAMPLES: usize = 256;
/// Teeth correlate better than this with those a pitch later.
const LEAST_CORRELATION: f64 = 0.35;
/// Weaker pulses this near to the mains or its double are taken for hum.
const HUM_HZ: [f64; 4] = [50.0, 60.0, 100.0, 120.0];
const HUM_SHARE: f64 = 0.03;

/// A count that moves by this share of a turn in half a window is a shaft at about 1 rpm.
const CREEP_TURNS: f64 = 0.002;

/// How far the shaft seems to have gone in one window.
#[derive(Debug, Clone, Copy)]
pub(super) struct Travel {
    /// 0 if it is at rest, or if a turn was timed within the window.
    pub turns: f64,
    /// 0 if the signal cannot tell.
    pub rpm: f64,
    /// How long the window is, if nothing in it shows any movement, however slow.
    pub still_s: Option<f64>,
}

pub(super) struct Motion {
    kind: AngleKind,
    /// Pulses, counts or degrees to a turn of the camshaft.
    per_turn: f64,
    window: Vec<f64>,
    /// Whether a turn was timed within the window.
    is_confirmed: bool,
    /// The signal's greatest range in such a window.
    followed_swing: Option<f64>,
    /// What shows a slow shaft until there is one.
    slow_edges: SlowEdges,
    /// Whether the last full window ended in a signal that repeats.
    repeats: bool,
}

impl Motion {
    /// For the sensor on the angle's own `channel`.
    pub fn new(angle: &AngleSpec, channel: &Channel) -> Motion {
        let per_turn = match angle.kind {
            AngleKind::Degrees => 360.0 / angle.degrees_per_unit(channel),
            AngleKind::Signal => 1.0,
            _ => angle.per_rev(),
        };
        Motion {
            kind: angle.kind,
            per_turn: per_turn * angle.gear_ratio,
            window: Vec::new(),
            is_confirmed: false,
            followed_swing: None,
            slow_edges: SlowEdges::default(),
            repeats: false,
        }
    }

    /// How many more samples the window takes.
    pub fn room(&self, step_s: f64) -> usize {
        let [fewest, most] = WINDOW_SAMPLES;
        let length = ((WINDOW_S / step_s) as usize).clamp(fewest, most);
        length.saturating_sub(self.window.len()).max(1)
    }

    /// Whether a turn of this many samples may be a chance pattern in the noise of a sensor at rest.
    pub fn may_be_noise(&self, samples: f64) -> bool {
        let has_edges = matches!(self.kind, AngleKind::Pulses | AngleKind::Quadrature);
        has_edges && !self.repeats && samples < NOISE_PITCH as f64 * self.per_turn
    }

    /// The tracker has timed a turn, so this is what a turning shaft looks like.
    pub fn confirm(&mut self) {
        self.is_confirmed = true;
    }

    /// Takes at most [`Motion::room`] samples. Returns the window's travel if they fill it.
    pub fn add(&mut self, samples: &[f64], step_s: f64) -> Option<Travel> {
        let is_full = samples.len() >= self.room(step_s);
        self.window.extend_from_slice(samples);
        if !is_full {
            return None;
        }
        let seconds = self.window.len() as f64 * step_s;
        let turns = if self.is_confirmed {
            let swing = Extent::of(&self.window).height();
            self.followed_swing = Some(swing.max(self.followed_swing.unwrap_or(0.0)));
            0.0
        } else if matches!(self.kind, AngleKind::Counter | AngleKind::Degrees) {
            self.counted() / self.per_turn
        } else {
            self.pulses(seconds) / self.per_turn
        };
        let is_still = !self.is_confirmed && turns == 0.0 && !self.creeps(seconds);
        self.repeats = repeats(&self.window[self.window.len().saturating_sub(NOISE_SAMPLES)..]);
        self.window.clear();
        self.is_confirmed = false;
        let rpm = match self.kind {
            AngleKind::Signal => 0.0,
            _ => 60.0 * turns / seconds,
        };
        Some(Travel {
            turns,
            rpm,
            still_s: is_still.then_some(seconds),
        })
    }

    /// Whether the window has a single edge, or a count that has moved by more than its chatter.
    fn creeps(&mut self, seconds: f64) -> bool {
        match self.kind {
            AngleKind::Counter | AngleKind::Degrees => {
                // A sensor that rests on its wrap flickers between the two ends of its range.
                let (first, last) = self.window.split_at(self.window.len() / 2);
                let moved = (median(last) - median(first)).abs() % self.per_turn;
                moved.min(self.per_turn - moved) > CREEP_TURNS * self.per_turn
            }
            _ => match self.followed_swing {
                Some(followed) => Extent::of(&self.window).height() > LEAST_SWING_SHARE * followed,
                None => self.slow_edges.are_in(&self.window, seconds),
            },
        }
    }

    /// How far a count ran. The median step passes over wraps, and is about 0 for noise.
    fn counted(&self) -> f64 {
        let pairs = self.window.windows(2).map(|pair| pair[1] - pair[0]);
        let mut steps: Vec<f64> = pairs.filter(|step| step.is_finite()).collect();
        if steps.is_empty() {
            return 0.0;
        }
        steps.sort_unstable_by(f64::total_cmp);
        let lower_quartile = steps[steps.len() / 4];
        let upper_quartile = steps[steps.len() * 3 / 4];
        let median = steps[steps.len() / 2];
        // Noise steps both ways about equally. A wrap steps back by more than the count steps on.
        let is_noise =
            lower_quartile < 0.0 && upper_quartile > 0.0 && median.abs() < 0.01 * self.per_turn;
        if is_noise {
            0.0
        } else {
            median.abs() * self.window.len() as f64
        }
    }

    /// How many pulses there were, if they are a turning shaft's.
    fn pulses(&self, seconds: f64) -> f64 {
        let extent = Extent::of(&self.window);
        let mut starts = Vec::new();
        let mut was_high = true;
        for (row, &sample) in self.window.iter().enumerate() {
            let is_high = is_high(sample, extent).unwrap_or(was_high);
            if is_high && !was_high {
                starts.push(row as f64);
            }
            was_high = is_high;
        }
        let is_strong = self
            .followed_swing
            .is_some_and(|followed| extent.height() > LEAST_SWING_SHARE * followed);
        let is_turning = is_strong || is_regular(&starts, seconds / self.window.len() as f64);
        if !is_turning {
            return 0.0;
        }
        let counted = starts.len() as f64;
        if counted * WELL_SAMPLED > self.window.len() as f64 {
            return counted.max(self.strongest_waves());
        }
        counted
    }

    /// How many waves of its strongest frequency the window holds.
    fn strongest_waves(&self) -> f64 {
        let mut terms: Vec<Complex64> = self.window.iter().map(|&sample| sample.into()).collect();
        FftPlanner::new()
            .plan_fft_forward(terms.len())
            .process(&mut terms);
        let power = |waves: &usize| terms[*waves].norm_sqr();
        let strongest = (1..=terms.len() / 2).max_by(|a, b| power(a).total_cmp(&power(b)));
        strongest.unwrap_or(0) as f64
    }
}

fn median(samples: &[f64]) -> f64 {
    camstand_samples::median(&mut samples.to_vec()).unwrap_or(f64::NAN)
}

/// Whether pulses that start at these samples are evenly spaced, and not by the mains.
fn is_regular(starts: &[f64], step_s: f64) -> bool {
    let spacings: Vec<f64> = starts.windows(2).map(|pair| pair[1] - pair[0]).collect();
    if spacings.len() < FEWEST_SPACINGS {
        return false;
    }
    let mean = spacings.iter().sum::<f64>() / spacings.len() as f64;
    let is_near = |spacing: &&f64| (*spacing - mean).abs() <= NEAR_SHARE * mean + NEAR_SAMPLES;
    let near = spacings.iter().filter(is_near).count();
    let is_hum = |hum_hz: f64| (hum_hz * mean * step_s - 1.0).abs() < HUM_SHARE;
    near as f64 >= REGULAR_SHARE * spacings.len() as f64 && !HUM_HZ.into_iter().any(is_hum)
}

/// Whether the samples resemble themselves a short while later, as noise does not.
fn repeats(samples: &[f64]) -> bool {
    let mean = samples.iter().sum::<f64>() / samples.len() as f64;
    let covariation = |lag: usize| -> f64 {
        let pairs = samples.iter().zip(samples.iter().skip(lag));
        pairs.map(|(a, b)| (a - mean) * (b - mean)).sum()
    };
    let least = LEAST_CORRELATION * covariation(0);
    (2..=NOISE_PITCH).any(|lag| covariation(lag) > least)
}
