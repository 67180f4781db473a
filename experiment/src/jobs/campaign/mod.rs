//! Analyses the runs of one experiment together, and pairs each balanced run with its baseline.

mod vibration;

pub use vibration::CampaignVibration;

use std::cmp::Ordering;
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};

use camstand_analysis::{BrakingFigures, Figures, SweepFigures};
use camstand_model::{Curve, Model};
use camstand_samples::{Channel, Code, EventKind, Finding, Role};
use camstand_stand::Stand;

use super::files::{file_name, is_same_file, sha256};
use super::simulated::SimulatedTorque;
use crate::baselines::{COMPARISON_RPM, Pairing, is_near_in_speed};
use crate::{AnalysedRun, Analysis, ExperimentError, FigureOptions, Provenance, Window, analyse};

/// The user's word on which runs had the balancer connected, for a stand whose runs cannot tell.
#[derive(Debug, Clone, Copy, Default)]
pub struct StatedBalancers<'a> {
    /// Runs without it.
    pub baselines: &'a [PathBuf],
    /// Runs with it.
    pub balanced: &'a [PathBuf],
}

impl StatedBalancers<'_> {
    /// Where only one kind is named, the runs that cannot tell are of the other.
    fn of(&self, run: &AnalysedRun) -> Option<bool> {
        let names = |paths: &[PathBuf]| {
            paths
                .iter()
                .any(|path| is_same_file(path, &run.provenance.path))
        };
        if names(self.baselines) {
            Some(false)
        } else if names(self.balanced) {
            Some(true)
        } else if run.knows_its_balancer() || self.baselines.is_empty() == self.balanced.is_empty()
        {
            None
        } else {
            Some(self.balanced.is_empty())
        }
    }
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
    /// The model that all of `runs` share, if they do.
    pub model: Option<Model>,
    /// The sweeps of a lever.
    pub sweeps: Vec<OfRun<SweepFigures>>,
    /// The braking tests of a driveline.
    pub brakings: Vec<OfRun<BrakingFigures>>,
    /// The runs with no shaft angle, of which only the levels are known.
    pub overalls: Vec<OfRun<Figures>>,
    /// That of each run but the sweeps and the braking tests, in the order given.
    pub vibrations: Vec<CampaignVibration>,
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
        paths: &[PathBuf],
        stand: Option<&Stand>,
        against: Option<&SimulatedTorque>,
        stated: StatedBalancers,
        progress: &dyn Fn(f64),
    ) -> Campaign {
        let mut campaign = Campaign::default();
        let has_one_folder = paths
            .windows(2)
            .all(|pair| pair[0].parent() == pair[1].parent());
        for (done, path) in paths.iter().enumerate() {
            let own_progress = |share| progress((done as f64 + share) / paths.len() as f64);
            let (analysis, vibration) = std::thread::scope(|scope| {
                let study = scope
                    .spawn(|| CampaignVibration::study(path, label(path, has_one_folder), stand));
                let analysis = analyse(path, stand, Window::default(), &own_progress);
                let vibration = study.join().unwrap_or_else(|panic| resume_unwind(panic));
                (analysis, vibration)
            });
            match analysis.and_then(unless_tripped) {
                Ok(analysis) => campaign.add(file_name(path), analysis, vibration),
                Err(error) => campaign.skip(path, &error),
            }
            vibration::keep_the_worthiest(&mut campaign.vibrations, paths.len());
        }
        for run in &mut campaign.runs {
            if let Some(is_on) = stated.of(run) {
                run.state_balancer(is_on);
            }
        }
        campaign.pair(against, has_one_folder);
        campaign.add_cycles_to_vibrations(stand);
        campaign.points.sort_by(by_speed_and_pressure);
        campaign.model = shared_model(&campaign.runs);
        campaign
    }

    /// Whether no run gave any figures.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
            && self.overalls.is_empty()
            && self.sweeps.is_empty()
            && self.brakings.is_empty()
    }

    fn add(&mut self, name: String, analysis: Analysis, vibration: CampaignVibration) {
        match analysis {
            Analysis::Cyclic(run) => {
                let cycles = CycleCount {
                    averaged: run.statistics.mean_cycle.cycles,
                    rejected: run.statistics.rejected.values().sum(),
                };
                self.add_source(run.provenance.clone(), Some(cycles));
                self.runs.push(*run);
                self.vibrations.push(vibration);
            }
            Analysis::Overall(overall) => {
                let (provenance, figures) = *overall;
                self.add_source(provenance, None);
                self.overalls.push(OfRun {
                    run: vibration.label.clone(),
                    figures,
                });
                self.vibrations.push(vibration);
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
        let mut reason = without_folder(&error.to_string(), path);
        let alarms = error.alarms().to_vec();
        for alarm in &alarms {
            reason += &format!(". Alarm: {alarm}");
        }
        self.skipped.push(SkippedRun {
            run,
            reason,
            alarms,
        });
    }

    /// Adds the cycles of the runs whose vibration is kept in full.
    fn add_cycles_to_vibrations(&mut self, stand: Option<&Stand>) {
        for vibration in &mut self.vibrations {
            let mut runs = self.runs.iter();
            if vibration.is_in_full
                && let Some(run) = runs.find(|run| run.provenance.path == vibration.path)
            {
                vibration.add_cycles(run, stand);
            }
        }
    }

    fn pair(&mut self, against: Option<&SimulatedTorque>, has_one_folder: bool) {
        let pairings: Vec<_> = self
            .runs
            .iter()
            .map(|run| Pairing::of(run, &self.runs))
            .collect();
        let label = |run: &AnalysedRun| label(&run.provenance.path, has_one_folder);
        for (position, run) in self.runs.iter().enumerate() {
            let is_a_baseline = pairings
                .iter()
                .any(|pairing| pairing.baseline == Some(position));
            if is_a_baseline {
                continue;
            }
            let pairing = &pairings[position];
            let baseline = pairing.baseline.map(|baseline| &self.runs[baseline]);
            let remarks = [
                pairing.finding.clone(),
                unknown_balancer(position, &self.runs),
            ];
            match figures_of(
                run,
                baseline,
                against,
                remarks.into_iter().flatten().collect(),
            ) {
                Ok(figures) => self.points.push(CampaignPoint {
                    run: run.name(),
                    label: label(run),
                    path: run.provenance.path.clone(),
                    baseline_path: baseline.map(|baseline| baseline.provenance.path.clone()),
                    channels: run.provenance.channels.clone(),
                    figures,
                    baseline: baseline.and_then(|baseline| own_figures(baseline, label(baseline))),
                }),
                Err(error) => self.skipped.push(SkippedRun {
                    run: run.name(),
                    reason: error.to_string(),
                    alarms: run
                        .provenance
                        .findings
                        .iter()
                        .filter(|finding| finding.code.is_alarm())
                        .cloned()
                        .collect(),
                }),
            }
        }
    }
}

/// A run's name, after its folder's if that is needed to tell it from another folder's run of that name.
fn label(path: &Path, has_one_folder: bool) -> String {
    let name = file_name(path);
    if has_one_folder {
        return name;
    }
    let whole = std::fs::canonicalize(path).unwrap_or_default();
    match whole.parent().and_then(Path::file_name) {
        Some(folder) => format!("{}/{name}", folder.to_string_lossy()),
        None => name,
    }
}

/// The reader of a report has no use for the writer's folders.
fn without_folder(message: &str, path: &Path) -> String {
    message.replace(&path.display().to_string(), &file_name(path))
}

/// Runs at one speed are likely a baseline and a point. A stand that declares a loader says so by itself.
fn unknown_balancer(position: usize, runs: &[AnalysedRun]) -> Option<Finding> {
    let run = &runs[position];
    let has_loader = run
        .model
        .as_ref()
        .is_some_and(|model| model.balancer.is_some());
    let has_twin =
        (0..runs.len()).any(|other| other != position && is_near_in_speed(&runs[other], run.rpm()));
    let has_torque = run.statistics.mean_cycle.signal(Role::Torque).is_some();
    if run.knows_its_balancer() || has_loader || !has_twin || !has_torque {
        return None;
    }
    let text = "with no pressure to go by, nothing tells whether a balancer was connected, so it is taken as unbalanced. \
                Name the runs with --balanced or --baseline";
    Some(Finding::new(Code::BalancerUnknown, text))
}

/// A simulated curve that cannot be set against the run costs only the comparison.
fn figures_of(
    run: &AnalysedRun,
    baseline: Option<&AnalysedRun>,
    against: Option<&SimulatedTorque>,
    mut remarks: Vec<Finding>,
) -> Result<Figures, ExperimentError> {
    if let Some(simulated) = against {
        remarks.extend_from_slice(&simulated.findings);
    }
    let options = FigureOptions {
        baseline,
        balancer: None,
        against: against.map(|simulated| &simulated.curve),
        remarks: &remarks,
    };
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

fn own_figures(run: &AnalysedRun, label: String) -> Option<OfRun<Figures>> {
    let figures = run.figures(FigureOptions::default()).ok()?;
    Some(OfRun {
        run: label,
        figures,
    })
}

/// Speeds that round to the same rpm count as one.
fn by_speed_and_pressure(a: &CampaignPoint, b: &CampaignPoint) -> Ordering {
    let key = |figures: &Figures| {
        [
            figures.rpm().round(),
            figures.p0_kpa().or(figures.preload_n()).unwrap_or(0.0),
        ]
    };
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
            lift: model
                .balancer
                .as_ref()
                .map(|balancer| balancer.cam.lift.clone()),
        }
    }
}

/// A run in which the stand was stopped is at no one speed or pressure.
fn unless_tripped(analysis: Analysis) -> Result<Analysis, ExperimentError> {
    if let Analysis::Cyclic(run) = &analysis
        && let Some(trip) = run
            .provenance
            .events
            .iter()
            .find(|event| event.kind == EventKind::Trip)
    {
        return Err(ExperimentError::Refused(format!(
            "{}: left out, since the stand {}",
            run.name(),
            trip.text
        )));
    }
    Ok(analysis)
}
