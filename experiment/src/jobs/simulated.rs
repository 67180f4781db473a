//! Reads another simulator's torque curve, or another run's mean cycle, to set a run against.
//!
//! A column is known by its unit or, if it has none, by a word in its title. A table of just two columns needs
//! neither: it is taken as degrees and N·m, with a warning.

use std::path::Path;

use camstand_analysis::{Abscissa, Simulated};
use camstand_formats::TableReader;
use camstand_model::Curve;
use camstand_samples::{Code, Dimension, FileError, Finding, Heading, Role};
use camstand_stand::Stand;
use camstand_store::RunReader;

use crate::{AnalysedRun, ExperimentError};

const TORQUE_WORDS: [&str; 3] = ["torque", "moment", "момент"];
const ANGLE_WORDS: [&str; 5] = ["angle", "phi", "theta", "deg", "угол"];
/// Speeds that differ by more than this share give inertial torques that differ by over twice as much.
const SAME_SPEED: f64 = 0.01;

/// A torque to set a run against: another simulator's from a table, or another run's.
#[derive(Debug, Clone)]
pub struct SimulatedTorque {
    /// In SI.
    pub curve: Simulated,
    /// What had to be assumed about the table, or what spoils the run's torque.
    findings: Vec<Finding>,
    /// The speed of a run.
    rpm: Option<f64>,
}

/// The column that the torque is given against, by what its title shows.
#[derive(Clone, Copy)]
enum XColumn {
    Angle(usize),
    Time(usize),
    Untitled(usize),
}

impl XColumn {
    fn position(self) -> usize {
        match self {
            XColumn::Angle(column) | XColumn::Time(column) | XColumn::Untitled(column) => column,
        }
    }
}

impl SimulatedTorque {
    /// Reads a run, or a table of torque against angle or time. Without `stand`, a run uses its own.
    pub fn read(path: &Path, stand: Option<&Stand>) -> Result<SimulatedTorque, ExperimentError> {
        if RunReader::recognises(path)? {
            let run = AnalysedRun::open(path, stand, &|_| {})?.with_live_torque()?;
            SimulatedTorque::of_run(&run)
        } else {
            Ok(SimulatedTorque::of_table(path)?)
        }
    }

    /// What must be told of it beside the figures of a run at this speed.
    pub fn remarks(&self, rpm: f64) -> Vec<Finding> {
        let mut remarks = self.findings.clone();
        if let Some(own_rpm) = self.rpm
            && (own_rpm / rpm - 1.0).abs() > SAME_SPEED
        {
            let text = format!(
                "the --against run turns at {own_rpm:.1} rpm and this one at {rpm:.1}. \
                 Its torque is not scaled, so the errors include what the speed does"
            );
            remarks.push(Finding::new(Code::ComparisonSpeed, text));
        }
        remarks
    }

    fn of_run(run: &AnalysedRun) -> Result<SimulatedTorque, ExperimentError> {
        let Some(gauge) = run.statistics.mean_cycle.signal(Role::Torque) else {
            let problem =
                "has no torque to compare with. Give one of its channels `role = \"torque\"`";
            return Err(FileError::content(&run.provenance.path, problem).into());
        };
        let steps = gauge.mean.iter().enumerate();
        let points = steps
            .map(|(step, &torque)| (Curve::angle(step), torque))
            .collect();
        Ok(SimulatedTorque {
            curve: Simulated {
                abscissa: Abscissa::Radians,
                points,
            },
            findings: run.torque_findings("in the --against run, "),
            rpm: Some(run.rpm()),
        })
    }

    fn of_table(path: &Path) -> Result<SimulatedTorque, FileError> {
        let mut table = TableReader::open(path)?;
        let x = x_column(&table).ok_or_else(|| ambiguous(&table))?;
        let y = torque_column(&table, x.position()).ok_or_else(|| ambiguous(&table))?;
        let x_heading = table.headings()[x.position()].clone();
        let torque_si = table.headings()[y].known_unit().map_or(1.0, |unit| unit.si);
        let pairs = table.pairs(x.position(), y)?;

        let mut findings = table.findings;
        if let XColumn::Untitled(_) = x {
            let text = format!(
                "{}: its columns are not titled, so they are taken as degrees and N·m",
                path.display()
            );
            findings.push(Finding::new(Code::ColumnGuessed, text));
        }
        let scale = XScale::of(x, &x_heading);
        let points = pairs
            .into_iter()
            .map(|(x, torque)| (x * scale.si, torque * torque_si))
            .collect();
        let curve = Simulated {
            abscissa: scale.abscissa,
            points,
        };
        Ok(SimulatedTorque {
            curve,
            findings,
            rpm: None,
        })
    }
}

/// What the numbers of an [`XColumn`] are, and the size of their unit in SI.
struct XScale {
    abscissa: Abscissa,
    si: f64,
}

impl XScale {
    fn of(column: XColumn, heading: &Heading) -> XScale {
        match (heading.known_unit(), column) {
            (Some(unit), _) if unit.dimension == Dimension::Angle => XScale {
                abscissa: Abscissa::Radians,
                si: unit.si,
            },
            (_, XColumn::Time(_)) => XScale {
                abscissa: Abscissa::Seconds,
                si: heading.seconds().unwrap_or(1.0),
            },
            _ => XScale {
                abscissa: Abscissa::Radians,
                si: 1f64.to_radians(),
            },
        }
    }
}

fn ambiguous(table: &TableReader) -> FileError {
    table.header_error(
        "it is ambiguous which columns to compare. Title them `angle (deg)` or `time (s)`, and `torque (N*m)`".into(),
    )
}

/// The numeric columns whose unit has the dimension, or that have no known unit and one of the words in their name.
fn columns_of(table: &TableReader, dimension: Dimension, words: &[&str]) -> Vec<usize> {
    let fits = |heading: &Heading| match heading.known_unit() {
        Some(unit) => unit.dimension == dimension,
        None => {
            let name = heading.name.to_lowercase();
            words.iter().any(|word| name.contains(word))
        }
    };
    let mut columns = table.numeric_columns();
    columns.retain(|&column| fits(&table.headings()[column]));
    columns
}

fn x_column(table: &TableReader) -> Option<XColumn> {
    if let Some(&angle) = columns_of(table, Dimension::Angle, &ANGLE_WORDS).first() {
        return Some(XColumn::Angle(angle));
    }
    let numeric = table.numeric_columns();
    if let Some(&time) = numeric
        .iter()
        .find(|&&column| table.headings()[column].is_time())
    {
        return Some(XColumn::Time(time));
    }
    match numeric[..] {
        [first, _] => Some(XColumn::Untitled(first)),
        _ => None,
    }
}

/// The only torque, or else the column called `torque`, or else the other of two. `None` if that cannot be a torque.
fn torque_column(table: &TableReader, x: usize) -> Option<usize> {
    let column = if let [only] = columns_of(table, Dimension::Torque, &TORQUE_WORDS)[..] {
        only
    } else if let Some(named) = table.find(&["torque"]) {
        named
    } else if let [first, second] = table.numeric_columns()[..] {
        if first == x { second } else { first }
    } else {
        return None;
    };
    let unit = table.headings()[column].known_unit();
    let is_something_else = unit.is_some_and(|unit| unit.dimension != Dimension::Torque);
    if column == x || is_something_else {
        return None;
    }
    Some(column)
}
