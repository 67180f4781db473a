//! The shaft's speed for an alarm, which must not go quiet just when the shaft is too fast for its sensor.
//!
//! The speed is that of the last whole turn between the tracker's marks, so it needs no accepted cycle. Beside that, the
//! raw signal shows whether the shaft moves at all. One that moves for several turns and gives no speed is *unfollowed*.
//!
//! It fails for a sensor that is dead, which looks like a shaft at rest, and for an evenly toothed wheel that is already
//! so fast at the start that its pulses alias to a slow one's.

mod edges;
mod motion;

use std::collections::VecDeque;

use camstand_model::Model;
use camstand_samples::{Block, Channel};

use crate::angle::{AngleSensor, Mark, Track, blends};
use crate::clock::{Clock, SampleGrid, Sink};
use crate::{AnalysisError, AngleKind, AngleSpec};
use motion::Motion;

/// A tracker needs up to this many turns to find its count.
const TURNS_TO_LOCK: f64 = 5.0;
/// A `signal` may repeat several times a turn, and its tracker needs more of them.
const WAVES_TO_LOCK: f64 = 60.0;
/// A tracker holds its first marks back for up to this many of its chunks: most for a few.
const CHUNKS_TO_LOCK: u64 = 6;
/// Those that wait for a single pulse a turn, or search for a period, take longer.
const CHUNKS_TO_WARM_UP: u64 = 48;
/// A speed is out of date after this many turns' time, and this long for the tracker to speak.
const STALE_TURNS: f64 = 2.5;
const STALE_S: f64 = 0.3;
/// A pulse is timed only once two more have ended, which with one to a turn takes longer than that.
const STALE_PULSES: f64 = 4.5;

/// What some samples showed of the speed.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct SpeedReading {
    /// The fastest whole turn among them.
    pub fastest_rpm: Option<f64>,
    /// Set if the shaft turns and cannot be followed. It is the speed that the raw signal suggests, and may be far too low.
    pub unfollowed_rpm: Option<f64>,
    /// Whether the angle's own channel had invalid samples.
    pub has_invalid_samples: bool,
}

/// Watches the shaft's speed. Its readings do not depend on how the samples are split into blocks.
pub struct Speedometer {
    clock: Clock,
    meter: TurnMeter,
    stale_turns: f64,
}

/// The speed of a turn, and when it ended.
#[derive(Debug, Clone, Copy)]
struct TimedTurn {
    rpm: f64,
    end_s: f64,
}

struct TurnMeter {
    sensor: AngleSensor,
    column: usize,
    motion: Motion,
    grid: SampleGrid,
    /// The marks of the last turn.
    marks: VecDeque<Mark>,
    last_turn: Option<TimedTurn>,
    /// Since the shaft began to move or a turn was last timed: its apparent travel, and the tracker's chunks.
    unfollowed_turns: f64,
    unfollowed_chunks: u64,
    apparent_rpm: f64,
    /// How much of both is too much.
    turns_to_lock: f64,
    chunks_to_lock: u64,
    reading: SpeedReading,
    still_s: f64,
}

impl Speedometer {
    /// The model is used only to tell how often a `signal` channel repeats in a turn.
    pub fn new(
        channels: &[Channel],
        rate_hz: Option<f64>,
        angle: &AngleSpec,
        model: Option<&Model>,
    ) -> Result<Speedometer, AnalysisError> {
        angle.check()?;
        let is_signal = angle.kind == AngleKind::Signal;
        let is_sparse = angle.kind == AngleKind::Pulses && angle.per_rev() <= 2.0;
        let is_slow_to_start = is_signal || is_sparse || angle.index.is_some();
        let column = angle.locate(channels)?[0];
        let meter = TurnMeter {
            sensor: AngleSensor::new(angle, channels, model)?,
            column,
            motion: Motion::new(angle, &channels[column]),
            grid: SampleGrid::default(),
            marks: VecDeque::new(),
            last_turn: None,
            unfollowed_turns: 0.0,
            unfollowed_chunks: 0,
            apparent_rpm: 0.0,
            turns_to_lock: if is_signal {
                WAVES_TO_LOCK
            } else {
                TURNS_TO_LOCK * (angle.revs_per_cycle as f64).max(1.0 / angle.gear_ratio)
            },
            chunks_to_lock: if is_slow_to_start {
                CHUNKS_TO_WARM_UP
            } else {
                CHUNKS_TO_LOCK
            },
            reading: SpeedReading::default(),
            still_s: 0.0,
        };
        Ok(Speedometer {
            clock: Clock::new(channels, rate_hz, blends(Some(angle), channels))?,
            meter,
            stale_turns: match angle.kind {
                AngleKind::Pulses => STALE_TURNS.max(STALE_PULSES / angle.steps_per_turn()),
                _ => STALE_TURNS,
            },
        })
    }

