//! Cuts a stream of blocks into cycles, each on an even grid of shaft angle.
//!
//! | File | Job |
//! |---|---|
//! | `marker` | Gives each scan its time, and follows the angle sensor |
//! | `shaper` | Waits until the marks and the samples cover a cycle, with `marks` and `held`, and leaves out one with a `halt` |
//! | `path` | Finds the sample position of each grid angle |
//! | `maker` | Makes the cycle, with `resample`, `spectra`, `phase` and `slowness` |
//! | `ledger` | Lists the outcomes, and counts the cycles that were missed |
//! | `doubts` | Watches the accepted cycles for reversals and, with `lock_check`, for a false lock |
//! | `ripple` | Measures the torsion, with `bridge` for missing teeth, as far as `resolution` allows |
//! | `twist` | Measures the twist against further sensors, with a `trail` of each one's marks |

mod bridge;
mod doubts;
mod grid;
mod halt;
mod held;
mod kernel;
mod ledger;
mod lock_check;
mod maker;
mod marker;
mod marks;
mod outcome;
mod path;
mod phase;
mod resample;
mod resolution;
mod ripple;
mod shaper;
mod slowness;
mod spectra;
mod trail;
mod twist;

use camstand_model::Model;
use camstand_samples::{Block, Channel, Finding, Role, Usage};

use crate::angle::{self, AngleSensor};
use crate::clock::Clock;
use crate::extremes::ExtremeWatch;
use crate::levels::LevelWatch;
use crate::{AnalysisError, AnalysisSpec, AngleSpec, Extremes, Level};
use doubts::AngleDoubts;
pub(crate) use grid::{
    AMPLE_SCANS_PER_TURN, CycleGrid, FEWEST_SCANS_PER_TURN, RESAMPLED_BAND, scans_per_turn,
};
pub(crate) use halt::keeps_turning;
use marker::MarkingSink;
pub use marker::{Marked, Marker};
pub(crate) use marks::HeldMarks;
pub use outcome::{Cycle, CycleOutcome, Reason};
pub(crate) use resample::{Resampler, ShiftedSamples};
pub(crate) use ripple::RippleSums;
pub use shaper::Shaper;
pub(crate) use slowness::slowness_curve;
pub(crate) use spectra::in_double;
pub(crate) use twist::MeanTwist;
use twist::TwistMeter;

/// Turns a run's blocks into cycles, which do not depend on how the samples are split into blocks.
pub struct Cutter {
    marker: Marker,
    shaper: Shaper,
}

impl Cutter {
    /// Fails if a setting is out of range, an angle channel is missing, or there is no time base.
    ///
    /// The model is used only to tell how often a `signal` channel repeats in a turn.
    pub fn new(
        channels: &[Channel],
        rate_hz: Option<f64>,
        angle: &AngleSpec,
        analysis: &AnalysisSpec,
        model: Option<&Model>,
    ) -> Result<Cutter, AnalysisError> {
        angle.check()?;
        analysis.check()?;
        let sensor = AngleSensor::new(angle, channels, model)?;
        let measured: Vec<usize> = (0..channels.len())
            .filter(|&i| channels[i].usage == Usage::Waveform)
            .filter(|&i| !channels[i].is_clock() && !angle.uses_only_for_angle(&channels[i].name))
            .collect();
        let shape = CycleGrid {
            channels: measured.iter().map(|&i| channels[i].clone()).collect(),
            angle: angle.clone(),
            max_order: analysis.max_order,
        };
        let twist = TwistMeter::new(&shape, channels)?;
        let has_figures = |channel: &Channel| {
            channel.usage != Usage::Timing && !angle.uses_only_for_angle(&channel.name)
        };
        let marker = Marker {
            clock: Clock::new(channels, rate_hz, angle::blends(Some(angle), channels))?,
            sink: MarkingSink::new(sensor, measured, twist.is_some()),
            levels: LevelWatch::new(channels, rate_hz),
            extremes: ExtremeWatch::new(channels, rate_hz, has_figures),
        };
        Ok(Cutter {
            marker,
            shaper: Shaper::new(shape, twist),
        })
    }

    /// Takes the next block, and returns the outcomes that it settles. A cycle comes some time after its end.
    pub fn push(&mut self, block: &Block) -> Vec<CycleOutcome> {
        self.shaper.take(self.marker.push(block))
    }

    /// The two steps of [`Self::push`], which may be taken on two threads.
    pub fn halves(&mut self) -> (&mut Marker, &mut Shaper) {
        (&mut self.marker, &mut self.shaper)
    }

    /// The last outcomes, at the end of the samples.
    pub fn finish(&mut self) -> Vec<CycleOutcome> {
        let mut outcomes = self.shaper.take(self.marker.finish());
        outcomes.extend(self.shaper.finish(self.now_s()));
        outcomes
    }

    /// The time that the samples so far reach.
    pub fn now_s(&self) -> f64 {
        self.marker.clock.now_s()
    }

    /// Scans a second, by the time channel if there is one. NaN until that shows it.
    pub fn rate_hz(&self) -> f64 {
        1.0 / self.marker.clock.step_s()
    }

    /// What the angle sensor shows to be wrong, given whether it has yielded cycles.
    pub fn fault(&self, has_cycles: bool) -> Option<AnalysisError> {
        self.marker.sink.sensor.fault(has_cycles)
    }

    /// What the user should know of the angle in the cycles so far.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = self.marker.sink.sensor.findings();
        findings.extend(self.shaper.doubts.findings(self.shape()));
        if let Some(twist) = &self.shaper.twist {
            findings.extend(twist.findings());
        }
        findings
    }

    /// Forgets what the cycles so far have shown, and judges only those between the two times, as far as they are given.
    pub fn judge_between(&mut self, from_s: Option<f64>, to_s: Option<f64>) {
        let window_s = from_s.unwrap_or(f64::NEG_INFINITY)..=to_s.unwrap_or(f64::INFINITY);
        self.marker.levels.restart(window_s.clone());
        self.marker.extremes.restart(window_s.clone());
        if let Some(twist) = &mut self.shaper.twist {
            twist.restart(window_s.clone());
        }
        self.shaper.doubts = AngleDoubts::new(self.shape(), window_s);
    }

    /// The mean pressure in one of its cycles, in Pa.
    pub fn mean_pressure(&self, cycle: &Cycle) -> Option<f64> {
        Some(cycle.mean(self.shape().find(Role::Pressure)?))
    }

    /// The slow channels, over the same time.
    pub fn levels(&self) -> Vec<Level> {
        self.marker.levels.levels.clone()
    }

    /// Each channel's lowest and highest sample, over the same time.
    pub(crate) fn extremes(&self) -> Vec<Extremes> {
        self.marker.extremes.extremes.clone()
    }

    /// The mean twist against each further angle sensor that gives one.
    pub(crate) fn twists(&self) -> Vec<MeanTwist> {
        let meter = self.shaper.twist.as_ref();
        meter.map(TwistMeter::twists).unwrap_or_default()
    }

    /// Gives each cycle from now on the levels of its samples, which takes another pass over them.
    pub(crate) fn measure_levels(&mut self) {
        self.shaper.measures_levels = true;
    }

    /// What all the cycles have in common.
    pub(crate) fn shape(&self) -> &CycleGrid {
        &self.shaper.shape
    }
}
