//! `camstand calibrate run`: leads the operator through a sensor's loads on the live port.

use std::path::{Path, PathBuf};

use camstand_calibration::CalibrationPoint;
use camstand_experiment::jobs::calibration_table::CalibrationTable;
use camstand_experiment::jobs::stand_calibration::{channel_named, new_calibration_path};
use camstand_formats::TableReader;
use camstand_report::{csv_cell, number};
use camstand_samples::Heading;
use camstand_stand::Stand;
use camstand_store::Destination;

use super::bench::LivePort;
use super::conclude::{FitOptions, conclude};
use super::loads::{Loads, Reference};
use crate::args::{Common, PortArgs, finite, positive};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    ports: PortArgs,
    /// The channel to calibrate
    #[arg(long, value_name = "NAME")]
    channel: String,
    /// The loads to go up through and down again [default: asked for one by one; ±1 g for an accelerometer]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', value_parser = finite, allow_hyphen_values = true)]
    loads: Vec<f64>,
    /// Take each load from this channel, such as a reference gauge's, in place of a typed number
    #[arg(long, value_name = "NAME", conflicts_with = "lever_mm")]
    reference_channel: Option<String>,
    /// How long each reading must be steady
    #[arg(long, value_name = "S", default_value_t = 1.0, value_parser = positive)]
    average_s: f64,
    /// Go on from the points of an interrupted calibration
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    options: FitOptions,
    /// The calibration file. Its points are kept beside it as they are taken [default with --write: a new one beside the stand file]
    #[arg(long, value_name = "FILE", required_unless_present = "write")]
    out: Option<PathBuf>,
}

/// What one calibration on the live port is to be.
pub struct Procedure {
    pub channel: String,
    /// Empty to ask for each, or for an accelerometer to use gravity.
    pub loads: Vec<f64>,
    pub reference_channel: Option<String>,
    pub average_s: f64,
    pub resume: bool,
    pub options: FitOptions,
    pub out: PathBuf,
}

impl Procedure {
    /// Where the points are kept as they are taken.
    pub fn points_path(&self) -> PathBuf {
        self.out.with_extension("points.csv")
    }
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.stand()?;
    let out = match args.out {
        Some(out) => out,
        None => new_calibration_path(&stand, &args.channel),
    };
    // The file that a channel names may be the one about to be made.
    common.allow_replacing_calibration(&stand, &out);
    let destination = common.claim(&out, &[])?;
    let procedure = Procedure {
        channel: args.channel,
        loads: args.loads,
        reference_channel: args.reference_channel,
        average_s: args.average_s,
        resume: args.resume,
        options: args.options,
        out,
    };
    let open = |stand: &Stand| LivePort::open(&args.ports, stand, common);
    let table = take_table(&procedure, stand.clone(), common.force, open)?;
    let mut concluded = conclude(table, &procedure.options, Some(&destination))?;
    if procedure.options.write {
        concluded.write_into(&stand, channel_named(&stand, &procedure.channel)?)?;
    }
    concluded.print(common)
}

/// Leads the operator through the loads. `start_again` lets the points of an earlier try be replaced.
pub fn take_table(
    procedure: &Procedure,
    mut stand: Stand,
    start_again: bool,
    open: impl FnOnce(&Stand) -> Result<LivePort>,
) -> Result<CalibrationTable> {
    for spec in &mut stand.channel_specs {
        if spec.name == procedure.channel && !spec.unit.is_empty() {
            spec.calibration = None;
        }
    }
    let channels = stand.device_channels()?;
    let column = channel_named(&stand, &procedure.channel)?;
    let mut loads = Loads::new(&channels[column], &procedure.options)?;
    let mut reference = None;
    if let Some(name) = &procedure.reference_channel {
        reference = Some(Reference::new(
            &channels,
            channel_named(&stand, name)?,
            column,
            &loads.unit,
        )?);
        loads.hint = "Apply each load and press Enter: the reference is read with the sensor.";
    }
    let path = procedure.points_path();
    let mut table = CalibrationTable {
        points: earlier_points(&path, procedure.resume, start_again)?,
        path,
        unit: loads.unit.clone(),
        findings: Vec::new(),
    };

    let mut bench = open(&stand)?;
    bench.reference = procedure.reference_channel.clone();
    console::say(loads.hint);
    let guide = Guide {
        bench: &bench,
        column,
        reference,
        average_s: procedure.average_s,
        plan: loads.plan(&procedure.loads),
        loads,
    };
    let taken = guide.take_points(&mut table);
    bench.close()?;
    if taken.is_err() && !table.points.is_empty() {
        console::say(&format!(
            "the {} points so far are in {}; --resume goes on from them",
            table.points.len(),
            table.path.display()
        ));
    }
    taken?;
    Ok(table)
}

