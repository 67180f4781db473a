//! Planar linkages, built from Assur groups.

mod groups;
mod jet;
mod spec;
mod start;
mod study;
mod travel;

pub use spec::LinkageSpec;
pub use start::{Start, StartShape};
pub use study::LinkageStudy;

use std::collections::BTreeMap;

use crate::error::{finite, invalid, not_negative, positive};
use crate::{Curve, Machine, ModelError, STEPS, Sector};
use groups::Track;
use jet::Vector;
use spec::{Group, Link};

const LONGEST_CYCLE_TURNS: usize = 12;
const MOST_PARTS: usize = 256;

/// A linkage solved at every grid angle.
#[derive(Debug, Clone)]
pub struct Linkage {
    pub machine: Machine,
    spec: LinkageSpec,
    tracks: BTreeMap<String, Track>,
    /// Each link's share of J(φ).
    links: Vec<(String, Curve)>,
}

impl Linkage {
    pub fn assemble(spec: &LinkageSpec) -> Result<Linkage, ModelError> {
        if spec
            .group
            .len()
            .max(spec.link.len())
            .max(spec.ground_mm.len())
            > MOST_PARTS
        {
            return Err(invalid(
                "group",
                format!("is limited to {MOST_PARTS} groups, links and ground points"),
            ));
        }
        let turns = cycle_turns(&spec.group)?;
        // A failure is solved again on a finer grid, to place it closely.
        let tracks = solve_points(spec, turns, 1)
            .map_err(|error| solve_points(spec, turns, 10).err().unwrap_or(error))?;
        let (mut inertia, mut links) = (Curve::from_fn(turns, |_| 0.0), Vec::new());
        let mut inertia_slope = inertia.clone();
        for link in &spec.link {
            let (share, slope) = reduced_inertia(link, &tracks)?;
            inertia = inertia.zip(&share, |a, b| a + b);
            inertia_slope = inertia_slope.zip(&slope, |a, b| a + b);
            links.push((
                link.name.clone().unwrap_or_else(|| link.points.join("–")),
                share,
            ));
        }
        let [travel, travel_slope, travel_bend] =
            travel::along_path(spec, track(&tracks, "output", &spec.output)?);
        if travel.swing() < 1e-12 {
            return Err(invalid(
                "output",
                format!("names {}, which does not move", spec.output),
            ));
        }
        let dwells = travel::dwells(&travel_slope);
        let machine = Machine {
            inertia,
            inertia_slope,
            travel,
            travel_slope,
            travel_bend,
            mass: None,
            friction: not_negative("friction_n_m", spec.friction_n_m)?,
            shaft_inertia: not_negative("shaft_inertia_kg_m2", spec.shaft_inertia_kg_m2)?,
            phases: dwells.iter().map(|arc| ("dwell", *arc)).collect(),
            dwells,
        };
        Ok(Linkage {
            machine,
            spec: spec.clone(),
            tracks,
            links,
        })
    }

    /// Every point's name, whether it is fixed, and its path in millimetres.
    pub fn points(&self) -> impl Iterator<Item = (&str, bool, Vec<[f64; 2]>)> {
        self.tracks.iter().map(|(name, track)| {
            (
                name.as_str(),
                self.spec.ground_mm.contains_key(name),
                track.iter().map(|point| point.position()).collect(),
            )
        })
    }

    /// The pairs of points that a bar joins.
    pub fn bars(&self) -> Vec<(&str, &str)> {
        let mut bars = Vec::new();
        for group in &self.spec.group {
            match group.makes() {
                [point] => bars.extend(
                    group
                        .needs()
                        .iter()
                        .map(|from| (from.as_str(), point.as_str())),
                ),
                points => {
                    for (n, (point, from)) in points.iter().zip(group.needs()).enumerate() {
                        bars.extend([
                            (from.as_str(), point.as_str()),
                            (point.as_str(), points[(n + 1) % 3].as_str()),
                        ]);
                    }
                }
            }
        }
        bars
    }
}

/// The fewest turns after which every crank is back where it began.
fn cycle_turns(groups: &[Group]) -> Result<usize, ModelError> {
    let ratio = |group: &Group| {
        if let Group::Crank { ratio, .. } = group {
            *ratio
        } else {
            None
        }
    };
    let ratios: Vec<f64> = groups.iter().filter_map(ratio).collect();
    if ratios.iter().any(|ratio| ratio.abs() > 16.0) {
        return Err(invalid("ratio", "is limited to ±16"));
    }
    let closes = |turns: &usize| {
        ratios
            .iter()
            .map(|ratio| ratio * *turns as f64)
            .all(|x| (x - x.round()).abs() < 1e-4)
    };
    let problem =
        format!("must bring every crank back within {LONGEST_CYCLE_TURNS} turns, as 2 or 1.5 does");
    (1..=LONGEST_CYCLE_TURNS)
        .find(closes)
        .ok_or(invalid("ratio", problem))
}

fn track<'a>(
    tracks: &'a BTreeMap<String, Track>,
    key: &'static str,
    name: &str,
) -> Result<&'a Track, ModelError> {
    tracks.get(name).ok_or_else(|| {
        let known = tracks.keys().cloned().collect::<Vec<_>>().join(", ");
        invalid(key, format!("names {name}, which is not a ground point or made by an earlier group. Known: {known}"))
    })
}

