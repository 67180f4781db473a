//! The angle from a periodic signal alone: its period by autocorrelation, then the phase of its strongest harmonic.

use std::f64::consts::{PI, TAU};

use camstand_model::Complex64;
use rustfft::FftPlanner;

use super::{Mark, Track, Tracker};
use crate::{AnalysisError, Reason};

const FIRST_TRY: usize = 2048;
const LONGEST_SEARCH: usize = 1 << 21;
/// The most times that the signal is taken to repeat within one period of the witness.
const MOST_REPEATS: usize = 6;

#[derive(Debug, Clone, Copy)]
struct Lock {
    period: f64,
    /// The change in the period from one to the next.
    trend: f64,
    harmonic: f64,
    /// The harmonic's share of the signal, when locked.
    share: f64,
    position: f64,
    count: f64,
}

#[derive(Debug)]
pub(super) struct Periodic {
    name: String,
    per_turn: f64,
    samples: Vec<f64>,
    /// A plainer channel, which shows how often the signal really repeats: its own repeats in a turn, and its samples.
    witness: Option<(f64, Vec<f64>)>,
    base: usize,
    next_try: usize,
    lock: Option<Lock>,
    ever_locked: bool,
}

/// The shortest lag at which the signal repeats about as well as at any, with four repeats to see.
fn period(samples: &[f64]) -> Option<f64> {
    let (n, mean) = (
        samples.len(),
        samples.iter().sum::<f64>() / samples.len() as f64,
    );
    let mut terms: Vec<Complex64> = samples.iter().map(|x| (x - mean).into()).collect();
    terms.resize((2 * n).next_power_of_two(), Complex64::ZERO);
    let transform = FftPlanner::new().plan_fft_forward(terms.len());
    transform.process(&mut terms);
    terms
        .iter_mut()
        .for_each(|term| *term = term.norm_sqr().into());
    transform.process(&mut terms);
    let mut energy = 2.0 * terms[0].re / terms.len() as f64;
    let mut unlikeness = Vec::new();
    for lag in 0..n / 4 {
        unlikeness.push(1.0 - 2.0 * terms[lag].re / terms.len() as f64 / energy);
        energy -= (samples[lag] - mean).powi(2) + (samples[n - 1 - lag] - mean).powi(2);
    }
    let start = unlikeness.iter().position(|d| *d > 1.0)?;
    let least = unlikeness[start..]
        .iter()
        .copied()
        .fold(f64::INFINITY, f64::min);
    let first = start
        + unlikeness[start..]
            .iter()
            .position(|d| *d <= 1.5 * least + 0.02)?;
    let lag = (first..(first + start).min(unlikeness.len()))
        .min_by(|&a, &b| unlikeness[a].total_cmp(&unlikeness[b]))?;
    // With two lags in view, a fraction of the period cannot pass for it by being the only candidate.
    (least < 0.4
        && lag >= 8
        && (2 * lag < unlikeness.len() || least < 0.02 && lag + start / 4 < unlikeness.len()))
    .then_some(lag as f64)
}

/// The fewest of `period` after which the samples repeat, if they hold enough to show it.
fn repeats_after(samples: &[f64], period: f64) -> Option<usize> {
    let mean = samples.iter().sum::<f64>() / samples.len() as f64;
    let unlikeness = |periods: usize| {
        // Over two repeats only, so that a changing speed does not blur them.
        let lag = (periods as f64 * period).round() as usize;
        let pairs = samples
            .iter()
            .zip(samples.get(lag..2 * lag)?)
            .map(|(a, b)| (a - mean, b - mean));
        let (apart, energy) = pairs.fold((0.0, 0.0), |(apart, energy), (a, b)| {
            (apart + (a - b).powi(2), energy + a * a + b * b)
        });
        Some(apart / energy)
    };
    (1..=MOST_REPEATS)
        .find(|&periods| unlikeness(periods).is_some_and(|unlikeness| unlikeness < 0.2))
}

impl Periodic {
    /// With a witness, which repeats `witness_per_turn` times in a turn, `per_turn` serves only if that is flat.
    pub fn new(name: &str, per_turn: f64, witness_per_turn: Option<f64>) -> Periodic {
        Periodic {
            name: name.into(),
            per_turn,
            samples: Vec::new(),
            witness: witness_per_turn.map(|per_turn| (per_turn, Vec::new())),
            base: 0,
            next_try: FIRST_TRY,
            lock: None,
            ever_locked: false,
        }
    }

    /// A harmonic's phase at `centre` and its share of the signal. The Hann window, two periods wide, nulls the others.
    fn harmonic(&self, centre: f64, period: f64, harmonic: f64) -> Option<(f64, f64)> {
        let first = (centre - period).ceil().max(self.base as f64);
        let window = self.samples.get(
            first as usize - self.base..((centre + period) as usize).checked_sub(self.base)?,
        )?;
        let (mut taper, mut wave) = (
            Complex64::cis(PI * (first - centre) / period),
            Complex64::cis(-TAU * harmonic * (first - centre) / period),
        );
        let (taper_step, wave_step) = (
            Complex64::cis(PI / period),
            Complex64::cis(-TAU * harmonic / period),
        );
        let mean = window.iter().filter(|x| x.is_finite()).sum::<f64>() / window.len() as f64;
        let (mut sum, mut energy) = (Complex64::ZERO, 0.0);
        for x in window
            .iter()
            .map(|x| if x.is_finite() { x - mean } else { 0.0 })
        {
            sum += wave * x * (1.0 + taper.re);
            energy += x * x * (1.0 + taper.re);
            (taper, wave) = (taper * taper_step, wave * wave_step);
        }
        Some((sum.arg(), sum.norm_sqr() / (energy * period)))
    }

