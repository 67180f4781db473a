//! A motion from a CAD or measuring machine's table, on any grid.
//!
//! The table's error is the larger of its rounding and the scatter of its rows, and `smoothing` takes that much out.
//! A table is doubted where that error, or the step from row to row, is a large share of the stroke.

use camstand_samples::{Code, Finding, median};

use super::motion::Motion;
use super::row_error::{LEAST_ROWS_FOR_SCATTER, resolution, scatter};
use super::smoothing::{SmoothCurve, TableRow};
use super::{FollowerKind, phases, stray_rows};
use crate::error::{finite, invalid};
use crate::{Curve, ModelError, MotionPhase};

/// Fewer rows cannot describe a cam.
const LEAST_ROWS: usize = 12;
/// What the fewest rows span when they are evenly spaced.
const LEAST_SPAN_DEG: f64 = 330.0;
/// Rows this near to each other are at one angle.
const SAME_ANGLE_DEG: f64 = 1e-6;
/// The least error, as a share of the stroke. No cam is cut better, and the spline cannot follow a table more closely.
const LEAST_ERROR_SHARE: f64 = 1e-5;
/// The misfit allowed, over the error. It is above 1 since the error is an estimate, and too little smoothing is worse.
const MISFIT_MARGIN: f64 = 1.15;
/// The ends may differ by this many times the error by chance.
const CLOSING_ERRORS: f64 = 8.0;
/// Ends that differ by up to this share of the stroke are a measuring machine's drift. More is another cam.
const MOST_DRIFT_SHARE: f64 = 0.01;
/// Equal rows that are this many usual steps apart are the ends of a dwell, with the rows between left out.
const DWELL_GAP_STEPS: f64 = 3.0;
/// With one row a degree, a larger error over the stroke often moves the peak torque by more than 2 %.
const COARSE_ERROR_SHARE: f64 = 2.5e-4;
/// So does a larger step between two rows, which is about 16 rows to a stroke.
const COARSE_STEP_SHARE: f64 = 0.125;

/// A smoothed table.
pub(super) struct TableMotion {
    curve: SmoothCurve,
    /// From the table's unit to SI.
    unit_si: f64,
    /// Why it may not be trusted.
    pub findings: Vec<Finding>,
}

impl TableMotion {
    /// `pairs` are degrees, and degrees or millimetres. `name` is the file's.
    pub fn new(
        name: &str,
        pairs: &[(f64, f64)],
        kind: FollowerKind,
    ) -> Result<TableMotion, ModelError> {
        let mut table = CamTable::new(name, pairs, kind)?;
        let mut findings = Vec::new();
        findings.extend(table.mend_stray_rows());
        findings.extend(table.close()?);
        findings.extend(table.coarseness());
        table.fill_dwells();
        let allowed = (MISFIT_MARGIN * table.error).powi(2) * table.moving_rows as f64;
        let Some(curve) = SmoothCurve::fit(&table.rows, allowed) else {
            return Err(refusal(
                name,
                "cannot be smoothed. Space its rows more evenly",
            ));
        };
        Ok(TableMotion {
            curve,
            unit_si: kind.unit_si(),
            findings,
        })
    }
}

impl Motion for TableMotion {
    fn at(&self, angle: f64) -> [f64; 4] {
        self.curve.at(angle).map(|value| value * self.unit_si)
    }

    fn phases(&self) -> Vec<MotionPhase> {
        let slope = Curve::from_fn(1, |angle| self.curve.at(angle)[1]);
        let bend = Curve::from_fn(1, |angle| self.curve.at(angle)[2]);
        phases::find(&slope, &bend)
    }
}

fn refusal(name: &str, problem: &str) -> ModelError {
    invalid("table", format!("names {name}, which {problem}"))
}

/// A table's rows, ascending within a turn. Its sizes are in the table's own unit.
struct CamTable<'a> {
    name: &'a str,
    unit: &'static str,
    rows: Vec<TableRow>,
    stroke: f64,
    /// The standard deviation of a row's error.
    error: f64,
    /// The rows that have that error. Those within a dwell are rounded alike.
    moving_rows: usize,
}

impl<'a> CamTable<'a> {
    fn new(name: &'a str, pairs: &[(f64, f64)], kind: FollowerKind) -> Result<Self, ModelError> {
        let mut rows = Vec::new();
        for &(degrees, position) in pairs {
            rows.push(TableRow {
                degrees: finite("table", degrees)?,
                position: finite("table", position)?,
            });
        }
        rows.sort_by(|a, b| a.degrees.total_cmp(&b.degrees));
        rows.dedup_by(|a, b| a.degrees - b.degrees < SAME_ANGLE_DEG && a.position == b.position);
        check_angles(name, &rows)?;
        let positions: Curve = rows.iter().map(|row| row.position).collect();
        let stroke = positions.swing();
        if stroke <= 0.0 {
            return Err(refusal(name, "never moves the follower. Check its columns"));
        }
        let rounding = resolution(&positions) / 12f64.sqrt();
        let error = rounding.max(scatter(&rows)).max(LEAST_ERROR_SHARE * stroke);
        let moves = positions.windows(2).filter(|pair| pair[0] != pair[1]);
        // A measuring machine may give radii, and a spring's preload is that on the base circle.
        let base = positions.min().max(0.0);
        for row in &mut rows {
            row.position -= base;
        }
        Ok(CamTable {
            name,
            unit: kind.unit(),
            rows,
            stroke,
            error,
            moving_rows: moves.count() + 1,
        })
    }

