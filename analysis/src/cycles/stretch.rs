//! Holds the samples of an unbroken stretch until the angle is known, and makes cycles of them.

use super::held::HeldSamples;
use super::ledger::CycleLedger;
use super::maker::CycleMaker;
use super::marks::HeldMarks;
use super::resample::Resampler;
use super::{CycleGrid, CycleOutcome, Reason};
use crate::angle::{AngleSensor, Track};
use crate::clock::{SampleGrid, Sink};

/// A cycle whose slowest speed is no more than this share of its fastest is too unsteady for the marks to describe.
const LEAST_SPEED_SHARE: f64 = 0.2;

/// What can be done with a cycle whose angles are known.
enum CycleReadiness {
    Ready,
    /// The filter needs samples that have yet to come.
    Waiting,
    /// The filter needs samples from before the stretch. That is no fault, so it is not counted.
    CutOff,
    Unsteady,
}

/// Receives the clock's stretches, one after another.
pub(super) struct Stretch {
    /// What the cycles are made to.
    pub shape: CycleGrid,
    /// Its findings outlast each stretch.
    pub sensor: AngleSensor,
    grid: SampleGrid,
    samples: HeldSamples,
    marks: HeldMarks,
    maker: CycleMaker,
    ledger: CycleLedger,
}

impl Stretch {
    /// `measured` gives the place of each of `shape`'s channels among the stand's.
    pub fn new(shape: CycleGrid, measured: Vec<usize>, sensor: AngleSensor) -> Stretch {
        Stretch {
            sensor,
            grid: SampleGrid::default(),
            samples: HeldSamples::new(&shape.channels, measured),
            marks: HeldMarks::new(shape.turns()),
            maker: CycleMaker::new(&shape),
            ledger: CycleLedger::default(),
            shape,
        }
    }

    /// The outcomes since the last call.
    pub fn take_outcomes(&mut self) -> Vec<CycleOutcome> {
        self.ledger.take_outcomes()
    }

    /// The time that the tracker has reached.
    fn now_s(&self) -> f64 {
        self.grid.seconds(self.sensor.fed() as f64)
    }

    /// Takes the tracks of one chunk. With `ended`, it is the stretch's last.
    fn follow(&mut self, tracks: Vec<Track>, ended: bool) {
        for track in tracks {
            match track {
                Track::Mark(mark) => self.marks.push(mark),
                Track::Lost(loss) => {
                    self.cut(true);
                    self.lose_angle(Reason::of_loss(loss));
                }
            }
        }
        self.cut(ended);
        self.trim();
    }

    /// Rejects the cycle under way, and starts afresh.
    fn lose_angle(&mut self, reason: Reason) {
        // A shaft that goes on turning backwards is one loss, not one for each mark.
        let is_counted = reason == Reason::Backwards && self.ledger.is_rejecting();
        if !is_counted {
            self.reject(reason);
        }
        self.forget_angle();
    }

    fn forget_angle(&mut self) {
        self.marks.clear();
        self.maker.lose_phase();
    }

    fn reject(&mut self, reason: Reason) {
        self.ledger.reject(reason, 1, self.now_s());
    }

    /// Bounds the memory: gives up a cycle that has grown too long, and drops the samples that are spent.
    fn trim(&mut self) {
        let fed = self.sensor.fed();
        if let Some(first) = self.marks.first_position()
            && fed as f64 - first > self.samples.longest_cycle()
        {
            self.lose_angle(Reason::Stopped);
        }
        let needed = self
            .marks
            .first_position()
            .unwrap_or(self.sensor.earliest());
        self.samples.trim(needed, fed, self.grid);
    }

    /// Makes each cycle that the marks and the samples now cover. With `last_chance`, no more marks will come.
    fn cut(&mut self, last_chance: bool) {
        while let Some(positions) = self.marks.next_cycle(self.shape.points(), last_chance) {
            match self.readiness(&positions) {
                CycleReadiness::Ready => self.make(positions),
                CycleReadiness::Waiting => return,
                CycleReadiness::CutOff => {}
                CycleReadiness::Unsteady => self.reject(Reason::Unsteady),
            }
            self.marks.finish_cycle();
        }
    }

    fn readiness(&self, positions: &[f64]) -> CycleReadiness {
        let mut shortest_step = f64::INFINITY;
        let mut longest_step = 0.0;
        for pair in positions.windows(2) {
            let step = pair[1] - pair[0];
            if step < shortest_step {
                shortest_step = step;
            }
            if step > longest_step {
                longest_step = step;
            }
        }
        let start = positions[0];
        let end = positions[positions.len() - 1];
        if shortest_step <= LEAST_SPEED_SHARE * longest_step || !(start + longest_step).is_finite()
        {
            return CycleReadiness::Unsteady;
        }
        let reach = Resampler::reach(longest_step);
        if end + self.samples.most_delay(self.grid) + reach >= self.sensor.fed() as f64 {
            return CycleReadiness::Waiting;
        }
        if self.samples.reaches_back_to(start, reach, self.grid) {
            CycleReadiness::Ready
        } else {
            CycleReadiness::CutOff
        }
    }

    fn make(&mut self, positions: Vec<f64>) {
        let channels = self.samples.shifted(self.grid);
        match self
            .maker
            .make(&self.shape, &channels, positions, self.grid)
        {
            Some(cycle) => self.ledger.accept(cycle, self.now_s()),
            None => self.reject(Reason::InvalidSamples),
        }
    }
}

impl Sink for Stretch {
    fn rows(&mut self, columns: &[&[f64]], grid: SampleGrid) {
        self.grid = grid;
        self.samples.extend(columns);
        self.sensor.hold(columns);
        while let Some(tracks) = self.sensor.track_chunk(grid) {
            self.follow(tracks, false);
        }
    }

    fn end(&mut self, at_gap: bool) {
        let tracks = self.sensor.track_rest();
        self.follow(tracks, true);
        // Gaps close together fall in one cycle.
        let has_marks = self.marks.first_position().is_some();
        let shares_a_cycle = self.ledger.is_rejecting() && self.ledger.has_cycles() && !has_marks;
        if at_gap && self.sensor.fed() > 0 && !shares_a_cycle {
            self.reject(Reason::Gap);
        }
        self.forget_angle();
        self.samples.clear();
        self.sensor.restart();
    }
}
