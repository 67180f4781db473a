//! The angle sensors' signals.
//!
//! A pulse train is a function of the position in pitches, where a pitch runs from one tooth, line or index pulse to
//! the next. Each pulse begins at a whole number. Its edges slope, so that a crossing can be timed between samples.

use std::f64::consts::TAU;

use camstand_stand::{AngleKind, AngleSpec, Edge, SimulationSpec};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// The input's filter spreads an edge over this many samples.
const EDGE_SAMPLES: f64 = 2.0;
/// Keeps an edge's width above 0 when the shaft stands still.
const NARROWEST_EDGE_PITCHES: f64 = 1e-9;
/// Keeps a pulse's two edges apart at high speed.
const WIDEST_EDGE_PITCHES: f64 = 0.4;
/// A pulse's pitch is taken to begin this far before it, so that all of its first edge lies inside.
const LEAD_IN_PITCHES: f64 = 0.25;
/// A tooth or a line is as wide as the gap after it.
const TOOTH_PITCHES: f64 = 0.5;
/// An encoder's second phase lags its first by a quarter of a line.
const QUADRATURE_LAG_PITCHES: f64 = 0.25;
/// A pulse that comes once a turn is this many edges wide, so that some samples reach its top.
const LONE_PULSE_EDGES: f64 = 4.0;
/// The bounds on an index pulse's width.
const NARROWEST_INDEX_TURNS: f64 = 0.02;
const WIDEST_INDEX_TURNS: f64 = 0.4;
/// The least width of a wheel's only tooth.
const NARROWEST_LONE_TOOTH_TURNS: f64 = 0.05;
/// Where the two pulses of a doubled tooth begin and end.
const DOUBLED_TOOTH_PITCHES: [[f64; 2]; 2] = [[0.0, 0.2], [0.42, 0.62]];

/// The sensor that `[angle]` describes, with the faults of `[simulation]`.
#[derive(Debug, Clone)]
pub(crate) struct Pickup {
    spec: AngleSpec,
    /// The shaft's angle at the reference mark.
    reference_turns: f64,
    missed_chance: f64,
    doubled_chance: f64,
    seed: u64,
    /// The standard deviation of a tooth's place.
    tooth_error_turns: f64,
    eccentric_turns: f64,
}

impl Pickup {
    /// `seed` fixes which teeth are faulty.
    pub fn new(spec: &AngleSpec, faults: &SimulationSpec, seed: u64) -> Pickup {
        Pickup {
            spec: spec.clone(),
            reference_turns: (spec.offset_deg + faults.angle_offset_deg) / 360.0,
            missed_chance: faults.missed_teeth_pct / 100.0,
            doubled_chance: faults.doubled_teeth_pct / 100.0,
            seed,
            tooth_error_turns: faults.tooth_error_deg / 360.0,
            eccentric_turns: faults.eccentric_deg / 360.0,
        }
    }

    /// The value of a counter or a degrees channel. Degrees start again at 360 if `wraps` is set.
    ///
    /// `greatest` is the largest number that the device can send, if there is one.
    pub fn number(&self, angle: f64, wraps: bool, greatest: Option<f64>) -> f64 {
        let turns = self.counted_turns(angle);
        if self.spec.kind != AngleKind::Counter {
            let degrees = 360.0 * turns;
            return if wraps {
                degrees.rem_euclid(360.0)
            } else {
                degrees
            };
        }
        let per_turn = self.spec.per_rev();
        let count = (turns * per_turn).floor();
        match (self.spec.wrap, greatest) {
            (Some(wrap), _) => count.rem_euclid(wrap),
            (None, Some(greatest)) => count.rem_euclid(per_turn.min(greatest + 1.0)),
            (None, None) => count,
        }
    }

    /// A pulse channel's level, from 0 to 1. `step_rad` is the angle turned in one sample.
    pub fn level(&self, channel: &str, angle: f64, step_rad: f64) -> f64 {
        let step_rad = step_rad * self.spec.gear_ratio;
        let level = if self.spec.index.as_deref() == Some(channel) {
            self.index_level(angle, step_rad)
        } else if self.spec.kind == AngleKind::Quadrature {
            // Both edges of a phase count, so `edge` does not turn it over.
            return self.phase_level(channel, angle, step_rad);
        } else {
            self.tooth_level(angle, step_rad)
        };
        if self.spec.edge() == Edge::Rising {
            level
        } else {
            1.0 - level
        }
    }

