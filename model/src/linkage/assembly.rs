//! Places every point over the cycle, group by group, and says where that cannot be done.

use std::collections::BTreeMap;

use super::groups;
use super::spec::{Group, LinkageSpec};
use super::vector::{Trajectory, Vector};
use crate::error::{finite, invalid, positive};
use crate::{Curve, ModelError, STEPS, Sector};

/// Bounds the length of every table.
const LONGEST_CYCLE_TURNS: usize = 12;
/// A faster crank would have under 90 grid points to its turn.
const LARGEST_RATIO: f64 = 16.0;
/// A crank this near to a whole turn is back, so that 0.33333 serves for a third.
const CLOSING_TOLERANCE_TURNS: f64 = 1e-4;
/// A jam is placed on a grid this much finer, so that its angles hold to the 0.1° shown.
const JAM_DETAIL: usize = 10;
/// Lets a ternary link be a straight bar, whatever the rounding of its sides.
const STRAIGHT_TOLERANCE: f64 = 1e-9;

/// Every point's motion over one cycle.
#[derive(Debug, Clone)]
pub(super) struct Assembly {
    /// Shaft turns in the cycle.
    pub turns: usize,
    /// The ground points and those that the groups make, by name.
    pub points: BTreeMap<String, Trajectory>,
}

impl Assembly {
    /// Solves on the grid that every [`Curve`] shares.
    pub fn solve(spec: &LinkageSpec) -> Result<Assembly, ModelError> {
        let turns = cycle_turns(&spec.group)?;
        let coarse = Assembly::on_grid(spec, turns, 1);
        if coarse.is_err() {
            // The finer grid's error places the jam more closely.
            Assembly::on_grid(spec, turns, JAM_DETAIL)?;
        }
        coarse
    }

    /// The motion of the point that the stand file's `key` names.
    pub fn trajectory(&self, key: &'static str, name: &str) -> Result<&Trajectory, ModelError> {
        if let Some(trajectory) = self.points.get(name) {
            return Ok(trajectory);
        }
        let known: Vec<&str> = self.points.keys().map(String::as_str).collect();
        let known = known.join(", ");
        let problem = format!(
            "names {name}, which is not a ground point or made by an earlier group. Known: {known}"
        );
        Err(invalid(key, problem))
    }

    /// Solves at `detail` angles to each step of the grid.
    fn on_grid(spec: &LinkageSpec, turns: usize, detail: usize) -> Result<Assembly, ModelError> {
        let mut assembly = Assembly {
            turns,
            points: BTreeMap::new(),
        };
        for (name, &[x, y]) in &spec.ground_mm {
            let point = Vector::from([finite("ground_mm", x)?, finite("ground_mm", y)?]);
            assembly
                .points
                .insert(name.clone(), vec![point; turns * STEPS * detail]);
        }
        for group in &spec.group {
            check_lengths(group)?;
            let mut from = Vec::new();
            for name in group.needs() {
                from.push(assembly.trajectory("from", name)?);
            }
            let solved = groups::solve(group, &from, detail);
            for (name, trajectory) in group.makes().iter().zip(solved) {
                let jammed: Vec<bool> = trajectory.iter().map(|point| !point.is_finite()).collect();
                if jammed.contains(&true) {
                    return Err(ModelError::Assembly {
                        point: name.clone(),
                        ranges: describe_jams(&jammed, detail, &spec.group),
                    });
                }
                if assembly.points.contains_key(name) {
                    return Err(invalid(
                        "point",
                        format!("{name} is defined twice: give each point its own name"),
                    ));
                }
                assembly.points.insert(name.clone(), trajectory);
            }
        }
        Ok(assembly)
    }
}

/// The fewest turns after which every crank is back where it began.
fn cycle_turns(groups: &[Group]) -> Result<usize, ModelError> {
    let mut ratios = Vec::new();
    for group in groups {
        if let Group::Crank {
            ratio: Some(ratio), ..
        } = group
        {
            ratios.push(*ratio);
        }
    }
    if ratios.iter().any(|ratio| ratio.abs() > LARGEST_RATIO) {
        return Err(invalid("ratio", format!("is limited to ±{LARGEST_RATIO}")));
    }
    let is_whole = |turns: f64| (turns - turns.round()).abs() < CLOSING_TOLERANCE_TURNS;
    for turns in 1..=LONGEST_CYCLE_TURNS {
        if ratios.iter().all(|ratio| is_whole(ratio * turns as f64)) {
            return Ok(turns);
        }
    }
    let problem =
        format!("must bring every crank back within {LONGEST_CYCLE_TURNS} turns, as 2 or 1.5 does");
    Err(invalid("ratio", problem))
}

fn check_lengths(group: &Group) -> Result<(), ModelError> {
    for length_mm in group.lengths_mm() {
        positive("length_mm", length_mm)?;
    }
    if let Group::Triad { sides_mm, .. } = *group {
        let [a, b, c] = sides_mm;
        let longest = a.max(b).max(c);
        if 2.0 * longest > (a + b + c) * (1.0 + STRAIGHT_TOLERANCE) {
            return Err(invalid(
                "sides_mm",
                format!("do not form a triangle: {a}, {b}, {c}"),
            ));
        }
    }
    Ok(())
}

/// The ranges of shaft angle that are `jammed`, in words.
fn describe_jams(jammed: &[bool], detail: usize, groups: &[Group]) -> String {
    // The true ends lie between the last point that fails and the first that does not.
    let half_step_deg = if jammed.contains(&false) {
        Curve::degrees(1) / 2.0
    } else {
        0.0
    };
    let mut ranges = Vec::new();
    for sector in Sector::all_where(jammed) {
        let shaft = Sector {
            from_deg: (sector.from_deg - half_step_deg) / detail as f64,
            to_deg: (sector.to_deg + half_step_deg) / detail as f64,
        };
        ranges.push(describe_sector(shaft, groups));
    }
    ranges.join(" and ")
}

/// A range of shaft angle, with the first crank's own angles beside it.
fn describe_sector(shaft: Sector, groups: &[Group]) -> String {
    let text = format!("{:.1}° to {:.1}°", shaft.from_deg, shaft.to_deg);
    let Some(Group::Crank {
        start_deg, ratio, ..
    }) = groups.first()
    else {
        return text;
    };
    if shaft.length_deg() >= 360.0 {
        return text;
    }
    let ratio = ratio.unwrap_or(1.0);
    let mut ends_deg = [shaft.from_deg, shaft.to_deg];
    if ratio < 0.0 {
        ends_deg.reverse();
    }
    let [from, to] = ends_deg.map(|end| (start_deg + ratio * end).rem_euclid(360.0));
    format!("{text} (the crank at {from:.1}° to {to:.1}°)")
}
