//! The session's state and its step. It reads no clock and touches no file or port.

use std::time::Duration;

use camstand_samples::{Event, EventKind, LEAD};
use camstand_store::ClosedRun;

use super::commands::Operation;
use super::driving::Cockpit;
use super::journal::{Journal, saved_line};
use super::live::{Live, Setup};
use super::points::SavedPoints;
use super::scope::Scope;
use super::shown::Shown;
use super::spectrum::SpectrumAnalyser;
use super::stimulus::{Effect, Stimulus};
use super::{LogKind, Replay};
use crate::capture::ViewedScans;
use crate::{AnalysedRun, CaptureStatus, ExperimentError, ZeroPlan, Zeroing};

/// Where the scans come from, as last told.
#[derive(Default)]
pub(super) struct FeedState {
    pub name: String,
    pub status: CaptureStatus,
    pub replay: Option<Replay>,
    /// When the last scans came, and the capture's rows up to them.
    pub last_scans: Duration,
    pub end_row: u64,
}

pub(super) struct SessionState {
    pub now: Duration,
    pub setup: Setup,
    pub feed: FeedState,
    pub live: Live,
    pub scope: Scope,
    pub spectrum: SpectrumAnalyser,
    pub zero_plan: Option<ZeroPlan>,
    pub shown: Shown,
    pub points: SavedPoints,
    pub operation: Operation,
    pub journal: Journal,
    /// Set if the stand has outputs.
    pub cockpit: Option<Cockpit>,
    /// Its plan is over.
    pub has_ended: bool,
    /// Those of the step under way.
    pub effects: Vec<Effect>,
}

impl SessionState {
    pub fn new(
        setup: Setup,
        name: String,
        replay: Option<Replay>,
        points: SavedPoints,
    ) -> Result<SessionState, ExperimentError> {
        let zeroing = Zeroing::new(&setup.stand, &[]);
        Ok(SessionState {
            now: Duration::ZERO,
            feed: FeedState {
                name,
                replay,
                ..Default::default()
            },
            live: Live::new(&setup)?,
            scope: Scope::new(setup.channels.len()),
            spectrum: SpectrumAnalyser::default(),
            zero_plan: zeroing.ok().map(|zeroing| zeroing.plan()),
            setup,
            shown: Shown::default(),
            points,
            operation: Operation::default(),
            journal: Journal::default(),
            cockpit: None,
            has_ended: false,
            effects: Vec::new(),
        })
    }

    /// Takes one stimulus at the given time, and returns what must be done about it.
    pub fn step(&mut self, now: Duration, stimulus: Stimulus) -> Vec<Effect> {
        self.now = now;
        if let Err(error) = self.respond(stimulus) {
            self.tell(LogKind::Refused, error.to_string());
        }
        std::mem::take(&mut self.effects)
    }

    fn respond(&mut self, stimulus: Stimulus) -> Result<(), ExperimentError> {
        match stimulus {
            Stimulus::Command(command) => self.obey(command)?,
            Stimulus::Scans(viewed) => self.take_scans(viewed)?,
            Stimulus::Event(event) => self.note_event(event),
            Stimulus::Status(status, replay) => {
                self.feed.status = status;
                self.feed.replay = replay;
                self.spectrum
                    .update_if_due(self.now, &self.setup, &self.live);
                if self.are_figures_due() {
                    self.update_figures();
                    self.save_if_ready();
                }
            }
            Stimulus::Outputs(seen) => self.steer(*seen),
            Stimulus::PlannedRunClosed(closed, analysed) => {
                self.note_closed_run(Ok(closed));
                match analysed {
                    Ok(run) => self.points.add(*run),
                    Err(error) => self.log(LogKind::Event(EventKind::Warning), error.to_string()),
                }
            }
            Stimulus::TripSaved(Ok(path)) => {
                let text = format!("saved {}: the seconds around the trip", path.display());
                self.journal.ending.saved.push(text.clone());
                self.log(LogKind::Event(EventKind::Closed), text);
            }
            Stimulus::TripSaved(Err(error)) => self.note_failure(format!(
                "the seconds around the trip were not saved: {error}"
            )),
            Stimulus::RecordingOrdered(path) => {
                self.operation.recording_failure = None;
                self.tell_done(format!("recording to {path}"));
            }
            Stimulus::RunClosed(outcome) => self.note_closed_run(outcome),
            Stimulus::PointSaved(run) => self.add_point(*run),
            Stimulus::PointAmended(amendment, run) => self.adopt_amendment(&amendment, *run),
            Stimulus::PointFailed(error) => {
                self.note_failure(format!("the point was not saved: {error}"))
            }
            Stimulus::Zeroed(zeroing, stand) => self.adopt_zeros(&zeroing, *stand)?,
            Stimulus::Refused(error) => return Err(error),
            Stimulus::Rewound => {
                self.journal.forget_entries();
                self.restart_analysis()?;
            }
            Stimulus::ReplayEnded(run) => self.show_whole_run(run),
        }
        Ok(())
    }