    /// The sensor's own turns past the reference mark.
    fn turns(&self, angle: f64) -> f64 {
        let turns = (angle / TAU - self.reference_turns) * self.spec.gear_ratio;
        if self.eccentric_turns == 0.0 {
            return turns;
        }
        turns + self.eccentric_turns * (TAU * turns).sin()
    }

    /// The same, as a sensor that tells direction counts them.
    fn counted_turns(&self, angle: f64) -> f64 {
        f64::from(self.spec.direction) * self.turns(angle)
    }

    fn index_level(&self, angle: f64, step_rad: f64) -> f64 {
        let turns = self.turns(angle);
        let edge = edge_pitches(step_rad, 1.0);
        let width = (LONE_PULSE_EDGES * edge).clamp(NARROWEST_INDEX_TURNS, WIDEST_INDEX_TURNS);
        pulse(turns - pulse_number(turns), [0.0, width], edge)
    }

    fn phase_level(&self, channel: &str, angle: f64, step_rad: f64) -> f64 {
        let per_turn = self.spec.per_rev();
        let mut lines = self.counted_turns(angle) * per_turn;
        if self.spec.channel != channel {
            lines -= QUADRATURE_LAG_PITCHES;
        }
        let edge = edge_pitches(step_rad, per_turn);
        pulse(lines - pulse_number(lines), [0.0, TOOTH_PITCHES], edge)
    }

    fn tooth_level(&self, angle: f64, step_rad: f64) -> f64 {
        let per_turn = self.spec.per_rev();
        let teeth = self.turns(angle) * per_turn;
        let number = pulse_number(teeth);
        let luck = self.luck(number);
        let in_gap = number.rem_euclid(per_turn) >= per_turn - f64::from(self.spec.missing);
        if in_gap || luck < self.missed_chance {
            return 0.0;
        }
        let position = teeth - number - self.tooth_error(number.rem_euclid(per_turn)) * per_turn;
        let edge = edge_pitches(step_rad, per_turn);
        if luck < self.missed_chance + self.doubled_chance {
            let [first, second] = DOUBLED_TOOTH_PITCHES;
            return pulse(position, first, edge).max(pulse(position, second, edge));
        }
        let width = if per_turn == 1.0 {
            (LONE_PULSE_EDGES * edge).clamp(NARROWEST_LONE_TOOTH_TURNS, TOOTH_PITCHES)
        } else {
            TOOTH_PITCHES
        };
        pulse(position, [0.0, width], edge)
    }

    /// How late a tooth is, in turns. The wheel is the same in every run, and its first tooth is the reference.
    fn tooth_error(&self, tooth: f64) -> f64 {
        if self.tooth_error_turns == 0.0 || tooth == 0.0 {
            return 0.0;
        }
        let deviations: f64 = SmallRng::seed_from_u64(tooth as u64).sample(StandardNormal);
        deviations * self.tooth_error_turns
    }

    /// A draw from 0 to 1 that is the same for every sample of one passing tooth. A low one makes it faulty.
    fn luck(&self, tooth_number: f64) -> f64 {
        if self.missed_chance + self.doubled_chance > 0.0 {
            SmallRng::seed_from_u64(self.seed ^ tooth_number.to_bits()).random()
        } else {
            1.0
        }
    }
}

/// A square wave from 0 to 1 that rises at each whole number of pitches, and moves `step_pitches` in one sample.
pub(crate) fn square_wave(pitches: f64, step_pitches: f64) -> f64 {
    let edge = edge_pitches(TAU * step_pitches, 1.0);
    pulse(pitches - pulse_number(pitches), [0.0, TOOTH_PITCHES], edge)
}

/// The number of the pulse that a position belongs to.
fn pulse_number(pitches: f64) -> f64 {
    (pitches + LEAD_IN_PITCHES).floor()
}

/// The width of an edge, for a sensor with `per_turn` pitches.
fn edge_pitches(step_rad: f64, per_turn: f64) -> f64 {
    let width = EDGE_SAMPLES * step_rad.abs() / TAU * per_turn;
    width.clamp(NARROWEST_EDGE_PITCHES, WIDEST_EDGE_PITCHES)
}

/// 1 between `from` and `to`, and 0 outside, with a slope `edge` wide centred on each.
fn pulse(position: f64, [from, to]: [f64; 2], edge: f64) -> f64 {
    let depth = (position - from).min(to - position);
    (depth / edge + 0.5).clamp(0.0, 1.0)
}
