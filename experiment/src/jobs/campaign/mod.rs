//! Analyses the runs of one experiment together: reads them, pairs each with its baseline, and compares their groups.

mod compared;
mod groups;
mod models;
mod points;
mod reading;
mod stand_keys;
mod stated;
mod vibration;

pub use groups::{GroupedRun, RunGroups};
pub use stated::StatedBalancers;
pub use vibration::CampaignVibration;

use std::path::{Path, PathBuf};

use camstand_analysis::campaign::CampaignFigures;
use camstand_analysis::{BrakingFigures, Figures, SweepFigures};
use camstand_model::Model;
use camstand_samples::{Channel, Finding};
use camstand_stand::Stand;

use super::files::file_name;
use super::simulated::SimulatedTorque;
use crate::{AnalysedRun, Provenance};

/// The rough share of the work that the first reading is, where some runs are read again for their vibration.
const FIRST_READING_SHARE: f64 = 0.4;

/// What a campaign is analysed with, besides its runs.
#[derive(Debug, Clone, Copy, Default)]
pub struct CampaignOptions<'a> {
    /// In place of each run's own.
    pub stand: Option<&'a Stand>,
    /// A torque to set each point against.
    pub against: Option<&'a SimulatedTorque>,
    /// Which runs had the balancer connected.
    pub stated: StatedBalancers<'a>,
    /// Those of the runs that are to be drawn together.
    pub overlaid: &'a [PathBuf],
    /// Whether spectra are wanted, for which some runs are read again.
    pub studies_vibration: bool,
}

/// The runs of one experiment, analysed.
#[derive(Default)]
pub struct Campaign {
    /// Each run that could be analysed, in the order given.
    pub sources: Vec<RunOrigin>,
    /// Those of them that have a repeating cycle.
    pub runs: Vec<AnalysedRun>,
    /// Each balanced run, and each other that is nobody's baseline. Ascending in speed, and then in pressure.
    pub points: Vec<CampaignPoint>,
    /// The groups, and what their points show together.
    pub figures: CampaignFigures,
    /// The model that all of `runs` share, if they do.
    pub model: Option<Model>,
    /// The sweeps of a lever.
    pub sweeps: Vec<OfRun<SweepFigures>>,
    /// The braking tests of a driveline.
    pub brakings: Vec<OfRun<BrakingFigures>>,
    /// The runs with no shaft angle, of which only the levels are known.
    pub overalls: Vec<OfRun<Figures>>,
    /// That of the runs that were studied for it, in the order given.
    pub vibrations: Vec<CampaignVibration>,
    /// The runs that could not be used.
    pub skipped: Vec<SkippedRun>,
    /// What could not be done as it was asked.
    pub findings: Vec<Finding>,
}

/// Where a run came from.
pub struct RunOrigin {
    /// The file's name.
    pub name: String,
    /// The same, after its folder's name if the runs lie in several.
    pub label: String,
    /// A position among the groups of [`Campaign::figures`].
    pub group: usize,
    /// Each key of its stand file, with its value.
    pub stand_keys: Vec<(String, String)>,
    /// The file's checksum, in hexadecimal.
    pub sha256: std::io::Result<String>,
    /// Its stand, channels and events.
    pub provenance: Provenance,
    /// `None` for a run with no repeating cycle.
    pub cycles: Option<CycleCount>,
}

/// What became of a run's cycles.
#[derive(Debug, Clone, Copy)]
pub struct CycleCount {
    /// Those in the mean cycle.
    pub averaged: u64,
    /// Those left out, for any reason.
    pub rejected: u64,
}

/// Figures, with the name of the run that gave them.
#[derive(Clone)]
pub struct OfRun<T> {
    /// The file's name.
    pub run: String,
    /// Where it is.
    pub path: PathBuf,
    /// What it gave.
    pub figures: T,
}

/// One speed and pressure.
pub struct CampaignPoint {
    /// The file's name.
    pub run: String,
    /// The same, after its folder's name if the runs lie in several.
    pub label: String,
    /// Where it is.
    pub path: PathBuf,
    /// Where its baseline is.
    pub baseline_path: Option<PathBuf>,
    /// As its stand calibrates them.
    pub channels: Vec<Channel>,
    /// The run's figures, against its baseline if it has one.
    pub figures: Figures,
    /// The baseline's own figures, under its label.
    pub baseline: Option<OfRun<Figures>>,
}

