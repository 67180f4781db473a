//! Torsional vibration: how the shaft's angle and speed depart from even turning, and how far other shafts twist from it.

use camstand_model::{Complex64, Curve};
use serde::Serialize;

use crate::MeanCycle;
use crate::cycles::{MeanTwist, slowness_curve};
use crate::mean_cycle::delay_terms;

/// One term A·cos(order·φ + phase) of an angle, against the shaft's angle φ. The fields' names are released JSON keys.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct AngleOrder {
    /// Periods in one turn of the shaft; a fraction if the cycle is longer.
    pub order: f64,
    /// A, from zero to the peak.
    pub amplitude_deg: f64,
    /// The cosine's phase at shaft angle 0.
    pub phase_deg: f64,
}

/// The shaft's mean cycle as its sensor shows it, the sensor's own errors included. The fields' names are released JSON keys.
#[derive(Debug, Clone, Serialize)]
pub struct Torsion {
    /// The highest order that the sensor resolves. None above it is listed or drawn.
    pub max_order: f64,
    /// The highest value of `angle_deg` less its lowest.
    pub peak_to_peak_deg: f64,
    /// Of `angle_deg`, ascending.
    pub orders: Vec<AngleOrder>,
    /// How far the shaft is ahead of one that turns evenly.
    pub angle_deg: Curve,
    /// The speed at each angle.
    pub speed_rpm: Curve,
}

/// How far a further sensor is ahead of the main one, in degrees of the main shaft. The fields' names are released JSON keys.
#[derive(Debug, Clone, Serialize)]
pub struct Twist {
    /// The further sensor's channel.
    pub channel: String,
    /// How many cycles were averaged.
    pub cycles: u64,
    /// The highest order that both sensors resolve.
    pub max_order: f64,
    /// The highest value of `angle_deg` less its lowest.
    pub peak_to_peak_deg: f64,
    /// Of `angle_deg`, ascending.
    pub orders: Vec<AngleOrder>,
    /// The twist at each angle, about its mean. The mean itself depends on how the sensors are mounted.
    pub angle_deg: Curve,
}

impl Torsion {
    /// `None` if the sensor is too coarse, or no cycle followed another.
    pub(super) fn of(run: &MeanCycle) -> Option<Torsion> {
        let lead = run.torsion.as_ref()?;
        let turns = run.turns();
        // The time that an angle takes, over the mean, is 1 − lead′.
        let mut slowness = vec![Complex64::ONE];
        for (term, value) in lead.iter().enumerate().skip(1) {
            slowness.push(value * Complex64::new(0.0, -(term as f64) / turns as f64));
        }
        let angle_deg = Curve::from_spectrum(turns, lead).map(f64::to_degrees);
        Some(Torsion {
            max_order: highest_order(lead, turns),
            peak_to_peak_deg: angle_deg.swing(),
            orders: orders(lead, turns),
            angle_deg,
            speed_rpm: slowness_curve(turns, &slowness).map(|slowness| run.rpm / slowness),
        })
    }
}

impl Twist {
    /// Against the same angle as the channels of `run`.
    pub(super) fn of(twist: &MeanTwist, run: &MeanCycle) -> Twist {
        let turns = run.turns();
        let mut terms = twist.terms.clone();
        let shift = run.matched_deg.unwrap_or(0.0).to_radians();
        delay_terms(&mut terms, shift, turns);
        let angle_deg = Curve::from_spectrum(turns, &terms).map(f64::to_degrees);
        Twist {
            channel: twist.channel.clone(),
            cycles: twist.cycles,
            max_order: highest_order(&terms, turns),
            peak_to_peak_deg: angle_deg.swing(),
            orders: orders(&terms, turns),
            angle_deg,
        }
    }
}

fn highest_order(terms: &[Complex64], turns: usize) -> f64 {
    terms.len().saturating_sub(1) as f64 / turns as f64
}

/// Each term after the mean, of a spectrum in radians.
fn orders(terms: &[Complex64], turns: usize) -> Vec<AngleOrder> {
    let waves = terms.iter().enumerate().skip(1);
    waves
        .map(|(term, value)| AngleOrder {
            order: term as f64 / turns as f64,
            amplitude_deg: value.norm().to_degrees(),
            phase_deg: value.arg().to_degrees(),
        })
        .collect()
}
