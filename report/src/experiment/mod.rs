//! The report of an experiment. [`Report::page`] lists its sections, and each has a module.

// The sections.
mod point;
mod provenance;
mod ramp;
mod speeds;
mod summary;
mod transients;
mod vibrations;

// What they are made of.
mod channels;
mod cycle_plots;
mod figures_table;
mod tables;

pub use vibrations::ReportVibration;

use camstand_analysis::{BrakingFigures, Figures, StandFit, SweepFigures};
use camstand_model::Model;
use camstand_samples::Channel;

use crate::text::concerns_balancing;
use crate::{Page, PlotError, Table, number};

/// With more points than this, each has plots of only so many of its further channels, to keep the page small.
const FEW_POINTS: usize = 4;
const CHANNELS_AMONG_MANY_POINTS: usize = 8;

/// One speed and pressure, or one ramp.
pub struct ReportPoint {
    /// The name of the run's file.
    pub run: String,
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
    /// Labelled facts: the checksum, the date, gaps, calibrations, notes.
    pub facts: Vec<(String, String)>,
    /// Its devices and their clocks. It has no rows for a run of one device.
    pub devices: Table,
    /// The text of the stand file that it was analysed with.
    pub stand: String,
}

/// All that the report of an experiment shows.
#[derive(Default)]
pub struct Report {
    /// The page's heading.
    pub title: String,
    /// The program's version and the date.
    pub made_by: String,
    /// Ascending in speed.
    pub points: Vec<ReportPoint>,
    /// For the curves across speeds; `None` if the runs do not share one.
    pub model: Option<Model>,
    /// Each static sweep, with the name of its run.
    pub sweeps: Vec<(String, SweepFigures)>,
    /// Each braking test, with the name of its run.
    pub brakings: Vec<(String, BrakingFigures)>,
    /// The levels of each run that has no shaft angle, with its name.
    pub overalls: Vec<(String, Figures)>,
    /// That of each run but the sweeps and the braking tests.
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
        self.points
            .iter()
            .map(|point| &point.figures)
            .filter(|figures| figures.ramp.is_none())
    }

    /// Whether any point has a mechanism or a balancer.
    fn concerns_balancing(&self) -> bool {
        let mut points = self.points.iter();
        points.any(|point| concerns_balancing(&point.figures))
    }

    /// The whole report as one HTML page.
    pub fn page(&self) -> Result<Page, PlotError> {
        let mut page = Page::new(&self.title);
        page.text("p", "small", &self.made_by);
        summary::write(&mut page, self);
        if let Some(fit) = &self.fit {
            write_fit(&mut page, fit);
        }
        speeds::write(&mut page, self)?;
        let most_channels = if self.points.len() <= FEW_POINTS {
            usize::MAX
        } else {
            CHANNELS_AMONG_MANY_POINTS
        };
        for point in &self.points {
            point::write(&mut page, point, most_channels)?;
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
        vibrations::write(&mut page, &self.vibrations)?;
        provenance::write(&mut page, &self.sources);
        Ok(page)
    }
}

fn write_fit(page: &mut Page, fit: &StandFit) {
    let [before, after] = fit.rms_error_pct.map(number);
    let errors = format!(
        "The torque's RMS error is {before} % with the stand file's values, and {after} % with these."
    );
    page.text("h2", "", "The model fitted to these runs");
    page.text("p", "", &errors);
    page.table("fit", &Table::of_fit(fit));
    page.list("warnings", &fit.findings);
}
