//! Planar linkages, built from Assur groups.
//!
//! The groups are solved in the stand file's order, each from points already known (`assembly`). The points'
//! motion gives the reduced inertia (`inertia`) and the output's travel (`travel`), which make up a [`Machine`].

mod assembly;
mod dwell;
mod groups;
mod inertia;
mod jet;
mod spec;
mod start;
mod study;
mod travel;
mod triad;
mod vector;

pub use spec::LinkageSpec;
pub use start::{StartShape, StartUp};
pub use study::LinkageStudy;

use std::sync::OnceLock;

use crate::error::{invalid, not_negative};
use crate::{Curve, Machine, ModelError, MotionPhase, PhaseKind};
use assembly::Assembly;
use inertia::LinkInertia;

/// Bounds the memory, since each part is tabulated at every grid angle.
const MOST_PARTS: usize = 256;
/// A smaller stroke is only rounding.
const LEAST_STROKE_M: f64 = 1e-12;

/// A linkage solved at every grid angle.
#[derive(Debug, Clone)]
pub struct Linkage {
    /// The linkage reduced to its shaft.
    pub machine: Machine,
    spec: LinkageSpec,
    assembly: Assembly,
    links: Vec<LinkInertia>,
}

impl Linkage {
    /// Solves the linkage over its whole cycle. If it jams, the error names the point and the angles.
    pub fn assemble(spec: &LinkageSpec) -> Result<Linkage, ModelError> {
        let counts = [spec.group.len(), spec.link.len(), spec.ground_mm.len()];
        if counts.iter().any(|&count| count > MOST_PARTS) {
            return Err(invalid(
                "group",
                format!("is limited to {MOST_PARTS} groups, links and ground points"),
            ));
        }
        let assembly = Assembly::solve(spec)?;
        let mut links = Vec::new();
        for link in &spec.link {
            links.push(LinkInertia::new(link, &assembly)?);
        }
        Ok(Linkage {
            machine: reduce_to_shaft(spec, &assembly, &links)?,
            spec: spec.clone(),
            assembly,
            links,
        })
    }

    /// Every point's name, whether it is fixed, and its path in millimetres.
    pub fn points(&self) -> impl Iterator<Item = (&str, bool, Vec<[f64; 2]>)> {
        self.assembly.points.iter().map(|(name, trajectory)| {
            let fixed = self.spec.ground_mm.contains_key(name);
            (name.as_str(), fixed, vector::positions(trajectory))
        })
    }

    /// The pairs of points that a bar joins.
    pub fn bars(&self) -> Vec<(&str, &str)> {
        let mut bars = Vec::new();
        for group in &self.spec.group {
            let made = group.makes();
            for (n, from) in group.needs().iter().enumerate() {
                if let [point] = made {
                    bars.push((from.as_str(), point.as_str()));
                } else {
                    // A triad's leg, and then a side of its ternary link.
                    let next = (n + 1) % made.len();
                    bars.push((from.as_str(), made[n].as_str()));
                    bars.push((made[n].as_str(), made[next].as_str()));
                }
            }
        }
        bars
    }
}

fn reduce_to_shaft(
    spec: &LinkageSpec,
    assembly: &Assembly,
    links: &[LinkInertia],
) -> Result<Machine, ModelError> {
    let mut inertia = Curve::from_fn(assembly.turns, |_| 0.0);
    let mut inertia_slope = inertia.clone();
    for link in links {
        inertia = inertia.plus(&link.inertia);
        inertia_slope = inertia_slope.plus(&link.slope);
    }
    let travel = travel::along_path(spec, assembly.trajectory("output", &spec.output)?);
    if travel.distance.swing() < LEAST_STROKE_M {
        return Err(invalid(
            "output",
            format!("names {}, which does not move", spec.output),
        ));
    }
    let dwells = dwell::dwells(&travel.slope);
    Ok(Machine {
        static_torque: inertia.map(|_| 0.0),
        inertia,
        inertia_slope,
        travel: travel.distance,
        travel_slope: travel.slope,
        travel_bend: travel.bend,
        followers: Vec::new(),
        friction: not_negative("friction_n_m", spec.friction_n_m)?,
        shaft_inertia: not_negative("shaft_inertia_kg_m2", spec.shaft_inertia_kg_m2)?,
        phases: dwells
            .iter()
            .map(|&sector| MotionPhase {
                kind: PhaseKind::Dwell,
                sector,
            })
            .collect(),
        dwells,
        findings: Vec::new(),
        jump_rpm: OnceLock::new(),
    })
}
