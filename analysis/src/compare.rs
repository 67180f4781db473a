//! A run against another simulator's torque.

use std::f64::consts::TAU;

use camstand_model::{Curve, PeriodicSpline, rad_per_s};
use serde::Serialize;

use crate::{AnalysisError, Figures, align};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Abscissa {
    Radians,
    Seconds,
}

/// Torque in N·m, on any grid.
#[derive(Debug, Clone)]
pub struct Simulated {
    pub abscissa: Abscissa,
    pub points: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, Serialize)]
pub struct OrderError {
    pub order: f64,
    pub measured_n_m: f64,
    pub simulated_n_m: f64,
    /// The size of the difference, phase included.
    pub error_pct: f64,
}

/// Errors are shares of the unbalanced peak.
#[derive(Debug, Clone, Serialize)]
pub struct Comparison {
    /// As the curve stands, with no shift.
    pub rms_error_pct: f64,
    pub peak_error_pct: f64,
    /// How much later the measurement is than the curve.
    pub shift_deg: Option<f64>,
    pub rms_error_shifted_pct: Option<f64>,
    pub orders: Vec<OrderError>,
    #[serde(skip)]
    pub curve: Curve,
}

impl Simulated {
    /// The last whole cycle, by when a simulation's start has died away. Time becomes angle at the run's speed.
    fn cycle(&self, rpm: f64, turns: usize) -> Result<Curve, AnalysisError> {
        let scale = if self.abscissa == Abscissa::Seconds {
            rad_per_s(rpm)
        } else {
            1.0
        };
        let mut points: Vec<_> = self
            .points
            .iter()
            .map(|(x, torque)| (x * scale, *torque))
            .collect();
        if self.abscissa == Abscissa::Radians {
            // An angle that wraps falls by most of a turn.
            let mut wrapped = 0.0;
            for i in 1..points.len() {
                let fall = points[i - 1].0 - points[i].0 - wrapped;
                wrapped += if fall > 0.75 * TAU {
                    TAU * (fall / TAU).round()
                } else {
                    0.0
                };
                points[i].0 += wrapped;
            }
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by(|a, b| a.0 - b.0 < 1e-9);
        let (first, last) = (
            points.first().map_or(0.0, |point| point.0),
            points.last().map_or(0.0, |point| point.0),
        );
        let covers = |turns: usize| {
            (last - first) * (1.0 + 1.5 / points.len() as f64) >= 0.97 * TAU * turns as f64
        };
        let period = TAU * if covers(turns) { turns as f64 } else { 1.0 };
        let refusal = format!(
            "the curve to compare covers {:.1}° in {} rows. Give a whole turn in 8 rows or more, and check its unit",
            (last - first).to_degrees(),
            points.len()
        );
        let enough = covers(1) && points.len() >= 8;
        let margin = 0.25 * (last - first) / points.len() as f64;
        points.retain(|point| point.0 > last - period + margin);
        let spline = PeriodicSpline::new(points, period)
            .filter(|_| enough)
            .ok_or(AnalysisError::Unsuitable(refusal))?;
        // Eight points to a step, so that fine detail does not fold into the orders.
        Ok(Curve::from_fn(turns, |angle| {
            (0..8)
                .map(|i| {
                    spline
                        .at(angle + Curve::angle(1) * (f64::from(i) - 3.5) / 8.0)
                        .0
                })
                .sum::<f64>()
                / 8.0
        }))
    }

    pub(crate) fn compare(&self, figures: &Figures) -> Result<Comparison, AnalysisError> {
        let measured = figures
            .curves
            .torque
            .as_ref()
            .ok_or(AnalysisError::MissingRole("--against", "torque"))?;
        let curve = self
            .cycle(figures.rpm, measured.turns())?
            .band_limited(figures.max_order);
        let peak = figures
            .peak_unbalanced_n_m
            .filter(|_| figures.balanced)
            .unwrap_or(0.0)
            .max(curve.peak());
        if peak <= 0.0 {
            return Err(AnalysisError::Unsuitable(
                "the curve to compare is 0 throughout. Check its torque column".into(),
            ));
        }
        let residual = |curve: &Curve| measured.zip(curve, |a, b| 100.0 * (a - b) / peak);
        let shift = align::lag(measured, &curve).map(|(lag, _)| lag);
        let order = |(k, (measured, simulated)): (
            usize,
            (camstand_model::Complex64, camstand_model::Complex64),
        )| OrderError {
            order: k as f64 / curve.turns() as f64,
            measured_n_m: measured.norm(),
            simulated_n_m: simulated.norm(),
            error_pct: 100.0 * (measured - simulated).norm() / peak,
        };
        let listed = (figures.max_order.min(32.0) * curve.turns() as f64) as usize;
        Ok(Comparison {
            rms_error_pct: residual(&curve).rms(),
            peak_error_pct: residual(&curve).peak(),
            shift_deg: shift.map(f64::to_degrees),
            rms_error_shifted_pct: shift.map(|shift| residual(&curve.delayed(shift)).rms()),
            orders: measured
                .spectrum()
                .into_iter()
                .zip(curve.spectrum())
                .enumerate()
                .skip(1)
                .take(listed)
                .map(order)
                .collect(),
            curve,
        })
    }
}
