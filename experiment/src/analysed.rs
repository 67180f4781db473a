//! A whole recording, analysed.

use std::path::{Path, PathBuf};

use camstand_analysis::{
    AnalysisError, BrakingFigures, BrakingWatch, Cutter, CycleStatistics, FigureInputs, Figures,
    RunAverager, Simulated, SweepFigures, SweepWatch,
};
use camstand_calibration::Scaler;
use camstand_model::{Mechanism, Model};
use camstand_samples::{Block, Code, Event, EventKind, Finding, Role, Tally};
use camstand_stand::Stand;

use crate::{ExperimentError, Recording};

/// The part of a run to analyse, in seconds from its start.
#[derive(Debug, Clone, Copy, Default)]
pub struct Window {
    pub from_s: Option<f64>,
    pub to_s: Option<f64>,
    /// For a braking test with no angle sensor.
    pub rpm: Option<f64>,
}

#[derive(Debug, Clone)]
pub struct Provenance {
    pub path: PathBuf,
    pub started_utc: String,
    pub stand: Stand,
    pub channels: Vec<camstand_samples::Channel>,
    pub tally: Tally,
    pub events: Vec<Event>,
    /// Those of the recording and its sensors.
    pub findings: Vec<Finding>,
}

#[derive(Debug, Clone)]
pub struct AnalysedRun {
    pub provenance: Provenance,
    pub model: Option<Model>,
    pub statistics: CycleStatistics,
}

/// What a run's figures are worked out with, besides the run itself.
#[derive(Debug, Clone, Copy, Default)]
pub struct FigureOptions<'a> {
    pub baseline: Option<&'a AnalysedRun>,
    /// Whether the balancer was connected, if the user says.
    pub balancer: Option<bool>,
    /// Another simulator's torque.
    pub against: Option<&'a Simulated>,
    /// Further findings to list, such as what had to be assumed about `against`.
    pub remarks: &'a [Finding],
}

pub enum Analysis {
    Cyclic(Box<AnalysedRun>),
    Sweep(Box<(Provenance, SweepFigures)>),
    Braking(Box<(Provenance, BrakingFigures)>),
}

/// The stand's model if it has a cycle. A loader that cannot be modelled costs only the predicted balance.
pub fn cyclic_model(
    stand: &Stand,
    findings: &mut Vec<Finding>,
) -> Result<Option<Model>, ExperimentError> {
    let Some(Mechanism::Cyclic(machine)) = stand.build_mechanism()? else {
        return Ok(None);
    };
    let balancer = stand.balancer(&machine).unwrap_or_else(|error| {
        findings.push(Finding::new(
            Code::LoaderLeftOut,
            format!("the balancer is left out of the model: {error}"),
        ));
        None
    });
    Ok(Some(Model {
        machine: *machine,
        balancer,
    }))
}

/// Each sensor's warnings. An angle sensor may saturate freely.
pub(crate) fn sensor_findings(scaler: &Scaler, stand: &Stand) -> Vec<Finding> {
    let measured = scaler.health().filter(|(channel, _)| {
        !stand
            .angle
            .as_ref()
            .is_some_and(|angle| angle.uses_only_for_angle(&channel.name))
    });
    measured
        .flat_map(|(channel, health)| health.findings(channel))
        .collect()
}

fn read(
    mut recording: Recording,
    progress: &dyn Fn(f64),
    mut take: impl FnMut(&Block) -> bool,
) -> Result<Provenance, ExperimentError> {
    let mut tally = Tally::default();
    let scaler = recording.stream(|block, done| {
        progress(done);
        tally.add(block.0.rows(), &block.0.gaps);
        take(block)
    })?;
    let Recording {
        path,
        source,
        stand,
        channels,
        mut findings,
        ..
    } = recording;
    let events = source.events();
    findings.extend(
        events
            .iter()
            .filter(|event| event.kind == EventKind::Warning || event.kind == EventKind::Alarm)
            .take(20)
            .filter_map(Event::finding),
    );
    findings.extend(sensor_findings(&scaler, &stand));
    if !source.is_complete() {
        findings.push(
            Finding::new(Code::IncompleteRun, "the run is not complete: it is still being recorded, or was cut off. It is read as far as it goes"),
        );
    }
    Ok(Provenance {
        path,
        started_utc: source.header().started_utc.clone(),
        stand,
        channels,
        tally,
        events,
        findings,
    })
}

