//! Cuts a stream of blocks into cycles, each on an even grid of shaft angle.

mod path;
mod resample;
mod spectra;
mod stretch;

use camstand_model::Model;
use camstand_samples::{Block, Channel, Role};
use rustfft::num_complex::Complex32;
use serde::Serialize;

use crate::clock::Clock;
use crate::{AnalysisError, AnalysisSpec, AngleSpec, angle};
use stretch::Stretch;
pub(crate) use stretch::chunk_length;

/// Orders are listed at least this far, whatever `max_order` is.
const LISTED_ORDERS: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    Gap,
    InvalidSamples,
    Irregular,
    Miscounted,
    Stopped,
    Backwards,
    Unsteady,
}

impl Reason {
    pub fn describe(self) -> &'static str {
        match self {
            Reason::Gap => "a gap of lost scans",
            Reason::InvalidSamples => "invalid samples",
            Reason::Irregular => "an irregular angle signal",
            Reason::Miscounted => "a count that does not match `per_rev` and `missing`",
            Reason::Stopped => "the shaft stopping",
            Reason::Backwards => "the shaft turning backwards",
            Reason::Unsteady => "a speed that changed too fast to follow",
        }
    }
}

/// One cycle of each measured channel.
#[derive(Debug, Clone)]
pub struct Cycle {
    pub start_s: f64,
    pub end_s: f64,
    pub rpm: f64,
    /// How many terms the sample rate supports.
    pub(crate) supported: usize,
    pub(crate) spectra: Vec<Vec<Complex32>>,
    /// Band-limited, from 0°.
    pub(crate) waves: Vec<Vec<f32>>,
    /// The spectrum of time taken per angle, over its mean.
    pub(crate) slowness: Vec<Complex32>,
    /// The sample position of each grid angle, and the shaft's angle in degrees at the first and the last.
    positions: Vec<f64>,
    span_deg: [f64; 2],
}

impl Cycle {
    /// The shaft's angle in degrees, not wrapped, at a time within the cycle.
    pub fn angle_deg(&self, seconds: f64) -> f64 {
        let (positions, last) = (&self.positions, self.positions.len() - 1);
        let position = positions[0]
            + (positions[last] - positions[0]) * (seconds - self.start_s)
                / (self.end_s - self.start_s);
        let i = positions
            .partition_point(|grid| *grid <= position)
            .clamp(1, last)
            - 1;
        let steps = i as f64 + (position - positions[i]) / (positions[i + 1] - positions[i]);
        self.span_deg[0] + (self.span_deg[1] - self.span_deg[0]) * steps / last as f64
    }

    pub(crate) fn mean(&self, channel: usize) -> f64 {
        self.spectra[channel][0].re.into()
    }
}

#[derive(Debug, Clone)]
pub enum CycleOutcome {
    Cycle(Cycle),
    Rejected {
        at_s: f64,
        reason: Reason,
        cycles: u64,
    },
}

/// What every cycle of a run has in common.
#[derive(Debug, Clone)]
pub(crate) struct CycleGrid {
    /// The measured channels: all but the clocks and the angle sensor's.
    pub channels: Vec<Channel>,
    pub angle: AngleSpec,
    pub max_order: usize,
}

impl CycleGrid {
    pub fn turns(&self) -> usize {
        self.angle.revs_per_cycle
    }

    pub fn terms(&self) -> usize {
        self.max_order.max(LISTED_ORDERS) * self.turns()
    }

    pub fn points(&self) -> usize {
        (4 * self.max_order.max(LISTED_ORDERS)).next_power_of_two() * self.turns()
    }

    pub fn find(&self, role: Role) -> Option<usize> {
        role.position(&self.channels)
    }
}

/// Its cycles do not depend on how the samples are split into blocks.
pub struct Cutter {
    clock: Clock,
    stretch: Stretch,
}

impl Cutter {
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
        let (tracker, sensors) = angle::tracker(angle, channels, model)?;
        let measured: Vec<_> = (0..channels.len())
            .filter(|&i| !channels[i].is_clock() && !angle.uses_only_for_angle(&channels[i].name))
            .collect();
        let shape = CycleGrid {
            channels: measured.iter().map(|&i| channels[i].clone()).collect(),
            angle: angle.clone(),
            max_order: analysis.max_order,
        };
        Ok(Cutter {
            clock: Clock::new(channels, rate_hz, angle::blends(Some(angle), channels))?,
            stretch: Stretch::new(shape, measured, sensors, tracker),
        })
    }

    pub fn push(&mut self, block: &Block) -> Vec<CycleOutcome> {
        self.clock.push(block, &mut self.stretch);
        std::mem::take(&mut self.stretch.outcomes)
    }

    /// The last outcomes, at the end of the samples.
    pub fn finish(&mut self) -> Vec<CycleOutcome> {
        self.clock.end(false, &mut self.stretch);
        std::mem::take(&mut self.stretch.outcomes)
    }

    /// The time that the samples so far reach.
    pub fn now_s(&self) -> f64 {
        self.clock.now_s()
    }

    /// Scans a second, by the time channel if there is one. NaN until that shows it.
    pub fn rate_hz(&self) -> f64 {
        1.0 / self.clock.step_s()
    }

    /// What the angle sensor shows to be wrong, given whether it has yielded cycles.
    pub fn fault(&self, has_cycles: bool) -> Option<AnalysisError> {
        let tracker = &self.stretch.tracker;
        tracker
            .refusal()
            .or_else(|| tracker.fault().filter(|_| !has_cycles))
    }

    pub(crate) fn shape(&self) -> &CycleGrid {
        &self.stretch.shape
    }
}
