//! A whole recording, analysed.

use std::path::{Path, PathBuf};

use camstand_analysis::{
    Averaged, BrakingFigures, BrakingWatch, Context, Cutter, Figures, Summary, SweepFigures, SweepWatch,
};
use camstand_calibration::{Block, Role, Scaler};
use camstand_daq::{Event, EventKind, Tally};
use camstand_model::{Mechanism, Model};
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
    pub channels: Vec<camstand_calibration::Channel>,
    pub tally: Tally,
    pub events: Vec<Event>,
    /// Those of the recording and its sensors.
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone)]
pub struct Measured {
    pub provenance: Provenance,
    pub model: Option<Model>,
    pub averaged: Averaged,
}

pub enum Analysis {
    Cyclic(Box<Measured>),
    Sweep(Box<(Provenance, SweepFigures)>),
    Braking(Box<(Provenance, BrakingFigures)>),
}

/// The stand's model if it has a cycle. A loader that cannot be modelled costs only the predicted balance.
pub fn cyclic_model(stand: &Stand, warnings: &mut Vec<String>) -> Result<Option<Model>, ExperimentError> {
    let Some(Mechanism::Cyclic(machine)) = stand.build_mechanism()? else { return Ok(None) };
    let balancer = stand.balancer(&machine).unwrap_or_else(|error| {
        warnings.push(format!("the balancer is left out of the model: {error}"));
        None
    });
    Ok(Some(Model { machine: *machine, balancer }))
}

/// Each sensor's warnings. An angle sensor may saturate freely.
pub(crate) fn sensor_warnings(scaler: &Scaler, stand: &Stand) -> Vec<String> {
    let measured = scaler
        .health()
        .filter(|(channel, _)| !stand.angle.as_ref().is_some_and(|angle| angle.uses_only_for_angle(&channel.name)));
    measured.flat_map(|(channel, health)| health.warnings(channel)).collect()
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
    let Recording { path, source, stand, channels, mut warnings, .. } = recording;
    let events = source.events();
    warnings.extend(
        events
            .iter()
            .filter(|event| event.is(EventKind::Warning) || event.is(EventKind::Alarm))
            .take(20)
            .map(|event| event.text.clone()),
    );
    warnings.extend(sensor_warnings(&scaler, &stand));
    if !source.is_complete() {
        warnings.push(
            "the run is not complete: it is still being recorded, or was cut off. It is read as far as it goes".into(),
        );
    }
    Ok(Provenance { path, started_utc: source.header().started_utc.clone(), stand, channels, tally, events, warnings })
}

pub fn analyse(
    path: &Path,
    stand: Option<&Stand>,
    window: Window,
    progress: &dyn Fn(f64),
) -> Result<Analysis, ExperimentError> {
    let mut recording = Recording::open(path, stand)?;
    let (stand, rate_hz, failed) = (recording.stand.clone(), recording.rate_hz, ExperimentError::analysis(path));
    let mechanism = stand.build_mechanism()?;
    if !matches!(mechanism, None | Some(Mechanism::Cyclic(_))) && window.from_s.or(window.to_s).is_some() {
        return Err(ExperimentError::Refused("--from and --to apply only to a repeating cycle. Leave them out".into()));
    }
    match mechanism {
        Some(Mechanism::Sweep(lever)) => {
            let mut watch = SweepWatch::new(&recording.channels, stand.required_angle()?, &lever).map_err(&failed)?;
            let provenance = read(recording, progress, |block| {
                watch.push(block);
                true
            })?;
            let mut figures = watch.finish().map_err(&failed)?;
            figures.warnings.extend(provenance.warnings.clone());
            Ok(Analysis::Sweep(Box::new((provenance, figures))))
        }
        Some(Mechanism::Braking(driveline)) => {
            let mut watch =
                BrakingWatch::new(&recording.channels, rate_hz, stand.angle.as_ref(), &driveline).map_err(&failed)?;
            let provenance = read(recording, progress, |block| {
                watch.push(block);
                true
            })?;
            let mut figures = watch.finish(window.rpm).map_err(&failed)?;
            figures.warnings.extend(provenance.warnings.clone());
            Ok(Analysis::Braking(Box::new((provenance, figures))))
        }
        _ => {
            let model = cyclic_model(&stand, &mut recording.warnings)?;
            let mut cutter =
                Cutter::new(&recording.channels, rate_hz, stand.required_angle()?, &stand.analysis, model.as_ref())
                    .map_err(&failed)?;
            let mut summary = Summary::new(&cutter, window.from_s, window.to_s);
            let mut provenance = read(recording, progress, |block| {
                cutter.push(block).iter().for_each(|outcome| summary.add(outcome));
                // The angle of a cycle is confirmed somewhat after its end.
                window.to_s.is_none_or(|to| cutter.now_s() < 1.5 * to + 5.0)
            })?;
            cutter.finish().iter().for_each(|outcome| summary.add(outcome));
            let timed = provenance.channels.iter().any(|channel| channel.role == Some(Role::Time));
            if let Some(stated) = rate_hz.filter(|rate| {
                timed
                    && (cutter.rate_hz() / rate - 1.0).abs() > 0.02
                    && provenance.warnings.iter().all(|text| !text.contains("rate_hz"))
            }) {
                provenance.warnings.push(format!("the time channel gives {:.1} scans a second, not the `rate_hz` of {stated}. The time channel is used", cutter.rate_hz()));
            }
            let averaged = summary.finish(&cutter, model.as_ref()).map_err(&failed)?;
            Ok(Analysis::Cyclic(Box::new(Measured { provenance, model, averaged })))
        }
    }
}

