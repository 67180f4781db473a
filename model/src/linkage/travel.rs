//! The output point's travel along its path, and where it dwells.

use std::f64::consts::{PI, TAU};

use super::groups::Track;
use super::jet::{Jet, Vector};
use super::spec::{Group, LinkageSpec};
use crate::{Curve, Sector};

/// S in metres from its lowest value, S′ and S″: along a slider's guide, round a fixed pivot, else along the main axis.
pub(super) fn along_path(spec: &LinkageSpec, path: &Track) -> [Curve; 3] {
    let guide = spec.group.iter().find_map(|group| match group {
        Group::Slider {
            point,
            direction_deg,
            ..
        } if *point == spec.output => Some(direction_deg.to_radians()),
        _ => None,
    });
    let project = |angle: f64| {
        path.iter()
            .map(|point| point.dot(Vector::direction(angle)))
            .collect::<Vec<_>>()
    };
    let travel = guide.map(project).unwrap_or_else(|| {
        let [x, y] = [0, 1].map(|axis| {
            path.iter()
                .map(|point| point.position()[axis])
                .collect::<Curve>()
                .varying()
        });
        let swing = spec
            .ground_mm
            .values()
            .find_map(|&pivot| arc_round(pivot, path));
        let travel =
            swing.unwrap_or_else(|| project((2.0 * x.dot(&y)).atan2(x.dot(&x) - y.dot(&y)) / 2.0));
        // Positive is upwards, or to the right for a level path.
        let forward = if y.swing() > 0.1 * x.swing() { y } else { x };
        let sign = forward
            .dot(&travel.iter().map(|s| s.value).collect())
            .signum();
        travel.into_iter().map(|s| s * sign).collect()
    });
    let lowest = travel.iter().map(|s| s.value).fold(f64::INFINITY, f64::min);
    let metres = |part: &dyn Fn(&Jet) -> f64| travel.iter().map(|s| part(s) * 1e-3).collect();
    [
        metres(&|s| s.value - lowest),
        metres(&|s| s.slope),
        metres(&|s| s.bend),
    ]
}

/// The arc length, if the point swings to and fro about `pivot`.
fn arc_round(pivot: [f64; 2], path: &Track) -> Option<Vec<Jet>> {
    let radius = (path[0] - pivot.into()).length();
    let mut angles: Vec<Jet> = Vec::new();
    for point in path.iter().chain(&path[..1]) {
        let arm = *point - pivot.into();
        if (arm.length() - radius).abs() >= 1e-6 * radius {
            return None;
        }
        let angle = arm.angle();
        angles.push(
            angle
                + angles
                    .last()
                    .map_or(0.0, |last| TAU * ((last.value - angle.value) / TAU).round()),
        );
    }
    let goes_round = (angles.pop()?.value - angles[0].value).abs() > PI;
    (!goes_round).then(|| angles.into_iter().map(|angle| angle * radius).collect())
}

/// The ranges of a cycle over which a condition holds.
pub(super) fn arcs_where(holds: &[bool]) -> Vec<Sector> {
    let n = holds.len();
    if !holds.contains(&false) {
        return vec![Sector {
            from_deg: 0.0,
            to_deg: Curve::degrees(n),
        }];
    }
    let arc = |start: usize| {
        let length = (start..).take_while(|i| holds[i % n]).count();
        Sector {
            from_deg: Curve::degrees(start),
            to_deg: Curve::degrees(start + length - 1),
        }
    };
    (0..n)
        .filter(|&i| holds[i] && !holds[(i + n - 1) % n])
        .map(arc)
        .collect()
}

/// Where the output moves at under 30 % of its peak speed, and either goes on the same way or lingers twice as
/// long as harmonic motion does at a reversal.
pub(super) fn dwells(speed: &Curve) -> Vec<Sector> {
    const SLOW: f64 = 0.3;
    let limit = SLOW * speed.peak();
    let slow = arcs_where(&speed.iter().map(|v| v.abs() < limit).collect::<Vec<_>>());
    let reverses = |arc: &Sector| {
        speed.at(arc.from_deg.to_radians()) * speed.at(arc.to_deg.to_radians()) < 0.0
    };
    let strokes = slow.iter().filter(|arc| reverses(arc)).count().max(2) as f64;
    let harmonic_deg = 2.0 * SLOW.asin().to_degrees() * speed.turns() as f64 * 2.0 / strokes;
    slow.into_iter()
        .filter(|arc| !reverses(arc) || arc.to_deg - arc.from_deg > 2.0 * harmonic_deg)
        .collect()
}
