//! The balancer: the torque that a loader adds through its cam, and the pressure that suits it.

use crate::{ATMOSPHERE_PA, Curve, Loader, ModelError, PeriodicSpline, STEPS, minimise};
use camstand_samples::{Code, Finding};

/// A smaller range of energy is only rounding.
const LEAST_ENERGY_J: f64 = 1e-12;
/// A smaller F·s′ is a dwell of the cam, where no pressure gives any torque.
const LEAST_LEVER_M3: f64 = 1e-12;
/// The peak is convex in p0, so a coarse scan brackets its minimum.
const PRESSURE_SCANS: usize = 16;
/// What a workshop's air supply can give.
const SUPPLY_KPA: f64 = 1000.0;
/// A table that ends this near to 360° after its start repeats its first row.
const WHOLE_TURN_TOLERANCE_DEG: f64 = 1e-6;
/// The repeated row may differ by this much, as a table rounded to micrometres can.
const CLOSING_TOLERANCE_MM: f64 = 1e-3;
/// Fewer rows cannot describe a cam.
const LEAST_ROWS: usize = 12;
/// What the fewest rows span when they are evenly spaced.
const LEAST_SPAN_DEG: f64 = 330.0;
/// The share of the stroke by which the spline may overshoot at either end.
const OVERSHOOT_SHARE: f64 = 0.001;

/// A loader and the cam that drives it.
#[derive(Debug, Clone)]
pub struct Balancer {
    /// The piston that the cam lifts.
    pub loader: Loader,
    /// s(φ) as keyed, in metres.
    pub lift: Curve,
    /// s′(φ), in metres a radian.
    pub lift_slope: Curve,
    /// The p0 that the cam was cut for, where known.
    pub design_pressure: Option<f64>,
    /// How late the cam is keyed, in radians.
    pub phase: f64,
    /// The absolute pressure over that at no stroke.
    compression: Curve,
}

impl Balancer {
    fn new(
        loader: Loader,
        lift: Curve,
        lift_slope: Curve,
        design_pressure: Option<f64>,
    ) -> Balancer {
        let compression = lift.map(|stroke| loader.compression(stroke));
        Balancer {
            loader,
            lift,
            lift_slope,
            design_pressure,
            phase: 0.0,
            compression,
        }
    }

    /// The cam that uses the whole stroke to store `energy` (less its minimum), whose derivative is `torque`.
    pub(crate) fn storing(
        loader: Loader,
        energy: &Curve,
        torque: &Curve,
    ) -> Result<Balancer, ModelError> {
        if energy.turns() != 1 {
            return Err(table_error(
                "covers one turn, but this mechanism's cycle is longer",
            ));
        }
        let least = energy.min();
        let range = energy.swing();
        if range <= LEAST_ENERGY_J {
            return Err(ModelError::NothingToBalance);
        }
        let p0 = loader.pressure_storing(range);
        if p0 <= 0.0 {
            return Err(ModelError::LoaderTooLarge { energy_j: range });
        }
        let lift = energy.map(|energy| loader.stroke_storing(p0, energy - least));
        let slope = lift.zip(torque, |stroke, torque| {
            torque / (loader.pressure(p0, stroke) * loader.area)
        });
        Ok(Balancer::new(loader, lift, slope, Some(p0)))
    }

    /// The cam through a table of degrees and millimetres.
    pub(crate) fn from_table(loader: Loader, table: &[(f64, f64)]) -> Result<Balancer, ModelError> {
        let spline = lift_spline(table)?;
        let lift = Curve::from_fn(1, |angle| spline.at(angle).0);
        if lift.min() < -OVERSHOOT_SHARE * loader.stroke
            || lift.max() > (1.0 + OVERSHOOT_SHARE) * loader.stroke
        {
            let low = lift.min() * 1e3;
            let high = lift.max() * 1e3;
            let stroke = loader.stroke * 1e3;
            return Err(ModelError::Profile {
                key: Some("stroke_mm"),
                problem: format!(
                    "runs from {low:.3} to {high:.3} mm, outside the loader's `stroke_mm` of {stroke}"
                ),
            });
        }
        let slope = Curve::from_fn(1, |angle| spline.at(angle).1);
        Ok(Balancer::new(loader, lift, slope, None))
    }

    /// The same cam as it reads back from its table of lifts, which rounds off any corner in its slope.
    pub fn as_tabulated(&self) -> Result<Balancer, ModelError> {
        let table: Vec<_> = self
            .lift
            .iter()
            .enumerate()
            .map(|(i, lift)| (Curve::degrees(i), lift * 1e3))
            .collect();
        Balancer::from_table(self.loader, &table)
    }