/// The points to go on from. Those of an interrupted calibration are never dropped unasked.
fn earlier_points(path: &Path, resume: bool, start_again: bool) -> Result<Vec<CalibrationPoint>> {
    if resume {
        let pairs = TableReader::open(path)?.pairs(0, 1)?;
        let points = pairs
            .into_iter()
            .map(|(reference, reading)| CalibrationPoint { reference, reading });
        return Ok(points.collect());
    }
    if path.exists() && !start_again {
        return Err(Error::Refused(format!(
            "{} holds the points of an earlier calibration. Add --resume to go on from them, or --force to start again",
            path.display()
        )));
    }
    Ok(Vec::new())
}

/// Writes the points so far, in the form that `--resume` and `calibrate fit` read.
fn save_points(table: &CalibrationTable) -> Result {
    let with_unit = format!("reference ({})", table.unit);
    let unit_reads_back = Heading::parse(&format!("a ({})", table.unit))
        .unit
        .is_some();
    let title = if unit_reads_back {
        &with_unit
    } else {
        "reference"
    };
    let mut text = format!("{},reading\n", csv_cell(title));
    for point in &table.points {
        text += &format!("{},{}\n", point.reference, point.reading);
    }
    let destination = Destination::claim(&table.path, true)?;
    Ok(destination.write(text)?)
}

/// The dialogue with the operator.
struct Guide<'a> {
    bench: &'a LivePort,
    /// The sensor's column in the port's scans.
    column: usize,
    reference: Option<Reference>,
    average_s: f64,
    loads: Loads,
    plan: Vec<f64>,
}

impl Guide<'_> {
    /// Adds points until the operator has done, and saves the table after each.
    fn take_points(&self, table: &mut CalibrationTable) -> Result {
        while let Some(load) = self.next_load(&mut table.points)? {
            let columns = std::iter::once(self.column)
                .chain(self.reference.as_ref().map(|reference| reference.column));
            let readings = self
                .bench
                .read(self.bench.meter(columns, self.average_s), |_| Ok(()))?;
            let Some([reading, of_reference @ ..]) = readings.as_deref() else {
                console::say(
                    "  the reading does not settle, so the point is not taken. Steady the load, and try again",
                );
                continue;
            };
            let load = match (&self.reference, of_reference) {
                (Some(reference), [own]) => reference.load(own.mean) / self.loads.scale,
                _ => load,
            };
            table.points.push(CalibrationPoint {
                reference: load * self.loads.scale,
                reading: reading.mean,
            });
            save_points(table)?;
            console::say(&format!(
                "  {} {} reads {} ± {}",
                if self.reference.is_some() {
                    number(load)
                } else {
                    load.to_string()
                },
                self.loads.stated_unit,
                number(reading.mean),
                number(reading.std_error)
            ));
        }
        Ok(())
    }

    /// The next load, or `None` when the operator has done. A point to retake is removed from `points`.
    fn next_load(&self, points: &mut Vec<CalibrationPoint>) -> Result<Option<f64>> {
        loop {
            let Some(answer) = self.bench.ask(&self.question(points.len()), drop)? else {
                return Ok(None);
            };
            if let Ok(load) = finite(&answer.replace(',', ".")) {
                return Ok(Some(load));
            }
            match answer.to_lowercase().as_str() {
                "" if !self.plan.is_empty() => return Ok(self.plan.get(points.len()).copied()),
                "" if self.reference.is_some() => return Ok(Some(f64::NAN)),
                "done" | "d" | "q" => return Ok(None),
                "retake" | "r" if !points.is_empty() => {
                    return Ok(points.pop().map(|point| point.reference / self.loads.scale));
                }
                _ => console::say(&format!("\"{answer}\" is not a load, `retake` or `done`")),
            }
        }
    }

    fn question(&self, taken: usize) -> String {
        let number = taken + 1;
        let unit = &self.loads.stated_unit;
        match self.plan.get(taken) {
            Some(load) => format!(
                "point {number} of {}: apply {load} {unit} and press Enter, or type the load that is on (`retake`, `done`)",
                self.plan.len()
            ),
            None if self.plan.is_empty() && self.reference.is_some() => format!(
                "point {number}: apply a load and press Enter, going up and then down again (`retake`, `done`)"
            ),
            None if self.plan.is_empty() => format!(
                "point {number}: apply a load and type it in {unit}, going up and then down again (`retake`, `done`)"
            ),
            None => "all points are taken: press Enter to finish, or type `retake` or another load"
                .into(),
        }
    }
}
