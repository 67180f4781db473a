//! Joins the session's state to the world: it gathers stimuli from a port or a file, and carries out the effects.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use camstand_samples::EventKind;
use camstand_stand::Stand;

use super::driving::{Cockpit, Driving, OutputsSeen};
use super::feed::{
    Feed, act_on_port, act_on_replay, gather_from_file, gather_from_port, stimulus_of,
};
use super::folder::Folder;
use super::live::Setup;
use super::points::SavedPoints;
use super::state::SessionState;
use super::stimulus::{Effect, Stimulus};
use super::{Command, Ending, LogEntry, LogKind, Snapshot};
use crate::control::{PanicGuard, Pilot, RunDown};
use crate::{AnalysedRun, ExperimentError, Outputs, cyclic_model};

/// Whether the session has been told to end.
#[derive(Clone, Copy, PartialEq)]
enum Leave {
    NotYet,
    OnceAtRest,
    Now,
}

pub(super) struct Runner {
    state: SessionState,
    feed: Feed,
    folder: Folder,
    outputs: Option<Outputs>,
    leave: Leave,
    _panic_guard: Option<PanicGuard>,
}

impl Runner {
    /// `resumed` are the folder's runs, or why each cannot be used.
    pub fn new(
        feed: Feed,
        folder: Folder,
        resumed: Vec<Result<AnalysedRun, ExperimentError>>,
        baseline: Option<AnalysedRun>,
    ) -> Result<Runner, ExperimentError> {
        let mut runs = Vec::new();
        let mut warnings = Vec::new();
        for run in resumed {
            match run {
                Ok(run) => runs.push(run),
                Err(error) => warnings.push(error.to_string()),
            }
        }
        let mut findings = Vec::new();
        let points = SavedPoints::new(runs, baseline);
        let mut state = match &feed {
            Feed::Port {
                name,
                capture,
                stand,
            } => {
                let setup = Setup {
                    stand: Stand::clone(stand),
                    channels: stand.device_channels()?,
                    header: capture.header().clone(),
                    model: cyclic_model(stand, &mut findings)?,
                };
                SessionState::new(setup, name.clone(), None, points)?
            }
            Feed::Replay(player) => {
                let recording = &player.recording;
                let setup = Setup {
                    stand: recording.stand.clone(),
                    channels: recording.channels.clone(),
                    header: player.header(),
                    model: cyclic_model(&recording.stand, &mut findings)?,
                };
                let name = recording.path.display().to_string();
                SessionState::new(setup, name, Some(player.state), points)?
            }
        };
        warnings.extend(findings.into_iter().map(|finding| finding.text));
        for text in warnings {
            state.log(LogKind::Event(EventKind::Warning), text);
        }
        Ok(Runner {
            state,
            feed,
            folder,
            outputs: None,
            leave: Leave::NotYet,
            _panic_guard: None,
        })
    }

    /// From now on it drives the outputs that its capture was opened with.
    pub fn drive(&mut self, Driving { outputs, itinerary }: Driving) {
        let setup = &self.state.setup;
        if itinerary.is_some() {
            self.state.journal.fresh = Some(Vec::new());
        }
        let pilot = Pilot::new(&setup.stand, setup.model.as_ref(), &outputs, itinerary);
        let run_down = RunDown::new(&setup.stand, &outputs);
        self.state.cockpit = Some(Cockpit::new(pilot, run_down, &outputs));
        self._panic_guard = Some(outputs.panic_guard());
        self.outputs = Some(outputs);
    }

    /// What a plan has logged since the last call.
    pub fn take_log(&mut self) -> Vec<LogEntry> {
        self.state
            .journal
            .fresh
            .as_mut()
            .map(std::mem::take)
            .unwrap_or_default()
    }

    fn is_planned(&self) -> bool {
        self.state.cockpit.as_ref().is_some_and(Cockpit::is_planned)
    }

    pub fn snapshot(&self) -> Snapshot {
        self.state.snapshot()
    }

    pub fn command(&mut self, now: Duration, command: Command) {
        // A key that was waiting its turn must not start the stand again.
        if self.leave == Leave::NotYet {
            self.stimulate(now, Stimulus::Command(command));
        }
    }

    /// Stops any outputs. The session then ends as soon as the stand is at rest, or is seen not to obey.
    pub fn wind_down(&mut self) {
        if self.leave != Leave::NotYet {
            return;
        }
        self.stop_outputs();
        self.leave = match &self.outputs {
            Some(outputs) if outputs.interlock.is_tripped() => Leave::OnceAtRest,
            _ => Leave::Now,
        };
    }

