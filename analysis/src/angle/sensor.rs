//! Chooses the tracker for a stand's angle sensor, and feeds it.

use camstand_model::Model;
use camstand_samples::{Channel, Finding};

use super::counter::CounterTracker;
use super::index::IndexTracker;
use super::quadrature::QuadratureTracker;
use super::signal::SignalTracker;
use super::wheel::{EitherEdge, WheelTracker};
use super::{Track, Tracker};
use crate::clock::{Blend, SampleGrid};
use crate::{AnalysisError, AngleKind, AngleSpec};

/// A chunk lasts about this long: enough to show a signal's levels, and too little to hold up the dashboard.
const CHUNK_S: f64 = 0.05;
/// Fewer samples would not tell pulses from noise.
const SHORTEST_CHUNK: usize = 64;
/// Bounds the work that a tracker does on a chunk as a whole, such as sorting it.
const LONGEST_CHUNK: usize = 4096;

/// A tracker, fed in chunks counted from the start of the stretch, so that its marks do not depend on the blocks.
pub(crate) struct AngleSensor {
    tracker: Box<dyn Tracker>,
    /// Where each of the tracker's channels is among the stand's.
    columns: Vec<usize>,
    /// The samples of those channels. The first `used` have been fed.
    waiting: Vec<Vec<f64>>,
    used: usize,
    /// Samples fed in this stretch.
    fed: usize,
    /// How late the sensor is, in seconds and in samples. Its marks are moved back by that.
    delay_s: f64,
    delay_samples: f64,
    /// The tracker counts the sensor's turns, and the marks given out are the camshaft's.
    gear_ratio: f64,
    /// Whether a cycle is a whole number of the sensor's turns.
    has_whole_cycle: bool,
}

impl AngleSensor {
    /// The model is used only to tell how often a `signal` channel repeats in a turn.
    pub fn new(
        spec: &AngleSpec,
        channels: &[Channel],
        model: Option<&Model>,
    ) -> Result<AngleSensor, AnalysisError> {
        let gear_ratio = spec.gear_ratio;
        let has_whole_cycle = spec.sensor_turns_per_cycle().is_some();
        let spec = &spec.ungeared();
        let mut columns = spec.locate(channels)?;
        let mut tracker: Box<dyn Tracker> = match spec.kind {
            AngleKind::Pulses if spec.missing > 0 && spec.edge.is_none() => {
                Box::new(EitherEdge::new(spec))
            }
            AngleKind::Pulses => Box::new(WheelTracker::new(spec, spec.edge())),
            AngleKind::Quadrature => Box::new(QuadratureTracker::new(spec)),
            AngleKind::Counter | AngleKind::Degrees => {
                Box::new(CounterTracker::new(spec, &channels[columns[0]]))
            }
            AngleKind::Signal => {
                let tracker = SignalTracker::new(spec, channels, columns[0], model);
                columns.extend(tracker.witness_column());
                Box::new(tracker)
            }
        };
        if let Some(name) = &spec.index {
            tracker = Box::new(IndexTracker::new(tracker, name, spec));
        }
        Ok(AngleSensor {
            tracker,
            waiting: vec![Vec::new(); columns.len()],
            columns,
            used: 0,
            fed: 0,
            delay_s: spec.delay_s(channels),
            delay_samples: 0.0,
            gear_ratio,
            has_whole_cycle,
        })
    }

    /// Takes the next rows of all the stand's channels. They wait for [`Self::track_chunk`].
    pub fn hold(&mut self, columns: &[&[f64]]) {
        for (waiting, &column) in self.waiting.iter_mut().zip(&self.columns) {
            waiting.drain(..self.used);
            waiting.extend_from_slice(columns[column]);
        }
        self.used = 0;
    }

