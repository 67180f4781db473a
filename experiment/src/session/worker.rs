//! The session's loop: scans in, snapshots out.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError};
use std::time::{Duration, Instant};

use camstand_analysis::{FigureInputs, Figures};
use camstand_daq::LinkState;
use camstand_model::Model;
use camstand_samples::{Channel, Code, Event, EventKind, Finding, Header, Role, Scans};
use camstand_stand::Stand;

use super::folder::Folder;
use super::player::Player;
use super::scope::Scope;
use super::{Command, Input, LogEntry, Outlook, Pending, PointFigures, ShaftState, Snapshot};
use crate::{
    AnalysedRun, Capture, CaptureStatus, ExperimentError, Instruction, Live, Meter, Zeroing,
    cyclic_model, nearest_baseline,
};

const FRAME: Duration = Duration::from_millis(45);
const FIGURES_EVERY: Duration = Duration::from_millis(150);
/// With no scan for this long, the figures are withdrawn.
const STALE: Duration = Duration::from_millis(800);
const NOTICE_FOR: Duration = Duration::from_secs(4);
const LOG_LENGTH: usize = 500;

pub(super) enum Feed {
    Port(Capture),
    Replay(Box<Player>),
}

pub(super) struct Worker {
    pub feed: Feed,
    pub stand: Stand,
    pub channels: Vec<Channel>,
    pub header: Header,
    pub model: Option<Model>,
    pub live: Live,
    pub folder: Folder,
    pub figures: Option<Arc<Figures>>,
    pub points: Arc<Vec<PointFigures>>,
    pub pending: Option<Pending>,
    pub zeroing: Option<(Zeroing, Option<Meter>)>,
    pub notice: Option<(Instant, String)>,
    /// A recording that failed stays on screen until the next one starts.
    pub recording_failure: Option<String>,
    pub saved: Vec<String>,
    source: String,
    stop: Arc<AtomicBool>,
    /// From `--baseline`; the folder's take over where it is too far in speed.
    given_baseline: Option<AnalysedRun>,
    scope: Scope,
    fault: Option<String>,
    outlook: Arc<Outlook>,
    log: Arc<Vec<LogEntry>>,
    last_scans: Instant,
    /// When the figures were last worked out, and whether a cycle has come since.
    last_figures: (Instant, bool),
    has_turned: bool,
}

fn pipeline(
    stand: &Stand,
    channels: &[Channel],
    header: &Header,
    model: Option<&Model>,
) -> Result<Live, ExperimentError> {
    let types: Vec<_> = header
        .channels
        .iter()
        .map(|channel| channel.sample_type)
        .collect();
    let mut live = Live::new(stand, channels, &types, header.rate_hz);
    // With no angle there are no figures, but the signals can still be watched and recorded.
    if stand.angle.is_some() {
        live.follow(channels, header.rate_hz, model)?;
    }
    Ok(live)
}

impl Worker {
    pub fn new(
        input: Input,
        given_baseline: Option<AnalysedRun>,
        folder: &Path,
        stop: Arc<AtomicBool>,
    ) -> Result<Worker, ExperimentError> {
        let (folder, problems) = Folder::open(folder);
        let mut findings: Vec<_> = problems
            .into_iter()
            .map(|text| Finding::new(Code::RunLeftOut, text))
            .collect();
        let (source, stand, channels, header, feed) = match input {
            Input::Port { port, stand } => {
                let capture = Capture::start(&port, &stand, None, stop.clone())?;
                (
                    port,
                    stand.clone(),
                    stand.device_channels()?,
                    stand.header(capture.rate_hz)?,
                    Feed::Port(capture),
                )
            }
            Input::Replay { path, stand } => {
                let player = Player::open(path.clone(), stand)?;
                let recording = &player.recording;
                let header = Header {
                    rate_hz: recording.rate_hz,
                    ..recording.source.header().clone()
                };
                (
                    path.display().to_string(),
                    recording.stand.clone(),
                    recording.channels.clone(),
                    header,
                    Feed::Replay(Box::new(player)),
                )
            }
        };
        let model = cyclic_model(&stand, &mut findings)?;
        let mut worker = Worker {
            live: pipeline(&stand, &channels, &header, model.as_ref())?,
            scope: Scope::new(channels.len()),
            points: Arc::new(folder.points()),
            feed,
            stand,
            channels,
            header,
            model,
            folder,
            figures: None,
            pending: None,
            zeroing: None,
            notice: None,
            recording_failure: None,
            saved: Vec::new(),
            source,
            stop,
            given_baseline,
            fault: None,
            outlook: Arc::default(),
            log: Arc::default(),
            last_scans: Instant::now(),
            last_figures: (Instant::now(), false),
            has_turned: false,
        };
        findings
            .into_iter()
            .for_each(|finding| worker.log("warning", finding.text));
        worker.update_outlook();
        Ok(worker)
    }

