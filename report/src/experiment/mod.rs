//! The report of an experiment.

mod point;
mod speeds;
mod summary;
mod tables;
mod transients;

use camstand_analysis::{BrakingFigures, Figures, StandFit, SweepFigures};
use camstand_model::Model;

use crate::{Page, PlotError, Table};

/// One speed and pressure.
pub struct ReportPoint {
    pub run: String,
    /// The baseline run's name and its own figures.
    pub baseline: Option<(String, Figures)>,
    pub figures: Figures,
}

/// Where a run came from.
pub struct RunEntry {
    pub name: String,
    /// Labelled facts: the checksum, the date, gaps, calibrations, notes.
    pub facts: Vec<(String, String)>,
    pub stand: String,
}

#[derive(Default)]
pub struct Report {
    pub title: String,
    /// The program's version and the date.
    pub made_by: String,
    /// Ascending in speed.
    pub points: Vec<ReportPoint>,
    /// For the curves across speeds; `None` if the runs do not share one.
    pub model: Option<Model>,
    pub sweeps: Vec<(String, SweepFigures)>,
    pub brakings: Vec<(String, BrakingFigures)>,
    pub fit: Option<StandFit>,
    /// Each run that could not be used, and why.
    pub skipped: Vec<(String, String)>,
    pub sources: Vec<RunEntry>,
}

impl Report {
    /// Whether every point keeps the stand file's limits; `None` if it sets none.
    pub fn pass(&self) -> Option<bool> {
        self.points
            .iter()
            .filter_map(|point| point.figures.pass)
            .reduce(|a, b| a && b)
    }

    /// The figures of the points that are not ramps.
    pub fn steady(&self) -> impl Iterator<Item = &Figures> {
        self.points
            .iter()
            .map(|point| &point.figures)
            .filter(|figures| figures.bands.is_empty())
    }

    pub fn page(&self) -> Result<Page, PlotError> {
        let mut page = Page::new(&self.title);
        page.text("p", "small", &self.made_by);
        summary::write(&mut page, self);
        if let Some(fit) = &self.fit {
            page.text("h2", "", "The model fitted to these runs");
            let [before, after] = fit.rms_error_pct.map(crate::number);
            page.text(
                "p",
                "",
                &format!(
                    "The torque's RMS error is {before} % with the stand file's values, and {after} % with these."
                ),
            );
            page.table("fit", &Table::of_fit(fit));
            page.list("warnings", &fit.findings);
        }
        speeds::write(&mut page, self)?;
        self.points
            .iter()
            .try_for_each(|point| point::write(&mut page, point))?;
        transients::write(&mut page, self)?;
        self.provenance(&mut page);
        Ok(page)
    }

    fn provenance(&self, page: &mut Page) {
        let mut stands: Vec<&str> = Vec::new();
        page.text("h2", "point", "Provenance");
        for source in &self.sources {
            if !stands.contains(&source.stand.as_str()) {
                stands.push(&source.stand);
            }
            let stand = (
                "stand file".to_string(),
                format!(
                    "{}, below",
                    stands
                        .iter()
                        .take_while(|text| **text != source.stand)
                        .count()
                        + 1
                ),
            );
            let rows = source
                .facts
                .iter()
                .chain([&stand])
                .map(|(label, fact)| vec![label.clone(), fact.clone()])
                .collect();
            page.table(
                &format!("provenance {}", source.name),
                &Table {
                    rows,
                    ..Table::new(&["run", &source.name])
                },
            );
        }
        for (number, text) in (1..).zip(stands) {
            page.text("h3", "", &format!("Stand file {number}"));
            page.text("pre", "", text);
        }
    }
}
