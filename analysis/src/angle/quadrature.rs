//! Two square waves a quarter of a line apart. A leading B is forwards.
//!
//! Each wave is cut at half of its own height, and every edge of either moves the count by one: forwards if an edge
//! of A makes the waves differ, or an edge of B makes them agree. It fails with under four samples to a line, when
//! both waves change within one sample. Unless soft edges show which was first, the count is then lost; and if that
//! is common, the run is refused.

use super::edges::edge_slack;
use super::extent::Extent;
use super::odometer::Odometer;
use super::{AngleLoss, Track, Tracker};
use crate::{AnalysisError, AngleSpec};

/// A chunk sets the levels only if it spans over this share of the known height. A flatter one holds no edge.
const LEAST_HEIGHT_SHARE: f64 = 0.6;
/// How far past the middle a wave must go to change state, as a share of its height, so that noise is no edge.
const HYSTERESIS: f64 = 0.05;
/// Two edges within one sample can be put in order if they are more than this many samples apart.
const DISTINCT_SAMPLES: f64 = 0.4;
/// Fewer edges than two lines give are no signal.
const FEWEST_EDGES: u64 = 8;
/// A run is refused if both waves changed at once more often than this, which a few spikes do not cause...
const FEW_DOUBLE_EDGES: u64 = 20;
/// ...and more than once in this many edges.
const EDGES_PER_DOUBLE: u64 = 50;

/// A wave's pass through half height.
#[derive(Debug, Clone, Copy, Default)]
struct WaveEdge {
    position: f64,
    slack: f64,
}

/// One of the two waves.
#[derive(Debug, Default)]
struct SquareWave {
    levels: Option<Extent>,
    /// `None` until the wave has been clear of the middle in this stretch.
    is_high: Option<bool>,
    last_sample: f64,
    last_edge: WaveEdge,
}

impl SquareWave {
    fn learn_levels(&mut self, chunk: &[f64]) {
        let extent = Extent::of(chunk);
        let known_height = self.levels.map_or(0.0, Extent::height);
        if extent.height() > LEAST_HEIGHT_SHARE * known_height && !extent.is_noise(chunk) {
            self.levels = Some(extent);
        }
    }

    /// Takes the next sample, and says whether the wave changed state.
    fn step(&mut self, position: f64, sample: f64) -> bool {
        let Some(levels) = self.levels else {
            return false;
        };
        if !sample.is_finite() {
            return false;
        }
        let middle = levels.middle();
        let last = std::mem::replace(&mut self.last_sample, sample);
        if (sample >= middle) != (last >= middle) {
            self.last_edge = WaveEdge {
                position: position - (sample - middle) / (sample - last),
                slack: edge_slack(sample - last, levels.height()),
            };
        }
        let is_clear = (sample - middle).abs() > HYSTERESIS * levels.height();
        if !is_clear {
            return false;
        }
        let is_high = sample > middle;
        let was_high = self.is_high.replace(is_high);
        was_high == Some(!is_high)
    }
}

/// Follows `kind = "quadrature"`. It is fed A, then B.
#[derive(Debug)]
pub(super) struct QuadratureTracker {
    name: String,
    direction: f64,
    a: SquareWave,
    b: SquareWave,
    count: f64,
    odometer: Odometer,
    /// Over the whole run: the edges counted, and the samples at which both waves had changed.
    edges: u64,
    double_edges: u64,
}

impl QuadratureTracker {
    /// Reads `per_rev`, which counts lines, and `direction`.
    pub fn new(spec: &AngleSpec) -> QuadratureTracker {
        QuadratureTracker {
            name: spec.channel.clone(),
            direction: spec.direction.into(),
            a: SquareWave::default(),
            b: SquareWave::default(),
            count: 0.0,
            odometer: Odometer::of_counts(spec.steps_per_turn()),
            edges: 0,
            double_edges: 0,
        }
    }

    fn count_edge(&mut self, edge: WaveEdge, forwards: bool, out: &mut Vec<Track>) {
        self.count += if forwards { 1.0 } else { -1.0 };
        self.edges += 1;
        // The shaft is somewhere between this count's edge and the next.
        let middle = self.direction * (self.count + 0.5);
        self.odometer
            .add_edge(edge.position, middle, edge.slack, out);
    }

    /// Both waves changed within one sample, after which they `differ` or not.
    fn count_double_edge(&mut self, differ: bool, out: &mut Vec<Track>) {
        self.double_edges += 1;
        let edge_a = self.a.last_edge;
        let edge_b = self.b.last_edge;
        // Both edges go the same way, which the later one shows.
        if edge_b.position - edge_a.position > DISTINCT_SAMPLES {
            self.count_edge(edge_a, !differ, out);
            self.count_edge(edge_b, !differ, out);
        } else if edge_a.position - edge_b.position > DISTINCT_SAMPLES {
            self.count_edge(edge_b, differ, out);
            self.count_edge(edge_a, differ, out);
        } else {
            self.odometer.end(out);
            out.push(Track::Lost(AngleLoss::Miscounted));
        }
    }
}

impl Tracker for QuadratureTracker {
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        self.a.learn_levels(columns[0]);
        self.b.learn_levels(columns[1]);
        let pairs = columns[0].iter().zip(columns[1]);
        for (position, (&sample_a, &sample_b)) in (start..).zip(pairs) {
            let a_changed = self.a.step(position as f64, sample_a);
            let b_changed = self.b.step(position as f64, sample_b);
            if self.a.is_high.is_none() || self.b.is_high.is_none() {
                continue;
            }
            let differ = self.a.is_high != self.b.is_high;
            match (a_changed, b_changed) {
                (false, false) => {}
                (true, false) => self.count_edge(self.a.last_edge, differ, out),
                (false, true) => self.count_edge(self.b.last_edge, !differ, out),
                (true, true) => self.count_double_edge(differ, out),
            }
        }
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        self.odometer.end(out);
        self.count = 0.0;
        self.a.is_high = None;
        self.b.is_high = None;
    }

    fn earliest(&self) -> Option<f64> {
        None
    }

    fn travel_turns(&self) -> f64 {
        self.odometer.travel_turns()
    }

    fn fault(&self) -> Option<AnalysisError> {
        if self.edges < FEWEST_EDGES {
            return Some(AnalysisError::NoPulses(self.name.clone()));
        }
        self.odometer.fault(&self.name)
    }

    fn refusal(&self) -> Option<AnalysisError> {
        if self.double_edges > FEW_DOUBLE_EDGES && self.double_edges * EDGES_PER_DOUBLE > self.edges
        {
            return Some(AnalysisError::TooFewSamples(self.name.clone()));
        }
        None
    }
}
