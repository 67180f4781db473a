//! Roughly how long each step of a plan takes.

use camstand_daq::OutputRole;

use crate::{Outputs, PlannedRun, PlannedSetting};

/// About how long a setting takes to settle and be trimmed, and how many of them a search tries.
const SETTLING_S: f64 = 5.0;
const SEARCH_SETTINGS: f64 = 2.0;

/// Follows the stand from rest through the steps, in their order.
pub(super) struct Timing<'a> {
    outputs: &'a Outputs,
    turns_per_cycle: f64,
    rpm: f64,
    kpa: f64,
}

impl<'a> Timing<'a> {
    pub fn new(outputs: &'a Outputs, turns_per_cycle: f64) -> Timing<'a> {
        Timing {
            outputs,
            turns_per_cycle,
            rpm: 0.0,
            kpa: 0.0,
        }
    }

    /// To bring the stand to rest.
    pub fn rest_s(&mut self) -> f64 {
        SETTLING_S + self.move_to(0.0, 0.0)
    }

    /// To reach a run's setting, and record it. `model_kpa` stands in for a pressure that the plan does not state.
    pub fn run_s(&mut self, run: &PlannedRun, model_kpa: Option<f64>) -> f64 {
        let kpa = match run.setting {
            PlannedSetting::Kpa(kpa) => kpa,
            _ => model_kpa.unwrap_or(0.0),
        };
        let settings = match run.setting {
            _ if run.repeat > 1 && self.rpm == run.rpm => 0.0,
            PlannedSetting::Best => SEARCH_SETTINGS,
            _ => 1.0,
        };
        let recording_s = run.cycles as f64 * self.turns_per_cycle * 60.0 / run.rpm;
        recording_s + settings * SETTLING_S + self.move_to(run.rpm, kpa)
    }

    /// The time that the ramps take. The loader is vented before the shaft slows down.
    fn move_to(&mut self, rpm: f64, kpa: f64) -> f64 {
        let pressure_change = if rpm < self.rpm {
            self.kpa + kpa
        } else {
            kpa - self.kpa
        };
        let seconds = self.ramp_s(OutputRole::Speed, rpm - self.rpm)
            + self.ramp_s(OutputRole::Pressure, pressure_change);
        self.rpm = rpm;
        self.kpa = kpa;
        seconds
    }

    fn ramp_s(&self, role: OutputRole, change: f64) -> f64 {
        self.outputs
            .output(role)
            .map_or(0.0, |output| output.ramp_s * change.abs() / output.max)
    }
}
