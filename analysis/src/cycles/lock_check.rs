//! With no angle sensor: is the period that the signal was locked on really the shaft's?
//!
//! # How it works
//!
//! If the lock is on a harmonic, or on a tone faster than the shaft, the true cycle spans several of those that are cut.
//! Then each cycle is unlike its neighbours, and like the one a fixed number later. So the slowest part of every
//! channel, its mean and its first term, is compared with that of each of the cycles before. Noise differs alike at all
//! lags, and a drift ever more; only something that repeats makes the difference fall again. Apart from that, a signal
//! whose strongest wave is at the frequency of the mains may be hum, and one whose neighbouring cycles
//! are quite unlike may be two tones that beat.
//!
//! # When it fails
//!
//! - If every channel repeats exactly within a turn, nothing shows it.
//! - A slow tone that has nothing to do with the shaft draws the same warning as a false lock.
//! - It takes 14 cycles to see a pattern of two, and three times the length of a long one.

use std::collections::VecDeque;

use camstand_samples::{Code, Finding};
use rustfft::num_complex::Complex32;

use super::{Cycle, CycleGrid};
use crate::AngleKind;

/// The longest pattern that is sought, in cycles. The mains makes that many waves in a turn at 50 rpm.
const MOST_LAGS: usize = 64;
/// From fewer pairs of cycles, noise alone may make one lag's difference far less than another's.
const FEWEST_PAIRS: u64 = 12;
/// A pattern has repeated where the difference is under this share of the greatest at a shorter lag.
const REPEATED_SHARE: f64 = 0.15;
/// In the signal itself, a pattern counts from this share of its RMS. Hum of a quarter of the RMS leaks in about as much.
const LEAST_SIZE: f64 = 0.03;
/// A pattern of more cycles than this may be a speed that hunts...
const SHORT_PATTERN: usize = 8;
/// ...so it must be larger than hunting by 3 % makes of an inertial torque.
const LEAST_LONG_SIZE: f64 = 0.06;
/// Another channel may hold little but hum and noise, so the pattern must be much of it.
const LEAST_OTHER_SIZE: f64 = 0.3;
/// Neighbouring cycles are unlike if their slowest parts scatter by this share of the RMS. Broadband noise puts little there.
const UNLIKE_SIZE: f64 = 0.25;
/// From fewer pairs, that may be one knock.
const FEWEST_UNLIKE_PAIRS: u64 = 3;
/// The mains, and the ripple of its rectifiers.
const HUM_HZ: [f64; 4] = [50.0, 60.0, 100.0, 120.0];
/// The share by which the mains strays, 0.2 Hz in 50. An induction motor slips by more.
const HUM_TOLERANCE: f64 = 0.004;

/// The slowest part of one channel in one cycle.
#[derive(Debug, Clone, Copy)]
struct SlowPart {
    mean: f64,
    first_term: Complex32,
}

impl SlowPart {
    /// The mean square of the difference.
    fn distance(self, other: SlowPart) -> f64 {
        let first_term = self.first_term - other.first_term;
        (self.mean - other.mean).powi(2) + f64::from(first_term.norm_sqr()) / 2.0
    }
}

/// The sum of the distances between cycles that lie one lag apart.
#[derive(Debug, Clone, Copy, Default)]
struct LagSum {
    distance: f64,
    pairs: u64,
}

/// One channel's differences from cycle to cycle.
#[derive(Debug, Clone)]
struct ChannelPattern {
    /// Since the last interruption, the newest first.
    recent: VecDeque<SlowPart>,
    /// From a lag of 1 on.
    lags: Vec<LagSum>,
    /// The sum over the cycles of the mean square within each.
    power: f64,
}

impl ChannelPattern {
    fn add(&mut self, spectrum: &[Complex32]) {
        let part = SlowPart {
            mean: spectrum[0].re.into(),
            first_term: spectrum[1],
        };
        for (sum, &earlier) in self.lags.iter_mut().zip(&self.recent) {
            sum.distance += part.distance(earlier);
            sum.pairs += 1;
        }
        self.recent.truncate(MOST_LAGS - 1);
        self.recent.push_front(part);
        for term in &spectrum[1..] {
            self.power += f64::from(term.norm_sqr()) / 2.0;
        }
    }

    /// The cycles in the shortest pattern that repeats, and is at least `least_size` of the channel's RMS.
    fn length(&self, cycles: u64, least_size: f64) -> Option<usize> {
        let power = self.power / cycles as f64;
        let mut greatest: f64 = 0.0;
        for (lag, sum) in (1..).zip(&self.lags) {
            if sum.pairs < FEWEST_PAIRS.max(2 * lag as u64) {
                return None;
            }
            let distance = sum.distance / sum.pairs as f64;
            let needed = if lag > SHORT_PATTERN {
                least_size.max(LEAST_LONG_SIZE)
            } else {
                least_size
            };
            // Opposite phases of a pattern differ by twice its size.
            let is_large = greatest > (2.0 * needed).powi(2) * power;
            if is_large && distance < REPEATED_SHARE * greatest {
                return Some(self.bottom_of_dip(lag));
            }
            greatest = greatest.max(distance);
        }
        None
    }