impl Measured {
    /// For a job that needs a repeating cycle.
    pub fn open(path: &Path, stand: Option<&Stand>, progress: &dyn Fn(f64)) -> Result<Measured, ExperimentError> {
        match analyse(path, stand, Window::default(), progress)? {
            Analysis::Cyclic(measured) => Ok(*measured),
            _ => Err(ExperimentError::Refused(format!(
                "{}: this needs a run of a cam or a linkage, with a repeating cycle",
                path.display()
            ))),
        }
    }

    pub fn name(&self) -> String {
        self.provenance.path.file_name().unwrap_or_default().to_string_lossy().into()
    }

    pub fn rpm(&self) -> f64 {
        self.averaged.measurement.rpm
    }

    /// What the operator said of the balancer when saving the run.
    fn stated_balancer(&self) -> Option<bool> {
        self.provenance.events.iter().rfind(|event| event.is(EventKind::Balancer)).map(|event| event.text == "on")
    }

    pub fn is_balanced(&self) -> bool {
        self.stated_balancer().unwrap_or(self.averaged.measurement.is_pressurised())
    }

    pub fn figures(&self, baseline: Option<&Measured>, balancer: Option<bool>) -> Result<Figures, ExperimentError> {
        let context = Context {
            model: self.model.as_ref(),
            baseline: baseline.map(|baseline| &baseline.averaged.measurement),
            balancer: balancer.or(self.stated_balancer().filter(|_| baseline.is_none())),
            limits: &self.provenance.stand.limits,
        };
        let mut figures =
            Figures::new(&self.averaged, context).map_err(ExperimentError::analysis(&self.provenance.path))?;
        figures.warnings.extend(self.provenance.warnings.clone());
        if let Some(baseline) = baseline {
            figures.warnings.extend(baseline.provenance.warnings.iter().map(|text| format!("in the baseline, {text}")));
            if !baseline.averaged.bands.is_empty() {
                figures.warnings.push(
                    "the baseline's speed is unsteady, so its peak mixes several speeds. Record a steady one".into(),
                );
            }
        }
        Ok(figures)
    }

    /// Whether it could be a baseline for a run of this model: steady, unbalanced, and of the same mechanism.
    fn can_serve(&self, model: Option<&Model>) -> bool {
        let same = |(own, other): (&Model, &Model)| {
            own.machine.travel == other.machine.travel && own.machine.is_elastic() == other.machine.is_elastic()
        };
        let has_torque = self.averaged.measurement.signal(Role::Torque).is_some();
        has_torque
            && !self.is_balanced()
            && self.averaged.bands.is_empty()
            && self.model.as_ref().zip(model).is_none_or(same)
    }
}

/// The position in `runs` of the baseline nearest in speed, within the 10 % allowed. Of equals, the latest.
pub fn nearest_baseline(runs: &[Measured], rpm: f64, model: Option<&Model>) -> Option<usize> {
    let distance = |run: &Measured| (run.rpm() / rpm - 1.0).abs();
    let candidates = runs.iter().enumerate().rev().filter(|(_, run)| run.can_serve(model) && distance(run) <= 0.1);
    candidates.min_by_key(|(_, run)| (distance(run) * 1000.0).round() as u32).map(|(i, _)| i)
}
