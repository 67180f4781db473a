//! The demo's simulated stand: its controls, and the step that a newcomer should take next.

use camstand_experiment::{Advice, ShaftState, Snapshot};
use crossterm::event::KeyCode;

/// The pressure's step on ↑ and ↓. A held key crosses the range in a few seconds.
pub(crate) const STEP_KPA: f64 = 5.0;
/// That on Page Up and Page Down.
const LEAP_KPA: f64 = 25.0;
/// That on + and -, which is as fine as the advice.
pub(crate) const TRIM_KPA: f64 = 1.0;
/// Within this of the advised pressure, a whole step would gain little or overshoot.
const TRIM_WITHIN_KPA: f64 = 3.5;
/// The regulator's range.
const LEAST_KPA: f64 = 10.0;
const MOST_KPA: f64 = 400.0;

/// The speed's step at low speeds, where beat zones lie close together.
const SLOW_STEP_RPM: f64 = 5.0;
/// That at high speeds.
const FAST_STEP_RPM: f64 = 10.0;
/// Where the one gives way to the other.
const FAST_ABOVE_RPM: f64 = 220.0;
/// The motor's range. Any slower, the figures would take too long to settle.
const LEAST_RPM: f64 = 60.0;
const MOST_RPM: f64 = 1200.0;
/// A saved run within this share of the speed counts as taken at it.
const SAME_SPEED: f64 = 0.01;

/// The simulated stand's controls in the demo.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bench {
    /// The speed that the motor holds while it runs.
    pub rpm: f64,
    /// The regulator's setting: the loader's initial pressure.
    pub kpa: f64,
    /// Whether the balancer is connected. If not, the loader is vented.
    pub connected: bool,
    /// Whether the motor is switched on.
    pub running: bool,
}

impl Bench {
    /// The controls after a key, if it is one of theirs.
    pub(crate) fn after(mut self, key: KeyCode) -> Option<Bench> {
        let step_rpm = if self.rpm > FAST_ABOVE_RPM {
            FAST_STEP_RPM
        } else {
            SLOW_STEP_RPM
        };
        match key {
            KeyCode::Up => self.kpa += STEP_KPA,
            KeyCode::Down => self.kpa -= STEP_KPA,
            KeyCode::PageUp => self.kpa += LEAP_KPA,
            KeyCode::PageDown => self.kpa -= LEAP_KPA,
            KeyCode::Char('+' | '=') => self.kpa += TRIM_KPA,
            KeyCode::Char('-') => self.kpa -= TRIM_KPA,
            KeyCode::Right => self.rpm += step_rpm,
            KeyCode::Left => self.rpm -= step_rpm,
            KeyCode::Char('c') => self.connected = !self.connected,
            KeyCode::Char('x') => self.running = !self.running,
            _ => return None,
        }
        self.kpa = self.kpa.clamp(LEAST_KPA, MOST_KPA);
        self.rpm = self.rpm.clamp(LEAST_RPM, MOST_RPM);
        Some(self)
    }

    /// What to press now, on the way through a point and its baseline at each speed.
    pub(crate) fn next_step(&self, snapshot: &Snapshot) -> String {
        let Some(figures) = &snapshot.figures else {
            return self.step_to_figures(&snapshot.shaft).into();
        };
        let mut has_point = false;
        let mut has_baseline = false;
        for saved in snapshot.points.iter().filter(|point| !point.is_set_aside) {
            if (saved.rpm / figures.rpm() - 1.0).abs() < SAME_SPEED {
                has_point |= saved.setting.is_some();
                has_baseline |= saved.setting.is_none();
            }
        }
        let step = match Advice::from(figures) {
            Advice::Raise { to } | Advice::Lower { to } => return self.step_to_pressure(to),
            Advice::Hold if !has_point => "K_y is at its peak: press s to save this point",
            Advice::Hold if !has_baseline => {
                "press c to disconnect the balancer, for a measured baseline"
            }
            Advice::Hold | Advice::NoSetting => {
                "press ← or → for the next speed, or 4 for the experiment so far"
            }
            Advice::BalancerOff if !has_baseline => "press b to capture a baseline",
            Advice::BalancerOff => "press c to connect the balancer",
            Advice::Unknown => "press ↑ to raise the pressure",
        };
        step.into()
    }

    fn step_to_figures(&self, shaft: &ShaftState) -> &'static str {
        if !self.running && self.connected {
            "press x to start the motor, or c to vent the loader and then z to zero"
        } else if !self.running {
            "press z to zero the sensors, or x to start the motor"
        } else if matches!(shaft, ShaftState::Fault(_) | ShaftState::Spoiled(_)) {
            "press ← to slow down"
        } else {
            "wait for the first cycles"
        }
    }

    fn step_to_pressure(&self, kpa: f64) -> String {
        let change = kpa - self.kpa;
        if change > TRIM_WITHIN_KPA {
            format!("hold ↑ to raise the pressure to {kpa:.0} kPa")
        } else if change < -TRIM_WITHIN_KPA {
            format!("hold ↓ to lower the pressure to {kpa:.0} kPa")
        } else {
            format!("trim the pressure to {kpa:.0} kPa with + and -")
        }
    }
}
