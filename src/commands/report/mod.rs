//! `camstand report`: writes the page that compares some runs with each other and with the model.

mod json;
mod origin;
mod page;
mod table;
mod terminal;

use std::path::{Path, PathBuf};

use camstand_experiment::jobs::campaign::{Campaign, CampaignOptions, RunGroups, StatedBalancers};
use camstand_experiment::jobs::files::expand_folders;
use camstand_experiment::jobs::fit::fit_runs;
use camstand_report::{Page, Report};
use camstand_samples::{Code, Finding};
use camstand_stand::Stand;
use serde_json::Value;

use super::analyze::read_against;
use crate::args::{Check, Common};
use crate::console;
use crate::error::{Error, Result};
use table::TableFile;

pub const DEFAULT_TITLE: &str = "Test stand report";

#[derive(clap::Args)]
pub struct Args {
    /// Runs, or folders of them. Each folder is a group, and is compared with the first
    #[arg(required = true, value_name = "RUN|DIR")]
    pub runs: Vec<PathBuf>,
    #[arg(long, value_name = "FILE.html")]
    pub out: PathBuf,
    /// Compare with another run's torque, or a simulator's against angle or time
    #[arg(long, value_name = "RUN|CSV")]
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
    #[arg(long, value_name = "TEXT", default_value = DEFAULT_TITLE)]
    pub title: String,
    /// Who made the report
    #[arg(long, value_name = "TEXT")]
    pub author: Option<String>,
    /// Add your own words from this plain text file
    #[arg(long, value_name = "FILE")]
    pub text: Option<PathBuf>,
    /// Write only the summary, which fits one page
    #[arg(long)]
    pub brief: bool,
    /// Draw the cycles and the orders of these runs together. May be repeated
    #[arg(long, value_name = "RUN")]
    pub overlay: Vec<PathBuf>,
    /// Also save a row of unrounded figures for each point
    #[arg(long, value_name = "FILE.xlsx|csv")]
    pub table: Option<PathBuf>,
    #[command(flatten)]
    pub check: Check,
}

impl Args {
    /// As on a command line with no other flag.
    pub fn new(runs: Vec<PathBuf>, out: PathBuf) -> Args {
        Args {
            runs,
            out,
            against: None,
            baseline: Vec::new(),
            balanced: Vec::new(),
            fit: false,
            assets: None,
            title: DEFAULT_TITLE.into(),
            author: None,
            text: None,
            brief: false,
            overlay: Vec::new(),
            table: None,
            check: Check::default(),
        }
    }
}

/// The runs that the command line names.
struct NamedRuns {
    /// All of them.
    groups: RunGroups,
    baselines: Vec<PathBuf>,
    balanced: Vec<PathBuf>,
    overlaid: Vec<PathBuf>,
}

impl NamedRuns {
    fn find(args: &Args) -> Result<NamedRuns> {
        let baselines = expand_folders(&args.baseline)?;
        let balanced = expand_folders(&args.balanced)?;
        let overlaid = expand_folders(&args.overlay)?;
        let further = [&baselines[..], &balanced[..], &overlaid[..]].concat();
        Ok(NamedRuns {
            groups: RunGroups::find(&args.runs, &further)?,
            baselines,
            balanced,
            overlaid,
        })
    }

    fn analyse(&self, args: &Args, stand: Option<&Stand>, common: &Common) -> Result<Campaign> {
        let against = read_against(args.against.as_deref(), stand)?;
        let options = CampaignOptions {
            stand,
            against: against.as_ref(),
            stated: StatedBalancers {
                baselines: &self.baselines,
                balanced: &self.balanced,
            },
            overlaid: &self.overlaid,
            studies_vibration: common.json || !args.brief,
        };
        Ok(console::with_progress("analysing", |progress| {
            Campaign::analyse(&self.groups, options, progress)
        }))
    }
}

pub fn run(args: Args, common: &Common) -> Result {
    let stand = common.named_stand()?;
    let named = NamedRuns::find(&args)?;
    for input in args.against.iter().chain(&args.text) {
        common.protect(input);
    }
    let runs = named.groups.runs.iter();
    let inputs: Vec<&Path> = runs.map(|run| run.path.as_path()).collect();
    let destination = common.claim(&args.out, &inputs)?;
    let table = match &args.table {
        Some(path) => Some(TableFile::claim(path, &destination, common)?),
        None => None,
    };
    let own_text = args.text.as_deref().map(page::read_text).transpose()?;

    let campaign = named.analyse(&args, stand.as_ref(), common)?;
    let mut findings = Vec::new();
    for skipped in &campaign.skipped {
        findings.push(Finding::new(Code::RunLeftOut, &skipped.reason));
    }
    findings.extend_from_slice(&campaign.findings);
    console::warn(&findings);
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
        Some(console::with_progress("fitting", |progress| {
            fit_runs(&campaign.runs, progress)
        })?)
    } else {
        None
    };

    // It holds every mean cycle, so it is made only if it is wanted.
    let keys = if common.json || table.is_some() {
        console::with_findings(json::of_campaign(&campaign, fit.as_ref()), &findings)
    } else {
        Value::Null
    };

    let report = page::into_report(campaign, fit, own_text, &args);
    console::with_spinner("writing the report", || -> Result {
        let page = report.page()?;
        if let Some(folder) = &args.assets {
            write_assets(&page, folder, common)?;
        }
        destination.write(page.html())?;
        if let Some(table) = &table {
            table.write(&keys)?;
        }
        Ok(())
    })?;
    console::warn(&terminal::findings(&report));
    common.output(
        || console::merged(serde_json::json!({ "pass": report.pass() }), keys),
        || terminal::text(&report, &args),
    )?;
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

fn write_assets(page: &Page, folder: &Path, common: &Common) -> Result {
    let names = page.assets.iter().map(|(name, _)| name.as_str());
    let destinations = common.claim_in_folder(folder, names)?;
    for (destination, (_, content)) in destinations.iter().zip(&page.assets) {
        destination.write(content)?;
    }
    Ok(())
}
