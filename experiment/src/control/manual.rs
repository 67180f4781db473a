//! Sets the speed and the pressure by the dashboard's keys, and can hold the best pressure.

use camstand_daq::OutputRole;

use super::dead_watch::DeadWatch;
use super::helm::{Goal, Helm, Progress};
use super::search::PressureLimits;
use super::{Act, DriveView, Prompt, Sensed};
use crate::Advice;

/// The first speed is this share of the output's `max`, in whole steps: slow enough to see that all is well.
const FIRST_SHARE: f64 = 0.25;
const FIRST_STEP_RPM: f64 = 10.0;
/// The advice is followed once it rests on this many cycles.
const ADVICE_CYCLES: u64 = 6;

/// What the operator asks of the outputs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DriveCommand {
    /// Stops at once, as a fault would.
    Halt,
    /// Asks to start; or brings a running stand to rest, venting first.
    StartOrStop,
    /// Answers the prompt with this number.
    Confirm(u64),
    /// Changes the speed by so many rpm.
    Speed(f64),
    /// Changes the pressure by so many kPa, and no longer holds the best.
    Pressure(f64),
    /// Lets the pressure follow the advice, or no longer.
    HoldBest,
}

enum Mode {
    /// Nothing is sent.
    Idle,
    Asking(u64),
    Running,
    ComingToRest,
}

pub(crate) struct Manual {
    helm: Helm,
    limits: PressureLimits,
    mode: Mode,
    wanted: Goal,
    holds_best: bool,
    dead: DeadWatch,
    doing: &'static str,
}

impl Manual {
    pub(super) fn new(mut helm: Helm, limits: PressureLimits) -> Manual {
        helm.leaves_pressure_to_hand = helm.output(OutputRole::Pressure).is_none();
        let max_rpm = helm
            .output(OutputRole::Speed)
            .map_or(0.0, |output| output.max);
        let steps = (FIRST_SHARE * max_rpm / FIRST_STEP_RPM).round().max(1.0);
        Manual {
            wanted: Goal {
                rpm: (steps * FIRST_STEP_RPM).min(max_rpm),
                kpa: 0.0,
            },
            helm,
            limits,
            mode: Mode::Idle,
            holds_best: false,
            dead: DeadWatch::default(),
            doing: "",
        }
    }

    fn max(&self, role: OutputRole) -> Option<f64> {
        Some(self.helm.output(role)?.max)
    }

    pub(super) fn obey(&mut self, command: DriveCommand, sensed: &Sensed, acts: &mut Vec<Act>) {
        match (command, &self.mode) {
            (DriveCommand::Halt, Mode::Running | Mode::ComingToRest) => {
                acts.push(Act::Trip("the operator stopped the stand".into()))
            }
            (DriveCommand::Halt | DriveCommand::StartOrStop, Mode::Asking(_)) => {
                self.mode = Mode::Idle
            }
            (DriveCommand::StartOrStop, Mode::Idle) if sensed.are_outputs_at_rest() => {
                self.mode = Mode::Asking(self.helm.next_prompt_number())
            }
            (DriveCommand::StartOrStop, Mode::Running) => self.mode = Mode::ComingToRest,
            (DriveCommand::Confirm(number), Mode::Asking(asked)) if number == *asked => {
                self.start(sensed, acts)
            }
            (DriveCommand::Confirm(number), _) => self.helm.confirm(number),
            (DriveCommand::Speed(change), _) => {
                if let Some(max) = self.max(OutputRole::Speed) {
                    self.wanted.rpm = (self.wanted.rpm + change).max(change.abs()).min(max);
                }
            }
            (DriveCommand::Pressure(change), _) => {
                self.holds_best = false;
                self.wanted.kpa = (self.wanted.kpa.round() + change)
                    .clamp(0.0, self.max(OutputRole::Pressure).unwrap_or(0.0));
            }
            (DriveCommand::HoldBest, _) => {
                self.holds_best = !self.holds_best && self.max(OutputRole::Pressure).is_some()
            }
            _ => {}
        }
    }

    fn start(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) {
        if !sensed.gauges.are_streaming {
            self.mode = Mode::Idle;
            return acts.push(Act::Say(
                "not every device gives scans, so nothing was started".into(),
            ));
        }
        acts.push(Act::Reset);
        self.helm.start_afresh();
        self.mode = Mode::Running;
    }

    pub(super) fn step(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) {
        let goal = match self.mode {
            Mode::Idle | Mode::Asking(_) => return,
            _ if sensed.trip.is_some() => return self.mode = Mode::Idle,
            Mode::Running => self.goal(sensed),
            Mode::ComingToRest => Goal::REST,
        };
        self.helm.aim(goal);
        let progress = self.helm.step(sensed, acts);
        self.dead.check(sensed, progress.is_at_speed(), acts);
        self.doing = match progress {
            Progress::Moving(doing) => doing,
            Progress::Settling => "settling",
            Progress::Unsettled(_) => "will not settle",
            Progress::Steady => "steady",
            Progress::AtRest => "at rest",
        };
        match (progress, &self.mode) {
            (Progress::AtRest, Mode::ComingToRest) => self.mode = Mode::Idle,
            (progress, _) if self.holds_best && progress.is_at_speed() => {
                self.follow_advice(sensed, acts)
            }
            _ => {}
        }
    }

    /// Where the operator has the speed, the goal is whatever that is, within what a hand holds.
    fn goal(&mut self, sensed: &Sensed) -> Goal {
        /// A little within the helm's tolerance for a hand, so that it never asks for a speed.
        const SAME_SPEED: f64 = 0.008;
        if self.max(OutputRole::Speed).is_none() {
            let rpm = sensed.gauges.rpm.unwrap_or(0.0);
            if (rpm - self.wanted.rpm).abs() > SAME_SPEED * rpm {
                self.wanted.rpm = rpm;
                self.helm.follow_hand(rpm);
            }
        }
        self.wanted
    }

    fn follow_advice(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) {
        let Some(reading) = sensed
            .reading
            .as_ref()
            .filter(|reading| reading.cycles >= ADVICE_CYCLES)
        else {
            return;
        };
        self.limits.learn(reading);
        let kpa = match reading.verdict {
            Some(Advice::Raise { to } | Advice::Lower { to }) => self.limits.allowed(to),
            _ if self.wanted.kpa == 0.0 => self.limits.first_guess(self.wanted.rpm),
            _ => return,
        };
        if kpa != self.wanted.kpa {
            self.wanted.kpa = kpa;
            acts.push(Act::RestartAverage);
        }
    }

    pub(super) fn view(&self, sensed: &Sensed) -> DriveView {
        let is_running = matches!(self.mode, Mode::Running | Mode::ComingToRest);
        let what = match self.max(OutputRole::Speed) {
            Some(_) => format!(
                "THE SHAFT STARTS, and runs up to {} rpm, when you confirm.",
                self.wanted.rpm
            ),
            None => "The regulator is set from the keys once you confirm.".into(),
        };
        DriveView {
            is_running,
            rpm: self.max(OutputRole::Speed).map(|_| self.wanted.rpm),
            kpa: self.max(OutputRole::Pressure).map(|_| self.wanted.kpa),
            holds_best: self.holds_best,
            progress: match &sensed.trip {
                _ if is_running => self.doing.into(),
                Some(_) => "tripped".into(),
                None => "off".into(),
            },
            prompt: match self.mode {
                Mode::Asking(number) => Some(Prompt {
                    text: format!("Clear the stand. {what}"),
                    number: Some(number),
                }),
                _ if is_running => self.helm.prompt.clone(),
                _ => None,
            },
            ..DriveView::default()
        }
    }
}
