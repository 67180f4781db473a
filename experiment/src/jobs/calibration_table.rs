//! Reads a table of loads and readings, and fits a sensor's response to it.

use std::path::{Path, PathBuf};

use camstand_calibration::{CalibrationPoint, Fit};
use camstand_formats::TableReader;
use camstand_samples::{Code, Dimension, FileError, Finding, Heading};

use super::error::JobError;

/// The points of one sensor's calibration.
#[derive(Debug, Clone)]
pub struct CalibrationTable {
    /// The file that holds them.
    pub path: PathBuf,
    /// In the order in which they were taken.
    pub points: Vec<CalibrationPoint>,
    /// That of the points' references; empty if it is not known.
    pub unit: String,
    /// What had to be assumed about the file.
    pub findings: Vec<Finding>,
}

/// A sensor's response, fitted to a table.
#[derive(Debug, Clone)]
pub struct SensorFit {
    /// The polynomial and its quality.
    pub fit: Fit,
    /// The table's, and any outlier.
    pub findings: Vec<Finding>,
}

impl SensorFit {
    /// Whether the points scatter about the fit as no sound sensor's do.
    pub fn is_poor(&self) -> bool {
        scatter_share(&self.fit) > MOST_SCATTER_SHARE
    }
}

/// Of the readings' span. A stand's sensors are ten times better, so more means a wrong point.
const MOST_SCATTER_SHARE: f64 = 0.05;

fn scatter_share(fit: &Fit) -> f64 {
    fit.response.residual_sd / (fit.range[1] - fit.range[0])
}

impl CalibrationTable {
    /// With `torque_per_kg`, in N·m/kg, the loads are masses on a lever, and are turned into torques.
    pub fn read(path: &Path, torque_per_kg: Option<f64>) -> Result<CalibrationTable, JobError> {
        let mut table = TableReader::open(path)?;
        let mut mass = table.find(&["mass_kg", "mass"]);
        let reference = table.find(&["reference"]);
        let load = match torque_per_kg {
            Some(_) => mass.or(reference),
            None => reference.or(mass),
        };
        let titled = match (table.find(&["reading"]), load) {
            (Some(reading), Some(load)) => Some(PointColumns { reading, load }),
            _ => None,
        };
        let guessed = if table.has_header() {
            None
        } else {
            guess_columns(path)?
        };
        if let Some(guessed) = guessed {
            table.findings.push(guessed.warning_of_guess());
            if torque_per_kg.is_some() && mass.is_none() {
                mass = Some(guessed.load);
            }
        }
        let Some(columns) = titled.or(guessed) else {
            let problem = "it is ambiguous which column is which. Title them `reading`, and `reference` or `mass_kg`";
            return Err(table.header_error(problem.into()).into());
        };
        let loads = LoadColumn {
            heading: table.headings()[columns.load].clone(),
            holds_masses: mass == Some(columns.load),
        };
        let conversion = loads.conversion(torque_per_kg, &table)?;
        let points = table
            .pairs(columns.load, columns.reading)?
            .into_iter()
            .map(|(load, reading)| CalibrationPoint {
                reference: load * conversion.scale,
                reading,
            })
            .collect();
        Ok(CalibrationTable {
            path: path.into(),
            points,
            unit: conversion.unit,
            findings: table.findings,
        })
    }

    /// Fits a polynomial of this degree.
    pub fn fit(&self, degree: u8) -> Result<SensorFit, FileError> {
        let fit = Fit::new(&self.points, degree.into())
            .map_err(|error| FileError::content(&self.path, error.to_string()))?;
        let mut findings = self.findings.clone();
        if let Some(number) = fit.outlier {
            let CalibrationPoint { reference, reading } = self.points[number - 1];
            let text = format!(
                "point {number} (reference {reference}, reading {reading}) is an outlier. It is kept in the fit: check it, or take it again"
            );
            findings.push(Finding::new(Code::OutlierPoint, text));
        } else if scatter_share(&fit) > MOST_SCATTER_SHARE {
            let text = format!(
                "the points scatter about the fit by {:.0} % of their span, so a load was wrong or the response is curved. \
                 Take them again, or fit a higher `--degree`",
                100.0 * scatter_share(&fit)
            );
            findings.push(Finding::new(Code::OutlierPoint, text));
        }
        Ok(SensorFit { fit, findings })
    }
}

