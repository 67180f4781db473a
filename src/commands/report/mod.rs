//! `camstand report`: writes the page that compares some runs with each other and with the model.

mod origin;

use std::path::{Path, PathBuf};

use camstand_analysis::StandFit;
use camstand_experiment::jobs::campaign::{
    Campaign, CampaignPoint, CampaignVibration, StatedBalancers,
};
use camstand_experiment::jobs::files::expand_folders;
use camstand_experiment::jobs::fit::fit_runs;
use camstand_experiment::jobs::simulated::SimulatedTorque;
use camstand_report::{Page, Report, ReportPoint, ReportVibration, Table};
use camstand_samples::{Code, Finding, printable};
use serde_json::{Map, Value, json};

use crate::args::{Check, Common};
use crate::error::{Error, Result};
use crate::{console, present};

/// The columns of the page's table that fit a terminal.
const TERMINAL_COLUMNS: [&str; 12] = [
    "rpm",
    "K_y",
    "95 % interval",
    "model K_y",
    "K_d",
    "model K_d",
    "p0, kPa",
    "advised p0",
    "preload, N",
    "advised preload",
    "ε",
    "limits",
];

#[derive(clap::Args)]
pub struct Args {
    /// Runs, or folders of them
    #[arg(required = true, value_name = "RUN|DIR")]
    pub runs: Vec<PathBuf>,
    #[arg(long, value_name = "FILE.html")]
    pub out: PathBuf,
    /// Compare with another simulator's torque, against angle or time
    #[arg(long, value_name = "CSV")]
    pub against: Option<PathBuf>,
    /// A run without the balancer, where no pressure tells. The others then count as balanced. May be repeated
    #[arg(long, value_name = "RUN")]
    pub baseline: Vec<PathBuf>,
    /// A run with the balancer, where no pressure tells. The others then count as baselines. May be repeated
    #[arg(long, value_name = "RUN")]
    pub balanced: Vec<PathBuf>,
    /// Fit the model to the runs, and show its error before and after
    #[arg(long)]
    pub fit: bool,
    /// Also save each plot as SVG and each table as CSV in this folder
    #[arg(long, value_name = "DIR")]
    pub assets: Option<PathBuf>,
    #[arg(long, value_name = "TEXT", default_value = "Test stand report")]
    pub title: String,
    #[command(flatten)]
    pub check: Check,
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.named_stand()?;
    let baselines = expand_folders(&args.baseline)?;
    let balanced = expand_folders(&args.balanced)?;
    let paths = expand_folders(&[&args.runs[..], &baselines, &balanced].concat())?;
    let stated = StatedBalancers {
        baselines: &baselines,
        balanced: &balanced,
    };
    let inputs: Vec<_> = paths.iter().map(PathBuf::as_path).collect();
    if let Some(against) = &args.against {
        common.protect(against);
    }
    let destination = common.claim(&args.out, &inputs)?;
    let against = match &args.against {
        Some(path) => Some(SimulatedTorque::read(path)?),
        None => None,
    };
    let campaign = console::with_progress("analysing", |progress| {
        Campaign::analyse(&paths, stand.as_ref(), against.as_ref(), stated, progress)
    });
    for skipped in &campaign.skipped {
        console::warn([&Finding::new(Code::RunLeftOut, &skipped.reason)]);
    }
    let skipped_alarms: Vec<Finding> = campaign
        .skipped
        .iter()
        .flat_map(|run| run.alarms.clone())
        .collect();
    if campaign.is_empty() {
        args.check.verdict(&skipped_alarms, None)?;
        return Err(Error::Refused(
            "none of the runs can be used, for the reasons above, so no report was written".into(),
        ));
    }
    let fit = if args.fit {
        Some(fit_runs(&campaign.runs)?)
    } else {
        None
    };

    let origins: Vec<Value> = campaign.points.iter().map(origin_keys).collect();
    let report = into_report(campaign, fit, args.title);
    let page = report.page()?;
    if let Some(folder) = &args.assets {
        write_assets(&page, folder, common)?;
    }
    destination.write(page.html())?;
    warn_of_points(&report);
    common.output(|| to_json(&report, origins), || text(&report, &args.out))?;
    args.check.verdict(&skipped_alarms, None)?;
    args.check.verdict(all_findings(&report), report.pass())
}

fn all_findings(report: &Report) -> Vec<&Finding> {
    let mut findings = Vec::new();
    for (_, figures) in report.named_figures() {
        findings.extend(&figures.findings);
    }
    for (_, figures) in &report.sweeps {
        findings.extend(&figures.findings);
    }
    for (_, figures) in &report.brakings {
        findings.extend(&figures.findings);
    }
    findings
}

