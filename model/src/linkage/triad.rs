//! The third-class group: a ternary link that hangs on three legs. Lengths are in millimetres.
//!
//! It has no closed form, so Newton's method moves the link's pose (x, y, θ) until each leg has its length. The
//! first angle starts from `near_mm`, and every other from the angle before. The steps are taken on jets, so the
//! derivatives converge too.
//!
//! It fails, and gives NaN, where the legs cannot reach, or where `near_mm` is too far off to converge. It also
//! does where the Jacobian's determinant has changed sign: the link has passed a dead point or left its branch.

use std::array;

use nalgebra::{Matrix3, RowVector3};

use super::jet::Jet;
use super::vector::{Trajectory, Vector};

/// Newton's method needs only a few steps from the angle before. The rest are for a rough `near_mm`.
const MOST_ITERATIONS: usize = 40;
/// The miss at which a leg fits, as a share of a side times a leg: a little above rounding.
const TOLERANCE: f64 = 1e-11;

/// The x and y of the link's first corner, and the angle of its first side.
type TriadPose = [Jet; 3];

/// A triad's dimensions, and the guess at its first pose.
pub(super) struct Triad {
    legs_mm: [f64; 3],
    /// In the link's own frame, whose x axis runs from the first corner to the second.
    corners_mm: [[f64; 2]; 3],
    guess: TriadPose,
    tolerance_mm2: f64,
}

/// A pose in which every leg has its length.
struct SettledPose {
    pose: TriadPose,
    /// The sign of the Jacobian's determinant.
    branch: f64,
}

impl Triad {
    /// The third corner goes on the side on which `near_mm` has it.
    pub fn new(legs_mm: [f64; 3], sides_mm: [f64; 3], near_mm: [[f64; 2]; 3]) -> Triad {
        let [a, b, c] = sides_mm;
        let [first, second, third] = near_mm.map(Vector::from);
        let side = (second - first).cross(third - first).value.signum();
        let along = (a * a + c * c - b * b) / (2.0 * a);
        let across = (c * c - along * along).max(0.0).sqrt() * side;
        Triad {
            legs_mm,
            corners_mm: [[0.0, 0.0], [a, 0.0], [along, across]],
            guess: [first.x, first.y, (second - first).angle()],
            tolerance_mm2: TOLERANCE * a * legs_mm[0],
        }
    }

    /// The three corners' motion, given that of the legs' other ends.
    pub fn follow(&self, from: &[&Trajectory]) -> Vec<Trajectory> {
        let mut pose = self.guess;
        let mut first_branch = None;
        let mut trajectories = vec![Trajectory::new(); 3];
        for ((&first, &second), &third) in from[0].iter().zip(from[1]).zip(from[2]) {
            let mut corners = [Vector::from([f64::NAN; 2]); 3];
            if let Some(settled) = self.settle(pose, [first, second, third]) {
                let branch = *first_branch.get_or_insert(settled.branch);
                if settled.branch == branch {
                    pose = settled.pose;
                    corners = self.corners(pose);
                }
            }
            for (trajectory, corner) in trajectories.iter_mut().zip(corners) {
                trajectory.push(corner);
            }
        }
        trajectories
    }

    fn corners(&self, [x, y, angle]: TriadPose) -> [Vector; 3] {
        let origin = Vector { x, y };
        let axis = Vector::direction(angle);
        self.corners_mm
            .map(|[along, across]| origin + axis.combine(along, across))
    }

    /// Newton's method from `pose`, on each leg's miss (|leg|² − length²)/2.
    fn settle(&self, mut pose: TriadPose, anchors: [Vector; 3]) -> Option<SettledPose> {
        for _ in 0..MOST_ITERATIONS {
            let corners = self.corners(pose);
            let legs: [Vector; 3] = array::from_fn(|n| corners[n] - anchors[n]);
            let misses: [Jet; 3] = array::from_fn(|n| {
                (legs[n].dot(legs[n]) - self.legs_mm[n] * self.legs_mm[n]) * 0.5
            });
            let jacobian = jacobian(&corners, &legs);
            if misses.iter().all(|miss| miss.size() < self.tolerance_mm2) {
                let branch = jacobian.determinant().signum();
                return Some(SettledPose { pose, branch });
            }
            let inverse = jacobian.try_inverse()?;
            for (row, coordinate) in pose.iter_mut().enumerate() {
                for (column, &miss) in misses.iter().enumerate() {
                    *coordinate = *coordinate - miss * inverse[(row, column)];
                }
            }
        }
        None
    }
}

/// A row for each leg: the derivatives of its miss by x, y and θ.
fn jacobian(corners: &[Vector; 3], legs: &[Vector; 3]) -> Matrix3<f64> {
    let rows: [RowVector3<f64>; 3] = array::from_fn(|n| {
        let moment = (corners[n] - corners[0]).cross(legs[n]);
        RowVector3::new(legs[n].x.value, legs[n].y.value, moment.value)
    });
    Matrix3::from_rows(&rows)
}
