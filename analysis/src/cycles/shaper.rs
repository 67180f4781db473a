//! The cutter's second half: holds the samples of an unbroken stretch until the angle is known, and makes cycles of them.

use super::doubts::{AngleDoubts, is_reversal};
use super::halt::{keeps_turning, speed_share};
use super::held::HeldSamples;
use super::ledger::{CycleLedger, RunProgress};
use super::maker::CycleMaker;
use super::marker::{Marked, MarkerStep, SensorState};
use super::marks::HeldMarks;
use super::resample::Resampler;
use super::twist::TwistMeter;
use super::{CycleGrid, CycleOutcome, Reason};
use crate::CycleLevels;
use crate::angle::Track;
use crate::clock::SampleGrid;

/// A cycle whose slowest speed is no more than this share of its fastest is too unsteady for the marks to describe.
const LEAST_SPEED_SHARE: f64 = 0.2;
/// A sensor with this many steps to a turn describes any motion, so only a halt spoils its cycle.
const FEWEST_FINE_STEPS: f64 = 90.0;

/// Another device may begin this long after the lead, as when it boots. The cycles before that are no fault.
const LATE_START_S: f64 = 5.0;

/// What can be done with a cycle whose angles are known.
enum CycleReadiness {
    Ready,
    /// The filter needs samples that have yet to come.
    Waiting,
    /// The filter needs samples from before the stretch. That is no fault, so it is not counted.
    CutOff,
    Unsteady,
}

/// Makes cycles of what the [`Marker`](super::Marker) gives.
pub struct Shaper {
    /// What the cycles are made to.
    pub(super) shape: CycleGrid,
    /// They outlast each stretch.
    pub(super) doubts: AngleDoubts,
    /// `None` with only one angle sensor.
    pub(super) twist: Option<TwistMeter>,
    /// Whether each cycle is given the levels of its samples.
    pub(super) measures_levels: bool,
    sensor: SensorState,
    grid: SampleGrid,
    samples: HeldSamples,
    marks: HeldMarks,
    maker: CycleMaker,
    ledger: CycleLedger,
}

impl Shaper {
    pub(super) fn new(shape: CycleGrid, twist: Option<TwistMeter>) -> Shaper {
        Shaper {
            sensor: SensorState::default(),
            twist,
            measures_levels: false,
            doubts: AngleDoubts::new(&shape, f64::NEG_INFINITY..=f64::INFINITY),
            grid: SampleGrid::default(),
            samples: HeldSamples::new(&shape.channels),
            marks: HeldMarks::new(&shape.angle),
            maker: CycleMaker::new(&shape),
            ledger: CycleLedger::default(),
            shape,
        }
    }

    /// Takes what comes next, and returns the outcomes that it settles.
    pub fn take(&mut self, marked: Marked) -> Vec<CycleOutcome> {
        for step in marked.0 {
            match step {
                MarkerStep::Samples {
                    measured,
                    all,
                    grid,
                } => self.hold(&measured, &all, grid),
                MarkerStep::Chunk(tracks, sensor) => self.follow(tracks, sensor, false),
                MarkerStep::End {
                    tracks,
                    sensor,
                    at_gap,
                } => {
                    self.follow(tracks, sensor, true);
                    self.end_stretch(at_gap);
                }
            }
        }
        self.ledger.take_outcomes()
    }

    /// The last outcomes, since no more stretches will come.
    pub(super) fn finish(&mut self, now_s: f64) -> Vec<CycleOutcome> {
        self.ledger.finish(RunProgress {
            now_s,
            ..self.progress()
        });
        self.ledger.take_outcomes()
    }

    fn hold(&mut self, measured: &[Vec<f32>], all: &[Vec<f64>], grid: SampleGrid) {
        self.grid = grid;
        self.samples.extend(measured);
        if let Some(twist) = &mut self.twist {
            twist.hold(&all.iter().map(Vec::as_slice).collect::<Vec<_>>());
        }
    }

    fn end_stretch(&mut self, at_gap: bool) {
        if at_gap && self.sensor.fed > 0 {
            self.ledger.lose(Reason::Gap, self.now_s());
        }
        self.forget_angle();
        self.samples.clear();
    }

    fn progress(&self) -> RunProgress {
        RunProgress {
            now_s: self.now_s(),
            travel_cycles: self.sensor.travel_turns / self.shape.turns() as f64,
        }
    }

