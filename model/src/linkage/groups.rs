//! The motion of each Assur group's points, from that of the points it hangs on. Lengths are in millimetres.

use nalgebra::{Matrix3, RowVector3};

use super::jet::{Jet, Vector};
use super::spec::Group;
use crate::Curve;

/// A point at every grid angle. Not finite where it cannot be assembled.
pub(super) type Track = Vec<Vector>;

/// Of the two assemblies, the one nearer to `near` at the first angle where there is any.
fn on_branch(steps: usize, near: [f64; 2], place: impl Fn(usize, f64) -> Vector) -> Track {
    let first = (0..steps).find(|&i| place(i, 1.0).is_finite()).unwrap_or(0);
    let miss = |side| (place(first, side) - near.into()).length();
    let side = if miss(1.0) <= miss(-1.0) { 1.0 } else { -1.0 };
    (0..steps).map(|i| place(i, side)).collect()
}

/// √square, refusing a dead point: there the velocity is undefined, and the branch could change.
fn root(square: Jet, length: f64) -> Jet {
    if square.value > 1e-9 * length * length {
        square.powf(0.5)
    } else {
        f64::NAN.into()
    }
}

/// The tracks have `detail` points to each step of the grid.
pub(super) fn solve(group: &Group, from: &[&Track], detail: usize) -> Vec<Track> {
    let steps = from[0].len();
    match *group {
        Group::Crank {
            length_mm,
            start_deg,
            ratio,
            ..
        } => {
            let shaft = |i| Jet {
                value: Curve::angle(i) / detail as f64,
                slope: 1.0,
                bend: 0.0,
            };
            let arm =
                |i| Vector::direction(shaft(i) * ratio.unwrap_or(1.0) + start_deg.to_radians());
            vec![
                (0..steps)
                    .map(|i| from[0][i] + arm(i).combine(length_mm, 0.0))
                    .collect(),
            ]
        }
        Group::Dyad {
            lengths_mm: [first, second],
            near_mm,
            ..
        } => vec![on_branch(steps, near_mm, |i, side| {
            let base = from[1][i] - from[0][i];
            let square = base.dot(base);
            let along = (square + (first * first - second * second)) * square.powf(-0.5) * 0.5;
            from[0][i]
                + base.unit().combine(
                    along,
                    root(Jet::from(first * first) - along * along, first) * side,
                )
        })],
        Group::Slider {
            length_mm,
            through_mm,
            direction_deg,
            near_mm,
            ..
        } => {
            let (origin, guide) = (
                Vector::from(through_mm),
                Vector::direction(direction_deg.to_radians()),
            );
            vec![on_branch(steps, near_mm, |i, side| {
                let offset = from[0][i] - origin;
                let aside = guide.cross(offset);
                let reach = root(Jet::from(length_mm * length_mm) - aside * aside, length_mm);
                origin + guide.combine(guide.dot(offset) + reach * side, 0.0)
            })]
        }
        Group::Attached {
            length_mm,
            angle_deg,
            ..
        } => {
            let (sin, cos) = angle_deg.to_radians().sin_cos();
            let arm = |i: usize| {
                (from[1][i] - from[0][i])
                    .unit()
                    .combine(length_mm * cos, length_mm * sin)
            };
            vec![(0..steps).map(|i| from[0][i] + arm(i)).collect()]
        }
        Group::Triad {
            lengths_mm,
            sides_mm,
            near_mm,
            ..
        } => triad(from, lengths_mm, sides_mm, near_mm),
    }
}

/// Follows the ternary link's pose (x, y, θ) by Newton's method, each angle starting from the one before.
fn triad(
    from: &[&Track],
    lengths: [f64; 3],
    [a, b, c]: [f64; 3],
    near: [[f64; 2]; 3],
) -> Vec<Track> {
    let [first, second, third] = near.map(Vector::from);
    let along = (a * a + c * c - b * b) / (2.0 * a);
    let across = (c * c - along * along).max(0.0).sqrt()
        * (second - first).cross(third - first).value.signum();
    let place = |pose: [Jet; 3]| {
        [(0.0, 0.0), (a, 0.0), (along, across)]
            .map(|(x, y)| Vector(pose[0], pose[1]) + Vector::direction(pose[2]).combine(x, y))
    };
    // Newton's steps on jets converge on the derivatives too.
    let settle = |i: usize, mut pose: [Jet; 3]| {
        for _ in 0..40 {
            let points = place(pose);
            let arms = [0, 1, 2].map(|n| points[n] - from[n][i]);
            let misses = [0, 1, 2].map(|n| (arms[n].dot(arms[n]) - lengths[n] * lengths[n]) * 0.5);
            let row = |n: usize| {
                RowVector3::new(
                    arms[n].0.value,
                    arms[n].1.value,
                    (points[n] - points[0]).cross(arms[n]).value,
                )
            };
            let jacobian = Matrix3::from_rows(&[row(0), row(1), row(2)]);
            if misses.iter().all(|miss| {
                miss.value.abs() + miss.slope.abs() + miss.bend.abs() < 1e-11 * a * lengths[0]
            }) {
                return Some((pose, jacobian.determinant().signum()));
            }
            let inverse = jacobian.try_inverse()?;
            pose = [0, 1, 2]
                .map(|n| (0..3).fold(pose[n], |value, m| value - misses[m] * inverse[(n, m)]));
        }
        None
    };
    let mut pose = [first.0, first.1, (second - first).angle()];
    let (mut branch, mut tracks) = (None, vec![Track::new(); 3]);
    for i in 0..from[0].len() {
        let points = match settle(i, pose).filter(|(_, side)| *branch.get_or_insert(*side) == *side)
        {
            Some((settled, _)) => {
                pose = settled;
                place(pose)
            }
            None => [Vector::from([f64::NAN; 2]); 3],
        };
        tracks
            .iter_mut()
            .zip(points)
            .for_each(|(track, point)| track.push(point));
    }
    tracks
}
