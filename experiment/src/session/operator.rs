//! What the operator's keys do.

use std::sync::Arc;
use std::time::Instant;

use camstand_samples::{EventKind, Header, Role, Scans};

use super::worker::{Feed, Worker};
use super::{Command, Pending};
use crate::{ExperimentError, Instruction, Job, Zeroing};

/// Steady cycles before a point is saved: enough that its run has no "too few cycles".
const SAVED_CYCLES: u64 = 8;
const ZERO_AVERAGE_S: f64 = 0.5;

fn refuse<T>(text: &str) -> Result<T, ExperimentError> {
    Err(ExperimentError::Refused(text.into()))
}

impl Worker {
    fn tell(&mut self, outcome: Result<Option<String>, ExperimentError>) {
        let (kind, text) = match outcome {
            Ok(None) => return,
            Ok(Some(text)) => ("note", text),
            Err(error) => ("refused", error.to_string()),
        };
        self.notice = Some((Instant::now(), text.clone()));
        self.log(kind, text);
    }

    pub(super) fn obey(&mut self, command: Command) {
        let outcome = self.carry_out(command);
        self.tell(outcome);
    }

    fn carry_out(&mut self, command: Command) -> Result<Option<String>, ExperimentError> {
        match (command, &mut self.feed) {
            (Command::RestartAverage, _) => {
                self.live
                    .cycles
                    .iter_mut()
                    .for_each(|(_, averager)| averager.restart());
                return Ok(Some("the average starts again".into()));
            }
            (Command::Cancel, _) => (self.pending, self.zeroing) = (None, None),
            (Command::TogglePause, Feed::Replay(player)) => player.state.paused ^= true,
            (Command::ScaleSpeed(factor), Feed::Replay(player)) => {
                player.state.speed = (player.state.speed * factor).clamp(0.125, 64.0)
            }
            (Command::Seek { seconds }, Feed::Replay(player)) => {
                player.state.seconds = (player.state.seconds
                    + if player.state.ended {
                        seconds.min(0.0)
                    } else {
                        seconds
                    })
                .max(0.0);
                if seconds < 0.0 {
                    player.rewind()?;
                    self.forget_log();
                    self.restart_pipeline()?;
                }
            }
            (_, Feed::Replay(_)) => {
                return refuse("this is a replay: recording, saving and zeroing need a live port");
            }
            (Command::ToggleRecording, Feed::Port(capture))
                if capture.status().recording.is_some() =>
            {
                capture.instruct(Instruction::StopRecording)
            }
            (Command::ToggleRecording, _) => return self.start_recording().map(Some),
            (Command::Mark(text), Feed::Port(capture)) => {
                capture.instruct(Instruction::Event(EventKind::Mark, text))
            }
            (Command::Save(what), _) => {
                self.pending = Some(what);
                self.save_if_settled();
            }
            (Command::Zero, _) => {
                if self.live.rpm().is_some() {
                    return refuse("stop the shaft before taking a zero");
                }
                let zeroing = self
                    .zeroing
                    .take()
                    .map_or_else(|| Zeroing::new(&self.channels), |(zeroing, _)| Ok(zeroing))?;
                let meter = zeroing.meter(self.live.rate_hz(), ZERO_AVERAGE_S);
                self.zeroing = Some((zeroing, Some(meter)));
            }
            (
                Command::TogglePause | Command::ScaleSpeed(_) | Command::Seek { .. },
                Feed::Port(_),
            ) => {}
        }
        Ok(None)
    }

    fn start_recording(&mut self) -> Result<String, ExperimentError> {
        let destination = self.folder.claim("run", "")?;
        let text = format!("recording to {}", destination.path().display());
        if let Feed::Port(capture) = &self.feed {
            capture.instruct(Instruction::Record(Box::new(Job {
                destination,
                stand: self.stand.clone(),
                limit: None,
                note: None,
            })));
        }
        self.recording_failure = None;
        Ok(text)
    }

    /// Whether the balancer is on for a point, or off for a baseline. With no gauge, the operator's word stands.
    fn is_set_for(&self, what: Pending) -> bool {
        let gauged = self
            .channels
            .iter()
            .any(|channel| channel.role == Some(Role::Pressure));
        self.figures.as_ref().is_some_and(|figures| {
            !gauged || figures.is_balanced() == (what == Pending::PointFigures)
        })
    }

    pub(super) fn save_if_settled(&mut self) {
        let steady = self
            .live
            .cycles
            .as_ref()
            .filter(|(_, averager)| averager.cycles() >= SAVED_CYCLES);
        let Some(((cutter, averager), rpm)) =
            steady.zip(self.figures.as_ref().map(|figures| figures.rpm()))
        else {
            return;
        };
        let Some(what) = self.pending.filter(|what| self.is_set_for(*what)) else {
            return;
        };
        self.pending = None;
        // A little before the first steady cycle, for the wheel's count to lock on.
        let from_s =
            self.live.now_s() - (cutter.now_s() - averager.since_s()) - 0.4 * self.cycle_s();
        let header = Header {
            started_utc: Header::now(),
            ..self.header.clone()
        };
        let saved = self
            .folder
            .save(what, rpm, from_s, &header)
            .map(|name| format!("saved {name}"));
        self.saved.extend(saved.as_ref().ok().cloned());
        self.points = Arc::new(self.folder.points());
        self.tell(saved.map(Some));
        self.update_figures();
    }

    pub(super) fn continue_zero(&mut self, scans: &Scans) {
        let outcome = self.read_zero(scans);
        if outcome.is_err() {
            self.zeroing = None;
        }
        self.tell(outcome);
    }

    fn read_zero(&mut self, scans: &Scans) -> Result<Option<String>, ExperimentError> {
        let Some((zeroing, slot @ Some(_))) = &mut self.zeroing else {
            return Ok(None);
        };
        zeroing.check_vented(scans)?;
        let Some(readings) = slot.as_mut().and_then(|meter| meter.push(scans)) else {
            return if slot.as_ref().is_some_and(|meter| meter.has_given_up()) {
                refuse("the readings do not settle: let the rig come to rest")
            } else {
                Ok(None)
            };
        };
        zeroing.add_side(&readings);
        *slot = None;
        let Some((zeroing, _)) = self.zeroing.take_if(|(zeroing, _)| zeroing.sides() == 2) else {
            return Ok(None);
        };
        self.stand = zeroing.apply(&self.stand)?;
        (self.channels, self.header) = (
            self.stand.device_channels()?,
            self.stand.header(self.header.rate_hz)?,
        );
        self.restart_pipeline()?;
        // A run has one calibration, so a new zero starts a new run.
        if matches!(&self.feed, Feed::Port(capture) if capture.status().recording.is_some()) {
            self.start_recording()?;
        }
        let zeros: Vec<_> = zeroing
            .zeros()
            .iter()
            .map(|(channel, zero, _)| format!("{} {zero:+.3} {}", channel.name, channel.unit))
            .collect();
        Ok(Some(format!("zeroed: {}", zeros.join(", "))))
    }
}
