//! Vents the loader and brings the shaft to rest, and trips if either does not obey.

use camstand_daq::{OutputPhase, OutputRole, Wish};

use super::{Helm, Progress, pressure_request};
use crate::control::decline::Decline;
use crate::control::fittings::VENTED_KPA;
use crate::control::{Act, Sensed};

/// With no gauge, a loader is given this long to empty. With one, it must within that long.
const BLIND_VENTING_S: f64 = 3.0;
const LONGEST_VENTING_S: f64 = 30.0;
/// No stand coasts for longer.
const LONGEST_COASTING_S: f64 = 120.0;
/// A standstill cannot be measured with a device silent, and that is waited out for this long.
const LONGEST_SILENCE_S: f64 = 10.0;

impl Helm {
    /// True once the loader is vented.
    pub(super) fn vent(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) -> bool {
        if !self.fittings.has_air {
            return true;
        }
        // One that has been stopped is vented already, and is started only when the shaft is to turn.
        let is_left_stopped = self.goal.rpm == 0.0
            && !matches!(self.pressure.wish, Wish::Run(_))
            && self.pressure.output.is_some();
        if is_left_stopped {
            self.pressure.wish(Wish::Stop, 0.0, acts);
        } else if !self.set_pressure(0.0, acts) {
            return false;
        }
        if !self.pressure.has_arrived(sensed) {
            self.venting = None;
            check_stop(OutputRole::Pressure, sensed, acts);
            return false;
        }
        let now_s = sensed.now_s;
        let venting = self.venting.get_or_insert(Decline::new(now_s));
        let waited_s = venting.waited_s(now_s);
        if !self.fittings.has_gauge {
            return self.pressure.output.is_none() || waited_s >= BLIND_VENTING_S;
        }
        let kpa = sensed.gauges.least_kpa.unwrap_or(f64::INFINITY);
        if kpa < VENTED_KPA {
            return true;
        }
        let has_stalled = venting.has_pressure_stalled(now_s, kpa);
        if self.pressure.output.is_none() {
            self.ask(pressure_request(0.0));
        } else if has_stalled || waited_s > LONGEST_VENTING_S {
            acts.push(Act::Trip(format!("the loader does not vent: it still reads {kpa:.0} kPa. Check the regulator, and the gauge's zero")));
        }
        false
    }

    pub(super) fn come_to_rest(&mut self, sensed: &Sensed, acts: &mut Vec<Act>) -> Progress {
        if matches!(self.speed.wish, Wish::Run(_)) {
            self.speed.wish(Wish::Run(0.0), 0.0, acts);
            if !self.speed.has_arrived(sensed) {
                return Progress::Moving("slowing down");
            }
        }
        self.speed.wish(Wish::Stop, 0.0, acts);
        self.pressure.wish(Wish::Stop, 0.0, acts);
        check_stop(OutputRole::Speed, sensed, acts);
        check_stop(OutputRole::Pressure, sensed, acts);
        let gauges = sensed.gauges;
        let coasting = self.coasting.get_or_insert(Decline::new(sensed.now_s));
        let waited_s = coasting.waited_s(sensed.now_s);
        let has_stalled = coasting.has_speed_stalled(sensed.now_s, gauges) && gauges.is_turning();
        let is_still = gauges.are_streaming
            && gauges.rpm.is_none()
            && gauges.still_s >= self.fittings.standstill_s;
        let is_vented =
            !self.fittings.has_air || gauges.least_kpa.is_none_or(|kpa| kpa < VENTED_KPA);
        if is_still && is_vented && gauges.torque_swings {
            acts.push(Act::Trip("KEEP CLEAR: the angle sensor shows a standstill, but the torque still swings as if the shaft turned. Stop it by hand, and check the angle sensor".into()));
            return Progress::Moving("waiting for a standstill");
        }
        if is_still
            && is_vented
            && self.speed.has_arrived(sensed)
            && self.pressure.has_arrived(sensed)
        {
            self.coasting = None;
            return Progress::AtRest;
        }
        if !gauges.are_streaming {
            if waited_s > LONGEST_SILENCE_S {
                acts.push(Act::Trip("a device is silent, so no standstill can be measured. Check its cable and its power".into()));
            }
        } else if self.speed.output.is_none() && !is_still {
            self.ask("Stop the drive.".into());
        } else if self.pressure.output.is_none() && !is_vented {
            self.ask(pressure_request(0.0));
        } else if has_stalled || waited_s > LONGEST_COASTING_S {
            acts.push(Act::Trip("the stand does not come to rest, though its outputs have been told to stop. Stop it by hand".into()));
        }
        Progress::Moving("waiting for a standstill")
    }
}

fn check_stop(role: OutputRole, sensed: &Sensed, acts: &mut Vec<Act>) {
    if sensed.status(role).is_some_and(|status| {
        status.phase == OutputPhase::StopUnconfirmed && status.wish == Wish::Stop
    }) {
        acts.push(Act::Trip(format!(
            "the output for the {role} does not answer. Check its cable, its power and its settings"
        )));
    }
}
