//! Each link's inertia reduced to the shaft: J(φ) = m·|r′|² + J_c·θ′².

use super::assembly::Assembly;
use super::jet::Jet;
use super::spec::Link;
use super::vector::{Trajectory, Vector};
use crate::error::{finite, invalid, not_negative};
use crate::{Curve, ModelError};

/// Two points are on one link if their distance varies by less than this share, far above the solver's rounding.
const RIGID_TOLERANCE: f64 = 1e-6;
const M2_PER_MM2: f64 = 1e-6;

/// One link's share of J(φ).
#[derive(Debug, Clone)]
pub(super) struct LinkInertia {
    /// As the stand file gives it, or else from the link's points.
    pub name: String,
    /// In kg·m².
    pub inertia: Curve,
    /// Its derivative by the shaft angle.
    pub slope: Curve,
}

/// Where a link is at one shaft angle.
struct LinkPose {
    centre_mm: Vector,
    angle: Jet,
}

impl LinkInertia {
    /// Checks the link, and tabulates its share.
    pub fn new(link: &Link, assembly: &Assembly) -> Result<LinkInertia, ModelError> {
        // Scaled, since the centre's speed is in millimetres a radian.
        let mass = not_negative("mass_kg", link.mass_kg)? * M2_PER_MM2;
        let own_inertia = not_negative("inertia_kg_m2", link.inertia_kg_m2)?;
        let poses = poses(link, assembly)?;
        let inertia = poses.iter().map(|pose| {
            mass * pose.centre_mm.speed_squared() + own_inertia * pose.angle.slope.powi(2)
        });
        let slope = poses.iter().map(|pose| {
            mass * pose.centre_mm.speed_squared_slope()
                + 2.0 * own_inertia * pose.angle.slope * pose.angle.bend
        });
        Ok(LinkInertia {
            name: link.name.clone().unwrap_or_else(|| link.points.join("–")),
            inertia: inertia.collect(),
            slope: slope.collect(),
        })
    }
}

fn poses(link: &Link, assembly: &Assembly) -> Result<Vec<LinkPose>, ModelError> {
    let along_mm = finite("centre_mm", link.centre_mm[0])?;
    let across_mm = finite("centre_mm", link.centre_mm[1])?;
    let mut ends = Vec::new();
    for name in &link.points {
        ends.push(assembly.trajectory("points", name)?);
    }
    let mut poses = Vec::new();
    match ends[..] {
        [slider] => {
            for &centre_mm in slider {
                poses.push(LinkPose {
                    centre_mm,
                    angle: Jet::from(0.0),
                });
            }
        }
        [first, second] => {
            check_rigid(link, first, second)?;
            for (&start, &end) in first.iter().zip(second) {
                let axis = end - start;
                poses.push(LinkPose {
                    centre_mm: start + axis.unit().combine(along_mm, across_mm),
                    angle: axis.angle(),
                });
            }
        }
        _ => {
            return Err(invalid(
                "points",
                "of a link are two, or one if it only slides",
            ));
        }
    }
    Ok(poses)
}

fn check_rigid(link: &Link, first: &Trajectory, second: &Trajectory) -> Result<(), ModelError> {
    let pairs = first.iter().zip(second);
    let distance: Curve = pairs.map(|(&start, &end)| (end - start).length()).collect();
    if distance.swing() >= RIGID_TOLERANCE * distance.max() {
        let names = link.points.join(" and ");
        return Err(invalid(
            "points",
            format!("{names} are not on one link: their distance changes or is 0"),
        ));
    }
    Ok(())
}