fn into_report(campaign: Campaign, fit: Option<StandFit>, title: String) -> Report {
    let version = env!("CARGO_PKG_VERSION");
    let sweeps = campaign.sweeps.into_iter();
    let brakings = campaign.brakings.into_iter();
    let overalls = campaign.overalls.into_iter();
    let vibrations = campaign.vibrations.into_iter();
    let skipped = campaign.skipped.into_iter();
    Report {
        title,
        made_by: format!("Made by camstand {version} on {}.", present::today()),
        points: campaign.points.into_iter().map(into_report_point).collect(),
        model: campaign.model,
        sweeps: sweeps.map(|sweep| (sweep.run, sweep.figures)).collect(),
        brakings: brakings.map(|test| (test.run, test.figures)).collect(),
        overalls: overalls.map(|run| (run.run, run.figures)).collect(),
        vibrations: vibrations.map(into_report_vibration).collect(),
        fit,
        skipped: skipped.map(|file| (file.run, file.reason)).collect(),
        sources: campaign.sources.iter().map(origin::entry).collect(),
    }
}

fn into_report_point(point: CampaignPoint) -> ReportPoint {
    ReportPoint {
        run: point.label,
        channels: point.channels,
        baseline: point
            .baseline
            .map(|baseline| (baseline.run, baseline.figures)),
        figures: point.figures,
    }
}

fn into_report_vibration(vibration: CampaignVibration) -> ReportVibration {
    ReportVibration {
        run: vibration.label,
        studies: vibration.studies,
        is_in_full: vibration.is_in_full,
        torsion: vibration.torsion,
        twists: vibration.twists,
        trend: vibration.trend,
    }
}

fn write_assets(page: &Page, folder: &Path, common: &Common) -> Result {
    let names = page.assets.iter().map(|(name, _)| name.as_str());
    let destinations = common.claim_in_folder(folder, names)?;
    for (destination, (_, content)) in destinations.iter().zip(&page.assets) {
        destination.write(content)?;
    }
    Ok(())
}

fn warn_of_points(report: &Report) {
    for (run, figures) in report.named_figures() {
        let prefix = format!("{run}: ");
        for finding in &figures.findings {
            console::warn([&finding.prefixed(&prefix)]);
        }
    }
}

/// The JSON keys that say which runs a point rests on.
fn origin_keys(point: &CampaignPoint) -> Value {
    json!({
    "run": point.run,
    "path": point.path.to_string_lossy(),
    "baseline_path": point.baseline_path.as_deref().map(Path::to_string_lossy),
    })
}

/// `origins` has the keys of each point's runs.
fn to_json(report: &Report, origins: Vec<Value>) -> Value {
    let named = |run: &str, figures: Value| console::merged(json!({ "run": run }), figures);
    let mut points = Vec::new();
    for (point, origin) in report.points.iter().zip(origins) {
        points.push(console::merged(origin, json!(point.figures)));
    }
    for (run, figures) in &report.sweeps {
        points.push(named(run, json!(figures)));
    }
    for (run, figures) in &report.brakings {
        points.push(named(run, json!(figures)));
    }
    for (run, figures) in &report.overalls {
        points.push(named(run, json!(figures)));
    }
    let vibrations: Vec<Value> = report.vibrations.iter().map(vibration_json).collect();
    let mut skipped = Vec::new();
    for (run, reason) in &report.skipped {
        skipped.push(json!({ "run": run, "reason": reason }));
    }
    json!({
        "pass": report.pass(),
        "skipped": skipped,
        "fit": report.fit.as_ref().map(present::fit_json),
        "points": points,
        "vibration": vibrations,
    })
}

/// A run's peaks, knocks and resonances. `spectrum` gives its curves.
fn vibration_json(run: &ReportVibration) -> Value {
    let mut channels = Map::new();
    if let Ok(studies) = &run.studies {
        for channel in &studies.channels {
            let figures = json!({
                "unit": channel.unit,
                "rms": channel.rms,
                "peaks": channel.peaks,
                "events": channel.events,
                "event_count": channel.event_count,
                "resonances": channel.resonances,
            });
            channels.insert(channel.name.clone(), figures);
        }
    }
    json!({
        "run": run.run,
        "in_full": run.is_in_full,
        "reason": run.studies.as_ref().err(),
        "channels": channels,
    })
}

fn text(report: &Report, out: &Path) -> String {
    let wrote = format!("wrote {}", out.display());
    let table = Table::of_points(report.steady()).only(&TERMINAL_COLUMNS);
    if table.rows.is_empty() {
        return wrote;
    }
    let mut lines = vec![table.text()];
    for point in &report.points {
        if let Some((baseline, _)) = &point.baseline {
            lines.push(printable(&format!(
                "{} is set against {baseline}",
                point.run
            )));
        }
    }
    lines.push(wrote);
    lines.join("\n")
}
