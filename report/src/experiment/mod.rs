//! The report of an experiment. [`Report::page`] lists its sections, and each has a module.

// The sections.
mod appendix;
mod groups;
mod overlays;
mod provenance;
mod settings;
mod speeds;
mod summary;
mod transients;
mod vibrations;

// What they are made of.
mod channels;
mod cycle_plots;
mod figures_table;
mod naming;
mod opening;
mod point;
mod ramp;
mod setting_plots;
mod tables;

pub use vibrations::ReportVibration;

use camstand_analysis::campaign::CampaignFigures;
use camstand_analysis::{BrakingFigures, Figures, StandFit, SweepFigures};
use camstand_model::Model;
use camstand_samples::Channel;

use crate::text::concerns_balancing;
use crate::{Page, PlotError, Table, number};
use opening::Opening;
use speeds::AcrossSpeeds;

/// One speed and pressure, or one ramp.
pub struct ReportPoint {
    /// The name of the run's file.
    pub run: String,
    /// A position among the campaign's groups.
    pub group: usize,
    /// The run's channels, in the stand's order.
    pub channels: Vec<Channel>,
    /// The baseline run's name and its own figures.
    pub baseline: Option<(String, Figures)>,
    /// The run's figures against that baseline.
    pub figures: Figures,
}

/// Where a run came from.
pub struct RunEntry {
    /// The name of the run's file.
    pub name: String,
    /// A position among the campaign's groups.
    pub group: usize,
    /// Labelled facts: the checksum, the date, gaps, calibrations, notes.
    pub facts: Vec<(String, String)>,
    /// Its devices and their clocks. It has no rows for a run of one device.
    pub devices: Table,
    /// The text of the stand file that it was analysed with.
    pub stand: String,
    /// The same as each `section.key` with its value, in the file's order.
    pub stand_keys: Vec<(String, String)>,
}

/// All that the report of an experiment shows.
#[derive(Default)]
pub struct Report {
    /// The page's heading.
    pub title: String,
    /// The program's version and the date.
    pub made_by: String,
    /// Who hands it in.
    pub author: Option<String>,
    /// The user's own plain text. Blank lines part its paragraphs.
    pub text: Option<String>,
    /// Whether the page is only the summary.
    pub brief: bool,
    /// Whether the page's assets are wanted. If not, a plot that it has no room for is never drawn.
    pub keeps_assets: bool,
    /// The points pooled and compared.
    pub campaign: CampaignFigures,
    /// Ascending in speed, whatever their group.
    pub points: Vec<ReportPoint>,
    /// For the curves across speeds; `None` if the runs do not share one.
    pub model: Option<Model>,
    /// Each static sweep, with the name of its run.
    pub sweeps: Vec<(String, SweepFigures)>,
    /// Each braking test, with the name of its run.
    pub brakings: Vec<(String, BrakingFigures)>,
    /// The levels of each run that has no shaft angle, with its name.
    pub overalls: Vec<(String, Figures)>,
    /// That of each run whose vibration was studied.
    pub vibrations: Vec<ReportVibration>,
    /// The stand's parameters as the runs give them, if that was asked for.
    pub fit: Option<StandFit>,
    /// Each run that could not be used, and why.
    pub skipped: Vec<(String, String)>,
    /// One for each run that was read, baselines included.
    pub sources: Vec<RunEntry>,
}

impl Report {
    /// Whether every point keeps the stand file's limits; `None` if it sets none.
    pub fn pass(&self) -> Option<bool> {
        self.named_figures()
            .filter_map(|(_, figures)| figures.pass())
            .reduce(|a, b| a && b)
    }

    /// The figures of each point, and then of each run with no shaft angle, under the run's name.
    pub fn named_figures(&self) -> impl Iterator<Item = (&str, &Figures)> {
        let points = self.points.iter();
        let overalls = self.overalls.iter();
        points
            .map(|point| (point.run.as_str(), &point.figures))
            .chain(overalls.map(|(run, figures)| (run.as_str(), figures)))
    }

    /// The figures of the points that are not ramps.
    pub fn steady(&self) -> impl Iterator<Item = &Figures> {
        self.named_steady().map(|(_, figures)| figures)
    }

    /// The same, each under its run's name.
    fn named_steady(&self) -> impl Iterator<Item = (&str, &Figures)> {
        let points = self.points.iter();
        points
            .filter(|point| point.figures.ramp.is_none())
            .map(|point| (point.run.as_str(), &point.figures))
    }

    /// Whether any point has a mechanism or a balancer.
    fn concerns_balancing(&self) -> bool {
        let mut points = self.points.iter();
        points.any(|point| concerns_balancing(&point.figures))
    }

    fn has_groups(&self) -> bool {
        self.campaign.groups.len() > 1
    }

    /// The report as one HTML page.
    pub fn page(&self) -> Result<Page, PlotError> {
        let opening = Opening::of(self);
        let across = AcrossSpeeds::of(self);
        let mut page = Page::new(&self.title);
        if self.keeps_assets {
            page.start_keeping_assets();
        }
        page.text("p", "small byline", &self.byline());
        page.block("summary", |page| {
            summary::write(page, self, &opening, across.as_ref())
        })?;
        if self.brief {
            return Ok(page);
        }
        page.contents();
        if let Some(text) = &self.text {
            write_users_text(&mut page, text);
        }
        summary::write_rest(&mut page, self, &opening);
        groups::write(&mut page, &self.campaign)?;
        settings::write(&mut page, &self.campaign)?;
        if let Some(across) = &across {
            speeds::write(&mut page, across)?;
        }
        overlays::write(&mut page, &self.campaign)?;
        if let Some(fit) = &self.fit {
            write_fit(&mut page, fit);
        }
        for (name, figures) in &self.overalls {
            point::write_overall(&mut page, name, figures);
        }
        for (name, sweep) in &self.sweeps {
            transients::write_sweep(&mut page, name, sweep)?;
        }
        for (name, braking) in &self.brakings {
            transients::write_braking(&mut page, name, braking)?;
        }
        // With no mechanism to balance, the vibration is what the report is about.
        if self.concerns_balancing() {
            appendix::write(&mut page, self)?;
            vibrations::write(&mut page, &self.vibrations, Page::appendix)?;
        } else {
            vibrations::write(&mut page, &self.vibrations, Page::section)?;
            appendix::write(&mut page, self)?;
        }
        provenance::write(&mut page, &self.sources);
        Ok(page)
    }

    fn byline(&self) -> String {
        match &self.author {
            Some(author) => format!("By {author} · {}", self.made_by),
            None => self.made_by.clone(),
        }
    }
}

/// Blank lines part its paragraphs.
fn write_users_text(page: &mut Page, text: &str) {
    let lines: Vec<&str> = text.lines().map(str::trim_end).collect();
    let mut paragraphs: Vec<&[&str]> = lines.split(|line| line.is_empty()).collect();
    paragraphs.retain(|paragraph| !paragraph.is_empty());
    if paragraphs.is_empty() {
        return;
    }
    page.section("Notes");
    for paragraph in paragraphs {
        page.text("p", "notes", &paragraph.join("\n"));
    }
}

fn write_fit(page: &mut Page, fit: &StandFit) {
    let [before, after] = fit.rms_error_pct.map(number);
    let errors = format!(
        "The torque's RMS error is {before} % with the stand file's values, and {after} % with these."
    );
    page.section("The model fitted to these runs");
    page.text("p", "", &errors);
    page.table("fit", "The fitted parameters", &Table::of_fit(fit));
    page.list("warnings", &fit.findings);
}