    /// Obeys an interruption. With outputs the flag is taken back, so that a second one can end the wait for the stand.
    pub fn heed(&mut self, stop: &AtomicBool) {
        let is_interrupted = match self.outputs {
            Some(_) => stop.swap(false, Ordering::SeqCst),
            None => stop.load(Ordering::SeqCst),
        };
        match self.leave {
            _ if !is_interrupted => {}
            Leave::NotYet => self.wind_down(),
            _ => self.leave = Leave::Now,
        }
    }

    fn stop_outputs(&self) {
        match &self.outputs {
            Some(outputs) if self.is_planned() && !self.state.has_ended => {
                outputs.trip("the plan was interrupted")
            }
            Some(outputs) => outputs.halt("camstand was told to end"),
            None => {}
        }
    }

    fn goes_on(&self) -> bool {
        let is_over = self.state.has_ended || self.leave != Leave::NotYet;
        let cockpit = self.state.cockpit.as_ref();
        !is_over || cockpit.is_some_and(|cockpit| cockpit.run_down.is_under_way())
    }

    /// Takes in what has arrived, or waits up to `wait` for it. False once the feed has ended for good.
    pub fn advance(&mut self, now: Duration, wait: Duration) -> bool {
        if self.leave == Leave::Now {
            return false;
        }
        let is_planned = self.is_planned();
        let gathered = match &mut self.feed {
            Feed::Port { capture, .. } => Ok(gather_from_port(capture, wait, is_planned)),
            Feed::Replay(player) => gather_from_file(player, now, wait).map(Some),
        };
        match gathered {
            Ok(Some(stimuli)) => {
                for stimulus in stimuli {
                    self.stimulate(now, stimulus);
                }
                if let Some(outputs) = &self.outputs {
                    self.stimulate(now, Stimulus::Outputs(Box::new(OutputsSeen::of(outputs))));
                }
                self.goes_on()
            }
            Ok(None) => false,
            Err(error) => {
                self.state.note_failure(error.to_string());
                false
            }
        }
    }

    /// Steps the state, and again for whatever comes of its effects.
    fn stimulate(&mut self, now: Duration, stimulus: Stimulus) {
        let mut effects = VecDeque::from(self.state.step(now, stimulus));
        while let Some(effect) = effects.pop_front() {
            let outcome = self.carry_out(effect);
            if let Some(stimulus) = outcome.unwrap_or_else(|error| Some(Stimulus::Refused(error))) {
                effects.extend(self.state.step(now, stimulus));
            }
        }
    }

    fn carry_out(&mut self, effect: Effect) -> Result<Option<Stimulus>, ExperimentError> {
        if let Effect::Amend(amendment) = &effect {
            return amendment.carry_out().map(Some);
        }
        match (&effect, &self.outputs) {
            (Effect::Wish(role, wish), Some(outputs)) => outputs.wish(*role, *wish),
            (Effect::Trip(reason), Some(outputs)) => outputs.trip(reason),
            (Effect::ResetInterlock, Some(outputs)) => outputs.interlock.reset(),
            _ => {}
        }
        match &mut self.feed {
            Feed::Port { capture, .. } => {
                act_on_port(effect, capture, &mut self.folder, &self.state.setup.stand)
            }
            Feed::Replay(player) => act_on_replay(effect, player),
        }
    }

    /// Stops the device, and waits until all is on the disk.
    pub fn finish(mut self, now: Duration) -> Ending {
        self.stop_outputs();
        if let Some(outputs) = &self.outputs
            && outputs.interlock.is_tripped()
        {
            // A trip that has only just come is not watched, and the operator must be told so.
            self.stimulate(now, Stimulus::Outputs(Box::new(OutputsSeen::of(outputs))));
        }
        if let Feed::Port { capture, .. } = self.feed {
            let (outcome, reports) = capture.finish();
            for report in reports {
                self.state.step(now, stimulus_of(report, false));
            }
            if let Err(error) = outcome {
                self.state.note_failure(error.to_string());
            }
        }
        let mut ending = self.state.journal.ending;
        if let Some(outputs) = &self.outputs {
            ending.alerts = outputs.alerts();
            if let Some(cockpit) = &self.state.cockpit {
                ending.alerts.extend(cockpit.last_alerts());
            }
            // The capture may have ended before it could tell of the trip.
            if let Some(reason) = outputs.interlock.reason()
                && ending.failures.is_empty()
            {
                ending.failures.push(format!("tripped: {reason}"));
            }
        }
        ending
    }
}