    fn has_unlike_neighbours(&self, cycles: u64) -> bool {
        let neighbours = self.lags[0];
        // The difference of two cycles has twice the variance of one.
        let variance = neighbours.distance / (2.0 * neighbours.pairs as f64);
        let power = self.power / cycles as f64;
        neighbours.pairs >= FEWEST_UNLIKE_PAIRS && variance > UNLIKE_SIZE.powi(2) * power
    }

    /// The lag, from `lag` on, after which the difference grows again.
    fn bottom_of_dip(&self, mut lag: usize) -> usize {
        let distance = |sum: &LagSum| sum.distance / sum.pairs as f64;
        while let Some(next) = self.lags.get(lag)
            && distance(next) < distance(&self.lags[lag - 1])
        {
            lag += 1;
        }
        lag
    }
}

/// Totals over the cycles that were cut by `kind = "signal"`.
#[derive(Debug)]
pub(super) struct LockCheck {
    /// The signal's place among the measured channels.
    own: usize,
    patterns: Vec<ChannelPattern>,
    cycles: u64,
    seconds: f64,
    /// The sum of each term's power in the signal.
    term_powers: Vec<f64>,
}

impl LockCheck {
    /// `None` unless the angle comes from a measured signal.
    pub fn new(shape: &CycleGrid) -> Option<LockCheck> {
        if shape.angle.kind != AngleKind::Signal {
            return None;
        }
        let mut channels = shape.channels.iter();
        let pattern = ChannelPattern {
            recent: VecDeque::new(),
            lags: vec![LagSum::default(); MOST_LAGS],
            power: 0.0,
        };
        Some(LockCheck {
            own: channels.position(|channel| channel.name == shape.angle.channel)?,
            patterns: vec![pattern; shape.channels.len()],
            cycles: 0,
            seconds: 0.0,
            term_powers: vec![0.0; shape.terms() + 1],
        })
    }

    /// Takes the next cycle.
    pub fn add(&mut self, cycle: &Cycle) {
        self.cycles += 1;
        self.seconds += cycle.end_s - cycle.start_s;
        for (pattern, spectrum) in self.patterns.iter_mut().zip(&cycle.spectra) {
            pattern.add(spectrum);
        }
        let terms = self.term_powers.iter_mut().zip(&cycle.spectra[self.own]);
        for (power, term) in terms.skip(1) {
            *power += f64::from(term.norm_sqr());
        }
    }

    /// The next cycle will not follow the last.
    pub fn interrupt(&mut self) {
        for pattern in &mut self.patterns {
            pattern.recent.clear();
        }
    }

    /// The reason to doubt the lock, if there is one.
    pub fn finding(&self, shape: &CycleGrid) -> Option<Finding> {
        let name = &shape.angle.channel;
        let text = if let Some(hum_hz) = self.hum_hz() {
            format!(
                "the strongest wave in `{name}` is at {hum_hz} Hz, so the speed may be that of the mains and not \
                 the shaft's. Screen the cable, name another channel, or fit an angle sensor"
            )
        } else if let Some(text) = self.slower_pattern(shape) {
            text
        } else if self.patterns[self.own].has_unlike_neighbours(self.cycles) {
            format!(
                "much of `{name}` does not repeat from cycle to cycle, so the lock may follow a foreign tone and not \
                 the shaft. Name another channel, or fit an angle sensor"
            )
        } else {
            return None;
        };
        Some(Finding::new(Code::SignalLock, text).on(name))
    }

    fn hum_hz(&self) -> Option<f64> {
        let powers = self.term_powers.iter().enumerate();
        let (strongest, _) = powers.max_by(|(_, a), (_, b)| a.total_cmp(b))?;
        let hertz = strongest as f64 * self.cycles as f64 / self.seconds;
        HUM_HZ
            .into_iter()
            .find(|hum_hz| (hertz / hum_hz - 1.0).abs() < HUM_TOLERANCE)
    }

    fn slower_pattern(&self, shape: &CycleGrid) -> Option<String> {
        for (i, pattern) in self.patterns.iter().enumerate() {
            let least_size = if i == self.own {
                LEAST_SIZE
            } else {
                LEAST_OTHER_SIZE
            };
            if let Some(length) = pattern.length(self.cycles, least_size) {
                return Some(format!(
                    "`{}` repeats only every {length} cycles, so the lock on `{}` may be on a harmonic or a foreign \
                     tone, and the speed {length} times too high. Set `per_rev` to the signal's repeats in a turn, \
                     name another channel, or fit an angle sensor",
                    shape.channels[i].name, shape.angle.channel
                ));
            }
        }
        None
    }
}
