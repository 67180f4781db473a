//! `camstand calibrate angle`: sets the angle's offset and direction, from a run or with the operator's help.

use std::path::{Path, PathBuf};

use camstand_experiment::jobs::angle_offset::{AngleSetting, OffsetMatch, ReferencedSensor};
use camstand_experiment::{Meter, Recording};
use camstand_samples::Finding;
use camstand_stand::Stand;
use serde::Serialize;
use serde_json::json;

use super::bench::LivePort;
use crate::args::{Common, PortArgs, finite};
use crate::console;
use crate::error::{Error, Result};

/// How long the angle must be steady. It is short, since the operator holds the shaft by hand meanwhile.
const STEADY_S: f64 = 0.3;

#[derive(clap::Args)]
pub struct Args {
    /// A slow run without the balancer, to match against the model. With none, the port is read with the shaft turned by hand to a known angle
    #[arg(conflicts_with_all = ["port", "trace"])]
    run: Option<PathBuf>,
    /// Take this one of several equally good matches
    #[arg(long, value_name = "N", requires = "run", conflicts_with = "port")]
    choose: Option<std::num::NonZeroUsize>,
    #[command(flatten)]
    ports: PortArgs,
    /// That angle, from the start of the rise
    #[arg(long, value_name = "DEG", default_value_t = 0.0, value_parser = finite, allow_hyphen_values = true, conflicts_with = "run")]
    at_deg: f64,
}

/// The command's result.
#[derive(Serialize)]
struct AngleResult {
    /// `None` if a run matches at several offsets, and none was chosen.
    offset_deg: Option<f64>,
    direction: i8,
    /// Whether the stand file now has them.
    written: bool,
    /// Empty unless a run was matched.
    matches: Vec<OffsetMatch>,
    #[serde(skip)]
    findings: Vec<Finding>,
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = match &args.run {
        Some(path) if !common.has_stand_file() => {
            console::with_spinner("opening", || Recording::open(path, None))?.stand
        }
        _ => common.stand()?,
    };
    let sensor = ReferencedSensor::of(&stand)?;
    let mut result = match &args.run {
        Some(path) => from_run(sensor, path, &args)?,
        None => from_port(sensor, &stand, &args, common)?,
    };
    if let Some(offset_deg) = result.offset_deg {
        let setting = AngleSetting {
            offset_deg,
            direction: result.direction,
        };
        setting.save(&stand)?;
        result.written = stand.path.is_some();
    }
    console::warn(&result.findings);
    common.output(
        || console::with_findings(json!(result), &result.findings),
        || text(&result),
    )
}

fn from_run(sensor: ReferencedSensor, path: &Path, args: &Args) -> Result<AngleResult> {
    let found = console::with_spinner("matching the run", || sensor.match_run(path))?;
    let chosen = found.choose(args.choose)?;
    let findings = match chosen {
        Some(chosen) => chosen.findings(),
        None => vec![found.ambiguity()],
    };
    Ok(AngleResult {
        offset_deg: chosen.map(|chosen| chosen.offset_deg),
        direction: found.direction,
        written: false,
        matches: found.offsets,
        findings,
    })
}

fn from_port(
    sensor: ReferencedSensor,
    stand: &Stand,
    args: &Args,
    common: &Common,
) -> Result<AngleResult> {
    let bench = LivePort::open(&args.ports, stand, common)?;
    let taken = bar_shaft(&bench, sensor, args.at_deg);
    bench.close()?;
    let setting = taken?;
    Ok(AngleResult {
        offset_deg: Some(setting.offset_deg),
        direction: setting.direction,
        written: false,
        matches: Vec::new(),
        findings: Vec::new(),
    })
}

/// Asks the operator to bar the shaft, in the way that suits the sensor.
pub fn bar_shaft(bench: &LivePort, sensor: ReferencedSensor, at_deg: f64) -> Result<AngleSetting> {
    if sensor.reads_at_rest() {
        bar_to_angle(bench, sensor, at_deg)
    } else {
        bar_to_mark(bench, sensor, at_deg)
    }
}

fn bar_to_angle(bench: &LivePort, sensor: ReferencedSensor, at_deg: f64) -> Result<AngleSetting> {
    let sensor = sensor.at_rest()?;
    let question = format!("Turn the shaft by hand to {at_deg}°, and press Enter.");
    let there = read_when_placed(bench, &question, sensor.column)?;
    let question = "Turn it forwards by about a quarter of a turn, and press Enter.";
    let forwards = read_when_placed(bench, question, sensor.column)?;
    Ok(sensor.setting(at_deg, there, forwards)?)
}

/// The column's raw reading, once the operator has answered and it has settled.
fn read_when_placed(bench: &LivePort, question: &str, column: usize) -> Result<f64> {
    if bench.ask(question, drop)?.is_none() {
        return Err(Error::Refused(
            "the input ended before the shaft was placed. Answer each step with Enter".into(),
        ));
    }
    let meter = Meter::new([column], bench.rate_hz(), STEADY_S);
    match bench.read(meter, |_| Ok(()))?.as_deref() {
        Some([reading]) => Ok(reading.mean),
        _ => Err(Error::Refused(
            "the angle does not settle. Hold the shaft still".into(),
        )),
    }
}

fn bar_to_mark(bench: &LivePort, sensor: ReferencedSensor, at_deg: f64) -> Result<AngleSetting> {
    let mut watch = sensor.watch_mark()?;
    let question = format!(
        "Turn the shaft slowly forwards by hand until {} has just begun. Type the shaft's angle there, or press Enter for {at_deg}°.",
        watch.mark()
    );
    let Some(answer) = bench.ask(&question, |scans| watch.push(&scans))? else {
        return Err(Error::Refused(
            "the input ended before the shaft was placed. Answer with Enter".into(),
        ));
    };
    watch.check_on_mark()?;
    if answer.is_empty() {
        return Ok(watch.setting(at_deg));
    }
    match finite(&answer.replace(',', ".")) {
        Ok(degrees) => Ok(watch.setting(degrees)),
        Err(wanted) => Err(Error::Refused(format!(
            "\"{answer}\" is no angle: {wanted}"
        ))),
    }
}

fn text(result: &AngleResult) -> String {
    let Some(offset_deg) = result.offset_deg else {
        return list_matches(&result.matches);
    };
    let direction = result.direction;
    let ending = if result.written {
        "the stand file has them"
    } else {
        "put them under [angle], or give --stand"
    };
    format!("offset_deg = {offset_deg}\ndirection = {direction}\n{ending}")
}

/// Numbered as `--choose` takes them.
pub fn list_matches(matches: &[OffsetMatch]) -> String {
    let mut text = String::new();
    for (number, found) in (1..).zip(matches) {
        text += &format!("{number}. offset_deg = {}", found.offset_deg);
        for name in &found.reversed {
            text += &format!(", `{name}` reversed");
        }
        text.push('\n');
    }
    text
}
