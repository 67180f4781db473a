use std::path::{Path, PathBuf};

use camstand_calibration::CalibrationPoint;
use camstand_experiment::Meter;
use camstand_formats::TableReader;
use camstand_report::csv_cell;
use camstand_samples::{Channel, Dimension, Role, STANDARD_GRAVITY, Unit};
use camstand_store::Destination;

use super::bench::Bench;
use super::fit::Options;
use crate::args::{Common, finite, positive};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
pub struct Args {
    #[arg(long)]
    port: String,
    /// The channel to calibrate
    #[arg(long, value_name = "NAME")]
    channel: String,
    /// The loads to go up through and down again [default: asked for one by one; ±1 g for an accelerometer]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',', value_parser = finite, allow_hyphen_values = true)]
    loads: Vec<f64>,
    /// How long each reading must be steady
    #[arg(long, value_name = "S", default_value_t = 1.0, value_parser = positive)]
    average_s: f64,
    /// Go on from the points of an interrupted calibration
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    options: Options,
    /// The calibration file. Its points are kept beside it as they are taken
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
}

/// How the operator states a load: its unit, that unit in the calibration's, and the calibration's own.
struct Loads {
    stated: String,
    scale: f64,
    unit: String,
    hint: &'static str,
}

impl Loads {
    fn new(channel: &Channel, options: &Options) -> Result<Loads> {
        let linear = Unit::parse(&channel.unit).filter(|unit| {
            channel.role == Some(Role::Acceleration)
                && unit.dimension == Dimension::LinearAcceleration
        });
        let unit = channel.unit.clone();
        Ok(match (options.torque_per_kg(), linear) {
            (Some(scale), _) if channel.role == Some(Role::Torque) => Loads {
                stated: "kg".into(),
                scale,
                unit: "N*m".into(),
                hint: "Hang each mass on the level lever; one on the other side is negative.",
            },
            (Some(_), _) => {
                return Err(Error::Usage("--lever-mm is for the torque channel".into()));
            }
            (_, Some(own)) => Loads {
                stated: "g".into(),
                scale: STANDARD_GRAVITY / own.si,
                unit,
                hint: "Point the sensor's axis down for -1 g, level for 0 and up for 1.",
            },
            _ => Loads {
                stated: unit.clone(),
                scale: 1.0,
                unit,
                hint: "Apply each load, and give the reference's own reading of it.",
            },
        })
    }
}

/// The next load, or `None` when the operator has done. A point to retake is removed from `points`.
fn next_load(
    bench: &Bench,
    plan: &[f64],
    loads: &Loads,
    points: &mut Vec<CalibrationPoint>,
) -> Result<Option<f64>> {
    loop {
        let (number, planned, unit) = (points.len() + 1, plan.get(points.len()), &loads.stated);
        let question = match planned {
            Some(load) => format!(
                "point {number} of {}: apply {load} {unit} and press Enter, or type the load that is on (`retake`, `done`)",
                plan.len()
            ),
            None if plan.is_empty() => format!(
                "point {number}: apply a load and type it in {unit}, going up and then down again (`retake`, `done`)"
            ),
            None => "all points are taken: press Enter to finish, or type `retake` or another load"
                .into(),
        };
        let Some(answer) = bench.ask(&question, drop)? else {
            return Ok(None);
        };
        match (
            answer.to_lowercase().as_str(),
            finite(&answer.replace(',', ".")),
        ) {
            (_, Ok(load)) => return Ok(Some(load)),
            ("", _) if !plan.is_empty() => return Ok(planned.copied()),
            ("done" | "d" | "q", _) => return Ok(None),
            ("retake" | "r", _) if !points.is_empty() => {
                return Ok(points.pop().map(|point| point.reference / loads.scale));
            }
            _ => console::say(&format!("\"{answer}\" is not a load, `retake` or `done`")),
        }
    }
}

fn keep(table: &Path, unit: &str, points: &[CalibrationPoint]) -> Result {
    let title = csv_cell(&if camstand_samples::Heading::parse(&format!("a ({unit})"))
        .unit
        .is_some()
    {
        format!("reference ({unit})")
    } else {
        "reference".into()
    });
    let rows: String = points
        .iter()
        .map(|point| format!("{},{}\n", point.reference, point.reading))
        .collect();
    Ok(Destination::claim(table, true)?.write(format!("{title},reading\n{rows}"))?)
}

pub fn run(args: Args, common: &Common) -> Result {
    let mut stand = common.stand()?;
    // The file that a channel names may be the one about to be made.
    stand
        .channel_specs
        .iter_mut()
        .filter(|spec| spec.name == args.channel && !spec.unit.is_empty())
        .for_each(|spec| spec.calibration = None);
    let channels = stand.device_channels()?;
    let Some(column) = channels
        .iter()
        .position(|channel| channel.name == args.channel)
    else {
        let known = channels
            .iter()
            .map(|channel| channel.name.as_str())
            .collect::<Vec<_>>()
            .join(", ");
        return Err(Error::Usage(format!(
            "the stand has no channel `{}`. It has: {known}",
            args.channel
        )));
    };
    let (loads, destination, table) = (
        Loads::new(&channels[column], &args.options)?,
        common.claim(&args.out, &[])?,
        args.out.with_extension("points.csv"),
    );
    let mut points = Vec::new();
    if args.resume {
        points.extend(
            TableReader::open(&table)?
                .pairs(0, 1)?
                .into_iter()
                .map(|(reference, reading)| CalibrationPoint { reference, reading }),
        );
    } else if table.exists() && !common.force {
        return Err(Error::Refused(format!(
            "{} holds the points of an earlier calibration. Add --resume to go on from them, or --force to start again",
            table.display()
        )));
    }
    let upwards = if args.loads.is_empty() && loads.stated == "g" {
        vec![-1.0, 0.0, 1.0]
    } else {
        args.loads
    };
    let plan: Vec<f64> = upwards
        .iter()
        .chain(upwards.iter().rev().skip(1))
        .copied()
        .collect();
    let bench = Bench::open(&args.port, &stand)?;
    console::say(loads.hint);
    let mut take_points = || -> Result {
        while let Some(load) = next_load(&bench, &plan, &loads, &mut points)? {
            match bench
                .read(
                    Meter::new([column], bench.rate_hz(), args.average_s),
                    |_| Ok(()),
                )?
                .as_deref()
            {
                Some([reading]) => {
                    points.push(CalibrationPoint {
                        reference: load * loads.scale,
                        reading: reading.mean,
                    });
                    keep(&table, &loads.unit, &points)?;
                    console::say(&format!(
                        "  {load} {} reads {} ± {}",
                        loads.stated,
                        camstand_report::number(reading.mean),
                        camstand_report::number(reading.std_error)
                    ));
                }
                _ => console::say(
                    "  the reading does not settle, so the point is not taken. Steady the load, and try again",
                ),
            }
        }
        Ok(())
    };
    let taken = take_points();
    bench.close()?;
    if taken.is_err() && !points.is_empty() {
        console::say(&format!(
            "the {} points so far are in {}; --resume goes on from them",
            points.len(),
            table.display()
        ));
    }
    taken?;
    args.options.conclude(
        &table,
        &points,
        &loads.unit,
        Some(&destination),
        Vec::new(),
        common,
    )
}