    /// Starts the analysis afresh, as after a new zero or a seek.
    pub fn restart_pipeline(&mut self) -> Result<(), ExperimentError> {
        self.live = pipeline(
            &self.stand,
            &self.channels,
            &self.header,
            self.model.as_ref(),
        )?;
        (self.figures, self.scope) = (None, Scope::new(self.channels.len()));
        self.folder.forget_recent();
        Ok(())
    }

    pub fn log(&mut self, kind: &str, text: String) {
        let log = Arc::make_mut(&mut self.log);
        log.push(LogEntry {
            seconds: self.live.now_s(),
            kind: kind.into(),
            text,
        });
        log.drain(..log.len().saturating_sub(LOG_LENGTH));
    }

    pub fn forget_log(&mut self) {
        self.log = Arc::default();
    }

    pub fn run(
        mut self,
        commands: &Receiver<Command>,
        publish: impl Fn(Snapshot),
    ) -> Result<Vec<String>, ExperimentError> {
        let mut published = Instant::now();
        let outcome = loop {
            match commands.try_recv() {
                Ok(command) => self.obey(command),
                Err(TryRecvError::Empty) if !self.stop.load(Ordering::Relaxed) => {}
                Err(_) => break Ok(()),
            }
            match self.advance() {
                Ok(true) => {}
                ended => break ended.map(drop),
            }
            if self.last_figures.1 && self.last_figures.0.elapsed() >= FIGURES_EVERY {
                self.update_figures();
                self.save_if_settled();
            }
            if published.elapsed() >= FRAME {
                published = Instant::now();
                publish(self.snapshot());
            }
        };
        if let Feed::Port(capture) = self.feed {
            let recording = capture.status().recording;
            let tally = capture.finish().0?;
            self.saved.extend(recording.map(|recording| {
                format!(
                    "saved {}: {} scans, {} gaps",
                    recording.path.display(),
                    tally.scans,
                    tally.gaps
                )
            }));
        }
        outcome.map(|()| self.saved)
    }

    /// Takes in what has arrived. False once the port's capture has ended.
    fn advance(&mut self) -> Result<bool, ExperimentError> {
        let (scans, events) = match &mut self.feed {
            Feed::Port(capture) => match capture.scans.recv_timeout(FRAME / 3) {
                Err(RecvTimeoutError::Disconnected) => return Ok(false),
                received => (received.ok(), capture.events.try_iter().collect()),
            },
            Feed::Replay(player) => {
                let was_playing = !player.state.ended;
                player.tick();
                let next = player.next(self.live.now_s(), self.live.rate_hz())?;
                let caught_up = next.is_none()
                    || self.live.now_s() + 0.02 * player.state.speed > player.state.seconds;
                if was_playing && player.state.ended {
                    let whole =
                        AnalysedRun::open(&player.recording.path, player.stand.as_ref(), &|_| ());
                    let figures = whole.and_then(|run| {
                        run.figures(crate::FigureOptions {
                            baseline: self
                                .baseline(run.rpm())
                                .filter(|_| run.is_balanced() || self.given_baseline.is_some()),
                            ..Default::default()
                        })
                    });
                    (self.fault, self.last_figures.1) =
                        (figures.as_ref().err().map(ToString::to_string), false);
                    self.figures = figures.ok().map(Arc::new);
                }
                if caught_up {
                    std::thread::sleep(FRAME / 3);
                }
                next.map_or((None, Vec::new()), |(scans, events)| (Some(scans), events))
            }
        };
        events.into_iter().for_each(|event| self.note(event));
        scans.into_iter().for_each(|scans| self.take(scans));
        Ok(true)
    }

    fn note(&mut self, event: Event) {
        if event.kind == EventKind::Failure {
            self.recording_failure = Some(event.text.clone());
        } else if event.kind == EventKind::Closed && !event.text.is_empty() {
            self.saved.push(event.text.clone());
        }
        if event.kind != EventKind::Alarm && !event.text.is_empty() {
            self.notice = Some((Instant::now(), event.text.clone()));
        }
        self.log(&event.kind.to_string(), event.text);
    }

    fn take(&mut self, scans: Scans) {
        self.last_scans = Instant::now();
        self.scope.push(&scans, self.live.rate_hz());
        self.continue_zero(&scans);
        let (completed, alarms) = self.live.push(scans.clone());
        (self.last_figures.1, self.has_turned) = (
            self.last_figures.1 || completed,
            self.has_turned || completed,
        );
        if let Feed::Port(capture) = &self.feed {
            alarms.into_iter().for_each(|alarm| {
                capture.instruct(Instruction::Event(EventKind::Alarm, alarm.text))
            });
            self.folder
                .remember(scans, self.live.now_s(), self.cycle_s());
        }
        for (reason, cycles) in std::mem::take(&mut self.live.rejections) {
            self.log(
                "rejected",
                format!("{cycles} cycles for {}", reason.describe()),
            );
        }
        if self.live.rpm().is_none() {
            self.figures = None;
            let fault =
                self.live.cycles.as_ref().and_then(|(cutter, _)| {
                    cutter.fault(self.has_turned || self.live.now_s() < 5.0)
                });
            // A shaft that has not started yet gives no pulses, and that is no fault.
            self.fault = fault
                .filter(|fault| !matches!(fault, camstand_analysis::AnalysisError::NoPulses(_)))
                .map(|fault| fault.to_string());
        }
    }