    /// The time that the tracker has reached.
    fn now_s(&self) -> f64 {
        self.grid.seconds(self.sensor.fed as f64)
    }

    /// Takes the tracks of one chunk. With `ended`, it is the stretch's last.
    fn follow(&mut self, tracks: Vec<Track>, sensor: SensorState, ended: bool) {
        self.sensor = sensor;
        if let Some(twist) = &mut self.twist {
            twist.follow(&tracks, self.grid, ended);
        }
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
        self.trim(ended);
    }

    /// Rejects the cycle under way, and starts afresh.
    fn lose_angle(&mut self, reason: Reason) {
        self.ledger.lose(reason, self.now_s());
        self.forget_angle();
    }

    fn forget_angle(&mut self) {
        self.marks.clear();
        self.maker.lose_phase();
        self.doubts.interrupt();
    }

    fn reject(&mut self, reason: Reason) {
        self.ledger.reject(reason, self.now_s());
        self.doubts.interrupt();
    }

    /// Bounds the memory: gives up a cycle that has grown too long, and drops the samples that are spent.
    fn trim(&mut self, ended: bool) {
        let fed = self.sensor.fed;
        if let Some(first) = self.marks.first_position()
            && fed as f64 - first > self.samples.longest_cycle()
        {
            self.lose_angle(Reason::Stopped);
        }
        let needed = self.marks.first_position().unwrap_or(self.sensor.earliest);
        self.samples.trim(needed, fed, self.grid);
        if let Some(twist) = &mut self.twist {
            twist.settle(needed.max(fed as f64 - self.samples.longest_cycle()), ended);
        }
    }

    /// Makes each cycle that the marks and the samples now cover. With `last_chance`, no more marks will come.
    fn cut(&mut self, last_chance: bool) {
        while let Some(positions) = self.marks.next_cycle(self.shape.points(), last_chance) {
            match self.readiness(&positions) {
                CycleReadiness::Ready => self.make(positions),
                CycleReadiness::Waiting => return,
                CycleReadiness::CutOff => {}
                CycleReadiness::Unsteady if is_reversal(self.marks.fall_turns()) => {
                    self.reject(Reason::Backwards)
                }
                CycleReadiness::Unsteady => self.reject(Reason::Unsteady),
            }
            self.marks.finish_cycle();
        }
    }

    fn readiness(&self, positions: &[f64]) -> CycleReadiness {
        if !self.is_steady_enough(positions) {
            return CycleReadiness::Unsteady;
        }
        let needed = Resampler::needed(positions);
        if needed.end + self.samples.most_delay(self.grid) >= self.sensor.fed as f64 {
            return CycleReadiness::Waiting;
        }
        if self.samples.reaches_back_to(needed.start, self.grid) {
            CycleReadiness::Ready
        } else {
            CycleReadiness::CutOff
        }
    }

    fn is_steady_enough(&self, positions: &[f64]) -> bool {
        if self.shape.angle.steps_per_turn() < FEWEST_FINE_STEPS {
            return speed_share(positions, 1) > LEAST_SPEED_SHARE;
        }
        keeps_turning(positions, self.shape.points() / self.shape.turns())
    }

    fn make(&mut self, positions: Vec<f64>) {
        let channels = self.samples.shifted(self.grid);
        let start = positions[0];
        let end = positions[positions.len() - 1];
        match self
            .maker
            .make(&self.shape, &channels, positions, self.grid)
        {
            Ok(mut cycle) => {
                cycle.turn_is_marked = self.sensor.marks_cycle;
                if let Some(raw) = self.marks.raw_path(&self.shape.angle, self.shape.points()) {
                    cycle.ripple = self.maker.ripple(&cycle, raw, &self.shape);
                }
                if self.measures_levels {
                    for channel in &channels {
                        cycle
                            .levels
                            .push(CycleLevels::of(channel.between(start, end)));
                    }
                }
                if let Some(twist) = &mut self.twist {
                    twist.add(&cycle);
                }
                self.doubts.add(&cycle, self.marks.fall_turns());
                self.ledger.accept(cycle, self.progress());
            }
            Err(channel) if self.shape.channels[channel].resampled_from_hz.is_none() => {
                self.reject(Reason::InvalidSamples)
            }
            Err(_) if self.now_s() < LATE_START_S && !self.ledger.has_accepted() => {}
            Err(_) => self.reject(Reason::Gap),
        }
    }
}