pub fn analyse(
    path: &Path,
    stand: Option<&Stand>,
    window: Window,
    progress: &dyn Fn(f64),
) -> Result<Analysis, ExperimentError> {
    let mut recording = Recording::open(path, stand)?;
    let (stand, rate_hz, failed) = (
        recording.stand.clone(),
        recording.rate_hz,
        ExperimentError::analysis(path),
    );
    let mechanism = stand.build_mechanism()?;
    if !matches!(mechanism, None | Some(Mechanism::Cyclic(_)))
        && window.from_s.or(window.to_s).is_some()
    {
        return Err(ExperimentError::Refused(
            "--from and --to apply only to a repeating cycle. Leave them out".into(),
        ));
    }
    match mechanism {
        Some(Mechanism::Sweep(lever)) => {
            let mut watch = SweepWatch::new(&recording.channels, stand.required_angle()?, &lever)
                .map_err(&failed)?;
            let provenance = read(recording, progress, |block| {
                watch.push(block);
                true
            })?;
            let figures = watch.finish(&provenance.findings).map_err(&failed)?;
            Ok(Analysis::Sweep(Box::new((provenance, figures))))
        }
        Some(Mechanism::Braking(driveline)) => {
            let mut watch = BrakingWatch::new(
                &recording.channels,
                rate_hz,
                stand.angle.as_ref(),
                &driveline,
            )
            .map_err(&failed)?;
            let provenance = read(recording, progress, |block| {
                watch.push(block);
                true
            })?;
            let figures = watch
                .finish(window.rpm, &provenance.findings)
                .map_err(&failed)?;
            Ok(Analysis::Braking(Box::new((provenance, figures))))
        }
        _ => {
            let model = cyclic_model(&stand, &mut recording.findings)?;
            let mut cutter = Cutter::new(
                &recording.channels,
                rate_hz,
                stand.required_angle()?,
                &stand.analysis,
                model.as_ref(),
            )
            .map_err(&failed)?;
            let mut summary = RunAverager::new(&cutter, window.from_s, window.to_s);
            let mut provenance = read(recording, progress, |block| {
                cutter
                    .push(block)
                    .iter()
                    .for_each(|outcome| summary.add(outcome));
                // The angle of a cycle is confirmed somewhat after its end.
                window.to_s.is_none_or(|to| cutter.now_s() < 1.5 * to + 5.0)
            })?;
            cutter
                .finish()
                .iter()
                .for_each(|outcome| summary.add(outcome));
            let timed = provenance
                .channels
                .iter()
                .any(|channel| channel.role == Some(Role::Time));
            if let Some(stated) = rate_hz.filter(|rate| {
                timed
                    && (cutter.rate_hz() / rate - 1.0).abs() > 0.02
                    && provenance
                        .findings
                        .iter()
                        .all(|finding| finding.code != Code::ClockRate)
            }) {
                provenance.findings.push(Finding::new(Code::ClockRate, format!("the time channel gives {:.1} scans a second, not the `rate_hz` of {stated}. The time channel is used", cutter.rate_hz())));
            }
            let statistics = summary.finish(&cutter, model.as_ref()).map_err(&failed)?;
            Ok(Analysis::Cyclic(Box::new(AnalysedRun {
                provenance,
                model,
                statistics,
            })))
        }
    }
}

impl AnalysedRun {
    /// For a job that needs a repeating cycle.
    pub fn open(
        path: &Path,
        stand: Option<&Stand>,
        progress: &dyn Fn(f64),
    ) -> Result<AnalysedRun, ExperimentError> {
        match analyse(path, stand, Window::default(), progress)? {
            Analysis::Cyclic(measured) => Ok(*measured),
            _ => Err(ExperimentError::Refused(format!(
                "{}: this needs a run of a cam or a linkage, with a repeating cycle",
                path.display()
            ))),
        }
    }

    pub fn name(&self) -> String {
        self.provenance
            .path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into()
    }

    pub fn rpm(&self) -> f64 {
        self.statistics.mean_cycle.rpm
    }

    /// What the operator said of the balancer when saving the run.
    fn stated_balancer(&self) -> Option<bool> {
        self.provenance
            .events
            .iter()
            .rfind(|event| event.kind == EventKind::Balancer)
            .map(|event| event.text == "on")
    }

    pub fn is_balanced(&self) -> bool {
        self.stated_balancer()
            .unwrap_or(self.statistics.mean_cycle.is_pressurised())
    }

    /// The run's figures, with all that was found in reading it and its baseline.
    pub fn figures(&self, options: FigureOptions) -> Result<Figures, ExperimentError> {
        let mut inherited = self.provenance.findings.clone();
        if let Some(baseline) = options.baseline {
            inherited.extend(
                baseline
                    .provenance
                    .findings
                    .iter()
                    .map(|finding| finding.prefixed("in the baseline, ")),
            );
            if !baseline.statistics.bands.is_empty() {
                let text = "the baseline's speed is unsteady, so its peak mixes several speeds. Record a steady one";
                inherited.push(Finding::new(Code::BaselineSpeed, text));
            }
        }
        inherited.extend_from_slice(options.remarks);
        let stated = if options.baseline.is_none() {
            self.stated_balancer()
        } else {
            None
        };
        let context = FigureInputs {
            model: self.model.as_ref(),
            baseline: options
                .baseline
                .map(|baseline| &baseline.statistics.mean_cycle),
            balancer: options.balancer.or(stated),
            limits: &self.provenance.stand.limits,
            against: options.against,
            inherited: &inherited,
        };
        Figures::new(&self.statistics, context).map_err(|error| match error {
            AnalysisError::Comparison(error) => ExperimentError::Comparison(*error),
            error => ExperimentError::analysis(&self.provenance.path)(error),
        })
    }

    /// Whether it could be a baseline for a run of this model: steady, unbalanced, and of the same mechanism.
    fn can_serve(&self, model: Option<&Model>) -> bool {
        let same = |(own, other): (&Model, &Model)| {
            own.machine.travel == other.machine.travel
                && own.machine.is_elastic() == other.machine.is_elastic()
        };
        let has_torque = self.statistics.mean_cycle.signal(Role::Torque).is_some();
        has_torque
            && !self.is_balanced()
            && self.statistics.bands.is_empty()
            && self.model.as_ref().zip(model).is_none_or(same)
    }
}

/// The position in `runs` of the baseline nearest in speed, within the 10 % allowed. Of equals, the latest.
pub fn nearest_baseline(runs: &[AnalysedRun], rpm: f64, model: Option<&Model>) -> Option<usize> {
    let distance = |run: &AnalysedRun| (run.rpm() / rpm - 1.0).abs();
    let candidates = runs
        .iter()
        .enumerate()
        .rev()
        .filter(|(_, run)| run.can_serve(model) && distance(run) <= 0.1);
    candidates
        .min_by_key(|(_, run)| (distance(run) * 1000.0).round() as u32)
        .map(|(i, _)| i)
}