    pub fn cycle_s(&self) -> f64 {
        self.live
            .rpm()
            .zip(self.stand.angle.as_ref())
            .map_or(0.0, |(rpm, angle)| 60.0 * angle.revs_per_cycle as f64 / rpm)
    }

    fn baseline(&self, rpm: f64) -> Option<&AnalysedRun> {
        let given = self
            .given_baseline
            .as_ref()
            .filter(|given| (given.rpm() / rpm - 1.0).abs() <= 0.1);
        given.or_else(|| {
            nearest_baseline(&self.folder.runs, rpm, self.model.as_ref())
                .map(|i| &self.folder.runs[i])
        })
    }

    pub fn update_figures(&mut self) {
        self.last_figures = (Instant::now(), false);
        let figures = self
            .live
            .statistics(self.model.as_ref())
            .and_then(|statistics| {
                let figures = |statistics: camstand_analysis::CycleStatistics| {
                    let run = &statistics.mean_cycle;
                    let baseline = self
                        .baseline(run.rpm)
                        .map(|baseline| &baseline.statistics.mean_cycle);
                    // With a pressure gauge, a vented loader is a disconnected one, whatever baseline there is.
                    let balancer = run.signal(Role::Pressure).map(|_| run.is_pressurised());
                    Figures::new(
                        &statistics,
                        FigureInputs {
                            model: self.model.as_ref(),
                            baseline,
                            balancer,
                            limits: &self.stand.limits,
                            against: None,
                            inherited: &self.live.sensor_findings(),
                        },
                    )
                };
                statistics.map(figures).transpose()
            });
        self.fault = figures.as_ref().err().map(ToString::to_string);
        self.figures = figures.ok().flatten().map(|figures| {
            if figures.cycles() == 1 {
                self.live.forget_health();
            }
            Arc::new(figures)
        });
        if self.is_settled() {
            self.update_outlook();
        }
    }

    fn update_outlook(&mut self) {
        let range = Outlook::range(
            self.points
                .iter()
                .map(|point| point.rpm)
                .chain(self.live.rpm()),
        );
        let ([low, high], rpm) = (self.outlook.rpm_range, self.live.rpm());
        let covered = self
            .points
            .iter()
            .map(|point| point.rpm)
            .chain(rpm)
            .all(|rpm| (1.05 * low..0.95 * high).contains(&rpm));
        if let Some(range) = range.filter(|range| !covered && *range != self.outlook.rpm_range) {
            self.outlook = Arc::new(Outlook::new(self.model.as_ref(), range));
        }
    }

    fn is_settled(&self) -> bool {
        self.live
            .cycles
            .as_ref()
            .is_some_and(|(_, averager)| averager.is_settled())
    }

    pub fn snapshot(&self) -> Snapshot {
        let (mut capture, replay) = match &self.feed {
            Feed::Port(capture) => (capture.status(), None),
            Feed::Replay(player) => (
                CaptureStatus {
                    link: LinkState::Streaming,
                    ..Default::default()
                },
                Some(player.state),
            ),
        };
        let patience = STALE
            + Duration::from_secs_f64(
                self.header
                    .rate_hz
                    .map_or(0.0, |rate| 2.0 * self.stand.device.scans as f64 / rate),
            );
        if replay.is_none()
            && capture.link == LinkState::Streaming
            && self.last_scans.elapsed() > patience
        {
            capture.link = LinkState::Silent;
        }
        let figures = self
            .figures
            .clone()
            .filter(|_| capture.link == LinkState::Streaming);
        let shaft = match &self.fault {
            _ if self.stand.angle.is_none() => {
                ShaftState::Fault("the stand file has no [angle], so there are no figures".into())
            }
            Some(fault) => ShaftState::Fault(fault.clone()),
            None if figures.is_some() => ShaftState::Turning,
            None if self.live.rpm().is_none() && (self.has_turned || self.live.now_s() > 3.0) => {
                ShaftState::Stopped
            }
            None => ShaftState::Waiting,
        };
        Snapshot {
            source: self.source.clone(),
            capture,
            replay,
            shaft,
            settled: figures.as_ref().is_some_and(|figures| figures.cycles() > 1)
                && self.is_settled()
                || replay.is_some_and(|replay| replay.ended),
            figures,
            pending: self.pending,
            zeroing: self
                .zeroing
                .as_ref()
                .map(|(zeroing, meter)| (zeroing.sides(), meter.is_some())),
            alarms: self
                .live
                .alarms()
                .into_iter()
                .map(|alarm| alarm.text)
                .chain(self.recording_failure.clone())
                .collect(),
            notice: self
                .notice
                .clone()
                .filter(|(when, _)| when.elapsed() < NOTICE_FOR)
                .map(|(_, text)| text),
            points: self.points.clone(),
            outlook: self.outlook.clone(),
            scope: self.scope.traces(&self.channels, self.live.rate_hz()),
            log: self.log.clone(),
        }
    }
}