/// Where a table has its points, from 0.
#[derive(Clone, Copy)]
struct PointColumns {
    reading: usize,
    load: usize,
}

impl PointColumns {
    fn warning_of_guess(self) -> Finding {
        let text = format!(
            "the columns have no titles, so column {}, with the rounder numbers, is taken for the loads",
            self.load + 1
        );
        Finding::new(Code::ColumnGuessed, text)
    }
}

/// For a table with no titles. It must have two columns, and one with far rounder numbers, as chosen loads are.
fn guess_columns(path: &Path) -> Result<Option<PointColumns>, FileError> {
    let mut table = TableReader::open(path)?;
    let [first, second] = table.numeric_columns()[..] else {
        return Ok(None);
    };
    let mut first_digits = 0;
    let mut second_digits = 0;
    for (left, right) in table.pairs(first, second)? {
        first_digits += significant_digits(left);
        second_digits += significant_digits(right);
    }
    if is_far_rounder(first_digits, second_digits) {
        Ok(Some(PointColumns {
            reading: second,
            load: first,
        }))
    } else if is_far_rounder(second_digits, first_digits) {
        Ok(Some(PointColumns {
            reading: first,
            load: second,
        }))
    } else {
        Ok(None)
    }
}

/// At most two thirds of the other's digits. Nearer than that, refusing is better than a guess that may be wrong.
fn is_far_rounder(digits: usize, other_digits: usize) -> bool {
    3 * digits <= 2 * other_digits
}

fn significant_digits(value: f64) -> usize {
    let text = format!("{value:e}");
    let mantissa = text.chars().take_while(|c| *c != 'e');
    mantissa.filter(char::is_ascii_digit).count()
}

struct LoadColumn {
    heading: Heading,
    /// Its title says so, or it has none and a lever was given.
    holds_masses: bool,
}

/// A load times `scale` is a reference in `unit`.
struct LoadConversion {
    scale: f64,
    unit: String,
}

impl LoadColumn {
    fn conversion(
        &self,
        torque_per_kg: Option<f64>,
        table: &TableReader,
    ) -> Result<LoadConversion, JobError> {
        let Some(torque_per_kg) = torque_per_kg else {
            if self.holds_masses {
                return Err(JobError::Usage(
                    "the loads are masses: give the lever's length with --lever-mm".into(),
                ));
            }
            let unit = self.heading.unit.clone().unwrap_or_default();
            return Ok(LoadConversion { scale: 1.0, unit });
        };
        if let Some(kilograms) = self.unit_in_kg() {
            return Ok(LoadConversion {
                scale: torque_per_kg * kilograms,
                unit: "N*m".into(),
            });
        }
        let problem = match self.heading.known_unit() {
            Some(unit) if unit.dimension == Dimension::Torque => {
                "is a torque already: leave out --lever-mm"
            }
            _ => "is not in kg, as --lever-mm needs: title it `mass_kg` if it is",
        };
        Err(table
            .header_error(format!("\"{}\" {problem}", self.heading.text))
            .into())
    }

    /// `None` if nothing shows the loads to be masses.
    fn unit_in_kg(&self) -> Option<f64> {
        let unit = self.heading.unit.as_deref().map(str::to_lowercase);
        match unit.as_deref() {
            Some("kg") => Some(1.0),
            Some("g") => Some(1e-3),
            None if self.holds_masses => Some(1.0),
            _ => None,
        }
    }
}
