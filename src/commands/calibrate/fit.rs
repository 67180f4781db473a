use std::path::PathBuf;

use camstand_calibration::{Calibration, CalibrationPoint, Fit};
use camstand_report::{Table, number};
use camstand_samples::{Code, Dimension, FileError, Finding, Header, STANDARD_GRAVITY};
use camstand_stand::calibration_text;
use camstand_store::Destination;
use serde_json::json;

use crate::args::{Common, positive};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Options {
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

#[derive(clap::Args)]
pub struct Args {
    /// With the columns `reading`, and `reference` or `mass_kg`
    table: PathBuf,
    #[command(flatten)]
    options: Options,
    /// Write the calibration file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Options {
    /// N·m for each kilogram on the lever.
    pub fn torque_per_kg(&self) -> Option<f64> {
        self.lever_mm.map(|mm| STANDARD_GRAVITY * mm / 1e3)
    }

    /// Fits the points, writes the calibration file if one is wanted, and prints the result.
    pub fn conclude(
        &self,
        origin: &std::path::Path,
        points: &[CalibrationPoint],
        unit: &str,
        out: Option<&Destination>,
        mut findings: Vec<Finding>,
        common: &Common,
    ) -> Result {
        let fit = Fit::new(points, self.degree.into())
            .map_err(|error| FileError::content(origin, error.to_string()))?;
        if let Some((number, point)) = fit.outlier.map(|number| (number, points[number - 1])) {
            let CalibrationPoint { reference, reading } = point;
            findings.push(Finding::new(Code::OutlierPoint, format!("point {number} (reference {reference}, reading {reading}) is an outlier. It is kept in the fit: check it, or take it again")));
        }
        console::warn(&findings);
        if let Some(destination) = out {
            destination.write(calibration_text(&Calibration::new(
                &fit,
                points,
                unit,
                &self.reference,
                &Header::now()[..10],
            ))?)?;
        }
        let text = || {
            let mut terms = Table::new(&[
                "power",
                "reading to value",
                "value to reading",
                "standard error",
            ]);
            for (power, value) in fit.coefficients.iter().enumerate() {
                let cells =
                    [*value, fit.response.coefficients[power]].map(|value| format!("{value:.9e}"));
                terms.rows.push(
                    [power.to_string()]
                        .into_iter()
                        .chain(cells)
                        .chain([format!("{:.3e}", fit.response.std_errors[power])])
                        .collect(),
                );
            }
            let (mut quality, mut residuals) = (
                Table::new(&["", ""]),
                Table::new(&["point", "reference", "reading", "residual"]),
            );
            quality.row(
                "residual standard deviation",
                [Some(fit.response.residual_sd)],
            );
            quality.row(
                "non-linearity, % of full scale",
                [fit.quality.nonlinearity_pct],
            );
            quality.row("hysteresis, %", [fit.quality.hysteresis_pct]);
            quality.row("repeatability, %", [fit.quality.repeatability_pct]);
            for ((n, point), residual) in (1..).zip(points).zip(&fit.response.residuals) {
                residuals.rows.push(vec![
                    n.to_string(),
                    number(point.reference),
                    number(point.reading),
                    number(*residual),
                ]);
            }
            let next = out.map_or(String::new(), |file| {
                format!(
                    "\nwrote {0}. In the channel, replace `scale` and `offset` with calibration = \"{0}\"",
                    file.path().display()
                )
            });
            format!(
                "{}\n{}\n{}{next}",
                residuals.text(),
                terms.text(),
                quality.text()
            )
        };
        common.output(
            || {
                console::merged(
                    json!(fit),
                    console::with_findings(json!({ "unit": unit }), &findings),
                )
            },
            text,
        )
    }
}

/// The readings' column and the loads', if there are two and one has far rounder numbers, as chosen loads do.
fn untitled_columns(path: &std::path::Path) -> Result<Option<(usize, usize)>> {
    let mut table = camstand_formats::TableReader::open(path)?;
    let [first, second] = table.numeric_columns()[..] else {
        return Ok(None);
    };
    let digits = |value: f64| {
        format!("{value:e}")
            .chars()
            .take_while(|c| *c != 'e')
            .filter(char::is_ascii_digit)
            .count()
    };
    let (left, right) = table
        .pairs(first, second)?
        .into_iter()
        .fold((0, 0), |(left, right), (a, b)| {
            (left + digits(a), right + digits(b))
        });
    Ok((3 * left <= 2 * right)
        .then_some((second, first))
        .or((3 * right <= 2 * left).then_some((first, second))))
}

pub fn run(args: Args, common: &Common) -> Result {
    let destination = args
        .out
        .as_ref()
        .map(|path| common.claim(path, &[&args.table]))
        .transpose()?;
    let mut table = camstand_formats::TableReader::open(&args.table)?;
    let (reading, mass, reference) = (
        table.find(&["reading"]),
        table.find(&["mass_kg", "mass"]),
        table.find(&["reference"]),
    );
    let titled = reading.zip(if args.options.lever_mm.is_some() {
        mass.or(reference)
    } else {
        reference.or(mass)
    });
    let untitled = if table.has_header() {
        None
    } else {
        untitled_columns(&args.table)?
    };
    table.findings.extend(untitled.map(|(_, load)| {
        Finding::new(Code::ColumnGuessed, format!("the columns have no titles, so column {}, with the rounder numbers, is taken for the loads", load + 1))
    }));
    let mass = mass.or(untitled
        .filter(|_| args.options.lever_mm.is_some())
        .map(|(_, load)| load));
    let Some((reading, load)) = titled.or(untitled) else {
        return Err(table
            .header_error(
                "it is ambiguous which column is which. Title them `reading`, and `reference` or `mass_kg`".into(),
            )
            .into());
    };
    let heading = table.headings()[load].clone();
    let kilograms = match heading.unit.as_deref().map(str::to_lowercase).as_deref() {
        None | Some("kg") => Some(1.0),
        Some("g") => Some(1e-3),
        _ => None,
    };
    let (scale, unit) = match (args.options.torque_per_kg(), kilograms) {
        (None, _) if Some(load) == mass => {
            return Err(Error::Usage(
                "the loads are masses: give the lever's length with --lever-mm".into(),
            ));
        }
        (None, _) => (1.0, heading.unit.clone().unwrap_or_default()),
        (Some(per_kg), Some(kilograms)) if Some(load) == mass || heading.unit.is_some() => {
            (per_kg * kilograms, "N*m".into())
        }
        (Some(_), _) => {
            let torque = heading
                .known_unit()
                .is_some_and(|unit| unit.dimension == Dimension::Torque);
            let problem = if torque {
                "is a torque already: leave out --lever-mm"
            } else {
                "is not in kg, as --lever-mm needs: title it `mass_kg` if it is"
            };
            return Err(table
                .header_error(format!("\"{}\" {problem}", heading.text))
                .into());
        }
    };
    let points: Vec<_> = table
        .pairs(load, reading)?
        .into_iter()
        .map(|(load, reading)| CalibrationPoint {
            reference: load * scale,
            reading,
        })
        .collect();
    args.options.conclude(
        &args.table,
        &points,
        &unit,
        destination.as_ref(),
        table.findings,
        common,
    )
}
