//! Sees every scan before any viewer does, and watches the limits and the sensors.
//!
//! A limit that cannot be evaluated raises an alarm, as one that is passed does. A shaft at rest is known to be slow.

mod alarms;
mod bound;
mod level;
mod limits;
#[cfg(test)]
mod tests;

pub(crate) use bound::unchecked;
pub(crate) use level::own_limit_name;
pub(crate) use limits::LimitWatch;

use camstand_calibration::Scaler;
use camstand_samples::{Channel, Event, Finding, Header, Scans};
use camstand_stand::Stand;

use crate::stand_model::sensor_findings;

/// The sensors are judged this often, by the scans' own time. Sooner, a crest could pass for a flat top.
const SENSORS_EVERY_S: f64 = 0.2;

/// What the guard has newly found.
#[derive(Debug, Default)]
pub(crate) struct Guarded {
    /// Their rows count from the start of the scans that were watched.
    pub alarms: Vec<Event>,
    /// Each kind of fault is told once for each channel. They are not stored, since any reading of the run finds them.
    pub sensor_faults: Vec<Finding>,
}

pub(crate) struct Guard {
    stand: Stand,
    scaler: Scaler,
    limits: LimitWatch,
    sensors_judged_s: f64,
    told: Vec<Finding>,
}

impl Guard {
    /// With `wants_speed`, the speed is found even if it has no limit.
    pub fn new(stand: &Stand, channels: &[Channel], header: &Header, wants_speed: bool) -> Guard {
        let rails = header
            .channels
            .iter()
            .map(|stored| stored.sample_type.rails());
        Guard {
            stand: stand.clone(),
            scaler: Scaler::new(channels, rails),
            limits: LimitWatch::new(stand, channels, header.rate_hz, wants_speed),
            sensors_judged_s: 0.0,
            told: Vec::new(),
        }
    }

    pub fn watch(&mut self, scans: &Scans) -> Guarded {
        let mut guarded = Guarded::default();
        if scans.is_empty() {
            return guarded;
        }
        guarded.alarms = self.limits.push(&self.scaler.calibrate(scans.clone()));
        if self.limits.now_s() >= self.sensors_judged_s + SENSORS_EVERY_S {
            self.judge_sensors(scans.rows(), &mut guarded);
        }
        guarded
    }

    /// What the last scans show, now that no more will come.
    pub fn finish(&mut self) -> Guarded {
        let mut guarded = Guarded {
            alarms: self.limits.finish(),
            sensor_faults: Vec::new(),
        };
        self.judge_sensors(0, &mut guarded);
        guarded
    }

    fn judge_sensors(&mut self, row: usize, guarded: &mut Guarded) {
        self.sensors_judged_s = self.limits.now_s();
        for fault in sensor_findings(&self.scaler, &self.stand) {
            if !self.told.iter().any(|told| told.repeats(&fault)) {
                self.told.push(fault.clone());
                guarded.sensor_faults.push(fault);
            }
        }
        for alarm in self.limits.note_sensors(&guarded.sensor_faults) {
            guarded.alarms.push(Event::of_finding(row, alarm));
        }
    }

    /// The time, the speed and the alarms that stand.
    pub fn limits(&self) -> &LimitWatch {
        &self.limits
    }
}
