//! What `report` says in the terminal. Of many runs, it says once what they have in common.

use std::collections::BTreeMap;

use camstand_report::{Report, ReportPoint, Table, campaign_text};
use camstand_samples::{Finding, printable};

use super::Args;

/// Up to this many runs are spoken of one by one.
const FEW_RUNS: usize = 4;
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

/// Each run's findings after its name. A note that many runs have is given for the first only; a warning always is.
pub fn findings(report: &Report) -> Vec<Finding> {
    let mut all: Vec<Finding> = Vec::new();
    for (run, figures) in report.named_figures() {
        let prefix = format!("{run}: ");
        all.extend(figures.findings.iter().map(|own| own.prefixed(&prefix)));
    }
    let mut said = Vec::new();
    for (position, finding) in all.iter().enumerate() {
        let is_like = |other: &&Finding| {
            !other.is_warning() && other.code == finding.code && other.channel == finding.channel
        };
        let count = all.iter().filter(is_like).count();
        if finding.is_warning() || count <= FEW_RUNS {
            said.push(finding.clone());
        } else if !all[..position].iter().any(|other| is_like(&other)) {
            let mut first = finding.clone();
            first.text += &format!(". The report has {} more notes of this kind", count - 1);
            said.push(first);
        }
    }
    said
}

/// The answer comes after the points, where the eye falls in a terminal.
pub fn text(report: &Report, args: &Args) -> String {
    let groups = &report.campaign.groups;
    let mut lines = Vec::new();
    for (group, name) in groups.iter().enumerate() {
        let points = report.points.iter();
        let own: Vec<&ReportPoint> = points.filter(|point| point.group == group).collect();
        let steady = own
            .iter()
            .map(|point| &point.figures)
            .filter(|figures| figures.ramp.is_none());
        let table = Table::of_points(steady).only(&TERMINAL_COLUMNS);
        if table.rows.is_empty() {
            continue;
        }
        if groups.len() > 1 {
            lines.push(printable(&format!("{name}:")));
        }
        lines.push(table.text());
        lines.extend(baselines(&own).iter().map(|line| printable(line)));
        if groups.len() > 1 {
            lines.push(String::new());
        }
    }
    let answer = campaign_text(&report.campaign);
    if !answer.is_empty() {
        lines.push(answer);
    }
    for path in [&args.out].into_iter().chain(&args.table) {
        lines.push(format!("wrote {}", path.display()));
    }
    lines.join("\n")
}

/// Which runs each baseline serves.
fn baselines(points: &[&ReportPoint]) -> Vec<String> {
    let mut served: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for point in points {
        if let Some((baseline, _)) = &point.baseline {
            served
                .entry(baseline.as_str())
                .or_default()
                .push(point.run.as_str());
        }
    }
    let mut lines = Vec::new();
    for (baseline, runs) in served {
        if runs.len() > FEW_RUNS {
            lines.push(format!("{} runs are set against {baseline}", runs.len()));
            continue;
        }
        for run in runs {
            lines.push(format!("{run} is set against {baseline}"));
        }
    }
    lines
}
