//! Reads a whole recording into the study that its mechanism calls for.

use std::path::Path;
use std::sync::mpsc::sync_channel;

use camstand_analysis::{
    BrakingFigures, BrakingWatch, Cutter, CycleOutcome, Figures, Marked, OverallWatch, RunAverager,
    SweepFigures, SweepWatch,
};
use camstand_model::{Driveline, LeverSpec, Mechanism};
use camstand_samples::{Code, Finding, Role, has_spare_core};
use camstand_stand::Stand;

use crate::{AnalysedRun, ExperimentError, Provenance, Recording, cyclic_model};

/// The angle of a cycle is confirmed somewhat after its end, so reading goes on past `--to` by this share and this time.
const READ_ON_SHARE: f64 = 0.5;
const READ_ON_S: f64 = 5.0;
/// So many blocks may wait to be shaped, and their cycles to be averaged: enough to ride out the judging of a batch of cycles.
const BLOCKS_AHEAD: usize = 24;
/// A time channel and `rate_hz` may differ by this share, as two clocks do.
const RATE_TOLERANCE: f64 = 0.02;

/// The part of a run to analyse, in seconds from its start.
#[derive(Debug, Clone, Copy, Default)]
pub struct Window {
    /// Earlier cycles are left out.
    pub from_s: Option<f64>,
    /// So are later ones.
    pub to_s: Option<f64>,
    /// For a braking test with no angle sensor.
    pub rpm: Option<f64>,
}

/// A run, analysed as its mechanism calls for.
pub enum Analysis {
    /// A cam, a linkage, or a stand with no mechanism.
    Cyclic(Box<AnalysedRun>),
    /// The same with no `[angle]`. Of its figures, only the levels, the limits and the findings are known.
    Overall(Box<(Provenance, Figures)>),
    /// A slow twist of a twisted-lever drive.
    Sweep(Box<(Provenance, SweepFigures)>),
    /// A driveline brought to rest.
    Braking(Box<(Provenance, BrakingFigures)>),
}

/// Analyses a run or a table. Without `stand`, a run uses its own. `progress` is told how far it is, from 0 to 1.
pub fn analyse(
    path: &Path,
    stand: Option<&Stand>,
    window: Window,
    progress: &dyn Fn(f64),
) -> Result<Analysis, ExperimentError> {
    let recording = Recording::open(path, stand)?;
    let is_windowed = window.from_s.is_some() || window.to_s.is_some();
    match recording.stand.build_mechanism()? {
        None | Some(Mechanism::Cyclic(_)) if recording.stand.angle.is_none() => {
            overall(path, recording, window, progress)
        }
        None | Some(Mechanism::Cyclic(_)) => cycles(path, recording, window, progress),
        _ if is_windowed => Err(ExperimentError::Refused(
            "--from and --to apply only to a repeating cycle. Leave them out".into(),
        )),
        Some(Mechanism::Sweep(lever)) => sweep(path, recording, &lever, progress),
        Some(Mechanism::Braking(driveline)) => {
            braking(path, recording, &driveline, window.rpm, progress)
        }
    }
}

fn overall(
    path: &Path,
    recording: Recording,
    window: Window,
    progress: &dyn Fn(f64),
) -> Result<Analysis, ExperimentError> {
    let failed = ExperimentError::analysis(path);
    let mut watch = OverallWatch::new(
        &recording.channels,
        recording.rate_hz,
        window.from_s,
        window.to_s,
    )
    .map_err(&failed)?;
    let mut provenance = Provenance::read(recording, progress, |block| {
        watch.push(block);
        true
    })?;
    if provenance.stand.build_mechanism()?.is_some() {
        let text = "the stand file has a mechanism but no [angle], so there are no cycles to set against it. \
                    Add [angle], which says where the shaft's angle comes from";
        provenance.findings.push(Finding::new(Code::NoAngle, text));
    }
    let figures = watch
        .finish(&provenance.stand.limits, &provenance.findings)
        .map_err(|error| failed(error).with_alarms(&provenance.findings))?;
    Ok(Analysis::Overall(Box::new((provenance, figures))))
}

fn sweep(
    path: &Path,
    recording: Recording,
    lever: &LeverSpec,
    progress: &dyn Fn(f64),
) -> Result<Analysis, ExperimentError> {
    let failed = ExperimentError::analysis(path);
    let angle = recording.stand.required_angle()?;
    let mut watch = SweepWatch::new(&recording.channels, angle, lever).map_err(&failed)?;
    let provenance = Provenance::read(recording, progress, |block| {
        watch.push(block);
        true
    })?;
    let figures = watch
        .finish(&provenance.findings)
        .map_err(|error| failed(error).with_alarms(&provenance.findings))?;
    Ok(Analysis::Sweep(Box::new((provenance, figures))))
}