    /// Sets `per_turn` by the witness. False while more samples may yet settle it.
    fn count_repeats(&mut self, period: f64, ended: bool) -> bool {
        let Some((own, witness)) = &self.witness else {
            return true;
        };
        let repeats = repeats_after(witness, period);
        self.per_turn = repeats.map_or(self.per_turn, |repeats| own * repeats as f64);
        repeats.is_some()
            || ended
            || witness.len() as f64
                > (2.0 * MOST_REPEATS as f64 * period).min(LONGEST_SEARCH as f64 - 1.0)
    }

    fn search(&mut self, ended: bool) {
        self.lock = period(&self.samples)
            .filter(|period| self.count_repeats(*period, ended))
            .and_then(|period| {
                let centre = self.base as f64 + 1.5 * period;
                let candidates = (1..=(period as usize / 4).min(24))
                    .filter_map(|k| Some((k as f64, self.harmonic(centre, period, k as f64)?)));
                // A low harmonic is safer from slipping by one of its own waves.
                let (harmonic, (phase, share)) =
                    candidates.max_by(|a, b| (a.1.1 / a.0).total_cmp(&(b.1.1 / b.0)))?;
                let position = centre - phase / TAU * period / harmonic - period;
                Some(Lock {
                    period,
                    trend: 0.0,
                    harmonic,
                    share,
                    position,
                    count: -1.0,
                })
            });
        self.ever_locked |= self.lock.is_some();
        self.next_try = if self.lock.is_some() {
            FIRST_TRY
        } else {
            (self.samples.len() * 3 / 2).clamp(FIRST_TRY, LONGEST_SEARCH)
        };
        if self.lock.is_none() && self.samples.len() >= LONGEST_SEARCH {
            self.discard_before(self.base + self.samples.len());
            self.next_try = FIRST_TRY;
        }
    }

    fn discard_before(&mut self, position: usize) {
        let count = position.saturating_sub(self.base).min(self.samples.len());
        self.samples.drain(..count);
        self.witness
            .iter_mut()
            .for_each(|(_, witness)| drop(witness.drain(..count)));
        self.base += count;
    }

    /// The next period's end, or `None` until the samples reach a period beyond it.
    fn advance(&self, lock: Lock) -> Option<Lock> {
        let mut next = Lock {
            period: lock.period + lock.trend,
            count: lock.count + 1.0,
            ..lock
        };
        next.position += next.period;
        for _ in 0..3 {
            let (phase, share) = self.harmonic(next.position, next.period, lock.harmonic)?;
            (next.position, next.share) = (
                next.position - phase / TAU * next.period / lock.harmonic,
                share,
            );
            if lock.count >= 0.0 {
                next.period =
                    (next.position - lock.position).clamp(0.5 * lock.period, 1.5 * lock.period);
            }
        }
        next.trend = if lock.count >= 1.0 {
            (lock.trend + next.period - lock.period) / 2.0
        } else {
            0.0
        };
        Some(next)
    }

    fn follow(&mut self, out: &mut Vec<Track>) {
        while let Some((lock, next)) = self.lock.and_then(|lock| Some((lock, self.advance(lock)?)))
        {
            if next.share > 0.25 * lock.share
                && (next.period / lock.period - 1.0).abs() < 0.2
                && next.period >= 6.0
            {
                out.push(Track::Mark(Mark {
                    position: next.position,
                    turns: next.count / self.per_turn,
                    slack: 0.0,
                }));
                self.lock = Some(Lock {
                    share: lock.share + 0.2 * (next.share - lock.share),
                    ..next
                });
                self.discard_before((next.position - next.period).max(0.0) as usize);
            } else {
                out.push(Track::Lost(Reason::Irregular));
                self.lock = None;
                self.discard_before((lock.position + 2.0 * lock.period) as usize);
            }
        }
    }
}

impl Tracker for Periodic {
    fn feed(&mut self, _start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        let held = std::iter::once(&mut self.samples)
            .chain(self.witness.as_mut().map(|(_, witness)| witness));
        for (held, column) in held.zip(columns) {
            column.iter().for_each(|&x| {
                held.push(if x.is_finite() {
                    x
                } else {
                    held.last().copied().unwrap_or(0.0)
                })
            });
        }
        if self.lock.is_none() && self.samples.len() >= self.next_try {
            self.search(false);
        }
        self.follow(out);
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        if self.lock.is_none() && self.samples.len() > 64 {
            self.search(true);
        }
        self.follow(out);
        let witness = self.witness.as_ref().map(|(per_turn, _)| *per_turn);
        *self = Periodic {
            ever_locked: self.ever_locked,
            ..Periodic::new(&self.name, self.per_turn, witness)
        };
    }

    fn earliest(&self) -> Option<f64> {
        Some(self.base as f64)
    }

    fn fault(&self) -> Option<AnalysisError> {
        let problem = format!(
            "`{}` does not repeat. Record at least ten turns, or name a more regular channel",
            self.name
        );
        (!self.ever_locked).then_some(AnalysisError::NoCycle(problem))
    }
}
