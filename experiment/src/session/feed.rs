//! A session's source, a port or a file: the stimuli that it gives, and the effects that it takes.

use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use camstand_samples::{Finding, Scans};
use camstand_stand::Stand;

use super::Pending;
use super::folder::Folder;
use super::player::Player;
use super::stimulus::{Effect, Stimulus};
use crate::capture::{Instruction, PointOrder, ViewedScans};
use crate::{
    AnalysedRun, Capture, CaptureNews, ExperimentError, Job, Limit, PlannedRun, PlannedSetting,
};

pub(super) enum Feed {
    Port {
        name: String,
        capture: Box<Capture>,
        stand: Box<Stand>,
    },
    Replay(Box<Player>),
}

/// `None` once the capture has ended.
pub(super) fn gather_from_port(
    capture: &Capture,
    wait: Duration,
    is_planned: bool,
) -> Option<Vec<Stimulus>> {
    let mut viewed = match capture.next_viewed(wait) {
        Ok(first) => vec![first],
        Err(RecvTimeoutError::Timeout) => Vec::new(),
        Err(RecvTimeoutError::Disconnected) => return None,
    };
    while let Ok(more) = capture.next_viewed(Duration::ZERO) {
        viewed.push(more);
    }
    let mut stimuli: Vec<_> = capture
        .reports()
        .into_iter()
        .map(|report| stimulus_of(report, is_planned))
        .collect();
    stimuli.extend(viewed.into_iter().map(Stimulus::Scans));
    stimuli.push(Stimulus::Status(capture.status(), None));
    Some(stimuli)
}

/// A plan's runs are read back, since its search needs the baselines.
pub(super) fn stimulus_of(report: CaptureNews, is_planned: bool) -> Stimulus {
    match report {
        CaptureNews::RunClosed(Ok(closed)) if is_planned => {
            let analysed = AnalysedRun::open(&closed.path, None, &|_| ()).map(Box::new);
            Stimulus::PlannedRunClosed(closed, analysed)
        }
        CaptureNews::TripSaved(saved) => Stimulus::TripSaved(saved),
        CaptureNews::Event(event) => Stimulus::Event(event),
        CaptureNews::RunClosed(outcome) => Stimulus::RunClosed(outcome),
        CaptureNews::PointSaved(saved) => {
            match saved.and_then(|path| AnalysedRun::open(&path, None, &|_| ())) {
                Ok(run) => Stimulus::PointSaved(Box::new(run)),
                Err(error) => Stimulus::PointFailed(error),
            }
        }
    }
}

pub(super) fn gather_from_file(
    player: &mut Player,
    now: Duration,
    wait: Duration,
) -> Result<Vec<Stimulus>, ExperimentError> {
    if player.is_level() {
        std::thread::sleep(wait);
    }
    let had_ended = player.state.ended;
    let mut stimuli = Vec::new();
    if let Some(played) = player.play(now)? {
        stimuli.extend(played.events.into_iter().map(Stimulus::Event));
        stimuli.push(scans_of_replay(played.scans));
    }
    if player.state.ended && !had_ended {
        stimuli.push(Stimulus::ReplayEnded(player.analyse_whole()));
    }
    stimuli.push(Stimulus::Status(player.status(), Some(player.state)));
    Ok(stimuli)
}

/// No point is cut from a replay, so its rows need no numbers.
fn scans_of_replay(scans: Scans) -> Stimulus {
    Stimulus::Scans(ViewedScans { scans, end_row: 0 })
}

pub(super) fn act_on_port(
    effect: Effect,
    capture: &Capture,
    folder: &mut Folder,
    stand: &Stand,
) -> Result<Option<Stimulus>, ExperimentError> {
    match effect {
        Effect::StartRecording => {
            let destination = folder.claim_free_run()?;
            let path = destination.path().display().to_string();
            capture.instruct(Instruction::Record(Box::new(Job::new(
                destination,
                stand.clone(),
            ))));
            return Ok(Some(Stimulus::RecordingOrdered(path)));
        }
        Effect::StopRecording => capture.instruct(Instruction::StopRecording),
        Effect::RecordPlanned(run, finding) => match planned_job(&run, finding, folder, stand) {
            Ok(job) => capture.instruct(Instruction::Record(Box::new(job))),
            Err(error) => return Ok(Some(Stimulus::RunClosed(Err(error)))),
        },
        Effect::Note(event) => capture.instruct(Instruction::Note(event)),
        Effect::Wish(..) | Effect::Trip(_) | Effect::ResetInterlock | Effect::Amend(_) => {}
        Effect::SavePoint { what, rpm, rows } => match folder.claim_point(what, rpm) {
            Ok(destination) => capture.instruct(Instruction::SavePoint(PointOrder {
                destination,
                rows,
                is_balanced: what == Pending::Point,
            })),
            Err(error) => return Ok(Some(Stimulus::PointFailed(error.into()))),
        },
        Effect::WriteZeros(zeroing) => {
            let stand = zeroing.apply(stand)?;
            return Ok(Some(Stimulus::Zeroed(zeroing, Box::new(stand))));
        }
        Effect::Recalibrate => capture.instruct(Instruction::Recalibrate(Box::new(stand.clone()))),
        Effect::ForgetHealth => capture.instruct(Instruction::ForgetHealth),
        Effect::TogglePause | Effect::Seek { .. } | Effect::ScaleSpeed(_) => {}
    }
    Ok(None)
}

fn planned_job(
    run: &PlannedRun,
    finding: Option<Finding>,
    folder: &Folder,
    stand: &Stand,
) -> Result<Job, ExperimentError> {
    Ok(Job {
        limit: Some(Limit::Revs(
            run.cycles * stand.required_angle()?.revs_per_cycle as u64,
        )),
        balancer: Some(run.setting != PlannedSetting::Off),
        findings: finding.into_iter().collect(),
        ..Job::new(folder.claim_planned(run)?, stand.clone())
    })
}

pub(super) fn act_on_replay(
    effect: Effect,
    player: &mut Player,
) -> Result<Option<Stimulus>, ExperimentError> {
    match effect {
        Effect::TogglePause => player.state.paused = !player.state.paused,
        Effect::ScaleSpeed(factor) => player.scale_speed(factor),
        Effect::Seek { seconds } => {
            player.seek(seconds)?;
            if seconds < 0.0 {
                return Ok(Some(Stimulus::Rewound));
            }
        }
        // The state refuses the commands that lead to the others.
        _ => {}
    }
    Ok(None)
}
