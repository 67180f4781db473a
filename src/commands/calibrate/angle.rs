use std::path::{Path, PathBuf};

use camstand_analysis::{AngleKind, AngleSpec, Match, matches};
use camstand_calibration::Reading;
use camstand_experiment::{AnalysedRun, Meter, Recording};
use camstand_samples::{Code, Finding};
use camstand_stand::{Edit, Stand};
use serde_json::json;

use super::bench::Bench;
use crate::args::{Common, finite};
use crate::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true))]
pub struct Args {
    /// A slow run without the balancer, to match against the model
    #[arg(group = "source")]
    run: Option<PathBuf>,
    /// Take this one of several equally good matches
    #[arg(long, value_name = "N", conflicts_with = "port")]
    choose: Option<std::num::NonZeroUsize>,
    /// Read the sensor with the shaft barred to a known angle
    #[arg(long, group = "source")]
    port: Option<String>,
    /// That angle, from the start of the rise
    #[arg(long, value_name = "DEG", default_value_t = 0.0, value_parser = finite, allow_hyphen_values = true, conflicts_with = "run")]
    at_deg: f64,
}

const TELLING_APART: &str = "To tell them apart, check the signs at rest: a weight that resists the shaft's turning must read as a positive torque, \
    and a push on the mass towards its rise as a positive acceleration. Or bar the shaft to a known angle and use --port.";

fn wrapped(degrees: f64, turns: usize) -> f64 {
    let cycle = 360.0 * turns as f64;
    ((degrees - cycle * (degrees / cycle).round()) * 100.0).round() / 100.0 + 0.0
}

fn with_angle(stand: &Stand, offset_deg: f64, direction: i8) -> Result<Edit<'_>> {
    let mut edit = Edit::new(stand)?;
    edit.set_number("angle", "offset_deg", offset_deg);
    edit.set("angle", "direction", i64::from(direction));
    Ok(edit)
}

/// The direction in which the run has cycles, and the matches in that direction.
fn from_run(path: &Path, stand: &Stand, angle: &AngleSpec) -> Result<(i8, Vec<Match>)> {
    let open = |direction| {
        Ok::<_, Error>((
            direction,
            AnalysedRun::open(
                path,
                Some(&stand.with_text(&with_angle(stand, angle.offset_deg, direction)?.text())?),
                &|_| (),
            )?,
        ))
    };
    // Pulses cannot show the direction, so they count in the order of time.
    let (direction, run) = open(1).or_else(|forwards| open(-1).map_err(|_| forwards))?;
    let model = run
        .model
        .as_ref()
        .ok_or_else(|| stand.error("needs a [mechanism], for a model to match the run against"))?;
    let found = matches(&run.statistics.mean_cycle, model, run.is_balanced())?;
    if found.first().is_none_or(|best| best.likeness < 0.85) {
        return Err(Error::Refused(
            "the run is unlike the model at every angle. Check [mechanism], and use a slow run without the balancer"
                .into(),
        ));
    }
    Ok((direction, found))
}

/// The offset and the direction, from a sensor that gives a number at rest.
fn barred(bench: &Bench, stand: &Stand, angle: &AngleSpec, at_deg: f64) -> Result<(f64, i8)> {
    let channels = stand.device_channels()?;
    let column = angle.locate(&channels)?[0];
    let degrees = |question: &str| {
        bench.ask(question, drop)?.ok_or(Error::Refused(
            "the input ended before the shaft was placed. Answer each step with Enter".into(),
        ))?;
        let readings = bench.read(Meter::new([column], bench.rate_hz(), 0.3), |_| Ok(()))?;
        let Some([Reading { mean, .. }]) = readings.as_deref() else {
            return Err(Error::Refused(
                "the angle does not settle. Hold the shaft still".into(),
            ));
        };
        let value = channels[column].value(*mean);
        // Half a count on, as the analysis takes it; and just below 0, not just below the wrap.
        let count = angle
            .wrap
            .map_or(value, |wrap| value - wrap * (value / wrap).round())
            + 0.5;
        Ok(if angle.kind == AngleKind::Counter {
            360.0 * count / angle.per_rev()
        } else {
            value
        })
    };
    let there = degrees(&format!("Bar the shaft to {at_deg}°, and press Enter."))?;
    let moved = wrapped(
        degrees("Bar it forwards by about a quarter of a turn, and press Enter.")? - there,
        1,
    );
    if moved.abs() < 5.0 {
        return Err(Error::Refused(
            "the angle hardly changed between the two positions. Check the sensor and `per_rev`"
                .into(),
        ));
    }
    Ok((
        wrapped(at_deg - moved.signum() * there, angle.revs_per_cycle),
        moved.signum() as i8,
    ))
}