fn solve_points(
    spec: &LinkageSpec,
    turns: usize,
    detail: usize,
) -> Result<BTreeMap<String, Track>, ModelError> {
    let steps = turns * STEPS * detail;
    let mut tracks = BTreeMap::new();
    for (name, &[x, y]) in &spec.ground_mm {
        tracks.insert(
            name.clone(),
            vec![Vector::from([finite("ground_mm", x)?, finite("ground_mm", y)?]); steps],
        );
    }
    for group in &spec.group {
        group
            .lengths_mm()
            .into_iter()
            .try_for_each(|length| positive("length_mm", length).map(drop))?;
        if let Group::Triad {
            sides_mm: [a, b, c],
            ..
        } = *group
            && 2.0 * a.max(b).max(c) > (a + b + c) * (1.0 + 1e-9)
        {
            return Err(invalid(
                "sides_mm",
                format!("do not form a triangle: {a}, {b}, {c}"),
            ));
        }
        let from = group
            .needs()
            .iter()
            .map(|name| track(&tracks, "from", name))
            .collect::<Result<Vec<_>, _>>()?;
        for (name, solved) in group
            .makes()
            .iter()
            .zip(groups::solve(group, &from, detail))
        {
            let broken: Vec<bool> = solved.iter().map(|point| !point.is_finite()).collect();
            if broken.contains(&true) {
                return Err(ModelError::Assembly {
                    point: name.clone(),
                    ranges: describe_ranges(&broken, detail, &spec.group),
                });
            }
            if tracks.insert(name.clone(), solved).is_some() {
                return Err(invalid(
                    "point",
                    format!("{name} is defined twice: give each point its own name"),
                ));
            }
        }
    }
    Ok(tracks)
}

/// Ranges of shaft angle, each with the first crank's own angles beside it.
fn describe_ranges(broken: &[bool], detail: usize, groups: &[Group]) -> String {
    let describe = |arc: Sector| {
        // The true ends lie between the last point that fails and the first that does not.
        let half_step = if broken.contains(&false) {
            Curve::degrees(1) / 2.0
        } else {
            0.0
        };
        let arc = Sector {
            from_deg: (arc.from_deg - half_step) / detail as f64,
            to_deg: (arc.to_deg + half_step) / detail as f64,
        };
        let mut text = format!("{:.1}° to {:.1}°", arc.from_deg, arc.to_deg);
        if let Some(Group::Crank {
            start_deg, ratio, ..
        }) = groups.first()
            && arc.to_deg - arc.from_deg < 360.0
        {
            let ratio = ratio.unwrap_or(1.0);
            let ends = if ratio < 0.0 {
                [arc.to_deg, arc.from_deg]
            } else {
                [arc.from_deg, arc.to_deg]
            };
            let [from, to] = ends.map(|shaft| (start_deg + ratio * shaft).rem_euclid(360.0));
            text += &format!(" (the crank at {from:.1}° to {to:.1}°)");
        }
        text
    };
    travel::arcs_where(broken)
        .into_iter()
        .map(describe)
        .collect::<Vec<_>>()
        .join(" and ")
}

/// m·|r′|² + J_c·θ′², and its derivative.
fn reduced_inertia(
    link: &Link,
    tracks: &BTreeMap<String, Track>,
) -> Result<(Curve, Curve), ModelError> {
    let mass = not_negative("mass_kg", link.mass_kg)? * 1e-6;
    let inertia = not_negative("inertia_kg_m2", link.inertia_kg_m2)?;
    let (along, across) = (
        finite("centre_mm", link.centre_mm[0])?,
        finite("centre_mm", link.centre_mm[1])?,
    );
    let ends = link
        .points
        .iter()
        .map(|name| track(tracks, "points", name))
        .collect::<Result<Vec<_>, _>>()?;
    let motion: Vec<(Vector, jet::Jet)> = match ends[..] {
        [only] => only.iter().map(|point| (*point, 0.0.into())).collect(),
        [first, second] => {
            let span: Curve = first
                .iter()
                .zip(second)
                .map(|(a, b)| (*b - *a).length())
                .collect();
            if span.swing() >= 1e-6 * span.max() {
                let names = link.points.join(" and ");
                return Err(invalid(
                    "points",
                    format!("{names} are not on one link: their distance changes or is 0"),
                ));
            }
            let pose = |(a, b): (&Vector, &Vector)| {
                (
                    *a + (*b - *a).unit().combine(along, across),
                    (*b - *a).angle(),
                )
            };
            first.iter().zip(second).map(pose).collect()
        }
        _ => {
            return Err(invalid(
                "points",
                "of a link are two, or one if it only slides",
            ));
        }
    };
    Ok((
        motion
            .iter()
            .map(|(centre, angle)| mass * centre.speed_squared().0 + inertia * angle.slope.powi(2))
            .collect(),
        motion
            .iter()
            .map(|(centre, angle)| {
                mass * centre.speed_squared().1 + 2.0 * inertia * angle.slope * angle.bend
            })
            .collect(),
    ))
}
