//! A balancing cam from its table of lifts.

use super::BalancingCam;
use crate::{Curve, FollowerKind, ModelError, PeriodicSpline};

/// A table that ends this near to 360° after its start repeats its first row.
const WHOLE_TURN_TOLERANCE_DEG: f64 = 1e-6;
/// The repeated row may differ by this many millimetres or degrees, as a table rounded to micrometres can.
const CLOSING_TOLERANCE: f64 = 1e-3;
/// Fewer rows cannot describe a cam.
const LEAST_ROWS: usize = 12;
/// What the fewest rows span when they are evenly spaced.
const LEAST_SPAN_DEG: f64 = 330.0;
/// The share of the stroke by which the spline may overshoot at either end.
const OVERSHOOT_SHARE: f64 = 0.001;
/// A piston's acceleration is smoothed from about this order, above which a table's rounding would swamp it.
pub(super) const BEND_ORDER: f64 = 60.0;

/// The cam that lifts a piston with this `stroke`, through a table of degrees and millimetres.
pub(super) fn lifting(table: &[(f64, f64)], stroke: f64) -> Result<BalancingCam, ModelError> {
    let spline = lift_spline(table, FollowerKind::Translating)?;
    let lift = Curve::from_fn(1, |angle| spline.at(angle).0);
    if lift.min() < -OVERSHOOT_SHARE * stroke || lift.max() > (1.0 + OVERSHOOT_SHARE) * stroke {
        let low = lift.min() * 1e3;
        let high = lift.max() * 1e3;
        let stroke = stroke * 1e3;
        return Err(ModelError::Profile {
            key: Some("stroke_mm"),
            problem: format!(
                "runs from {low:.3} to {high:.3} mm, outside the loader's `stroke_mm` of {stroke}"
            ),
        });
    }
    let slope = Curve::from_fn(1, |angle| spline.at(angle).1);
    let bend = slope.differenced().smoothed(BEND_ORDER);
    Ok(BalancingCam {
        slope_by_bend: slope.zip(&bend, |slope, bend| slope * bend),
        lift,
        slope,
        turns: 0.0,
        design_setting: None,
    })
}

/// The cam that swings or turns a mass, through a table of degrees and degrees.
pub(super) fn turning(table: &[(f64, f64)]) -> Result<BalancingCam, ModelError> {
    let turns = match *table {
        [(start, first), .., (end, last)] if end > start => {
            ((last - first) / (end - start)).round()
        }
        _ => 0.0,
    };
    let periodic: Vec<_> = table
        .iter()
        .map(|&(degrees, swing)| (degrees, swing - turns * degrees))
        .collect();
    let spline = lift_spline(&periodic, FollowerKind::Rocker)?;
    let slope = Curve::from_fn(1, |angle| spline.at(angle).1 + turns);
    Ok(BalancingCam {
        lift: Curve::from_fn(1, |angle| spline.at(angle).0),
        slope_by_bend: slope.zip(&slope.differenced(), |slope, bend| slope * bend),
        slope,
        turns,
        design_setting: None,
    })
}

/// A fault of the table alone, which no key of the stand file can mend.
pub(super) fn table_error(problem: impl Into<String>) -> ModelError {
    ModelError::Profile {
        key: None,
        problem: problem.into(),
    }
}

/// SI against radians, through a table that covers one turn. `kind` gives the unit of its second column.
fn lift_spline(table: &[(f64, f64)], kind: FollowerKind) -> Result<PeriodicSpline, ModelError> {
    let mut points: Vec<_> = table
        .iter()
        .map(|(degrees, lift)| (degrees.to_radians(), lift * kind.unit_si()))
        .collect();
    let unit = kind.unit();
    if let [(start, first), .., (end, last)] = *table {
        if (end - start - 360.0).abs() < WHOLE_TURN_TOLERANCE_DEG {
            if (first - last).abs() > CLOSING_TOLERANCE {
                return Err(table_error(format!(
                    "does not close: {first} {unit} at {start}° but {last} {unit} at {end}°"
                )));
            }
            points.pop();
        } else if end - start < LEAST_SPAN_DEG {
            return Err(table_error(format!(
                "spans {start}° to {end}°. Give a whole turn, in degrees"
            )));
        }
    }
    match PeriodicSpline::new(points, std::f64::consts::TAU) {
        Some(spline) if table.len() >= LEAST_ROWS => Ok(spline),
        _ => Err(table_error(format!(
            "needs {LEAST_ROWS} or more rows of numbers, with angles ascending within one turn"
        ))),
    }
}
