//! A braking as it was recorded, with time counted from its onset.

use std::collections::VecDeque;

use camstand_model::minimise;

use super::expected::ExpectedTorque;
use crate::angle::Mark;
use crate::clock::SampleGrid;

/// The onset is sought this many of the slowest periods before the trigger: the first wave peaks within a half.
const EARLIEST_ONSET_PERIODS: f64 = 0.6;
/// The match covers this many periods, from one before the trigger. Later, a wrong frequency would pull it.
const MATCHED_PERIODS: f64 = 1.25;
/// Samples more, so that the match passes the trigger even at a low rate.
const MATCHED_EXTRA_SAMPLES: usize = 4;
/// Onsets tried before the best is refined.
const ONSET_TRIALS: usize = 40;

/// One sample of the gauge.
#[derive(Debug, Clone, Copy)]
pub(super) struct TorqueSample {
    /// From the onset.
    pub time_s: f64,
    /// An invalid sample repeats the one before.
    pub torque_n_m: f64,
}

/// Where the torque left its steady level.
#[derive(Debug, Clone, Copy)]
pub(super) struct BrakingTrigger {
    /// The sample's number in the stretch.
    pub position: usize,
    /// The mean of the samples held before it.
    pub steady_n_m: f64,
}

/// The gauge's samples from number `base` of a stretch on.
#[derive(Debug, Default)]
pub(super) struct HeldTorque {
    /// When the stretch's samples fall.
    pub grid: SampleGrid,
    /// All valid.
    pub samples_n_m: VecDeque<f64>,
    /// The position of the first.
    pub base: usize,
}

impl HeldTorque {
    /// Every sample, with its time counted from position `onset`.
    fn since(&self, onset: f64) -> impl Iterator<Item = TorqueSample> {
        (self.base..)
            .zip(&self.samples_n_m)
            .map(move |(position, &torque_n_m)| TorqueSample {
                time_s: (position as f64 - onset) * self.grid.step_s,
                torque_n_m,
            })
    }

    /// The position from which the expected torque best matches the samples around the trigger.
    fn find_onset(&self, trigger: BrakingTrigger, expected: &ExpectedTorque) -> f64 {
        let period_s = expected.slowest_period_s();
        let step_s = self.grid.step_s;
        let skipped = (trigger.position - self.base).saturating_sub((period_s / step_s) as usize);
        let matched = (MATCHED_PERIODS * period_s / step_s) as usize + MATCHED_EXTRA_SAMPLES;
        // An error in the gauge's zero, or in the model's loads, must not move the onset.
        let level_n_m = trigger.steady_n_m - expected.at(0.0);
        let squared_error = |sample: TorqueSample| {
            (sample.torque_n_m - level_n_m - expected.at(sample.time_s)).powi(2)
        };
        let mismatch = |onset: f64| {
            self.since(onset)
                .skip(skipped)
                .take(matched)
                .map(squared_error)
                .sum::<f64>()
        };
        let latest = trigger.position as f64;
        let earliest = latest - EARLIEST_ONSET_PERIODS * period_s / step_s;
        minimise(earliest, latest, ONSET_TRIALS, mismatch)
    }
}

/// The torque and the angle from just before a braking to its end.
pub(super) struct BrakingRecord {
    torque: HeldTorque,
    trigger: BrakingTrigger,
    /// When the brake came on, as a position in the stretch.
    pub onset: f64,
    /// One unbroken run of marks; empty with no angle sensor.
    pub marks: Vec<Mark>,
}

impl BrakingRecord {
    /// Finds the onset, which lies somewhat before the trigger.
    pub fn new(
        torque: HeldTorque,
        trigger: BrakingTrigger,
        marks: Vec<Mark>,
        expected: &ExpectedTorque,
    ) -> BrakingRecord {
        let onset = torque.find_onset(trigger, expected);
        BrakingRecord {
            torque,
            trigger,
            onset,
            marks,
        }
    }

    /// The time from one sample to the next.
    pub fn step_s(&self) -> f64 {
        self.torque.grid.step_s
    }

    /// When the brake came on, from the start of the run.
    pub fn onset_s(&self) -> f64 {
        self.torque.grid.seconds(self.onset)
    }

    /// Every sample, those before the onset included.
    pub fn samples(&self) -> impl Iterator<Item = TorqueSample> {
        self.torque.since(self.onset)
    }

    /// The mean torque before the onset.
    pub fn steady_n_m(&self) -> f64 {
        let before: Vec<f64> = self
            .samples()
            .take_while(|sample| sample.time_s < 0.0)
            .map(|sample| sample.torque_n_m)
            .collect();
        if before.is_empty() {
            return self.trigger.steady_n_m;
        }
        before.iter().sum::<f64>() / before.len() as f64
    }

    /// The largest torque of either sign from the onset to `until_s`.
    pub fn peak_n_m(&self, until_s: f64) -> f64 {
        self.samples()
            .filter(|sample| (0.0..=until_s).contains(&sample.time_s))
            .map(|sample| sample.torque_n_m.abs())
            .fold(0.0, f64::max)
    }

    /// Whether the samples run out before a time from the onset.
    pub fn ends_before(&self, time_s: f64) -> bool {
        self.samples()
            .last()
            .is_some_and(|last| last.time_s < time_s)
    }
}
