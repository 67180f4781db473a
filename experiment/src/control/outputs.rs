//! A stand's outputs with their one interlock, as any thread may hold them.

use std::time::{Duration, Instant};

use camstand_daq::{Interlock, Knob, Output, OutputPhase, OutputRole, OutputStatus, Wish};
use camstand_stand::Stand;

use crate::ExperimentError;

/// A little longer than an output is told to stop for, and how often it is looked at meanwhile.
const LONGEST_STOP: Duration = Duration::from_secs(6);
const STOP_LOOK: Duration = Duration::from_millis(5);

/// If its thread panics, it trips the outputs, and holds the thread back until their ports have sent the stop.
/// Otherwise the panic could end the program first. A port's own thread must not hold one.
#[derive(Debug)]
pub struct PanicGuard(Outputs);

impl Drop for PanicGuard {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            return;
        }
        self.0.trip("camstand has failed");
        let deadline = Instant::now() + LONGEST_STOP;
        while self.0.have_stop_to_send() && Instant::now() < deadline {
            std::thread::sleep(STOP_LOOK);
        }
    }
}

/// Its clones are the same one.
#[derive(Debug, Clone)]
pub struct Outputs {
    pub(crate) interlock: Interlock,
    /// Each after its device's place in the stand file.
    pub(crate) knobs: Vec<(usize, Knob)>,
}

impl Outputs {
    /// Refuses a stand that lacks what it takes to drive them safely. Nothing is sent.
    pub fn of(stand: &Stand) -> Result<Outputs, ExperimentError> {
        let interlock = Interlock::default();
        let wired = stand.outputs_to_drive()?.into_iter();
        let knobs = wired
            .map(|wired| (wired.place, Knob::new(wired.output, interlock.clone())))
            .collect();
        Ok(Outputs { interlock, knobs })
    }

    /// Stops the drive and vents the loader at once, if either runs.
    pub fn halt(&self, reason: &str) {
        if self.are_live() {
            self.interlock.trip(reason);
        }
    }

    /// The same, and whether or not they run, nothing starts from now on.
    pub fn trip(&self, reason: &str) {
        self.interlock.trip(reason);
    }

    pub(crate) fn knob(&self, role: OutputRole) -> Option<&Knob> {
        self.knobs
            .iter()
            .map(|(_, knob)| knob)
            .find(|knob| knob.output.role == role)
    }

    pub(crate) fn wish(&self, role: OutputRole, wish: Wish) {
        if let Some(knob) = self.knob(role) {
            knob.wish(wish);
        }
    }

    /// The stand's output for this, if it has one.
    pub fn output(&self, role: OutputRole) -> Option<&Output> {
        Some(&self.knob(role)?.output)
    }

    pub(crate) fn status(&self, role: OutputRole) -> Option<OutputStatus> {
        Some(self.knob(role)?.status())
    }

    /// Whether any runs, or is about to.
    pub(crate) fn are_live(&self) -> bool {
        self.knobs.iter().any(|(_, knob)| knob.status().is_live())
    }

    fn have_stop_to_send(&self) -> bool {
        self.knobs.iter().any(|(_, knob)| {
            let status = knob.status();
            status.is_live() || status.phase == OutputPhase::Stopping
        })
    }

    /// For a thread to hold while it drives the stand.
    pub fn panic_guard(&self) -> PanicGuard {
        PanicGuard(self.clone())
    }

    /// What the operator must do by hand, now that they have been told to stop.
    pub fn alerts(&self) -> Vec<String> {
        let is_unconfirmed = |role| {
            self.status(role)
                .is_some_and(|status| status.phase == OutputPhase::StopUnconfirmed)
        };
        let was_touched = self
            .knobs
            .iter()
            .any(|(_, knob)| knob.status().phase != OutputPhase::Untouched);
        let mut alerts = Vec::new();
        if is_unconfirmed(OutputRole::Speed) {
            alerts.push("STOP UNCONFIRMED: the drive has not answered, and THE SHAFT MAY STILL BE TURNING. Stop it by hand now".into());
        } else if self.knob(OutputRole::Speed).is_none()
            && self.interlock.is_tripped()
            && was_touched
        {
            alerts.push("STOP THE DRIVE BY HAND: camstand has no output for it".into());
        }
        if is_unconfirmed(OutputRole::Pressure) {
            alerts.push("STOP UNCONFIRMED: the regulator has not answered, and THE LOADER MAY STILL BE UNDER PRESSURE. Vent it by hand".into());
        }
        alerts
    }

    /// What the operator must know before anything is sent.
    pub fn cautions(&self) -> Vec<String> {
        let mut cautions = vec![
            "This is no emergency stop: keep the stand's own within reach, and its guards closed."
                .to_string(),
        ];
        if let Some(drive) = self.output(OutputRole::Speed) {
            let how = drive
                .preset
                .and_then(|preset| preset.watchdog_advice())
                .unwrap_or("see its manual");
            cautions.push(format!("If camstand is killed, only the drive's own communication watchdog stops it. That is off as delivered: {how}."));
        }
        if self
            .knobs
            .iter()
            .any(|(_, knob)| knob.output.preset.is_some())
        {
            cautions.push("No preset has met hardware: try it first with the motor uncoupled and the air shut off.".into());
        }
        cautions
    }
}