/// The offset, from a mark that gives only an edge: the operator bars the shaft to it, and reads the angle off a scale.
fn at_mark(bench: &Bench, stand: &Stand, angle: &AngleSpec, at_deg: f64) -> Result<f64> {
    let channels = stand.device_channels()?;
    let column = *angle.locate(&channels)?.last().unwrap_or(&0);
    let (mut low, mut high, mut last) = (f64::INFINITY, f64::NEG_INFINITY, f64::NAN);
    let mark = if angle.missing > 0 && angle.index.is_none() {
        "the first tooth after the gap"
    } else {
        "the reference pulse"
    };
    let question = format!(
        "Bar the shaft slowly forwards until {mark} has just begun. Type the shaft's angle there, or press Enter for {at_deg}°."
    );
    let answer = bench.ask(&question, |scans| {
        scans.columns[column]
            .iter()
            .for_each(|&x| (low, high, last) = (low.min(x), high.max(x), x))
    })?;
    let answer = answer.ok_or(Error::Refused(
        "the input ended before the shaft was placed. Answer with Enter".into(),
    ))?;
    if (last > (low + high) / 2.0) != (angle.edge == camstand_analysis::Edge::Rising) || high <= low
    {
        return Err(Error::Refused(format!(
            "`{}` is not showing {mark}. Approach it again, and stop just as it begins",
            channels[column].name
        )));
    }
    let degrees = if answer.is_empty() {
        at_deg
    } else {
        finite(&answer.replace(',', "."))
            .map_err(|wanted| Error::Refused(format!("\"{answer}\" is no angle: {wanted}")))?
    };
    Ok(wrapped(degrees, angle.revs_per_cycle))
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = match &args.run {
        Some(path) if common.stand.is_empty() && !Path::new("stand.toml").exists() => {
            Recording::open(path, None)?.stand
        }
        _ => common.stand()?,
    };
    let angle = stand.required_angle()?;
    if !angle.has_reference() {
        return Err(stand
            .error(
                "[angle] has no reference mark, so an offset would not hold from one run to the next. Add an `index`",
            )
            .into());
    }
    let offset_of =
        |found: &Match| wrapped(angle.offset_deg + found.shift_deg, angle.revs_per_cycle);
    let (mut found, mut remarks) = (Vec::new(), Vec::new());
    let (offset_deg, direction) = match (&args.run, &args.port) {
        (Some(path), _) => {
            let direction;
            (direction, found) = from_run(path, &stand, angle)?;
            let chosen = match args.choose {
                Some(number) => Some(found.get(number.get() - 1).ok_or(Error::Usage(format!(
                    "--choose is from 1 to {}",
                    found.len()
                )))?),
                None => found.first().filter(|_| found.len() == 1),
            };
            remarks.extend(
                chosen
                    .iter()
                    .flat_map(|chosen| &chosen.reversed)
                    .map(|name| {
                        Finding::new(
                            Code::ReversedSign,
                            format!("`{name}` is reversed: reverse the sign of its scale too"),
                        )
                        .on(name)
                    }),
            );
            (chosen.map(offset_of), direction)
        }
        (_, port) => {
            let bench = Bench::open(port.as_deref().unwrap_or(""), &stand)?;
            let numeric = matches!(angle.kind, AngleKind::Counter | AngleKind::Degrees)
                && angle.index.is_none();
            let taken = if numeric {
                barred(&bench, &stand, angle, args.at_deg)
            } else {
                at_mark(&bench, &stand, angle, args.at_deg).map(|offset| (offset, angle.direction))
            };
            bench.close()?;
            taken.map(|(offset, direction)| (Some(offset), direction))?
        }
    };
    let written = offset_deg.is_some() && stand.path.is_some();
    offset_deg
        .map(|offset| Ok::<_, Error>(with_angle(&stand, offset, direction)?.commit()?))
        .transpose()?;
    remarks.extend(offset_deg.is_none().then(|| {
        Finding::new(Code::AmbiguousAngle, format!(
            "{} matches are equally good, so nothing was changed. {TELLING_APART} Then run this again with --choose N",
            found.len()
        ))
    }));
    console::warn(&remarks);
    let json = || {
        let listed: Vec<_> = found
            .iter()
            .map(|one| json!({ "offset_deg": offset_of(one), "reversed": one.reversed, "likeness": one.likeness }))
            .collect();
        console::with_findings(
            json!({ "offset_deg": offset_deg, "direction": direction, "written": written, "matches": listed }),
            &remarks,
        )
    };
    let text = || match offset_deg {
        Some(offset) => format!(
            "offset_deg = {offset}\ndirection = {direction}\n{}",
            if written {
                "the stand file has them"
            } else {
                "put them under [angle], or give --stand"
            }
        ),
        None => (1..)
            .zip(&found)
            .map(|(n, one)| {
                format!(
                    "{n}. offset_deg = {}{}\n",
                    offset_of(one),
                    one.reversed
                        .iter()
                        .map(|name| format!(", `{name}` reversed"))
                        .collect::<String>()
                )
            })
            .collect(),
    };
    common.output(json, text)
}
