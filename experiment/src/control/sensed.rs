//! What goes into a pilot's step, and what comes out of it.

use camstand_analysis::{Figures, SettingAdvice};
use camstand_daq::{OutputPhase, OutputRole, OutputStatus, Wish};
use camstand_model::Curve;
use camstand_samples::{Finding, Role};

use super::PlannedRun;
use crate::Advice;

/// What the guard's side reads from every scan, whether or not the shaft gives cycles.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Gauges {
    /// Whether every device gives scans.
    pub are_streaming: bool,
    /// The speed of the last turn; `None` if no turns come.
    pub rpm: Option<f64>,
    /// For how long the shaft has shown no movement.
    pub still_s: f64,
    /// Whether the torque swings as a turning shaft's does, whatever the angle sensor shows.
    pub torque_swings: bool,
    /// The loader's lowest pressure of late, which is its p0. `None` with no gauge, and infinite if that gives no numbers.
    pub least_kpa: Option<f64>,
}

impl Gauges {
    /// Whether the shaft has a speed, and has just been seen to move.
    pub(crate) fn is_turning(&self) -> bool {
        self.rpm.is_some() && self.still_s == 0.0
    }
}

/// One cycle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Turn {
    pub seconds: f64,
    pub rpm: f64,
    /// `None` with no gauge.
    pub mean_kpa: Option<f64>,
}

/// The live figures, as far as a pilot needs them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Reading {
    pub cycles: u64,
    pub p0_kpa: Option<f64>,
    pub peak_kpa: Option<f64>,
    pub k_y: Option<f64>,
    pub advice: Option<SettingAdvice>,
    /// What the dashboard makes of that.
    pub verdict: Option<Advice>,
    pub torque: Option<Curve>,
    /// What is wrong with the pressure gauge if it seems dead, and with any other sensor that has a role.
    pub dead_pressure: Option<String>,
    pub dead_sensor: Option<String>,
}

impl Reading {
    pub fn of(figures: &Figures) -> Reading {
        Reading {
            cycles: figures.cycles(),
            p0_kpa: figures.p0_kpa(),
            peak_kpa: figures
                .curves
                .pressure
                .as_ref()
                .map(|pressure| pressure.max() / 1e3),
            k_y: figures.k_y(),
            advice: figures.advice(),
            verdict: Some(Advice::from(figures)),
            torque: figures.curves.torque.clone(),
            dead_pressure: first_dead(figures, |role| role == Role::Pressure),
            dead_sensor: first_dead(figures, |role| role != Role::Pressure),
        }
    }
}

/// What is wrong with the first dead sensor whose role `is_meant`.
fn first_dead(figures: &Figures, is_meant: fn(Role) -> bool) -> Option<String> {
    let mut channels = figures.dead.iter();
    let dead =
        channels.find(|dead| dead.channel.role.is_some_and(is_meant) && !dead.is_only_slow())?;
    Some(dead.finding().text)
}

/// The stand at one moment.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sensed {
    pub now_s: f64,
    pub gauges: Gauges,
    /// `None` for an output that the stand lacks.
    pub speed: Option<OutputStatus>,
    pub pressure: Option<OutputStatus>,
    /// The cycles since the last step.
    pub turns: Vec<Turn>,
    pub reading: Option<Reading>,
    /// Why the interlock has tripped, if it has.
    pub trip: Option<String>,
}

impl Sensed {
    pub fn status(&self, role: OutputRole) -> Option<OutputStatus> {
        match role {
            OutputRole::Speed => self.speed,
            OutputRole::Pressure => self.pressure,
        }
    }

    /// Whether no output runs, or is still being told to stop.
    pub fn are_outputs_at_rest(&self) -> bool {
        let is_at_rest = |status: &OutputStatus| match status.phase {
            OutputPhase::Untouched => status.wish == Wish::Untouched,
            OutputPhase::Stopped | OutputPhase::StopUnconfirmed => !status.is_live(),
            _ => false,
        };
        self.speed.iter().chain(&self.pressure).all(is_at_rest)
    }
}

/// One thing that a pilot wants done.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Act {
    /// With the words of its event.
    Wish(OutputRole, Wish, String),
    Trip(String),
    /// Lets the outputs start again, after the operator has confirmed.
    Reset,
    Say(String),
    RestartAverage,
    /// With what it is to carry.
    Record(PlannedRun, Option<Finding>),
    StopRecording,
    /// The plan is over, done or not, and the outputs are at rest.
    End,
}

/// What the operator is asked to do.
#[derive(Debug, Clone, PartialEq)]
pub struct Prompt {
    /// The instruction.
    pub text: String,
    /// Set if nothing goes on until the operator confirms. The answer must carry it, so that no earlier key can count.
    /// Without, the gauges show when it is done.
    pub number: Option<u64>,
}

/// What the dashboard shows of the outputs.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct DriveView {
    /// Whether a plan decides. If not, the operator's keys do.
    pub is_planned: bool,
    /// Whether the stand runs, or is on its way to.
    pub is_running: bool,
    /// Whether it has tripped, and is being watched as it comes to rest.
    pub is_running_down: bool,
    /// What is aimed at; `None` where the keys set nothing.
    pub rpm: Option<f64>,
    /// Likewise.
    pub kpa: Option<f64>,
    /// Whether the pressure follows the advice.
    pub holds_best: bool,
    /// What is going on, in a few words.
    pub progress: String,
    /// What the operator is to do.
    pub prompt: Option<Prompt>,
    /// What the operator must do by hand, at once.
    pub alerts: Vec<String>,
    /// What must be known before a start is confirmed.
    pub cautions: Vec<String>,
}
