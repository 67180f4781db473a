//! Hands a campaign over to the page.

use std::io::Read;
use std::path::Path;

use camstand_analysis::StandFit;
use camstand_experiment::jobs::campaign::{Campaign, CampaignPoint, CampaignVibration};
use camstand_formats::decode_text;
use camstand_report::{Report, ReportPoint, ReportVibration};
use camstand_samples::FileError;

use super::{Args, origin};
use crate::error::Result;
use crate::present;

/// Dozens of pages. A longer file is not the one that was meant.
const LONGEST_TEXT_BYTES: u64 = 200_000;

/// The user's own words, in any encoding that a plain editor saves.
pub fn read_text(path: &Path) -> Result<String> {
    let file = std::fs::File::open(path).map_err(FileError::io(path))?;
    let mut bytes = Vec::new();
    file.take(LONGEST_TEXT_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(FileError::io(path))?;
    let text = decode_text(&bytes);
    if bytes.len() as u64 > LONGEST_TEXT_BYTES || text.contains('\0') {
        let problem = format!(
            "is not plain text of at most {} kB. Save your words for --text as a .txt file",
            LONGEST_TEXT_BYTES / 1000
        );
        return Err(FileError::content(path, problem).into());
    }
    Ok(text.replace("\r\n", "\n"))
}

pub fn into_report(
    campaign: Campaign,
    fit: Option<StandFit>,
    text: Option<String>,
    args: &Args,
) -> Report {
    let version = env!("CARGO_PKG_VERSION");
    let groups: Vec<usize> = campaign
        .points
        .iter()
        .map(|point| campaign.group_of(&point.path))
        .collect();
    let points = campaign.points.into_iter().zip(groups);
    let sweeps = campaign.sweeps.into_iter();
    let brakings = campaign.brakings.into_iter();
    let overalls = campaign.overalls.into_iter();
    let vibrations = campaign.vibrations.into_iter();
    let skipped = campaign.skipped.into_iter();
    Report {
        title: args.title.clone(),
        author: args.author.clone(),
        text,
        brief: args.brief,
        keeps_assets: args.assets.is_some(),
        campaign: campaign.figures,
        made_by: format!("Made by camstand {version} on {}.", present::today()),
        points: points
            .map(|(point, group)| into_report_point(point, group))
            .collect(),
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

fn into_report_point(point: CampaignPoint, group: usize) -> ReportPoint {
    ReportPoint {
        run: point.label,
        group,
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
