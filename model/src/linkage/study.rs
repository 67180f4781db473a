use serde::Serialize;

use super::Linkage;
use super::jet::Vector;
use super::spec::Group;
use crate::{Curve, STEPS, Sector, rad_per_s};

#[derive(Debug, Clone, Serialize)]
pub struct LinkShare {
    pub name: String,
    pub inertia_mean_kg_m2: f64,
    pub inertia_max_kg_m2: f64,
    #[serde(skip)]
    pub inertia: Curve,
}

/// The range of the angle through which a joint passes force; 90° is best.
#[derive(Debug, Clone, Serialize)]
pub struct Transmission {
    pub point: String,
    pub min_deg: f64,
    pub max_deg: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct LinkageStudy {
    pub stroke_mm: f64,
    pub dwells: Vec<Sector>,
    /// The largest deviation of S, v and a from harmonic motion.
    pub deviation_pct: [f64; 3],
    pub transmission_angles: Vec<Transmission>,
    pub inertia_mean_kg_m2: f64,
    pub inertia_max_kg_m2: f64,
    pub inertia_min_kg_m2: f64,
    pub links: Vec<LinkShare>,
    pub irregularity: f64,
    /// The inertia to add to the shaft, to keep (ω_max − ω_min)/ω within `irregularity`.
    pub flywheel_kg_m2: f64,
    pub energy_mean_j: Option<f64>,
    pub energy_swing_j: Option<f64>,
    pub peak_power_w: Option<f64>,
    pub path_mm: Vec<[f64; 2]>,
    pub travel_mm: Curve,
}

impl Linkage {
    pub fn study(&self, rpm: Option<f64>, irregularity: f64) -> LinkageStudy {
        let machine = &self.machine;
        let inertia = &machine.inertia;
        // At constant energy, ω_max/ω_min = √((J_max + J_f)/(J_min + J_f)).
        let spread = ((2.0 + irregularity) / (2.0 - irregularity)).powi(2);
        let flywheel =
            (inertia.max() - spread * inertia.min()) / (spread - 1.0) - machine.shaft_inertia;
        let energy = |inertia: f64| rpm.map(|rpm| inertia * rad_per_s(rpm).powi(2) / 2.0);
        let share = |(name, inertia): &(String, Curve)| LinkShare {
            name: name.clone(),
            inertia_mean_kg_m2: inertia.mean(),
            inertia_max_kg_m2: inertia.max(),
            inertia: inertia.clone(),
        };
        LinkageStudy {
            stroke_mm: machine.travel.swing() * 1e3,
            dwells: machine.dwells.clone(),
            deviation_pct: self.deviation_pct(),
            transmission_angles: self
                .spec
                .group
                .iter()
                .filter_map(|group| self.transmission(group))
                .collect(),
            inertia_mean_kg_m2: inertia.mean(),
            inertia_max_kg_m2: inertia.max(),
            inertia_min_kg_m2: inertia.min(),
            links: self.links.iter().map(share).collect(),
            irregularity,
            flywheel_kg_m2: flywheel.max(0.0),
            energy_mean_j: energy(inertia.mean()),
            energy_swing_j: energy(inertia.swing()),
            peak_power_w: rpm.map(|rpm| machine.ideal_torque(rpm).peak() * rad_per_s(rpm)),
            path_mm: self.tracks[&self.spec.output]
                .iter()
                .map(|point| point.position())
                .collect(),
            travel_mm: machine.travel.map(|s| s * 1e3),
        }
    }

    fn deviation_pct(&self) -> [f64; 3] {
        let (travel, speed, bend) = (
            &self.machine.travel,
            &self.machine.travel_slope,
            &self.machine.travel_bend,
        );
        let lowest = travel.iter().position(|&s| s == 0.0).unwrap_or(0);
        let zero = Curve::angle(lowest)
            - (speed[lowest] / bend[lowest]).clamp(-Curve::angle(1), Curve::angle(1));
        let turns = (travel.len() / STEPS) as f64;
        let deviation = |curve: &Curve, harmonic: fn(f64) -> f64| {
            let wanted = Curve::from_fn(curve.turns(), |phi| harmonic((phi - zero) / turns));
            let peak = curve.peak();
            100.0 * curve.zip(&wanted, |x, wanted| x / peak - wanted).peak()
        };
        [
            deviation(travel, |phi| (1.0 - phi.cos()) / 2.0),
            deviation(speed, f64::sin),
            deviation(bend, f64::cos),
        ]
    }

    fn transmission(&self, group: &Group) -> Option<Transmission> {
        let point = &group.makes()[0];
        let arm = |from: &String, i: usize| (self.tracks[from][i] - self.tracks[point][i]).unit();
        let cosine = |i| match group {
            Group::Dyad { from, .. } => Some(arm(&from[0], i).dot(arm(&from[1], i))),
            Group::Slider {
                from,
                direction_deg,
                ..
            } => Some(Vector::direction(direction_deg.to_radians()).cross(arm(from, i))),
            _ => None,
        };
        let angles =
            (0..self.machine.travel.len()).map(|i| Some(cosine(i)?.value.acos().to_degrees()));
        let angles: Curve = angles.collect::<Option<_>>()?;
        Some(Transmission {
            point: point.clone(),
            min_deg: angles.min(),
            max_deg: angles.max(),
        })
    }
}
