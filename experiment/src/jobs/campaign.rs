//! Analyses the runs of one experiment together, and pairs each balanced run with its baseline.

use std::cmp::Ordering;
use std::path::{Path, PathBuf};

use camstand_analysis::{BrakingFigures, Figures, SweepFigures};
use camstand_model::{Curve, Model};
use camstand_samples::{Code, Finding};
use camstand_stand::Stand;

use super::files::{file_name, sha256};
use super::simulated::SimulatedTorque;
use crate::{
    AnalysedRun, Analysis, ExperimentError, FigureOptions, Provenance, Window, analyse,
    nearest_baseline,
};

/// Two models are the same if they give the same torque at one speed. Any would do that is not a resonance.
const COMPARISON_RPM: f64 = 101.0;

/// The runs of one experiment, analysed.
#[derive(Default)]
pub struct Campaign {
    /// Each run that could be analysed, in the order given.
    pub sources: Vec<RunOrigin>,
    /// Those of them that have a repeating cycle.
    pub runs: Vec<AnalysedRun>,
    /// Each balanced run, and each other that is nobody's baseline. Ascending in speed, and then in pressure.
    pub points: Vec<CampaignPoint>,
    /// The model that all of `runs` share, if they do.
    pub model: Option<Model>,
    /// The sweeps of a lever.
    pub sweeps: Vec<OfRun<SweepFigures>>,
    /// The braking tests of a driveline.
    pub brakings: Vec<OfRun<BrakingFigures>>,
    /// The runs that could not be used.
    pub skipped: Vec<SkippedRun>,
}

/// Where a run came from.
pub struct RunOrigin {
    /// The file's name.
    pub name: String,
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
pub struct OfRun<T> {
    /// The file's name.
    pub run: String,
    /// What it gave.
    pub figures: T,
}

/// One speed and pressure.
pub struct CampaignPoint {
    /// The file's name.
    pub run: String,
    /// The run's figures, against its baseline if it has one.
    pub figures: Figures,
    /// The baseline's own figures.
    pub baseline: Option<OfRun<Figures>>,
}

/// A run that could not be used.
#[derive(Debug, Clone)]
pub struct SkippedRun {
    /// The file's name.
    pub run: String,
    /// Why not.
    pub reason: String,
}

impl Campaign {
    /// Analyses each file. One that fails is skipped, and does not cost the others. `progress` goes from 0 to 1.
    pub fn analyse(
        paths: &[PathBuf],
        stand: Option<&Stand>,
        against: Option<&SimulatedTorque>,
        progress: &dyn Fn(f64),
    ) -> Campaign {
        let mut campaign = Campaign::default();
        for (done, path) in paths.iter().enumerate() {
            let own_progress = |share| progress((done as f64 + share) / paths.len() as f64);
            match analyse(path, stand, Window::default(), &own_progress) {
                Ok(analysis) => campaign.add(file_name(path), analysis),
                Err(error) => campaign.skip(path, &error),
            }
        }
        campaign.pair(against);
        campaign.points.sort_by(by_speed_and_pressure);
        campaign.model = shared_model(&campaign.runs);
        campaign
    }

    /// Whether no run gave any figures.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty() && self.sweeps.is_empty() && self.brakings.is_empty()
    }

    fn add(&mut self, name: String, analysis: Analysis) {
        match analysis {
            Analysis::Cyclic(run) => {
                let cycles = CycleCount {
                    averaged: run.statistics.mean_cycle.cycles,
                    rejected: run.statistics.rejected.values().sum(),
                };
                self.add_source(run.provenance.clone(), Some(cycles));
                self.runs.push(*run);
            }
            Analysis::Sweep(sweep) => {
                let (provenance, figures) = *sweep;
                self.add_source(provenance, None);
                self.sweeps.push(OfRun { run: name, figures });
            }
            Analysis::Braking(braking) => {
                let (provenance, figures) = *braking;
                self.add_source(provenance, None);
                self.brakings.push(OfRun { run: name, figures });
            }
        }
    }

