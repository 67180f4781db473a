//! The spectrum of one channel's last few seconds. Until it is asked for, the samples are only kept.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use camstand_analysis::vibration::{Peak, PeakSource, SpeedRange, Welch};
use camstand_samples::{Channel, Scans, Usage};

use super::live::{Live, Setup};
use crate::control::Turn;

/// A segment is the next power of two above a second of samples, for lines under 1 Hz apart, but within these.
const SEGMENT_SAMPLES: [usize; 2] = [128, 32_768];
/// At the start, or among close gaps, shorter segments are used, down to this.
const SHORTEST_SEGMENT: usize = 32;
/// The samples that are kept, in segments. With half overlap, three are averaged.
const KEPT_SEGMENTS: usize = 2;
/// Once the fastest of the kept cycles is this many times the slowest, a peak has no one order.
const LEAST_SWEEP: f64 = 1.05;
/// No faster than the peaks can be read.
const UPDATE_EVERY: Duration = Duration::from_millis(250);

/// One channel's spectrum in Hz.
#[derive(Debug, Clone, Default)]
pub struct LiveSpectrum {
    /// The channel's.
    pub name: String,
    /// Of every amplitude. May be empty.
    pub unit: String,
    /// Its place, from 0, among the channels that have a spectrum.
    pub place: usize,
    /// How many those are.
    pub channels: usize,
    /// The step of `amplitudes`.
    pub resolution_hz: f64,
    /// Of a sine in each bin, from 0 Hz to half the rate of the channel's own device. Empty with too few valid samples in a row.
    pub amplitudes: Vec<f64>,
    /// The highest first.
    pub peaks: Vec<Peak>,
}

#[derive(Default)]
pub(super) struct SpectrumAnalyser {
    /// Each column's latest raw samples. NaN stands for lost ones, so no segment spans a gap.
    samples: Vec<VecDeque<f64>>,
    /// The cycles that cover them, oldest first.
    turns: VecDeque<Turn>,
    /// Counted round the channels; `None` while no spectrum is shown.
    choice: Option<isize>,
    shown: Option<Arc<LiveSpectrum>>,
    has_new_scans: bool,
    updated: Duration,
}

impl SpectrumAnalyser {
    pub fn choose(&mut self, choice: Option<isize>, setup: &Setup, live: &Live) {
        self.choice = choice;
        self.update(setup, live);
    }

    /// Drops the samples, and keeps the choice.
    pub fn restart(&mut self) {
        *self = SpectrumAnalyser {
            choice: self.choice,
            ..Default::default()
        };
    }

    pub fn push(&mut self, scans: &Scans, rate_hz: Option<f64>) {
        self.has_new_scans = true;
        self.samples.resize_with(scans.columns.len(), VecDeque::new);
        let most = kept_samples(rate_hz);
        for (kept, column) in self.samples.iter_mut().zip(&scans.columns) {
            for (gap, rows) in scans.stretches() {
                match gap.map(|gap| gap.lost) {
                    None => {}
                    Some(Some(lost)) if (1..most as u64).contains(&lost) => {
                        kept.extend(std::iter::repeat_n(f64::NAN, lost as usize));
                    }
                    // What came before may be long past.
                    Some(_) => kept.clear(),
                }
                kept.extend(&column[rows]);
                kept.drain(..kept.len().saturating_sub(most));
            }
        }
    }

    /// Takes the cycles that the last scans completed.
    pub fn note_turns(&mut self, turns: &[Turn], live: &Live) {
        let (Some(_), Some(rate_hz)) = (live.rpm(), live.rate_hz()) else {
            self.turns.clear();
            return;
        };
        if turns.is_empty() {
            return;
        }
        self.turns.extend(turns);
        let kept_s = kept_samples(Some(rate_hz)) as f64 / rate_hz;
        let mut covered_s: f64 = self.turns.iter().map(|turn| turn.seconds).sum();
        while let Some(oldest) = self.turns.front()
            && covered_s - oldest.seconds >= kept_s
        {
            covered_s -= oldest.seconds;
            self.turns.pop_front();
        }
    }

    pub fn update_if_due(&mut self, now: Duration, setup: &Setup, live: &Live) {
        if self.has_new_scans && now >= self.updated + UPDATE_EVERY {
            self.updated = now;
            self.update(setup, live);
        }
    }