/// A run that could not be used.
#[derive(Debug, Clone)]
pub struct SkippedRun {
    /// The file's name.
    pub run: String,
    /// Why not.
    pub reason: String,
    /// The alarms that it holds or raises all the same.
    pub alarms: Vec<Finding>,
}

impl Campaign {
    /// Analyses each file. One that fails is skipped, and does not cost the others. `progress` goes from 0 to 1.
    pub fn analyse(
        groups: &RunGroups,
        options: CampaignOptions,
        progress: &dyn Fn(f64),
    ) -> Campaign {
        let mut campaign = Campaign::default();
        let read_share = if options.studies_vibration {
            FIRST_READING_SHARE
        } else {
            1.0
        };
        let of_reading = |done: f64| progress(read_share * done);
        campaign.read(&groups.runs, options.stand, &of_reading);
        for run in &mut campaign.runs {
            if let Some(is_on) = options.stated.of(run) {
                run.state_balancer(is_on);
            }
        }
        campaign.make_points(options.against);
        campaign.compare_groups(&groups.names, options.overlaid);
        if options.studies_vibration {
            let of_vibration = |done: f64| progress(read_share + (1.0 - read_share) * done);
            campaign.study_vibration(options.stand, &of_vibration);
        }
        campaign
    }

    /// Whether no run gave any figures.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
            && self.overalls.is_empty()
            && self.sweeps.is_empty()
            && self.brakings.is_empty()
    }

    /// The group of one of the campaign's runs.
    pub fn group_of(&self, path: &Path) -> usize {
        self.source_of(path).map_or(0, |source| source.group)
    }

    fn label_of(&self, path: &Path) -> String {
        match self.source_of(path) {
            Some(source) => source.label.clone(),
            None => file_name(path),
        }
    }

    fn source_of(&self, path: &Path) -> Option<&RunOrigin> {
        let mut sources = self.sources.iter();
        sources.find(|source| source.provenance.path == path)
    }

    /// The figures of a run with cycles, be it a point or a baseline.
    fn figures_of(&self, path: &Path) -> Option<&Figures> {
        for point in &self.points {
            if point.path == path {
                return Some(&point.figures);
            }
            if let Some(baseline) = &point.baseline
                && baseline.path == path
            {
                return Some(&baseline.figures);
            }
        }
        None
    }
}

/// The reader of a report has no use for the writer's folders.
fn without_folder(message: &str, path: &Path) -> String {
    message.replace(&path.display().to_string(), &file_name(path))
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    #[test]
    fn the_first_reading_leaves_room_in_the_progress_for_the_vibration() {
        let folder = tempfile::tempdir().unwrap();
        let paths = ["a.csv", "b.csv"].map(|name| folder.path().join(name));
        for path in &paths {
            let mut table = String::from("time_s,force\n");
            for row in 0..2000 {
                let time_s = f64::from(row) / 1000.0;
                table += &format!("{time_s},{}\n", (300.0 * time_s).sin());
            }
            std::fs::write(path, table).unwrap();
        }
        let stand = Stand::parse(
            "[device]\nrate_hz = 1000\n[[channel]]\nname = 'force'\nunit = 'N'\n",
            "test",
            &[],
        )
        .unwrap();
        let options = CampaignOptions {
            stand: Some(&stand),
            studies_vibration: true,
            ..Default::default()
        };
        let latest = Cell::new(0.0);
        let was_between = Cell::new(false);
        let progress = |done: f64| {
            latest.set(done);
            // Both spectra are done at 0.4 + 0.6 × 0.7.
            was_between.set(was_between.get() || (done - 0.82).abs() < 1e-9);
        };
        let groups = RunGroups::find(&paths, &[]).unwrap();
        let campaign = Campaign::analyse(&groups, options, &progress);
        assert_eq!(campaign.vibrations.len(), 2, "{:?}", campaign.skipped);
        assert!(was_between.get());
        assert!((latest.get() - 1.0).abs() < 1e-9);
    }
}
