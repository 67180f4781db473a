//! The output point's travel along its path.
//!
//! A slider travels along its guide, and a rocker's point along its arc. Any other path is projected on its main
//! axis, so the travel of a nearly round path says little about it.

use std::f64::consts::{PI, TAU};

use super::jet::Jet;
use super::spec::{Group, LinkageSpec};
use super::vector::{Trajectory, Vector};
use crate::Curve;

/// A path is level if its height is within this share of its width.
const LEVEL_SHARE: f64 = 0.1;
/// A path is an arc if its radius varies by less than this share, far above the solver's rounding.
const ARC_TOLERANCE: f64 = 1e-6;
const M_PER_MM: f64 = 1e-3;

/// S(φ) and its derivatives by the shaft angle, in metres.
pub(super) struct OutputTravel {
    /// S, from its lowest value.
    pub distance: Curve,
    /// S′.
    pub slope: Curve,
    /// S″.
    pub bend: Curve,
}

/// The travel of the output point, whose motion is `path`.
pub(super) fn along_path(spec: &LinkageSpec, path: &Trajectory) -> OutputTravel {
    let travel_mm = match guide_angle(spec) {
        Some(angle) => project(path, angle),
        None => unguided(spec, path),
    };
    let lowest_mm = travel_mm
        .iter()
        .map(|s| s.value)
        .fold(f64::INFINITY, f64::min);
    OutputTravel {
        distance: travel_mm
            .iter()
            .map(|s| (s.value - lowest_mm) * M_PER_MM)
            .collect(),
        slope: travel_mm.iter().map(|s| s.slope * M_PER_MM).collect(),
        bend: travel_mm.iter().map(|s| s.bend * M_PER_MM).collect(),
    }
}

/// The direction of the output's guide, in radians, if it is a slider.
fn guide_angle(spec: &LinkageSpec) -> Option<f64> {
    for group in &spec.group {
        if let Group::Slider {
            point,
            direction_deg,
            ..
        } = group
            && *point == spec.output
        {
            return Some(direction_deg.to_radians());
        }
    }
    None
}

fn project(path: &Trajectory, angle: f64) -> Vec<Jet> {
    let axis = Vector::direction(angle);
    path.iter().map(|point| point.dot(axis)).collect()
}

/// Round a ground point, or else along the main axis. Positive is upwards, or to the right for a level path.
fn unguided(spec: &LinkageSpec, path: &Trajectory) -> Vec<Jet> {
    let x = Curve::from_iter(path.iter().map(|point| point.x.value)).varying();
    let y = Curve::from_iter(path.iter().map(|point| point.y.value)).varying();
    let arc = spec
        .ground_mm
        .values()
        .find_map(|&pivot| arc_round(pivot.into(), path));
    let travel = match arc {
        Some(arc) => arc,
        None => project(path, main_axis_angle(&x, &y)),
    };
    let forward = if y.swing() > LEVEL_SHARE * x.swing() {
        y
    } else {
        x
    };
    let distance: Curve = travel.iter().map(|s| s.value).collect();
    let sign = forward.dot(&distance).signum();
    travel.into_iter().map(|s| s * sign).collect()
}

/// The direction in which points about their mean spread the most.
fn main_axis_angle(x: &Curve, y: &Curve) -> f64 {
    (2.0 * x.dot(y)).atan2(x.dot(x) - y.dot(y)) / 2.0
}

/// The arc length, if the point swings to and fro about `pivot`.
fn arc_round(pivot: Vector, path: &Trajectory) -> Option<Vec<Jet>> {
    let radius = (path[0] - pivot).length();
    let mut angles: Vec<Jet> = Vec::new();
    // The first point comes again at the end, to show whether the path goes right round.
    for &point in path.iter().chain(&path[..1]) {
        let arm = point - pivot;
        if (arm.length() - radius).abs() >= ARC_TOLERANCE * radius {
            return None;
        }
        let angle = arm.angle();
        let whole_turns = match angles.last() {
            Some(last) => ((last.value - angle.value) / TAU).round(),
            None => 0.0,
        };
        angles.push(angle + TAU * whole_turns);
    }
    let closing = angles.pop()?;
    if (closing.value - angles[0].value).abs() > PI {
        return None;
    }
    Some(angles.into_iter().map(|angle| angle * radius).collect())
}