    /// The same cam turned later by `angle`: s(φ − angle).
    pub fn keyed_late(&self, angle: f64) -> Balancer {
        let lift = Curve::from_fn(1, |phi| {
            self.lift.at_with_slope(&self.lift_slope, phi - angle)
        });
        let slope = Curve::from_fn(1, |phi| self.lift_slope.at(phi - angle));
        Balancer {
            phase: self.phase + angle,
            ..Balancer::new(self.loader, lift, slope, self.design_pressure)
        }
    }

    /// The gauge pressure at each angle, in pascals like `p0`.
    pub fn pressure(&self, p0: f64) -> Curve {
        self.compression
            .map(|ratio| (p0 + ATMOSPHERE_PA) * ratio - ATMOSPHERE_PA)
    }

    /// The p0 at which the cycle's mean pressure is `mean`.
    pub fn initial_pressure(&self, mean: f64) -> f64 {
        (mean + ATMOSPHERE_PA) / self.compression.mean() - ATMOSPHERE_PA
    }

    /// m + loss·|m|, with m = p·F·s′.
    fn torque_at(&self, p0: f64, i: usize) -> f64 {
        let m = ((p0 + ATMOSPHERE_PA) * self.compression[i] - ATMOSPHERE_PA)
            * self.loader.area
            * self.lift_slope[i];
        m + self.loader.loss * m.abs()
    }

    /// M_b: the unbalanced torque with the loader's added.
    pub fn balance(&self, unbalanced: &Curve, p0: f64) -> Curve {
        unbalanced
            .iter()
            .enumerate()
            .map(|(i, torque)| torque + self.torque_at(p0, i % STEPS))
            .collect()
    }

    /// The p0 that leaves the lowest peak.
    pub fn best_pressure(&self, unbalanced: &Curve) -> f64 {
        let lever = self.loader.area * self.lift_slope.peak();
        if lever <= 0.0 {
            return 0.0;
        }
        // Beyond this the balancer alone exceeds twice the peak.
        let highest = 2.0 * unbalanced.peak() / (lever * (1.0 - self.loader.loss));
        minimise(0.0, highest, PRESSURE_SCANS, |p0| {
            self.balance(unbalanced, p0).peak()
        })
    }

    /// The best K_y on `unbalanced`, and its p0.
    pub fn best(&self, unbalanced: &Curve) -> (f64, f64) {
        let p0 = self.best_pressure(unbalanced);
        (unbalanced.peak() / self.balance(unbalanced, p0).peak(), p0)
    }

    /// Says so, with the cure, if the loader is too small to work within `limit_kpa`, or else a workshop's air supply.
    pub fn overload(&self, p0: f64, limit_kpa: Option<f64>) -> Option<Finding> {
        let highest = self.pressure(p0).max() / 1e3;
        let limit = limit_kpa.unwrap_or(SUPPLY_KPA);
        if highest > limit {
            // Half of the last digit shown, so that the factor is rounded up.
            let factor = highest / limit + 0.05;
            let text = format!(
                "the loader is too small: its pressure reaches {highest:.0} kPa, over the limit of {limit}. \
                 Raise `area_mm2` or `stroke_mm`, and `volume_cm3` with it, by a factor of about {factor:.1}"
            );
            return Some(Finding::new(Code::LoaderTooSmall, text));
        }
        None
    }

    /// p_cp: the pressure at which the loader cancels the ideal torque's peak.
    pub fn pressure_at_peak(&self, ideal: &Curve) -> Option<f64> {
        let lever = self.loader.area * self.lift_slope[ideal.peak_index() % STEPS].abs();
        if lever > LEAST_LEVER_M3 {
            Some(ideal.peak() / lever)
        } else {
            None
        }
    }
}

/// A fault of the table alone, which no key of the stand file can mend.
fn table_error(problem: impl Into<String>) -> ModelError {
    ModelError::Profile {
        key: None,
        problem: problem.into(),
    }
}

/// Metres against radians, through a table of degrees and millimetres that covers one turn.
fn lift_spline(table: &[(f64, f64)]) -> Result<PeriodicSpline, ModelError> {
    let mut points: Vec<_> = table
        .iter()
        .map(|(degrees, mm)| (degrees.to_radians(), mm * 1e-3))
        .collect();
    if let [(start, first), .., (end, last)] = *table {
        if (end - start - 360.0).abs() < WHOLE_TURN_TOLERANCE_DEG {
            if (first - last).abs() > CLOSING_TOLERANCE_MM {
                return Err(table_error(format!(
                    "does not close: {first} mm at {start}° but {last} mm at {end}°"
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
