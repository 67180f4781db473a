//! A motion made of strokes and dwells, each stroke with its own law.

use std::f64::consts::TAU;

use serde::Deserialize;

use super::motion::Motion;
use super::{FollowerKind, Law};
use crate::error::{finite, invalid, not_negative, positive};
use crate::{ModelError, MotionPhase, PhaseKind, Sector};

/// A shorter stroke would span too few grid points for its peaks to hold to 0.2 %.
const SHORTEST_STROKE_DEG: f64 = 10.0;
/// Lets angles that are rounded to a few decimals add up to a turn.
const TURN_TOLERANCE_DEG: f64 = 0.01;
/// One to each degree: more than any cam has, and a bound on the time.
const MOST_SEGMENTS: usize = 360;

/// One entry of a cam's `segments`. With no position it is a dwell.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SegmentSpec {
    /// The angle that the shaft turns during it.
    pub angle_deg: f64,
    /// Where a rocker is at its end.
    pub to_deg: Option<f64>,
    /// Where a translating follower is at its end.
    pub to_mm: Option<f64>,
    /// How it gets there.
    pub law: Option<Law>,
}

/// A checked segment. Its positions are in radians or metres.
#[derive(Debug, Clone, Copy)]
struct Segment {
    sector: Sector,
    from: f64,
    to: f64,
    /// `None` for a dwell.
    law: Option<Law>,
}

/// Segments that fill one turn, from position 0 back to it.
#[derive(Debug, Clone, Default)]
pub(super) struct Segments(Vec<Segment>);

impl Segments {
    /// The short form: a rise, a far dwell, a return and a near dwell.
    pub fn of_phases(
        law: Law,
        phases_deg: [f64; 4],
        swing_deg: f64,
    ) -> Result<Segments, ModelError> {
        for phase in phases_deg {
            not_negative("phases_deg", phase)?;
        }
        let total: f64 = phases_deg.iter().sum();
        if (total - 360.0).abs() > TURN_TOLERANCE_DEG {
            let problem = format!("must add up to 360, not {total}");
            return Err(invalid("phases_deg", problem));
        }
        let [rise_deg, far_deg, return_deg, near_deg] = phases_deg;
        if rise_deg.min(return_deg) < SHORTEST_STROKE_DEG {
            let problem = format!("needs a rise and a return of {SHORTEST_STROKE_DEG}° or more");
            return Err(invalid("phases_deg", problem));
        }
        let swing = positive("swing_deg", swing_deg)?.to_radians();
        let mut segments = Segments::default();
        segments.push(rise_deg, swing, Some(law));
        segments.push(far_deg, swing, None);
        segments.push(return_deg, 0.0, Some(law));
        segments.push(near_deg, 0.0, None);
        Ok(segments)
    }

    /// Checks that the segments move the follower, fill a turn, and bring it back.
    pub fn new(specs: &[SegmentSpec], kind: FollowerKind) -> Result<Segments, ModelError> {
        if specs.len() > MOST_SEGMENTS {
            let problem = format!("is limited to {MOST_SEGMENTS}. Give a `table` instead");
            return Err(invalid("segments", problem));
        }
        let mut segments = Segments::default();
        for (index, spec) in specs.iter().enumerate() {
            let added = segments.add(spec, kind);
            added.map_err(|error| error.within("segments", index))?;
        }
        let total: f64 = specs.iter().map(|spec| spec.angle_deg).sum();
        if (total - 360.0).abs() > TURN_TOLERANCE_DEG {
            let problem = format!(
                "must add up to 360°, not {total}°. Correct an `angle_deg`, or fill the turn with a dwell"
            );
            return Err(invalid("segments", problem));
        }
        let key = kind.keys().to;
        let Some(last_stroke) = specs.iter().rposition(|spec| spec.law.is_some()) else {
            let problem =
                format!("are all dwells. Give a rise and a return, with `{key}` and `law`");
            return Err(invalid("segments", problem));
        };
        if segments.end_position() != 0.0 {
            let problem = "does not return the follower to 0, where the turn starts. \
                           Set it to 0, or add a segment that returns";
            return Err(invalid(key, problem).within("segments", last_stroke));
        }
        if segments.laws().is_empty() {
            let problem = format!("never move the follower. Give one a `{key}` other than 0");
            return Err(invalid("segments", problem));
        }
        Ok(segments)
    }

    fn add(&mut self, spec: &SegmentSpec, kind: FollowerKind) -> Result<(), ModelError> {
        let angle_deg = not_negative("angle_deg", spec.angle_deg)?;
        let key = kind.keys().to;
        let here = self.end_position();
        let to = match spec.to_deg.or(spec.to_mm) {
            Some(to) => finite(key, to)? * kind.unit_si(),
            None if spec.law.is_none() => here,
            None => {
                let problem =
                    format!("needs `{key}`, the position to move to. A dwell has neither");
                return Err(invalid("law", problem));
            }
        };
        if to == here {
            self.push(angle_deg, here, None);
            return Ok(());
        }
        if spec.law.is_none() {
            let problem = "needs a `law` to get there, such as \"cycloidal\". A dwell has neither";
            return Err(invalid(key, problem));
        }
        if angle_deg < SHORTEST_STROKE_DEG {
            let problem =
                format!("of a stroke must be {SHORTEST_STROKE_DEG} or more, not {angle_deg}");
            return Err(invalid("angle_deg", problem));
        }
        self.push(angle_deg, to, spec.law);
        Ok(())
    }

    /// A segment of no length is left out.
    fn push(&mut self, angle_deg: f64, to: f64, law: Option<Law>) {
        let from_deg = self.0.last().map_or(0.0, |last| last.sector.to_deg);
        let to_deg = from_deg + angle_deg;
        if angle_deg > 0.0 {
            self.0.push(Segment {
                sector: Sector { from_deg, to_deg },
                from: self.end_position(),
                to,
                law,
            });
        }
    }

    fn end_position(&self) -> f64 {
        self.0.last().map_or(0.0, |last| last.to)
    }

    /// The law of each stroke, in order.
    pub fn laws(&self) -> Vec<Law> {
        self.0.iter().filter_map(|segment| segment.law).collect()
    }
}

impl Motion for Segments {
    fn at(&self, angle: f64) -> [f64; 4] {
        let degrees = angle.rem_euclid(TAU).to_degrees();
        let mut segments = self.0.iter();
        let Some(segment) = segments.find(|segment| degrees < segment.sector.to_deg) else {
            return [0.0; 4];
        };
        let Some(law) = segment.law else {
            return [segment.to, 0.0, 0.0, 0.0];
        };
        let length_deg = segment.sector.length_deg();
        let length = length_deg.to_radians();
        let unit = law.at((degrees - segment.sector.from_deg) / length_deg);
        let [a, b, c, jerk] = unit.map(|value| value * (segment.to - segment.from));
        [
            segment.from + a,
            b / length,
            c / length.powi(2),
            jerk / length.powi(3),
        ]
    }

    fn phases(&self) -> Vec<MotionPhase> {
        let mut phases = Vec::new();
        for segment in &self.0 {
            let kind = match segment.law {
                None => PhaseKind::Dwell,
                Some(_) if segment.to > segment.from => PhaseKind::Rise,
                Some(_) => PhaseKind::Return,
            };
            phases.push(MotionPhase {
                kind,
                sector: segment.sector,
            });
        }
        phases
    }
}
