//! A run against another simulator's torque.
//!
//! The simulator's points, on any grid, become one cycle on ours through a periodic spline. The errors are those of
//! that cycle as it stands; the shift that would suit it best is reported, and not applied.

use std::f64::consts::TAU;

use camstand_model::{Curve, PeriodicSpline, rad_per_s};
use serde::Serialize;

use crate::{AnalysisError, align};

/// An angle that falls by more than this has wrapped. A smaller fall is a row out of order.
const WRAP_FALL_RAD: f64 = 0.75 * TAU;
/// Points closer than this are one point, since a spline needs distinct knots.
const SAME_ANGLE_RAD: f64 = 1e-9;
/// A table of one cycle often ends a step short of it, so its span is credited with this many more steps.
const MISSING_STEPS: f64 = 1.5;
/// The share of a cycle that the points must span. The spline bridges the rest.
const LEAST_COVERAGE: f64 = 0.97;
/// Fewer rows than this cannot show a cycle's shape.
const LEAST_ROWS: usize = 8;
/// A point within this many steps of a whole period before the last is that point again.
const REPEAT_STEPS: f64 = 0.25;
/// Each step of the grid is the mean of this many points, so that fine detail does not fold into the orders.
const POINTS_PER_STEP: u8 = 8;
/// Higher orders are small, and would only lengthen the list.
const HIGHEST_LISTED_ORDER: f64 = 32.0;

/// What a simulated torque is given against.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Abscissa {
    /// The shaft's angle.
    Radians,
    /// Time, which becomes angle at the run's speed.
    Seconds,
}

/// Another simulator's torque, on any grid.
#[derive(Debug, Clone)]
pub struct Simulated {
    /// What the first number of each point is.
    pub abscissa: Abscissa,
    /// The abscissa, and the torque there in N·m.
    pub points: Vec<(f64, f64)>,
}

/// One order of the measured torque against the simulated.
#[derive(Debug, Clone, Serialize)]
pub struct OrderError {
    /// Cycles to a turn of the shaft.
    pub order: f64,
    /// The measured amplitude.
    pub measured_n_m: f64,
    /// The simulated amplitude.
    pub simulated_n_m: f64,
    /// The size of the difference, phase included.
    pub error_pct: f64,
}

/// How far the measured torque is from the simulated. Errors are shares of the unbalanced peak.
#[derive(Debug, Clone, Serialize)]
pub struct Comparison {
    /// As the curve stands, with no shift.
    pub rms_error_pct: f64,
    /// The largest error at any angle, with no shift.
    pub peak_error_pct: f64,
    /// How much later the measurement is than the curve. `None` if either is flat.
    pub shift_deg: Option<f64>,
    /// With the curve moved by `shift_deg`.
    pub rms_error_shifted_pct: Option<f64>,
    /// The lowest orders, ascending.
    pub orders: Vec<OrderError>,
    /// The simulated cycle, in N·m.
    #[serde(skip)]
    pub curve: Curve,
    /// The measured cycle less the simulated, in N·m.
    #[serde(skip)]
    pub residual: Curve,
}

/// The run's side of a comparison.
pub(crate) struct MeasuredTorque<'a> {
    /// The mean cycle, in N·m.
    pub curve: &'a Curve,
    pub rpm: f64,
    /// The highest order in the mean cycle.
    pub max_order: f64,
    /// The peak without the balancer, if the run is balanced and that is known.
    pub baseline_peak_n_m: Option<f64>,
}

/// A simulated point, placed on the shaft.
struct Knot {
    angle: f64,
    torque: f64,
}

impl Simulated {
    pub(crate) fn compare(&self, measured: &MeasuredTorque) -> Result<Comparison, AnalysisError> {
        let torque = measured.curve;
        let cycle = last_cycle(&self.knots(measured.rpm), torque.turns())?;
        let curve = cycle.band_limited(measured.max_order);
        let peak = measured.baseline_peak_n_m.unwrap_or(0.0).max(curve.peak());
        if peak <= 0.0 {
            return Err(AnalysisError::Unsuitable(
                "the curve to compare is 0 throughout. Check its torque column".into(),
            ));
        }
        let error_pct = |curve: &Curve| torque.zip(curve, |a, b| 100.0 * (a - b) / peak);
        let unshifted = error_pct(&curve);
        let shift = align::lag(torque, &curve).map(|(lag, _)| lag);
        Ok(Comparison {
            rms_error_pct: unshifted.rms(),
            peak_error_pct: unshifted.peak(),
            shift_deg: shift.map(f64::to_degrees),
            rms_error_shifted_pct: shift.map(|shift| error_pct(&curve.delayed(shift)).rms()),
            orders: order_errors(measured, &curve, peak),
            residual: torque.minus(&curve),
            curve,
        })
    }

