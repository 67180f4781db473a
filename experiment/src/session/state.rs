//! The session's state and its step. It reads no clock and touches no file or port.

use std::sync::Arc;
use std::time::Duration;

use camstand_analysis::{AnalysisError, CycleStatistics, FigureInputs, Figures};
use camstand_daq::LinkState;
use camstand_samples::{Event, EventKind, LEAD, Role};
use camstand_store::ClosedRun;

use super::commands::Operation;
use super::driving::Cockpit;
use super::journal::{Journal, saved_line};
use super::live::{Live, Setup};
use super::pace::Pace;
use super::points::SavedPoints;
use super::scope::Scope;
use super::spectrum::SpectrumAnalyser;
use super::stimulus::{Effect, Stimulus};
use super::{LogKind, Outlook, Replay, ShaftState, Sight, Snapshot};
use crate::baselines::is_vented;
use crate::capture::ViewedScans;
use crate::{AnalysedRun, CaptureStatus, ExperimentError, FigureOptions, ZeroPlan, Zeroing};

/// With no scan for this long, beyond the length of two frames, the figures are withdrawn.
const STALE_S: f64 = 0.8;
/// With no cycle for this long after the start, the shaft is taken to stand still.
const WAITING_S: f64 = 3.0;

/// Where the scans come from, as last told.
#[derive(Default)]
pub(super) struct FeedState {
    pub name: String,
    pub status: CaptureStatus,
    pub replay: Option<Replay>,
    /// When the last scans came, and the capture's rows up to them.
    last_scans: Duration,
    pub end_row: u64,
}

/// The figures on show.
#[derive(Default)]
pub(super) struct Shown {
    pub figures: Option<Arc<Figures>>,
    /// Why there are none.
    fault: Option<String>,
    pace: Pace,
    has_new_cycle: bool,
    outlook: Arc<Outlook>,
    sight: Sight,
}

pub(super) struct SessionState {
    pub now: Duration,
    pub setup: Setup,
    pub feed: FeedState,
    pub live: Live,
    scope: Scope,
    pub spectrum: SpectrumAnalyser,
    zero_plan: Option<ZeroPlan>,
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

    fn are_figures_due(&self) -> bool {
        let is_awaited = self.cockpit.is_some()
            || self.operation.pending.is_some()
            || self.feed.replay.is_some()
            || self.shown.figures.is_none();
        self.shown.has_new_cycle && self.shown.pace.is_due(self.now, &self.live, is_awaited)
    }

    pub fn update_figures(&mut self) {
        let has_restarted = self.shown.pace.has_restarted(&self.live);
        self.shown.pace = Pace::at(self.now, &self.live);
        let figures = match self.live.statistics(self.setup.model.as_ref()) {
            Ok(Some(statistics)) => self.live_figures(&statistics).map(Some),
            Ok(None) => Ok(None),
            Err(fault) => Err(fault),
        };
        self.show(figures.map_err(|fault| fault.to_string()));
        if has_restarted {
            self.live.forget_health();
            self.effects.push(Effect::ForgetHealth);
        }
        if self.live.is_settled() {
            self.update_outlook();
        }
    }

    fn show(&mut self, figures: Result<Option<Figures>, String>) {
        self.shown.has_new_cycle = false;
        self.shown.fault = figures.as_ref().err().cloned();
        self.shown.figures = figures.unwrap_or(None).map(Arc::new);
    }

    fn live_figures(&self, statistics: &CycleStatistics) -> Result<Figures, AnalysisError> {
        let run = &statistics.mean_cycle;
        let model = self.setup.model.as_ref();
        let mut baseline = self.points.baseline(run.rpm, model);
        if baseline.is_some_and(|baseline| is_vented(run, &baseline.statistics.mean_cycle, model)) {
            baseline = None;
        }
        let mut inherited = self.feed.status.lasting.clone();
        inherited.extend(self.feed.status.follower_faults.clone());
        inherited.extend(self.live.sensor_findings(&self.setup.stand));
        inherited.extend(self.points.doubts(run.rpm));
        if let Some(baseline) = baseline {
            inherited.extend(baseline.findings_as_baseline());
        }
        let inputs = FigureInputs {
            model,
            baseline: baseline.map(|baseline| &baseline.statistics.mean_cycle),
            balancer: None,
            limits: &self.setup.stand.limits,
            against: None,
            inherited: &inherited,
        };
        Figures::new(statistics, inputs)
    }

    /// At its end, a replay has the figures of `analyze`.
    fn show_whole_run(&mut self, run: Result<Box<AnalysedRun>, ExperimentError>) {
        let figures = run.and_then(|run| {
            let mut options = FigureOptions::default();
            if run.is_balanced() || self.points.has_given_baseline() {
                options.baseline = self.points.baseline(run.rpm(), self.setup.model.as_ref());
            }
            run.figures(options)
        });
        self.show(figures.map(Some).map_err(|error| error.to_string()));
    }

