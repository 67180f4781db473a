//! The figures by which a linkage is judged.

use serde::Serialize;

use super::Linkage;
use super::inertia::LinkInertia;
use super::spec::Group;
use super::vector::{Vector, positions};
use crate::{Curve, Machine, Sector, rad_per_s};

/// One link's part of the inertia reduced to the shaft.
#[derive(Debug, Clone, Serialize)]
pub struct LinkShare {
    /// As the stand file gives it, or else from the link's points.
    pub name: String,
    /// Its mean over the cycle.
    pub inertia_mean_kg_m2: f64,
    /// Its greatest value in the cycle.
    pub inertia_max_kg_m2: f64,
    /// Its value at each angle, in kg·m².
    #[serde(skip)]
    pub inertia: Curve,
}

/// The range of the angle through which a joint passes force; 90° is best.
#[derive(Debug, Clone, Serialize)]
pub struct Transmission {
    /// The joint of a dyad, or a slider.
    pub point: String,
    /// The least angle in the cycle.
    pub min_deg: f64,
    /// The greatest angle in the cycle.
    pub max_deg: f64,
}

/// A linkage's motion, inertia and energy over a cycle at constant speed.
#[derive(Debug, Clone, Serialize)]
pub struct LinkageStudy {
    /// The range of the output's travel.
    pub stroke_mm: f64,
    /// Where the output nearly stands still.
    pub dwells: Vec<Sector>,
    /// The largest deviation of S, v and a from harmonic motion.
    pub deviation_pct: [f64; 3],
    /// One for each dyad and slider.
    pub transmission_angles: Vec<Transmission>,
    /// The mean of J(φ), the inertia reduced to the shaft.
    pub inertia_mean_kg_m2: f64,
    /// The greatest J(φ).
    pub inertia_max_kg_m2: f64,
    /// The least J(φ).
    pub inertia_min_kg_m2: f64,
    /// What each link adds to J(φ).
    pub links: Vec<LinkShare>,
    /// The (ω_max − ω_min)/ω that the flywheel is sized for.
    pub irregularity: f64,
    /// The inertia to add to the shaft, to keep (ω_max − ω_min)/ω within `irregularity`.
    pub flywheel_kg_m2: f64,
    /// The mean kinetic energy, given a speed.
    pub energy_mean_j: Option<f64>,
    /// The range of the kinetic energy, given a speed.
    pub energy_swing_j: Option<f64>,
    /// The largest |M_i·ω|, given a speed.
    pub peak_power_w: Option<f64>,
    /// The output point's x and y at each grid angle.
    pub path_mm: Vec<[f64; 2]>,
    /// Its travel along that path, from the lowest value.
    pub travel_mm: Curve,
}

impl Linkage {
    /// The linkage's figures, with a flywheel sized for `irregularity`. Energy and power need `rpm`.
    pub fn study(&self, rpm: Option<f64>, irregularity: f64) -> LinkageStudy {
        let machine = &self.machine;
        let inertia = &machine.inertia;
        let energy_j = |inertia: f64| rpm.map(|rpm| inertia * rad_per_s(rpm).powi(2) / 2.0);
        let groups = self.spec.group.iter();
        LinkageStudy {
            stroke_mm: machine.travel.swing() * 1e3,
            dwells: machine.dwells.clone(),
            deviation_pct: deviation_from_harmonic_pct(machine),
            transmission_angles: groups
                .filter_map(|group| self.transmission(group))
                .collect(),
            inertia_mean_kg_m2: inertia.mean(),
            inertia_max_kg_m2: inertia.max(),
            inertia_min_kg_m2: inertia.min(),
            links: self.links.iter().map(link_share).collect(),
            irregularity,
            flywheel_kg_m2: flywheel_kg_m2(machine, irregularity),
            energy_mean_j: energy_j(inertia.mean()),
            energy_swing_j: energy_j(inertia.swing()),
            peak_power_w: rpm.map(|rpm| machine.ideal_torque(rpm).peak() * rad_per_s(rpm)),
            path_mm: positions(&self.assembly.points[&self.spec.output]),
            travel_mm: machine.travel.map(|metres| metres * 1e3),
        }
    }

    /// Only a dyad and a slider have a transmission angle.
    fn transmission(&self, group: &Group) -> Option<Transmission> {
        let point = &group.makes()[0];
        let points = &self.assembly.points;
        let towards = |from: &String, i: usize| (points[from][i] - points[point][i]).unit();
        let steps = 0..self.machine.travel.len();
        let cosines: Curve = match group {
            Group::Dyad { from, .. } => steps
                .map(|i| towards(&from[0], i).dot(towards(&from[1], i)).value)
                .collect(),
            Group::Slider {
                from,
                direction_deg,
                ..
            } => {
                let guide = Vector::direction(direction_deg.to_radians());
                steps.map(|i| guide.cross(towards(from, i)).value).collect()
            }
            _ => return None,
        };
        let angles_deg = cosines.map(|cosine| cosine.acos().to_degrees());
        Some(Transmission {
            point: point.clone(),
            min_deg: angles_deg.min(),
            max_deg: angles_deg.max(),
        })
    }
}

fn link_share(link: &LinkInertia) -> LinkShare {
    LinkShare {
        name: link.name.clone(),
        inertia_mean_kg_m2: link.inertia.mean(),
        inertia_max_kg_m2: link.inertia.max(),
        inertia: link.inertia.clone(),
    }
}

/// At constant energy, ω_max/ω_min = √((J_max + J_f)/(J_min + J_f)). The shaft's own inertia is part of J_f.
fn flywheel_kg_m2(machine: &Machine, irregularity: f64) -> f64 {
    let inertia = &machine.inertia;
    let squared_ratio = ((2.0 + irregularity) / (2.0 - irregularity)).powi(2);
    let needed = (inertia.max() - squared_ratio * inertia.min()) / (squared_ratio - 1.0);
    (needed - machine.shaft_inertia).max(0.0)
}

/// For S, v and a, each over its peak: the largest difference from one harmonic stroke out and back in a cycle.
fn deviation_from_harmonic_pct(machine: &Machine) -> [f64; 3] {
    let start = lowest_angle(machine);
    let turns = machine.turns();
    let deviation_pct = |curve: &Curve, harmonic: fn(f64) -> f64| {
        let wanted = Curve::from_fn(turns, |angle| harmonic((angle - start) / turns as f64));
        let peak = curve.peak();
        100.0 * curve.zip(&wanted, |x, wanted| x / peak - wanted).peak()
    };
    [
        deviation_pct(&machine.travel, |angle| (1.0 - angle.cos()) / 2.0),
        deviation_pct(&machine.travel_slope, f64::sin),
        deviation_pct(&machine.travel_bend, f64::cos),
    ]
}

/// The shaft angle of the lowest travel: the lowest grid point, and one step of Newton's method from it.
fn lowest_angle(machine: &Machine) -> f64 {
    let lowest = machine.travel.iter().position(|&s| s == 0.0).unwrap_or(0);
    let overshoot = machine.travel_slope[lowest] / machine.travel_bend[lowest];
    let grid_step = Curve::angle(1);
    Curve::angle(lowest) - overshoot.clamp(-grid_step, grid_step)
}
