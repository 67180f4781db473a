use camstand_model::{Curve, Machine, minimise};
use camstand_samples::Role;
use nalgebra::{Matrix2, Vector2};
use serde::Serialize;

use crate::MeanCycle;

/// The free vibration of the mass in the longest dwell.
#[derive(Debug, Clone, Serialize)]
pub struct Vibration {
    /// Undamped.
    pub frequency_hz: f64,
    pub damping_ratio: f64,
}

impl Vibration {
    /// Fits a damped sine to the acceleration. `None` if there is none to speak of.
    pub(super) fn in_dwell(mean_cycle: &MeanCycle, machine: &Machine) -> Option<Vibration> {
        let acceleration = &mean_cycle.signal(Role::Acceleration)?.mean.varying();
        let dwell = machine.mass.as_ref().and(
            machine
                .dwells
                .iter()
                .max_by(|a, b| (a.to_deg - a.from_deg).total_cmp(&(b.to_deg - b.from_deg))),
        )?;
        let inside: Vec<f64> = dwell
            .indices(acceleration.len())
            .map(|i| acceleration[i])
            .collect();
        let points: Vec<f64> = inside[inside.len() / 16..inside.len() - inside.len() / 16]
            .iter()
            .step_by(2)
            .copied()
            .collect();
        let energy: f64 = points.iter().map(|x| x * x).sum();
        if points.len() < 16 || (energy / points.len() as f64).sqrt() < 0.015 * acceleration.peak()
        {
            return None;
        }
        let unexplained = |order: f64, decay: f64| {
            let (mut normal, mut target) = (Matrix2::zeros(), Vector2::zeros());
            for (i, x) in points.iter().enumerate() {
                let angle = Curve::angle(2 * i);
                let basis = Vector2::new((order * angle).cos(), (order * angle).sin())
                    * (-decay * angle).exp();
                normal += basis * basis.transpose();
                target += basis * *x;
            }
            normal.try_inverse().map_or(1.0, |inverse| {
                1.0 - target.dot(&(inverse * target)) / energy
            })
        };
        let (mut order, mut decay) = (
            minimise(1.5, (0.7 * mean_cycle.bandwidth()).max(2.0), 160, |order| {
                unexplained(order, 0.0)
            }),
            0.0,
        );
        for _ in 0..3 {
            decay = minimise(-0.05 * order, 0.7 * order, 4, |decay| {
                unexplained(order, decay)
            });
            order = minimise(order - 1.0, order + 1.0, 2, |order| {
                unexplained(order, decay)
            });
        }
        let natural = order.hypot(decay);
        (unexplained(order, decay) < 0.15).then(|| Vibration {
            frequency_hz: natural * mean_cycle.rpm / 60.0,
            damping_ratio: decay / natural,
        })
    }
}