    pub fn look_at(&mut self, sight: Sight) {
        self.shown.sight = sight;
        let channel = match sight {
            Sight::Spectrum(channel) => Some(channel),
            Sight::Usual | Sight::Outlook => None,
        };
        self.spectrum.choose(channel, &self.setup, &self.live);
        self.update_outlook();
    }

    fn update_outlook(&mut self) {
        if self.shown.sight != Sight::Outlook {
            return;
        }
        let mut speeds: Vec<f64> = self
            .points
            .figures()
            .iter()
            .map(|point| point.rpm)
            .collect();
        speeds.extend(self.live.rpm());
        if let Some(range) = self.shown.outlook.wider_range(&speeds) {
            self.shown.outlook = Arc::new(Outlook::new(self.setup.model.as_ref(), range));
        }
    }

    /// The link, which counts as silent sooner than the capture says so: stale figures must not stay on show.
    fn link(&self) -> LinkState {
        let frame_s = match self.setup.header.rate_hz {
            Some(rate_hz) => {
                self.setup
                    .stand
                    .lead_device()
                    .scans_at_once(self.setup.channels.len()) as f64
                    / rate_hz
            }
            None => 0.0,
        };
        let quiet_s = self.now.saturating_sub(self.feed.last_scans).as_secs_f64();
        match self.feed.status.link {
            _ if self.feed.replay.is_some() => LinkState::Streaming,
            LinkState::Streaming if quiet_s > STALE_S + 2.0 * frame_s => LinkState::Silent,
            link => link,
        }
    }

    fn shaft(&self, has_figures: bool) -> ShaftState {
        if self.setup.stand.angle.is_none() {
            return ShaftState::Unmeasured;
        }
        if let Some(fault) = &self.shown.fault {
            return ShaftState::Fault(fault.clone());
        }
        let is_overdue = self.live.has_turned() || self.live.now_s() > WAITING_S;
        if has_figures {
            ShaftState::Turning
        } else if let Some(reason) = self.live.spoiled_by() {
            ShaftState::Spoiled(reason)
        } else if self.live.rpm().is_none() && is_overdue {
            ShaftState::Stopped
        } else {
            ShaftState::Waiting
        }
    }

    /// A mechanism, a loader, or a pressure beside the torque each suggest a balancer, and so does a baseline.
    fn has_balancer(&self) -> bool {
        let setup = &self.setup;
        let has = |role: Role| role.position(&setup.channels).is_some();
        let has_k_y = self
            .shown
            .figures
            .as_deref()
            .and_then(Figures::k_y)
            .is_some();
        let is_suggested = setup.model.is_some()
            || setup.stand.loader.is_some()
            || (has(Role::Torque) && has(Role::Pressure));
        setup.stand.angle.is_some() && (is_suggested || has_k_y)
    }

    pub fn snapshot(&self) -> Snapshot {
        let link = self.link();
        let figures = match link {
            LinkState::Streaming => self.shown.figures.clone(),
            _ => None,
        };
        let spectrum = match link {
            LinkState::Streaming => self.spectrum.shown(),
            _ => None,
        };
        let has_cycles = figures.as_ref().is_some_and(|figures| figures.cycles() > 1);
        let has_ended = self.feed.replay.is_some_and(|replay| replay.ended);
        let standing = self.feed.status.alarms.iter();
        let mut alarms = self.cockpit.as_ref().map_or(Vec::new(), Cockpit::alarms);
        alarms.extend(standing.map(|alarm| alarm.text.clone()));
        alarms.extend(self.operation.recording_failure.clone());
        Snapshot {
            loader: self
                .setup
                .stand
                .loader
                .as_ref()
                .map(|loader| loader.kind)
                .unwrap_or_default(),
            without_balancer: !self.has_balancer(),
            source: self.feed.name.clone(),
            capture: CaptureStatus {
                link,
                ..self.feed.status.clone()
            },
            replay: self.feed.replay,
            drive: self.cockpit.as_ref().map(Cockpit::view),
            shaft: self.shaft(figures.is_some()),
            settled: (has_cycles && self.live.is_settled()) || has_ended,
            figures,
            pending: self.operation.pending,
            zero_plan: self.zero_plan.clone(),
            zeroing: self.operation.zero_progress(),
            alarms,
            notice: self.journal.notice(self.now),
            points: self.points.figures().clone(),
            outlook: self.shown.outlook.clone(),
            scope: self.scope.traces(
                &self.setup.channels,
                self.live.rate_hz(),
                self.live.cycle_s(),
            ),
            spectrum,
            log: self.journal.entries(),
        }
    }
}