    pub fn log(&mut self, kind: LogKind, text: String) {
        self.journal.log(self.live.now_s(), kind, text);
    }

    /// Logs something, and shows it for a few seconds.
    fn tell(&mut self, kind: LogKind, text: String) {
        self.journal.notify(self.now, text.clone());
        self.log(kind, text);
    }

    pub fn tell_done(&mut self, text: String) {
        self.tell(LogKind::Event(EventKind::Note), text);
    }

    fn note_event(&mut self, event: Event) {
        let kind = LogKind::Event(event.kind.clone());
        if event.kind == EventKind::Trip {
            self.journal.ending.failures.push(event.text.clone());
        }
        // These have places of their own on the screen.
        if matches!(
            event.kind,
            EventKind::Alarm | EventKind::Trip | EventKind::SetPoint
        ) || event.text.is_empty()
        {
            self.log(kind, event.text);
        } else {
            self.tell(kind, event.text);
        }
    }

    fn note_closed_run(&mut self, outcome: Result<ClosedRun, ExperimentError>) {
        match outcome {
            Ok(ClosedRun { path, tallies }) => {
                let gaps: u64 = tallies.iter().map(|tally| tally.gaps).sum();
                let text = format!(
                    "saved {}: {} scans, {gaps} gaps",
                    path.display(),
                    tallies[LEAD].scans
                );
                self.journal.ending.saved.push(text.clone());
                self.tell(LogKind::Event(EventKind::Closed), text);
                self.tell_pilot_of_run(Ok(()));
            }
            Err(error) => {
                let text = format!("recording stopped: {error}");
                self.operation.recording_failure = Some(text.clone());
                self.tell_pilot_of_run(Err(text.clone()));
                self.note_failure(text);
            }
        }
    }

    pub fn note_failure(&mut self, text: String) {
        self.journal.ending.failures.push(text.clone());
        self.tell(LogKind::Event(EventKind::Failure), text);
    }

    fn add_point(&mut self, run: AnalysedRun) {
        let text = saved_line(&run.provenance.path);
        self.journal.ending.saved.push(text.clone());
        self.tell_done(text);
        self.points.add(run);
        self.update_figures();
    }

    /// Starts the analysis afresh, as after a new zero or a seek.
    pub fn restart_analysis(&mut self) -> Result<(), ExperimentError> {
        self.live = Live::new(&self.setup)?;
        self.scope = Scope::new(self.setup.channels.len());
        self.spectrum.restart();
        self.shown.figures = None;
        Ok(())
    }

    fn take_scans(
        &mut self,
        ViewedScans { scans, end_row }: ViewedScans,
    ) -> Result<(), ExperimentError> {
        self.feed.last_scans = self.now;
        self.feed.end_row = end_row;
        self.scope.push(&scans, self.live.rate_hz());
        self.spectrum.push(&scans, self.live.rate_hz());
        let zero = self.continue_zero(&scans);
        let progress = self.live.push(scans);
        self.spectrum.note_turns(&progress.turns, &self.live);
        self.shown.has_new_cycle |= !progress.turns.is_empty();
        if let Some(cockpit) = &mut self.cockpit {
            cockpit.turns.extend(progress.turns);
        }
        for rejection in progress.rejections {
            let reason = rejection.reason.describe();
            let text = match rejection.cycles {
                1 => format!("a cycle for {reason}"),
                cycles => format!("{cycles} cycles for {reason}"),
            };
            self.log(LogKind::Rejected, text);
        }
        if self.live.rpm().is_none() {
            self.shown.figures = None;
            self.shown.fault = self.live.angle_fault().map(|fault| fault.to_string());
        }
        zero
    }
}
