//! Plays a recording at any speed, as if it came from a port.

use std::path::PathBuf;
use std::time::Duration;

use camstand_samples::{Event, EventKind, Finding, Header, Scans};
use camstand_stand::Stand;

use super::Replay;
use crate::guard::Guard;
use crate::{AnalysedRun, CaptureStatus, ExperimentError, Recording};

const SPEEDS: [f64; 2] = [0.125, 64.0];
/// The playhead never jumps by more than this much of the computer's time, however long that was held up.
const LONGEST_TICK_S: f64 = 0.25;
/// Rows played at once: few while the rate is not known, and never so many that a key must wait.
const ROWS_WITHOUT_RATE: usize = 16;
const MOST_ROWS: f64 = 8192.0;
/// The scans count as level with the playhead within this much of the computer's time.
const LEVEL_S: f64 = 0.02;

/// Scans that have been played, and the events among them.
pub(super) struct Played {
    pub scans: Scans,
    pub events: Vec<Event>,
}

pub(super) struct Player {
    pub recording: Recording,
    given_stand: Option<Stand>,
    pub state: Replay,
    guard: Guard,
    lasting: Vec<Finding>,
    /// What has been read and not played.
    unplayed: Scans,
    /// The share of the file that one of those rows is.
    progress_per_row: f64,
    rows_played: u64,
    events_played: usize,
    last_tick: Duration,
}

impl Player {
    pub fn open(path: PathBuf, stand: Option<Stand>) -> Result<Player, ExperimentError> {
        let recording = Recording::open(&path, stand.as_ref())?;
        Ok(Player {
            guard: Guard::new(
                &recording.stand,
                &recording.channels,
                &header_of(&recording),
                false,
            ),
            recording,
            given_stand: stand,
            state: Replay {
                speed: 1.0,
                ..Default::default()
            },
            lasting: Vec::new(),
            unplayed: Scans::default(),
            progress_per_row: 0.0,
            rows_played: 0,
            events_played: 0,
            last_tick: Duration::ZERO,
        })
    }

    pub fn header(&self) -> Header {
        header_of(&self.recording)
    }

    pub fn scale_speed(&mut self, factor: f64) {
        let [slowest, fastest] = SPEEDS;
        self.state.speed = (self.state.speed * factor).clamp(slowest, fastest);
    }

    /// Moves the playhead. Going back, the file is played again from its start, as fast as can be, up to there.
    pub fn seek(&mut self, seconds: f64) -> Result<(), ExperimentError> {
        if seconds >= 0.0 {
            if !self.state.ended {
                self.state.seconds += seconds;
            }
            return Ok(());
        }
        let state = Replay {
            seconds: (self.state.seconds + seconds).max(0.0),
            progress: 0.0,
            ended: false,
            ..self.state
        };
        let last_tick = self.last_tick;
        *self = Player::open(self.recording.path.clone(), self.given_stand.clone())?;
        self.state = state;
        self.last_tick = last_tick;
        Ok(())
    }

    fn played_s(&self) -> f64 {
        self.guard.limits().now_s()
    }

    /// Whether there is nothing to play just now.
    pub fn is_level(&self) -> bool {
        self.state.ended || self.played_s() + LEVEL_S * self.state.speed > self.state.seconds
    }

    /// Moves the playhead on to this time, and returns the next scans on the way to it.
    pub fn play(&mut self, now: Duration) -> Result<Option<Played>, ExperimentError> {
        let passed_s = (now - self.last_tick).as_secs_f64().min(LONGEST_TICK_S);
        self.last_tick = now;
        if !self.state.paused && !self.state.ended {
            self.state.seconds += passed_s * self.state.speed;
        }
        let behind_s = self.state.seconds - self.played_s();
        if self.state.ended || behind_s <= 0.0 || !self.fill()? {
            return Ok(None);
        }
        let wanted = match self.guard.limits().rate_hz() {
            Some(rate_hz) => (behind_s * rate_hz).ceil().clamp(1.0, MOST_ROWS) as usize,
            None => ROWS_WITHOUT_RATE,
        };
        let scans = if wanted < self.unplayed.rows() {
            let rest = self.unplayed.split_off(wanted);
            std::mem::replace(&mut self.unplayed, rest)
        } else {
            std::mem::take(&mut self.unplayed)
        };
        self.rows_played += scans.rows() as u64;
        self.state.progress += self.progress_per_row * scans.rows() as f64;
        let mut events = self.due_events();
        events.extend(self.guard.watch(&scans).alarms);
        Ok(Some(Played { scans, events }))
    }

    /// Reads on if all has been played. False at the end of the file.
    fn fill(&mut self) -> Result<bool, ExperimentError> {
        if !self.unplayed.is_empty() {
            return Ok(true);
        }
        let Some(scans) = self.recording.source.read()? else {
            self.state.ended = true;
            self.state.seconds = self.played_s();
            self.state.progress = 1.0;
            return Ok(false);
        };
        let share = self.recording.source.progress() - self.state.progress;
        self.progress_per_row = share / scans.rows().max(1) as f64;
        self.unplayed = scans;
        Ok(true)
    }

    /// The stored events that the scans have reached, but for alarms, which the guard raises afresh.
    fn due_events(&mut self) -> Vec<Event> {
        let unplayed = self
            .recording
            .source
            .events()
            .into_iter()
            .skip(self.events_played);
        let mut events: Vec<_> = unplayed
            .take_while(|event| event.row < self.rows_played)
            .collect();
        self.events_played += events.len();
        let findings = events.iter().filter_map(Event::finding);
        self.lasting
            .extend(findings.filter(|finding| finding.code.is_lasting()));
        if self.given_stand.is_none() {
            events.retain(|event| event.kind != EventKind::Alarm);
        }
        events
    }

    pub fn status(&self) -> CaptureStatus {
        CaptureStatus {
            alarms: self.guard.limits().standing(),
            lasting: self.lasting.clone(),
            ..Default::default()
        }
    }

    pub fn analyse_whole(&self) -> Result<Box<AnalysedRun>, ExperimentError> {
        let run = AnalysedRun::open(&self.recording.path, self.given_stand.as_ref(), &|_| ())?;
        Ok(Box::new(run))
    }
}

fn header_of(recording: &Recording) -> Header {
    Header {
        rate_hz: recording.rate_hz,
        ..recording.source.header().clone()
    }
}
