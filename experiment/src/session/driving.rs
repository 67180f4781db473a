//! Joins a pilot to the session: tells it what is sensed, and turns its acts into effects.

use std::sync::PoisonError;
use std::time::Duration;

use camstand_daq::OutputRole;
use camstand_samples::{Event, EventKind, joined};

use super::state::SessionState;
use super::stimulus::Effect;
use super::{Ending, LogKind, Session};
use crate::control::{Act, Pilot, Reading, RunDown, Sensed, Turn};
use crate::{DriveCommand, DriveView, Itinerary, Outputs};

/// How soon a session that is finishing shows what it has to tell.
const FINISHING_LOOK: Duration = Duration::from_millis(30);

/// What a session is to drive.
#[derive(Debug, Clone)]
pub struct Driving {
    /// Nothing is sent to them until the plan begins, or the operator confirms.
    pub outputs: Outputs,
    /// With none, the operator's keys decide.
    pub itinerary: Option<Itinerary>,
}

/// How the outputs stand, as the runner last saw them.
#[derive(Debug, Clone, Default)]
pub(super) struct OutputsSeen {
    sensed: Sensed,
    alerts: Vec<String>,
}

impl OutputsSeen {
    pub fn of(outputs: &Outputs) -> OutputsSeen {
        let sensed = Sensed {
            trip: outputs.interlock.reason(),
            speed: outputs.status(OutputRole::Speed),
            pressure: outputs.status(OutputRole::Pressure),
            ..Sensed::default()
        };
        OutputsSeen {
            sensed,
            alerts: outputs.alerts(),
        }
    }
}

pub(super) struct Cockpit {
    pilot: Pilot,
    pub run_down: RunDown,
    cautions: Vec<String>,
    seen: OutputsSeen,
    /// The cycles since the pilot's last step.
    pub turns: Vec<Turn>,
    /// The last prompt that was logged.
    prompt: Option<String>,
}

impl Cockpit {
    pub fn new(pilot: Pilot, run_down: RunDown, outputs: &Outputs) -> Cockpit {
        Cockpit {
            pilot,
            run_down,
            cautions: outputs.cautions(),
            seen: OutputsSeen::of(outputs),
            turns: Vec::new(),
            prompt: None,
        }
    }

    pub fn is_planned(&self) -> bool {
        matches!(self.pilot, Pilot::Sweep(_))
    }

    pub fn view(&self) -> DriveView {
        let mut view = self.pilot.view(&self.seen.sensed);
        view.cautions = self.cautions.clone();
        view.is_running_down = self.run_down.is_under_way();
        if view.is_running_down {
            view.progress = "tripped, and coming to rest".into();
        }
        view.alerts = self.seen.alerts.clone();
        view
    }

    /// What the watch on a stop leaves the operator with. They may quit between a stop by key and the standstill.
    pub fn last_alerts(&self) -> Vec<String> {
        let sensed = &self.seen.sensed;
        let is_driven_by_keys =
            !self.is_planned() && sensed.speed.is_some() && self.view().is_running;
        let is_coasting = is_driven_by_keys && sensed.trip.is_none() && sensed.gauges.rpm.is_some();
        self.run_down.last_alerts(is_coasting)
    }

    /// What must stand on the screen as an alarm, with the most urgent first.
    pub fn alarms(&self) -> Vec<String> {
        let trip = self
            .seen
            .sensed
            .trip
            .iter()
            .map(|reason| format!("tripped: {reason}"));
        self.seen.alerts.iter().cloned().chain(trip).collect()
    }
}

impl Session {
    /// The same as [`Session::finish`], which may have to wait for the stand to come to rest. Meanwhile `show` is given the outputs' view.
    pub fn finish_showing(self, mut show: impl FnMut(&DriveView)) -> Ending {
        self.halt("the operator quit");
        drop(self.commands);
        while self.outputs.is_some() && !self.thread.is_finished() {
            let view = self
                .snapshot
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .drive
                .clone();
            if let Some(view) = view {
                show(&view);
            }
            std::thread::sleep(FINISHING_LOOK);
        }
        joined(self.thread.join())
    }
}

impl SessionState {
    /// Takes the outputs' state, and lets the pilot act on it.
    pub(super) fn steer(&mut self, mut seen: OutputsSeen) {
        let Some(cockpit) = &mut self.cockpit else {
            return;
        };
        seen.sensed.now_s = self.now.as_secs_f64();
        seen.sensed.gauges = self.feed.status.gauges.unwrap_or_default();
        seen.sensed.turns = std::mem::take(&mut cockpit.turns);
        seen.sensed.reading = self.shown.figures.as_deref().map(Reading::of);
        cockpit.run_down.step(&seen.sensed);
        seen.alerts.extend(cockpit.run_down.alerts());
        let earlier = std::mem::replace(&mut cockpit.seen, seen);
        let acts = cockpit.pilot.step(&cockpit.seen.sensed);
        let alerts: Vec<String> = cockpit
            .seen
            .alerts
            .iter()
            .filter(|alert| !earlier.alerts.contains(alert))
            .cloned()
            .collect();
        let prompt = cockpit
            .pilot
            .view(&cockpit.seen.sensed)
            .prompt
            .map(|prompt| prompt.text);
        let new_prompt = prompt
            .clone()
            .filter(|prompt| cockpit.prompt.as_ref() != Some(prompt));
        cockpit.prompt = prompt;
        for alert in alerts {
            self.log(LogKind::Alert, alert);
        }
        self.carry_out(acts);
        if let Some(prompt) = new_prompt {
            self.log(LogKind::Prompt, prompt);
        }
    }

    pub(super) fn obey_drive(&mut self, command: DriveCommand) {
        if let Some(cockpit) = &mut self.cockpit {
            let acts = cockpit.pilot.obey(command, &cockpit.seen.sensed);
            self.carry_out(acts);
        }
    }

    /// A recording is over. The error is why it failed.
    pub(super) fn tell_pilot_of_run(&mut self, outcome: Result<(), String>) {
        if let Some(cockpit) = &mut self.cockpit {
            let mut acts = cockpit.pilot.note_run(outcome.clone());
            // The operator's own recording is worth stopping for too: it may be what they are running the stand for.
            if let (Err(problem), false, true) =
                (outcome, cockpit.is_planned(), cockpit.view().is_running)
            {
                acts.push(Act::Trip(problem));
            }
            self.carry_out(acts);
        }
    }

    fn carry_out(&mut self, acts: Vec<Act>) {
        for act in acts {
            match act {
                Act::Wish(role, wish, text) => {
                    self.effects.push(Effect::Wish(role, wish));
                    self.effects
                        .push(Effect::Note(Event::new(0, EventKind::SetPoint, text)));
                }
                Act::Trip(reason) => self.effects.push(Effect::Trip(reason)),
                Act::Reset => self.effects.push(Effect::ResetInterlock),
                Act::Say(text) => self.tell_done(text),
                Act::RestartAverage => {
                    self.live.restart_average();
                    self.shown.figures = None;
                }
                Act::Record(run, finding) => {
                    if let Some(finding) = &finding {
                        self.log(LogKind::Event(EventKind::Warning), finding.text.clone());
                    }
                    self.effects.push(Effect::RecordPlanned(run, finding));
                }
                Act::StopRecording => self.effects.push(Effect::StopRecording),
                Act::End => self.has_ended = true,
            }
        }
    }
}