    /// Takes the next samples.
    pub fn push(&mut self, block: &Block) -> SpeedReading {
        self.clock.push(block, &mut self.meter);
        std::mem::take(&mut self.meter.reading)
    }

    /// The last reading, at the end of the samples.
    pub fn finish(&mut self) -> SpeedReading {
        self.clock.end(false, &mut self.meter);
        // The tracker has given out all that it held.
        self.meter.chunks_to_lock = 0;
        self.meter.judge_following();
        std::mem::take(&mut self.meter.reading)
    }

    /// For how long the sensor has shown no movement.
    pub fn still_s(&self) -> f64 {
        self.meter.still_s
    }

    /// The speed of the last turn; `None` once turns have stopped coming.
    pub fn rpm(&self) -> Option<f64> {
        let turn = self.meter.last_turn?;
        let stale_s = turn.end_s + STALE_S + self.stale_turns * 60.0 / turn.rpm;
        if self.clock.now_s() < stale_s {
            Some(turn.rpm)
        } else {
            None
        }
    }
}

impl TurnMeter {
    fn follow(&mut self, tracks: Vec<Track>) {
        for track in tracks {
            match track {
                Track::Mark(mark) => self.time_turn(mark),
                Track::Lost(_) => self.marks.clear(),
            }
        }
    }

    fn time_turn(&mut self, mark: Mark) {
        let is_a_turn_back = |earlier: &Mark| mark.turns - earlier.turns >= 1.0 - 1e-9;
        while self.marks.get(1).is_some_and(is_a_turn_back) {
            self.marks.pop_front();
        }
        let start = self.marks.front().copied().filter(is_a_turn_back);
        if self.marks.back().is_none_or(|last| mark.turns > last.turns) {
            self.marks.push_back(mark);
        }
        let Some(start) = start.filter(|start| start.position < mark.position) else {
            return;
        };
        if self.motion.may_be_noise(mark.position - start.position) {
            return;
        }
        let seconds = (mark.position - start.position) * self.grid.step_s;
        let rpm = 60.0 * (mark.turns - start.turns) / seconds;
        let end_s = self.grid.seconds(mark.position);
        self.last_turn = Some(TimedTurn { rpm, end_s });
        self.reading.fastest_rpm = Some(rpm.max(self.reading.fastest_rpm.unwrap_or(0.0)));
        self.unfollowed_turns = 0.0;
        self.unfollowed_chunks = 0;
        self.motion.confirm();
    }

    /// Takes samples of the angle's channel, no more than the motion's window has room for.
    fn watch_motion(&mut self, samples: &[f64]) {
        self.reading.has_invalid_samples |= samples.iter().any(|sample| !sample.is_finite());
        let Some(travel) = self.motion.add(samples, self.grid.step_s) else {
            return;
        };
        self.still_s = travel.still_s.map_or(0.0, |seconds| self.still_s + seconds);
        if travel.turns > 0.0 {
            self.unfollowed_turns += travel.turns;
            self.apparent_rpm = travel.rpm;
        } else {
            self.unfollowed_turns = 0.0;
            self.unfollowed_chunks = 0;
        }
    }

    fn judge_following(&mut self) {
        if self.unfollowed_turns > self.turns_to_lock
            && self.unfollowed_chunks >= self.chunks_to_lock
        {
            let fastest = self.reading.unfollowed_rpm.unwrap_or(0.0);
            self.reading.unfollowed_rpm = Some(self.apparent_rpm.max(fastest));
        }
    }
}

impl Sink for TurnMeter {
    fn rows(&mut self, columns: &[&[f64]], grid: SampleGrid) {
        self.grid = grid;
        let rows = columns[self.column].len();
        let mut start = 0;
        while start < rows {
            let end = rows.min(start + self.motion.room(grid.step_s));
            let part: Vec<&[f64]> = columns.iter().map(|column| &column[start..end]).collect();
            self.sensor.hold(&part);
            while let Some(tracks) = self.sensor.track_chunk(grid) {
                self.unfollowed_chunks += 1;
                self.follow(tracks);
            }
            self.watch_motion(part[self.column]);
            self.judge_following();
            start = end;
        }
    }

    fn end(&mut self, _at_gap: bool) {
        let tracks = self.sensor.track_rest();
        self.unfollowed_chunks += 1;
        self.follow(tracks);
        self.sensor.restart();
        self.marks.clear();
    }
}