    fn add_source(&mut self, provenance: Provenance, cycles: Option<CycleCount>) {
        self.sources.push(RunOrigin {
            name: file_name(&provenance.path),
            sha256: sha256(&provenance.path),
            provenance,
            cycles,
        });
    }

    fn skip(&mut self, path: &Path, error: &ExperimentError) {
        let run = file_name(path);
        // The reader of a report has no use for the writer's folders.
        let reason = error.to_string().replace(&path.display().to_string(), &run);
        self.skipped.push(SkippedRun { run, reason });
    }

    fn pair(&mut self, against: Option<&SimulatedTorque>) {
        let baselines: Vec<_> = self
            .runs
            .iter()
            .map(|run| baseline_of(run, &self.runs))
            .collect();
        for (position, run) in self.runs.iter().enumerate() {
            let is_a_baseline = baselines.contains(&Some(position));
            if is_a_baseline {
                continue;
            }
            let baseline = baselines[position].map(|baseline| &self.runs[baseline]);
            match figures_of(run, baseline, against) {
                Ok(figures) => self.points.push(CampaignPoint {
                    run: run.name(),
                    figures,
                    baseline: baseline.and_then(own_figures),
                }),
                Err(error) => self.skipped.push(SkippedRun {
                    run: run.name(),
                    reason: error.to_string(),
                }),
            }
        }
    }
}

/// Its position in `runs`. Only a balanced run has one.
fn baseline_of(run: &AnalysedRun, runs: &[AnalysedRun]) -> Option<usize> {
    if !run.is_balanced() {
        return None;
    }
    nearest_baseline(runs, run.rpm(), run.model.as_ref())
}

/// A simulated curve that cannot be set against the run costs only the comparison.
fn figures_of(
    run: &AnalysedRun,
    baseline: Option<&AnalysedRun>,
    against: Option<&SimulatedTorque>,
) -> Result<Figures, ExperimentError> {
    let mut options = FigureOptions {
        baseline,
        ..FigureOptions::default()
    };
    if let Some(simulated) = against {
        options.against = Some(&simulated.curve);
        options.remarks = &simulated.findings;
    }
    match run.figures(options) {
        Err(ExperimentError::Comparison(error)) => {
            let mut remarks = vec![Finding::new(Code::ComparisonFailed, error.to_string())];
            remarks.extend_from_slice(options.remarks);
            run.figures(FigureOptions {
                against: None,
                remarks: &remarks,
                ..options
            })
        }
        figures => figures,
    }
}

fn own_figures(run: &AnalysedRun) -> Option<OfRun<Figures>> {
    let figures = run.figures(FigureOptions::default()).ok()?;
    Some(OfRun {
        run: run.name(),
        figures,
    })
}

/// Speeds that round to the same rpm count as one.
fn by_speed_and_pressure(a: &CampaignPoint, b: &CampaignPoint) -> Ordering {
    let key = |figures: &Figures| [figures.rpm().round(), figures.p0_kpa().unwrap_or(0.0)];
    key(&a.figures)
        .partial_cmp(&key(&b.figures))
        .unwrap_or(Ordering::Equal)
}

/// Curves across speeds hold for one stand only.
fn shared_model(runs: &[AnalysedRun]) -> Option<Model> {
    let model = runs.first()?.model.as_ref()?;
    let wanted = Fingerprint::of(model);
    for run in runs {
        if Fingerprint::of(run.model.as_ref()?) != wanted {
            return None;
        }
    }
    Some(model.clone())
}

/// Enough of a model to tell it from another.
#[derive(PartialEq)]
struct Fingerprint {
    torque: Option<Curve>,
    lift: Option<Curve>,
}

impl Fingerprint {
    fn of(model: &Model) -> Fingerprint {
        let response = model.machine.respond(COMPARISON_RPM).ok();
        Fingerprint {
            torque: response.map(|response| response.torque),
            lift: model.balancer.as_ref().map(|cam| cam.lift.clone()),
        }
    }
}
