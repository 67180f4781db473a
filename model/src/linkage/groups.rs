//! The motion of each Assur group's points, from that of the points it hangs on. Lengths are in millimetres.
//!
//! A dyad or a slider can be put together in two ways, which differ in the sign of a square root. One sign is
//! chosen at the start and kept. That is right until the root reaches 0, a dead point, so there the point is NaN.

use super::jet::Jet;
use super::spec::Group;
use super::triad::Triad;
use super::vector::{Trajectory, Vector};
use crate::Curve;

/// A root's square below this share of its link's squared length is a dead point, to within rounding.
const DEAD_POINT_SHARE: f64 = 1e-9;

/// A trajectory for each point that the group makes, with `detail` points to each step of the grid.
///
/// `from` holds one for each point that it needs.
pub(super) fn solve(group: &Group, from: &[&Trajectory], detail: usize) -> Vec<Trajectory> {
    let steps = from[0].len();
    match *group {
        Group::Crank {
            length_mm,
            start_deg,
            ratio,
            ..
        } => {
            vec![crank(
                from[0],
                length_mm,
                start_deg,
                ratio.unwrap_or(1.0),
                detail,
            )]
        }
        Group::Dyad {
            lengths_mm,
            near_mm,
            ..
        } => {
            let place = |i: usize, side| dyad(from[0][i], from[1][i], lengths_mm, side);
            vec![on_nearer_branch(steps, near_mm, place)]
        }
        Group::Slider {
            length_mm,
            through_mm,
            direction_deg,
            near_mm,
            ..
        } => {
            let origin = Vector::from(through_mm);
            let guide = Vector::direction(direction_deg.to_radians());
            let place = |i: usize, side| slider(from[0][i], length_mm, origin, guide, side);
            vec![on_nearer_branch(steps, near_mm, place)]
        }
        Group::Attached {
            length_mm,
            angle_deg,
            ..
        } => vec![attached(from[0], from[1], length_mm, angle_deg)],
        Group::Triad {
            lengths_mm,
            sides_mm,
            near_mm,
            ..
        } => Triad::new(lengths_mm, sides_mm, near_mm).follow(from),
    }
}

/// The pin of a crank that turns `ratio` times to each turn of the shaft.
fn crank(
    pivot: &Trajectory,
    length_mm: f64,
    start_deg: f64,
    ratio: f64,
    detail: usize,
) -> Trajectory {
    let mut pin = Trajectory::with_capacity(pivot.len());
    for (i, &centre) in pivot.iter().enumerate() {
        let shaft = Jet::shaft_angle(Curve::angle(i) / detail as f64);
        let arm = Vector::direction(shaft * ratio + start_deg.to_radians());
        pin.push(centre + arm.combine(length_mm, 0.0));
    }
    pin
}

/// Where two circles meet: on the left of the line from `first` to `second` if `side` is 1, on its right if −1.
fn dyad(first: Vector, second: Vector, lengths_mm: [f64; 2], side: f64) -> Vector {
    let [first_mm, second_mm] = lengths_mm;
    let base = second - first;
    let base_squared = base.dot(base);
    let difference = first_mm * first_mm - second_mm * second_mm;
    let along = (base_squared + difference) * base_squared.powf(-0.5) * 0.5;
    let across = other_leg(first_mm, along) * side;
    first + base.unit().combine(along, across)
}

/// Where a circle about `joint` meets the guide: ahead of the joint if `side` is 1, behind it if −1.
fn slider(joint: Vector, length_mm: f64, origin: Vector, guide: Vector, side: f64) -> Vector {
    let offset = joint - origin;
    let reach = other_leg(length_mm, guide.cross(offset));
    origin + guide.combine(guide.dot(offset) + reach * side, 0.0)
}

/// A point fixed to the link from `first` to `second`, at a distance and an angle from `first`.
fn attached(first: &Trajectory, second: &Trajectory, length_mm: f64, angle_deg: f64) -> Trajectory {
    let (sin, cos) = angle_deg.to_radians().sin_cos();
    let mut point = Trajectory::with_capacity(first.len());
    for (&start, &end) in first.iter().zip(second) {
        let axis = (end - start).unit();
        point.push(start + axis.combine(length_mm * cos, length_mm * sin));
    }
    point
}

/// √(hypotenuse² − leg²). NaN at a dead point, where the velocity is undefined and the branch could change.
fn other_leg(hypotenuse: f64, leg: Jet) -> Jet {
    let square = Jet::from(hypotenuse * hypotenuse) - leg * leg;
    if square.value > DEAD_POINT_SHARE * hypotenuse * hypotenuse {
        square.powf(0.5)
    } else {
        Jet::from(f64::NAN)
    }
}

/// Of the two branches of `place(step, side)`, the one nearer to `near_mm` at the first step where there is any.
fn on_nearer_branch(
    steps: usize,
    near_mm: [f64; 2],
    place: impl Fn(usize, f64) -> Vector,
) -> Trajectory {
    let first = (0..steps).find(|&i| place(i, 1.0).is_finite()).unwrap_or(0);
    let miss_mm = |side| (place(first, side) - Vector::from(near_mm)).length();
    let side = if miss_mm(1.0) <= miss_mm(-1.0) {
        1.0
    } else {
        -1.0
    };
    (0..steps).map(|i| place(i, side)).collect()
}