fn braking(
    path: &Path,
    recording: Recording,
    driveline: &Driveline,
    rpm: Option<f64>,
    progress: &dyn Fn(f64),
) -> Result<Analysis, ExperimentError> {
    let failed = ExperimentError::analysis(path);
    let angle = recording.stand.angle.as_ref();
    let mut watch = BrakingWatch::new(&recording.channels, recording.rate_hz, angle, driveline)
        .map_err(&failed)?;
    let provenance = Provenance::read(recording, progress, |block| {
        watch.push(block);
        true
    })?;
    let figures = watch
        .finish(rpm, &provenance.findings)
        .map_err(|error| failed(error).with_alarms(&provenance.findings))?;
    Ok(Analysis::Braking(Box::new((provenance, figures))))
}

fn cycles(
    path: &Path,
    mut recording: Recording,
    window: Window,
    progress: &dyn Fn(f64),
) -> Result<Analysis, ExperimentError> {
    let failed = ExperimentError::analysis(path);
    if let Some(lead) = recording.devices.first()
        && lead.tally.scans == 0
    {
        let problem = format!(
            "device `{}`, which has the angle sensor, gave no scans. `camstand info` lists the run's events, which say why",
            lead.name
        );
        return Err(camstand_samples::FileError::content(path, problem).into());
    }
    let model = cyclic_model(&recording.stand, &mut recording.findings)?;
    let stand = &recording.stand;
    let stated_hz = recording.rate_hz;
    let angle = stand.required_angle()?;
    let mut cutter = Cutter::new(
        &recording.channels,
        stated_hz,
        angle,
        &stand.analysis,
        model.as_ref(),
    )
    .map_err(&failed)?;
    cutter.judge_between(window.from_s, window.to_s);
    let mut averager = RunAverager::new(&cutter, window.from_s, window.to_s);
    let last_s = window
        .to_s
        .map(|to_s| (1.0 + READ_ON_SHARE) * to_s + READ_ON_S);
    let mut provenance = read_cycles(recording, &mut cutter, &mut averager, last_s, progress)?;
    for outcome in cutter.finish() {
        averager.add(outcome);
    }
    provenance.findings.extend(cutter.findings());
    if let Some(stated_hz) = stated_hz {
        check_time_channel(&mut provenance, cutter.rate_hz(), stated_hz);
    }
    let statistics = averager
        .finish(&cutter, model.as_ref())
        .map_err(|error| failed(error).with_alarms(&provenance.findings))?;
    Ok(Analysis::Cyclic(Box::new(AnalysedRun {
        provenance,
        model,
        statistics,
    })))
}

/// Reads until `last_s` or the end. With a spare core, shaping the cycles and averaging them each have a thread.
fn read_cycles(
    recording: Recording,
    cutter: &mut Cutter,
    averager: &mut RunAverager,
    last_s: Option<f64>,
    progress: &dyn Fn(f64),
) -> Result<Provenance, ExperimentError> {
    let (marker, shaper) = cutter.halves();
    let mut average = |outcomes: Vec<CycleOutcome>| {
        for outcome in outcomes {
            averager.add(outcome);
        }
    };
    let read = |pass_on: &mut dyn FnMut(Marked)| {
        Provenance::read(recording, progress, |block| {
            pass_on(marker.push(block));
            last_s.is_none_or(|last_s| marker.now_s() < last_s)
        })
    };
    if !has_spare_core() {
        return read(&mut |marked| average(shaper.take(marked)));
    }
    let (to_shaper, marked_blocks) = sync_channel(BLOCKS_AHEAD);
    let (to_averager, outcomes) = sync_channel(BLOCKS_AHEAD);
    // Sending fails only if the next thread has panicked, which the scope passes on.
    std::thread::scope(|scope| {
        scope.spawn(|| outcomes.into_iter().for_each(average));
        scope.spawn(move || {
            for marked in marked_blocks {
                let _ = to_averager.send(shaper.take(marked));
            }
        });
        read(&mut move |marked| drop(to_shaper.send(marked)))
    })
}

/// Says so, once, if the time channel and `rate_hz` disagree.
fn check_time_channel(provenance: &mut Provenance, found_hz: f64, stated_hz: f64) {
    let Some(column) = Role::Time.position(&provenance.channels) else {
        return;
    };
    let findings = &mut provenance.findings;
    let is_told = findings
        .iter()
        .any(|finding| finding.code == Code::ClockRate);
    if !is_told && (found_hz / stated_hz - 1.0).abs() > RATE_TOLERANCE {
        let text = format!(
            "the time channel gives {found_hz:.1} scans a second, not the `rate_hz` of {stated_hz}. The time channel is used"
        );
        findings.push(Finding::new(Code::ClockRate, text).on(&provenance.channels[column].name));
    }
}