    /// Puts single rows that are out of line back on the curve of their neighbours.
    fn mend_stray_rows(&mut self) -> Option<Finding> {
        if self.rows.len() < LEAST_ROWS_FOR_SCATTER {
            return None;
        }
        let strays = stray_rows::find(&self.rows, self.error);
        let worst = strays
            .iter()
            .max_by(|a, b| a.excess.abs().total_cmp(&b.excess.abs()))?;
        for stray in &strays {
            if let Some(row) = self
                .rows
                .iter_mut()
                .find(|row| row.degrees == stray.degrees)
            {
                row.position -= stray.excess;
            }
        }
        let others = match strays.len() {
            1 => String::new(),
            count => format!(", and so are {} more", count - 1),
        };
        let text = format!(
            "in the cam's table {}, the row at {}° is {:+.4} {} out of line with its neighbours{others}. \
             The model uses their curve instead; check the table, or the cam itself for a dent",
            self.name, worst.degrees, worst.excess, self.unit
        );
        Some(Finding::new(Code::CamTable, text))
    }

    /// Spreads a small difference between the two ends over the turn, and refuses a large one.
    fn close(&mut self) -> Result<Option<Finding>, ModelError> {
        let [first, second, .., last_but_one, last] = self.rows[..] else {
            return Ok(None);
        };
        let gap_deg = first.degrees + 360.0 - last.degrees;
        let slope_after = chord_slope(first, second);
        let slope_before = chord_slope(last_but_one, last);
        let miss = last.position + gap_deg * (slope_before + slope_after) / 2.0 - first.position;
        let bending = gap_deg * (slope_after - slope_before).abs();
        let spacing = (second.degrees - first.degrees).min(last.degrees - last_but_one.degrees);
        let chance = CLOSING_ERRORS * self.error * (gap_deg / spacing).max(1.0);
        if miss.abs() <= chance + bending {
            return Ok(None);
        }
        let problem = format!(
            "does not close: its end misses its start by {:.4} {}",
            miss.abs(),
            self.unit
        );
        if miss.abs() > MOST_DRIFT_SHARE * self.stroke {
            let problem = format!("{problem}. Give one whole turn, which ends where it starts");
            return Err(refusal(self.name, &problem));
        }
        for row in &mut self.rows {
            row.position -= miss * (row.degrees - first.degrees) / 360.0;
        }
        let text = format!(
            "the cam's table {} {problem}. That is spread over the turn; measure the cam again if it is not drift",
            self.name
        );
        Ok(Some(Finding::new(Code::CamTable, text)))
    }

    fn coarseness(&self) -> Option<Finding> {
        let unit = self.unit;
        let mut largest_step = 0f64;
        for (row, next) in self.rows.iter().zip(self.rows.iter().cycle().skip(1)) {
            largest_step = largest_step.max((next.position - row.position).abs());
        }
        let rows_per_deg = self.rows.len() as f64 / 360.0;
        let cause = if largest_step > COARSE_STEP_SHARE * self.stroke {
            format!(
                "it moves by {largest_step:.3} {unit} between two rows. Give a row every degree"
            )
        } else if self.error > COARSE_ERROR_SHARE * self.stroke * rows_per_deg.sqrt() {
            let error = self.error;
            format!(
                "its rows are rounded or scattered by about {error:.4} {unit}. Give more decimals, or more rows"
            )
        } else {
            return None;
        };
        let text = format!(
            "the cam's table {} is too coarse to trust, so the model's torque may be off by over 2 %: {cause}",
            self.name
        );
        Some(Finding::new(Code::CamTable, text))
    }

    /// Adds a row at each degree of a dwell that is given only by its ends, where the spline would bow.
    fn fill_dwells(&mut self) {
        let steps = self.rows.windows(2);
        let mut steps_deg: Vec<f64> = steps
            .map(|pair| pair[1].degrees - pair[0].degrees)
            .collect();
        let usual_deg = median(&mut steps_deg).unwrap_or(0.0);
        let mut added = Vec::new();
        for (row, next) in self.rows.iter().zip(self.rows.iter().cycle().skip(1)) {
            let gap_deg = (next.degrees - row.degrees).rem_euclid(360.0);
            let is_level = (next.position - row.position).abs() <= CLOSING_ERRORS * self.error;
            // The two ends of a whole turn are one angle, but for rounding.
            let is_gap = gap_deg > DWELL_GAP_STEPS * usual_deg && gap_deg < 360.0 - usual_deg;
            if is_level && is_gap {
                let count = gap_deg.ceil();
                for step in 1..count as u32 {
                    let share = f64::from(step) / count;
                    added.push(TableRow {
                        degrees: row.degrees + share * gap_deg,
                        position: row.position + share * (next.position - row.position),
                    });
                }
            }
        }
        self.rows.extend(added);
    }
}

fn check_angles(name: &str, rows: &[TableRow]) -> Result<(), ModelError> {
    if rows.len() < LEAST_ROWS {
        let problem = format!(
            "has {} rows of numbers. Give {LEAST_ROWS} or more",
            rows.len()
        );
        return Err(refusal(name, &problem));
    }
    let start = rows[0].degrees;
    let end = rows[rows.len() - 1].degrees;
    if !(LEAST_SPAN_DEG..=360.0 + SAME_ANGLE_DEG).contains(&(end - start)) {
        let problem = format!(
            "spans {start}° to {end}°, and so does not close. Give one whole turn of the camshaft, in degrees"
        );
        return Err(refusal(name, &problem));
    }
    for pair in rows.windows(2) {
        if pair[1].degrees - pair[0].degrees < SAME_ANGLE_DEG {
            let problem = format!("has two positions at {}°. Keep one", pair[0].degrees);
            return Err(refusal(name, &problem));
        }
    }
    Ok(())
}

fn chord_slope(from: TableRow, to: TableRow) -> f64 {
    (to.position - from.position) / (to.degrees - from.degrees)
}
