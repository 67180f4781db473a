//! The end of a sensor's calibration, however its points were taken: the fit, its file and its tables.

use camstand_calibration::{Calibration, CalibrationPoint, Fit};
use camstand_experiment::jobs::calibration_table::{CalibrationTable, SensorFit};
use camstand_report::{Table, number};
use camstand_samples::STANDARD_GRAVITY;
use camstand_stand::calibration_text;
use camstand_store::Destination;
use serde_json::json;

use crate::args::{Common, positive};
use crate::error::Result;
use crate::{console, present};

#[derive(clap::Args)]
pub struct FitOptions {
    /// Of the polynomial
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=3))]
    pub degree: u8,
    /// The loads are masses in kg on a lever this long; the values are then in N·m
    #[arg(long, value_name = "L", value_parser = positive)]
    pub lever_mm: Option<f64>,
    /// The weights, manometer or other standard used, for the record
    #[arg(long, value_name = "TEXT", default_value = "not stated")]
    pub reference: String,
}

impl FitOptions {
    /// N·m for each kilogram on the lever.
    pub fn torque_per_kg(&self) -> Option<f64> {
        self.lever_mm.map(|mm| STANDARD_GRAVITY * mm / 1e3)
    }
}

/// Fits the points, writes the calibration file if one is wanted, and prints the result.
pub fn conclude(
    table: &CalibrationTable,
    options: &FitOptions,
    out: Option<&Destination>,
    common: &Common,
) -> Result {
    let SensorFit { fit, findings } = table.fit(options.degree)?;
    console::warn(&findings);
    if let Some(destination) = out {
        let date = present::today();
        let calibration =
            Calibration::new(&fit, &table.points, &table.unit, &options.reference, &date);
        destination.write(calibration_text(&calibration)?)?;
    }
    let to_json = || {
        let object = console::merged(json!(fit), json!({ "unit": table.unit }));
        console::with_findings(object, &findings)
    };
    common.output(to_json, || text(&fit, &table.points, out))
}

fn text(fit: &Fit, points: &[CalibrationPoint], out: Option<&Destination>) -> String {
    let tables = [
        residual_table(fit, points),
        term_table(fit),
        quality_table(fit),
    ];
    let mut text = tables.map(|table| table.text()).join("\n");
    if let Some(destination) = out {
        let file = destination.path().display();
        text += &format!(
            "\nwrote {file}. In the channel, replace `scale` and `offset` with calibration = \"{file}\""
        );
    }
    text
}

fn residual_table(fit: &Fit, points: &[CalibrationPoint]) -> Table {
    let mut table = Table::new(&["point", "reference", "reading", "residual"]);
    for (index, (point, &residual)) in points.iter().zip(&fit.response.residuals).enumerate() {
        table.rows.push(vec![
            (index + 1).to_string(),
            number(point.reference),
            number(point.reading),
            number(residual),
        ]);
    }
    table
}

fn term_table(fit: &Fit) -> Table {
    let mut table = Table::new(&[
        "power",
        "reading to value",
        "value to reading",
        "standard error",
    ]);
    for (power, coefficient) in fit.coefficients.iter().enumerate() {
        table.rows.push(vec![
            power.to_string(),
            format!("{coefficient:.9e}"),
            format!("{:.9e}", fit.response.coefficients[power]),
            format!("{:.3e}", fit.response.std_errors[power]),
        ]);
    }
    table
}

fn quality_table(fit: &Fit) -> Table {
    let mut table = Table::new(&["", ""]);
    table.row(
        "residual standard deviation",
        [Some(fit.response.residual_sd)],
    );
    table.row(
        "non-linearity, % of full scale",
        [fit.quality.nonlinearity_pct],
    );
    table.row("hysteresis, %", [fit.quality.hysteresis_pct]);
    table.row("repeatability, %", [fit.quality.repeatability_pct]);
    table
}
