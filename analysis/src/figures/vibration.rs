//! The frequency and damping of the mass's free vibration in a dwell.
//!
//! A damped sine is fitted to the acceleration. For a given order and decay its size and phase are linear, and least
//! squares gives them. The order is first scanned with no decay; then decay and order are refined in turn. It gives
//! nothing for a short dwell, a faint vibration, or one with more than one strong mode.

use camstand_model::{Curve, Machine, minimise};
use camstand_samples::Role;
use nalgebra::{Matrix2, Vector2};
use serde::Serialize;

use crate::MeanCycle;

/// One part in this many is cut from each end of the dwell, where the strokes smear into it.
const TRIMMED_PART: usize = 16;
/// Every second grid point is enough, and halves the work.
const STRIDE: usize = 2;
/// Fewer points would fit the sine's four parameters by chance.
const LEAST_POINTS: usize = 16;
/// An RMS in the dwell below this share of the cycle's peak is no vibration to speak of.
const LEAST_SIZE: f64 = 0.015;
/// The scan starts above order 1, which is the cycle itself.
const LOWEST_ORDER: f64 = 1.5;
/// The scan ends at this share of the bandwidth, since a damped sine has orders above its own.
const USABLE_BANDWIDTH: f64 = 0.7;
/// Keeps the scan's range from being empty at a very low bandwidth.
const LEAST_HIGHEST_ORDER: f64 = 2.0;
/// Under an order apart at the usual bandwidth, so that the scan does not step over the valley.
const ORDER_STEPS: usize = 160;
/// The least decay tried, over the order. It is below 0, so that no damping at all lies inside the search.
const LEAST_DECAY: f64 = -0.05;
/// The most decay tried, over the order. With more, hardly one swing is left to fit.
const MOST_DECAY: f64 = 0.7;
/// Decay and order hardly affect each other, so a few rounds settle both.
const ROUNDS: usize = 3;
/// The share of the dwell's energy that the sine may leave unexplained.
const MOST_UNEXPLAINED: f64 = 0.15;

/// The free vibration of the mass in the longest dwell. The fields' names are released JSON keys.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct DwellVibration {
    /// Undamped.
    pub frequency_hz: f64,
    /// The damping as a share of the critical.
    pub damping_ratio: f64,
}

impl DwellVibration {
    pub(super) fn fit(run: &MeanCycle, machine: &Machine) -> Option<DwellVibration> {
        let acceleration = run.signal(Role::Acceleration)?.mean.varying();
        let dwell = DwellPoints::of(&acceleration, machine)?;

        let highest = (USABLE_BANDWIDTH * run.bandwidth()).max(LEAST_HIGHEST_ORDER);
        let mut order = minimise(LOWEST_ORDER, highest, ORDER_STEPS, |order| {
            dwell.unexplained(order, 0.0)
        });
        let mut decay = 0.0;
        for _ in 0..ROUNDS {
            decay = minimise(LEAST_DECAY * order, MOST_DECAY * order, 4, |decay| {
                dwell.unexplained(order, decay)
            });
            order = minimise(order - 1.0, order + 1.0, 2, |order| {
                dwell.unexplained(order, decay)
            });
        }
        let fits = dwell.unexplained(order, decay) < MOST_UNEXPLAINED;
        if !fits {
            return None;
        }
        let natural_order = order.hypot(decay);
        Some(DwellVibration {
            frequency_hz: natural_order * run.rpm / 60.0,
            damping_ratio: decay / natural_order,
        })
    }
}

/// The acceleration within the longest dwell, [`STRIDE`] grid steps apart.
struct DwellPoints {
    values: Vec<f64>,
    /// The sum of their squares.
    energy: f64,
}

impl DwellPoints {
    /// `None` if there is no mass, no dwell, or too little in it to fit.
    fn of(acceleration: &Curve, machine: &Machine) -> Option<DwellPoints> {
        machine.followers.first()?;
        let longest = machine
            .dwells
            .iter()
            .max_by(|a, b| (a.to_deg - a.from_deg).total_cmp(&(b.to_deg - b.from_deg)))?;
        let inside: Vec<f64> = longest
            .indices(acceleration.len())
            .map(|i| acceleration[i])
            .collect();
        let trimmed = inside.len() / TRIMMED_PART;
        let middle = &inside[trimmed..inside.len() - trimmed];
        let values: Vec<f64> = middle.iter().step_by(STRIDE).copied().collect();
        let energy: f64 = values.iter().map(|x| x * x).sum();
        let rms = (energy / values.len() as f64).sqrt();
        if values.len() < LEAST_POINTS || rms < LEAST_SIZE * acceleration.peak() {
            return None;
        }
        Some(DwellPoints { values, energy })
    }

    /// The share of the energy that the best sine of this order, falling as exp(−decay·φ), leaves.
    fn unexplained(&self, order: f64, decay: f64) -> f64 {
        let mut normal: Matrix2<f64> = Matrix2::zeros();
        let mut target: Vector2<f64> = Vector2::zeros();
        for (i, value) in self.values.iter().enumerate() {
            let angle = Curve::angle(STRIDE * i);
            let envelope = (-decay * angle).exp();
            let basis = Vector2::new((order * angle).cos(), (order * angle).sin()) * envelope;
            normal += basis * basis.transpose();
            target += basis * *value;
        }
        match normal.try_inverse() {
            Some(inverse) => 1.0 - target.dot(&(inverse * target)) / self.energy,
            None => 1.0,
        }
    }
}
