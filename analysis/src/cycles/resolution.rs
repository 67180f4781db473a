//! How far an angle sensor resolves the motion within a turn, and how its marks are interpolated.

use super::CycleGrid;
use crate::angle::{Mark, averaged_marks_per_turn};
use crate::{AngleKind, AngleSpec};

/// No torsion is given above this order.
const HIGHEST_ORDER: usize = 64;
/// With fewer grid points to a wave, what the interpolation adds between the marks would fold onto it.
const POINTS_PER_WAVE: usize = 8;
/// Marks to the shortest wave: of a whole wheel, whose teeth are even, and of a sensor whose marks follow the scans.
const TEETH_PER_WAVE: f64 = 2.5;
pub(super) const MARKS_PER_WAVE: f64 = 4.0;
/// Where each mark is the mean of a group of steps, a wave of this many marks loses 1.1 %.
const AVERAGED_MARKS_PER_WAVE: f64 = 12.0;
/// A polynomial across a wider gap would magnify the errors of the teeth beside it.
const MOST_BRIDGED_TEETH: u32 = 3;
/// The teeth on each side of a gap that the polynomial across it goes through.
pub(super) const BRIDGE_SIDE: usize = 6;
/// Across a gap of m in N teeth, a wave of 2 + m + this·m/N teeth is then right to about 1 %.
const GAP_SHARE_TEETH: f64 = 24.0;

/// The most terms, after the mean, that any torsion of these cycles has.
pub(super) fn most_terms(shape: &CycleGrid) -> usize {
    (shape.points() / POINTS_PER_WAVE).min(HIGHEST_ORDER * shape.turns())
}

/// The terms that a sensor resolves in a cycle of `turns`, if it gave so many marks in a turn.
pub(super) fn resolved_terms(spec: &AngleSpec, marks_per_turn: f64, turns: usize) -> usize {
    let order = if spec.kind == AngleKind::Pulses {
        spec.steps_per_turn() / teeth_per_wave(spec)
    } else {
        let averaged = averaged_marks_per_turn(spec).unwrap_or(f64::INFINITY);
        (marks_per_turn / MARKS_PER_WAVE).min(averaged / AVERAGED_MARKS_PER_WAVE)
    };
    (order * turns as f64) as usize
}

fn teeth_per_wave(wheel: &AngleSpec) -> f64 {
    let missing = f64::from(wheel.missing);
    if wheel.missing == 0 {
        TEETH_PER_WAVE
    } else if is_bridged(wheel) {
        2.0 + missing + GAP_SHARE_TEETH * missing / wheel.per_rev()
    } else {
        MARKS_PER_WAVE * (missing + 1.0)
    }
}

/// Whether it is a wheel whose missing teeth can be filled in.
pub(super) fn is_bridged(spec: &AngleSpec) -> bool {
    (1..=MOST_BRIDGED_TEETH).contains(&spec.missing) && spec.sensor_turns_per_cycle().is_some()
}

/// Lagrange's polynomial through the marks, at `x`. `point` gives a mark's x and y.
pub(super) fn polynomial_through(
    marks: &[Mark],
    point: impl Fn(&Mark) -> (f64, f64),
    x: f64,
) -> f64 {
    let (_, level) = point(&marks[0]);
    let mut sum = 0.0;
    for (i, mark) in marks.iter().enumerate() {
        let (own_x, own_y) = point(mark);
        let mut above = 1.0;
        let mut below = 1.0;
        for other in marks[..i].iter().chain(&marks[i + 1..]) {
            let (other_x, _) = point(other);
            above *= x - other_x;
            below *= own_x - other_x;
        }
        sum += (own_y - level) * above / below;
    }
    level + sum
}