    /// Feeds one chunk to the tracker. `None` if no whole chunk is waiting.
    pub fn track_chunk(&mut self, grid: SampleGrid) -> Option<Vec<Track>> {
        let length = ((CHUNK_S / grid.step_s) as usize)
            .clamp(SHORTEST_CHUNK, LONGEST_CHUNK)
            .next_power_of_two();
        if self.delay_s != 0.0 {
            self.delay_samples = self.delay_s / grid.step_s;
        }
        if self.unfed() < length {
            return None;
        }
        let tracks = self.feed(length);
        Some(self.at_the_camshaft(tracks))
    }

    /// Feeds what is left at the end of a stretch, and has the tracker give out all that it holds.
    pub fn track_rest(&mut self) -> Vec<Track> {
        let mut tracks = match self.unfed() {
            0 => Vec::new(),
            length => self.feed(length),
        };
        self.tracker.end(&mut tracks);
        self.at_the_camshaft(tracks)
    }

    /// After [`Self::track_rest`], counts from sample 0 again for the next stretch.
    pub fn restart(&mut self) {
        self.fed = 0;
    }

    /// How many of the stretch's samples the tracker has seen.
    pub fn fed(&self) -> usize {
        self.fed
    }

    /// The earliest position for which a mark may yet come.
    pub fn earliest(&self) -> f64 {
        self.tracker.earliest().unwrap_or(self.fed as f64) - self.delay_samples
    }

    /// About how far the shaft has been seen to go in the whole run, whether or not the angle was known.
    pub fn travel_turns(&self) -> f64 {
        self.tracker.travel_turns() / self.gear_ratio
    }

    /// Whether the sensor has told the turns of a cycle apart, as an index with one pulse a cycle does.
    pub fn marks_cycle(&self) -> bool {
        self.has_whole_cycle && self.tracker.marks_cycle()
    }

    /// What the user should know of the sensor, and of how it was read.
    pub fn findings(&self) -> Vec<Finding> {
        self.tracker.findings()
    }

    /// What the sensor shows to be wrong, given whether it has yielded cycles.
    pub fn fault(&self, has_cycles: bool) -> Option<AnalysisError> {
        match self.tracker.refusal() {
            Some(refusal) => Some(refusal),
            None if has_cycles => None,
            None => self.tracker.fault(),
        }
    }

    /// Takes out the sensor's delay and its gear.
    fn at_the_camshaft(&self, mut tracks: Vec<Track>) -> Vec<Track> {
        for track in &mut tracks {
            if let Track::Mark(mark) = track {
                mark.position -= self.delay_samples;
                mark.turns /= self.gear_ratio;
                mark.fall_turns /= self.gear_ratio;
            }
        }
        tracks
    }

    fn unfed(&self) -> usize {
        self.waiting[0].len() - self.used
    }

    fn feed(&mut self, length: usize) -> Vec<Track> {
        let rows = self.used..self.used + length;
        let chunk: Vec<&[f64]> = self
            .waiting
            .iter()
            .map(|column| &column[rows.clone()])
            .collect();
        let mut tracks = Vec::new();
        self.tracker.feed(self.fed, &chunk, &mut tracks);
        self.used += length;
        self.fed += length;
        tracks
    }
}

/// How each channel is interpolated under a jittery time channel.
pub(crate) fn blends(spec: Option<&AngleSpec>, channels: &[Channel]) -> Vec<Blend> {
    channels
        .iter()
        .map(|channel| blend(spec, &channel.name))
        .collect()
}

fn blend(spec: Option<&AngleSpec>, name: &str) -> Blend {
    let Some(spec) = spec else {
        return Blend::Smooth;
    };
    if !spec.uses_only_for_angle(name) {
        return Blend::Smooth;
    }
    let wraps = |sensor: &AngleSpec| {
        matches!(sensor.kind, AngleKind::Counter | AngleKind::Degrees) && sensor.channel == name
    };
    if spec.sensors().any(wraps) {
        Blend::Wrapping
    } else {
        Blend::Linear
    }
}
