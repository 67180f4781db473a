//! `camstand analyze`: the figures of one run.

use std::path::{Path, PathBuf};

use camstand_analysis::BrakingFigures;
use camstand_experiment::jobs::simulated::SimulatedTorque;
use camstand_experiment::{AnalysedRun, Analysis, FigureOptions, Window, analyse};
use camstand_report::{Table, figures_text};
use camstand_stand::Stand;
use serde_json::json;

use crate::args::{Check, Common, Switch, check_window, not_negative, positive};
use crate::console;
use crate::error::{Error, Result};
use crate::present::{devices_json, devices_text, extremes_text, overall_text, torsion_text};

#[derive(clap::Args)]
pub struct Args {
    /// A run, or a file that `import` reads
    run: PathBuf,
    /// A run at the same speed without the balancer
    #[arg(long, value_name = "RUN")]
    baseline: Option<PathBuf>,
    /// Whether the balancer was connected [default: on with a baseline, or above 5 kPa]
    #[arg(long)]
    balancer: Option<Switch>,
    /// Compare with another run's torque, or a simulator's against angle or time
    #[arg(long, value_name = "RUN|CSV")]
    against: Option<PathBuf>,
    /// Start this many seconds into the run
    #[arg(long, value_name = "S", value_parser = not_negative)]
    from: Option<f64>,
    /// End this many seconds into the run
    #[arg(long, value_name = "S", value_parser = positive)]
    to: Option<f64>,
    /// The speed before a braking test that has no angle sensor
    #[arg(long, value_name = "N", value_parser = positive)]
    rpm: Option<f64>,
    #[command(flatten)]
    check: Check,
}

impl Args {
    fn validate(&self) -> Result {
        check_window(self.from, self.to)?;
        if self.baseline.is_some() && self.balancer == Some(Switch::Off) {
            return Err(Error::Usage(
                "--baseline is for a run with the balancer on: leave out one of the two".into(),
            ));
        }
        Ok(())
    }
}

pub fn run(args: Args, common: &Common) -> Result {
    args.validate()?;
    let stand = common.named_stand()?;
    let against = read_against(args.against.as_deref(), stand.as_ref())?;
    let window = Window {
        from_s: args.from,
        to_s: args.to,
        rpm: args.rpm,
    };
    let analysis = console::with_progress("analysing", |progress| {
        analyse(&args.run, stand.as_ref(), window, progress)
    });
    if let Err(error) = &analysis {
        console::warn(error.alarms());
        if let Err(failed) = args.check.verdict(error.alarms(), None) {
            console::say(&format!("error: {error}"));
            return Err(failed);
        }
    }
    match analysis? {
        Analysis::Cyclic(run) => show_cyclic(&run, &args, stand.as_ref(), against.as_ref(), common),
        _ if args.baseline.is_some() || against.is_some() => Err(Error::Usage(
            "--baseline and --against are for a cam or a linkage, with an [angle]".into(),
        )),
        Analysis::Overall(overall) => {
            let (provenance, figures) = *overall;
            console::warn(&figures.findings);
            let devices = &provenance.devices;
            common.output(
                || console::merged(json!(figures), devices_json(devices)),
                || overall_text(&args.run, provenance.tally, &figures) + &devices_text(devices),
            )?;
            args.check.verdict(&figures.findings, figures.pass())
        }
        Analysis::Sweep(sweep) => {
            let (_, figures) = *sweep;
            console::warn(&figures.findings);
            common.output(|| json!(figures), || Table::of_sweep(&figures).text())?;
            args.check.verdict(&figures.findings, None)
        }
        Analysis::Braking(braking) => {
            let (_, figures) = *braking;
            console::warn(&figures.findings);
            common.output(|| json!(figures), || braking_text(&figures))?;
            args.check.verdict(&figures.findings, None)
        }
    }
}

/// The torque that `--against` names, if it does.
pub fn read_against(path: Option<&Path>, stand: Option<&Stand>) -> Result<Option<SimulatedTorque>> {
    let Some(path) = path else {
        return Ok(None);
    };
    let torque = console::with_spinner("reading --against", || SimulatedTorque::read(path, stand))?;
    Ok(Some(torque))
}

fn show_cyclic(
    run: &AnalysedRun,
    args: &Args,
    stand: Option<&Stand>,
    against: Option<&SimulatedTorque>,
    common: &Common,
) -> Result {
    let baseline = match &args.baseline {
        Some(path) => Some(console::with_progress("baseline", |progress| {
            AnalysedRun::open(path, stand, progress)
        })?),
        None => None,
    };
    let remarks = against.map_or(Vec::new(), |other| other.remarks(run.rpm()));
    let options = FigureOptions {
        baseline: baseline.as_ref(),
        balancer: args.balancer.map(|switch| switch == Switch::On),
        against: against.map(|other| &other.curve),
        remarks: &remarks,
    };
    let figures = run.figures(options)?;
    console::warn(&figures.findings);
    let devices = &run.provenance.devices;
    common.output(
        || console::merged(json!(figures), devices_json(devices)),
        || {
            figures_text(&run.name(), &figures)
                + &extremes_text(&figures)
                + &torsion_text(&figures)
                + &devices_text(devices)
        },
    )?;
    args.check.verdict(&figures.findings, figures.pass())
}

fn braking_text(figures: &BrakingFigures) -> String {
    let shaft = figures.between.join("–");
    format!("the {shaft} shaft\n\n{}", Table::of_braking(figures).text())
}
