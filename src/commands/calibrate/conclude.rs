//! The end of a sensor's calibration, however its points were taken: the fit, its file and its tables.

use std::path::PathBuf;

use camstand_calibration::{Calibration, CalibrationPoint, Fit};
use camstand_experiment::jobs::calibration_table::{CalibrationTable, SensorFit};
use camstand_experiment::jobs::stand_calibration::with_calibration;
use camstand_report::{Table, number};
use camstand_samples::{Finding, STANDARD_GRAVITY};
use camstand_stand::{Stand, calibration_text};
use camstand_store::Destination;
use serde_json::json;

use crate::args::{Common, finite, positive};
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
    /// The sensor is linear between these values, in the calibration's unit, though the loads cover less
    #[arg(long, value_name = "LOW,HIGH", value_parser = value_range, allow_hyphen_values = true)]
    pub valid_range: Option<[f64; 2]>,
    /// Name the calibration in the channel's entry of the stand file
    #[arg(long, requires = "channel")]
    pub write: bool,
}

/// `LOW,HIGH`.
fn value_range(text: &str) -> std::result::Result<[f64; 2], String> {
    if let Some((low, high)) = text.split_once(',') {
        let range = [finite(low)?, finite(high)?];
        if range[0] < range[1] {
            return Ok(range);
        }
    }
    Err("give the lowest value and then the highest, as in -16,16".into())
}

impl FitOptions {
    /// N·m for each kilogram on the lever.
    pub fn torque_per_kg(&self) -> Option<f64> {
        self.lever_mm.map(|mm| STANDARD_GRAVITY * mm / 1e3)
    }
}

/// A calibration that has been fitted.
pub struct Concluded {
    table: CalibrationTable,
    fit: Fit,
    findings: Vec<Finding>,
    /// The calibration file, if one was written.
    file: Option<PathBuf>,
    /// Whether the stand file now names it.
    written: bool,
}

/// Fits the points, and writes the calibration file if one is wanted.
pub fn conclude(
    table: CalibrationTable,
    options: &FitOptions,
    out: Option<&Destination>,
) -> Result<Concluded> {
    let SensorFit { fit, findings } = table.fit(options.degree)?;
    console::warn(&findings);
    if let Some(destination) = out {
        let date = present::today();
        let calibration = Calibration {
            valid_range: options.valid_range,
            ..Calibration::new(&fit, &table.points, &table.unit, &options.reference, &date)
        };
        destination.write(calibration_text(&calibration)?)?;
    }
    Ok(Concluded {
        table,
        fit,
        findings,
        file: out.map(|destination| destination.path().to_path_buf()),
        written: false,
    })
}

impl Concluded {
    /// Names the calibration file in the stand file, for the channel at `place`.
    pub fn write_into(&mut self, stand: &Stand, place: usize) -> Result {
        if let Some(file) = &self.file {
            with_calibration(stand, place, file)?.save()?;
            self.written = true;
        }
        Ok(())
    }

    /// The residuals, the terms and the quality.
    pub fn tables(&self) -> String {
        let tables = [
            residual_table(&self.fit, &self.table.points),
            term_table(&self.fit),
            quality_table(&self.fit),
        ];
        tables.map(|table| table.text()).join("\n")
    }

    pub fn print(&self, common: &Common) -> Result {
        let to_json = || {
            let more = json!({ "unit": self.table.unit, "written": self.written });
            console::with_findings(console::merged(json!(self.fit), more), &self.findings)
        };
        common.output(to_json, || self.tables() + &self.ending())
    }

    fn ending(&self) -> String {
        let Some(file) = &self.file else {
            return String::new();
        };
        let file = file.display();
        if self.written {
            format!(
                "\nwrote {file}, and the stand file now names it. Take a new zero with `camstand calibrate zero`"
            )
        } else {
            format!(
                "\nwrote {file}. In the channel, replace `scale` and `offset` with calibration = \"{file}\"; --write does that"
            )
        }
    }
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