    /// The points against angle, ascending and distinct.
    fn knots(&self, rpm: f64) -> Vec<Knot> {
        let to_radians = match self.abscissa {
            Abscissa::Radians => 1.0,
            Abscissa::Seconds => rad_per_s(rpm),
        };
        let mut knots = Vec::new();
        for &(x, torque) in &self.points {
            let angle = x * to_radians;
            knots.push(Knot { angle, torque });
        }
        if self.abscissa == Abscissa::Radians {
            unwrap_angles(&mut knots);
        }
        knots.sort_by(|a, b| a.angle.total_cmp(&b.angle));
        knots.dedup_by(|later, earlier| later.angle - earlier.angle < SAME_ANGLE_RAD);
        knots
    }
}

/// Adds back the turns that an angle loses each time that it wraps.
fn unwrap_angles(knots: &mut [Knot]) {
    let mut lost = 0.0;
    for i in 1..knots.len() {
        let fall = knots[i - 1].angle - knots[i].angle - lost;
        if fall > WRAP_FALL_RAD {
            lost += TAU * (fall / TAU).round();
        }
        knots[i].angle += lost;
    }
}

/// The last whole cycle, by when a simulation's start has died away. Less than a cycle serves if it is a whole turn.
fn last_cycle(knots: &[Knot], turns: usize) -> Result<Curve, AnalysisError> {
    let rows = knots.len();
    let first = knots.first().map_or(0.0, |knot| knot.angle);
    let last = knots.last().map_or(0.0, |knot| knot.angle);
    let span = last - first;
    let refusal = || {
        AnalysisError::Unsuitable(format!(
            "the curve to compare covers {:.1}° in {rows} rows. \
             Give a whole turn in {LEAST_ROWS} rows or more, and check its unit",
            span.to_degrees()
        ))
    };
    let credited_span = span * (1.0 + MISSING_STEPS / rows as f64);
    let covers = |turns: usize| credited_span >= LEAST_COVERAGE * TAU * turns as f64;
    if !covers(1) || rows < LEAST_ROWS {
        return Err(refusal());
    }
    let period = if covers(turns) {
        TAU * turns as f64
    } else {
        TAU
    };
    let start = last - period + REPEAT_STEPS * span / rows as f64;
    let points: Vec<_> = knots
        .iter()
        .filter(|knot| knot.angle > start)
        .map(|knot| (knot.angle, knot.torque))
        .collect();
    let spline = PeriodicSpline::new(points, period).ok_or_else(refusal)?;
    Ok(Curve::from_fn(turns, |angle| {
        mean_over_step(&spline, angle)
    }))
}

/// The spline's mean over the step of the grid that is centred on `angle`.
fn mean_over_step(spline: &PeriodicSpline, angle: f64) -> f64 {
    let count = f64::from(POINTS_PER_STEP);
    let middle = (count - 1.0) / 2.0;
    let value = |i: u8| {
        spline
            .at(angle + Curve::angle(1) * (f64::from(i) - middle) / count)
            .0
    };
    (0..POINTS_PER_STEP).map(value).sum::<f64>() / count
}

fn order_errors(measured: &MeasuredTorque, simulated: &Curve, peak: f64) -> Vec<OrderError> {
    let turns = simulated.turns() as f64;
    let listed = (measured.max_order.min(HIGHEST_LISTED_ORDER) * turns) as usize;
    let terms = measured
        .curve
        .spectrum()
        .into_iter()
        .zip(simulated.spectrum());
    let mut errors = Vec::new();
    for (k, (measured, simulated)) in terms.enumerate().skip(1).take(listed) {
        errors.push(OrderError {
            order: k as f64 / turns,
            measured_n_m: measured.norm(),
            simulated_n_m: simulated.norm(),
            error_pct: 100.0 * (measured - simulated).norm() / peak,
        });
    }
    errors
}