    pub fn shown(&self) -> Option<Arc<LiveSpectrum>> {
        self.shown.clone()
    }

    fn update(&mut self, setup: &Setup, live: &Live) {
        self.has_new_scans = false;
        self.shown = self.spectrum(setup, live.rate_hz()).map(Arc::new);
    }

    fn spectrum(&self, setup: &Setup, rate_hz: Option<f64>) -> Option<LiveSpectrum> {
        let choice = self.choice?;
        let columns: Vec<usize> = (0..setup.channels.len())
            .filter(|&column| has_spectrum(&setup.channels[column]))
            .collect();
        let place = choice.checked_rem_euclid(columns.len() as isize)? as usize;
        let channel = &setup.channels[columns[place]];
        let mut spectrum = LiveSpectrum {
            name: channel.name.clone(),
            unit: channel.unit.clone(),
            place,
            channels: columns.len(),
            ..Default::default()
        };
        if let (Some(raw), Some(rate_hz)) = (self.samples.get(columns[place]), rate_hz) {
            let to_figures = channel.si / channel.figure_si();
            let values: Vec<f64> = raw
                .iter()
                .map(|&raw| channel.value(raw) * to_figures)
                .collect();
            let own_hz = channel.resampled_from_hz.unwrap_or(rate_hz).min(rate_hz);
            let angle = setup.stand.angle.as_ref();
            let revs_per_cycle = angle.map_or(1, |angle| angle.revs_per_cycle);
            self.measure(&mut spectrum, &values, rate_hz, own_hz, revs_per_cycle);
        }
        Some(spectrum)
    }

    /// `own_hz` is the rate at which the channel's own device sampled it.
    fn measure(
        &self,
        spectrum: &mut LiveSpectrum,
        values: &[f64],
        rate_hz: f64,
        own_hz: f64,
        revs_per_cycle: usize,
    ) {
        let stretches = values.split(|value| !value.is_finite());
        let longest = stretches.map(<[f64]>::len).max().unwrap_or(0);
        if longest < SHORTEST_SEGMENT {
            return;
        }
        let length = segment_samples(Some(rate_hz)).min(1 << longest.ilog2());
        let mut welch = Welch::new(length);
        welch.push(values);
        let resolution_hz = rate_hz / length as f64;
        let last_bin = (length / 2) as f64 * (own_hz / rate_hz);
        spectrum.resolution_hz = resolution_hz;
        spectrum.amplitudes = welch.amplitudes();
        spectrum.amplitudes.truncate(last_bin as usize + 1);
        let speed = self.steady_speed();
        let lines = welch.lines().into_iter();
        for line in lines.filter(|line| line.bin <= last_bin) {
            let frequency_hz = line.bin * resolution_hz;
            spectrum.peaks.push(Peak {
                frequency_hz,
                amplitude: line.amplitude,
                order: speed.map(|speed| 60.0 * frequency_hz / speed.mean_rpm),
                source: PeakSource::of(frequency_hz, resolution_hz, speed, revs_per_cycle),
            });
        }
    }

    /// Over the kept samples; `None` unless the shaft turned steadily.
    fn steady_speed(&self) -> Option<SpeedRange> {
        let speeds = || self.turns.iter().map(|turn| turn.rpm);
        let seconds: f64 = self.turns.iter().map(|turn| turn.seconds).sum();
        let weighted: f64 = self.turns.iter().map(|turn| turn.rpm * turn.seconds).sum();
        let min_rpm = speeds().reduce(f64::min)?;
        let max_rpm = speeds().reduce(f64::max)?;
        if max_rpm >= LEAST_SWEEP * min_rpm {
            return None;
        }
        Some(SpeedRange {
            min_rpm,
            max_rpm,
            mean_rpm: weighted / seconds,
            is_swept: false,
        })
    }
}

fn has_spectrum(channel: &Channel) -> bool {
    !channel.is_clock() && channel.usage == Usage::Waveform
}

fn segment_samples(rate_hz: Option<f64>) -> usize {
    let [fewest, most] = SEGMENT_SAMPLES;
    let second = rate_hz.map_or(most, |rate_hz| rate_hz as usize);
    second.clamp(fewest, most).next_power_of_two()
}

fn kept_samples(rate_hz: Option<f64>) -> usize {
    KEPT_SEGMENTS * segment_samples(rate_hz)
}
