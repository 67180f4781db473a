//! Trips the interlock on any fault while an output runs. It sees every scan, on the capture's thread.
//!
//! | Fault | Shown by | Judged in |
//! |---|---|---|
//! | A limit | Any alarm of the guards | This file |
//! | A silent device | No scan for 0.6 s | This file |
//! | An invalid sensor | A sample that is no number | This file |
//! | A frozen gauge | It holds one value when it cannot | `frozen` |
//! | A shaft that never starts, or a dead angle sensor | No mark comes when some are due | `first_marks` |
//! | A shaft that does not follow | It is too fast; it stops; it falls away; it gets no nearer | `shaft` |
//! | A loader that does not follow | Its pressure collapses, or never comes | `loader` |
//!
//! Nothing is expected of a shaft or a loader whose set point is near 0, so rest, starting and venting trip nothing.

mod first_marks;
mod frozen;
mod liveliness;
mod loader;
mod shaft;
mod span;
mod swing;
#[cfg(test)]
mod tests;

use camstand_daq::{OutputPhase, OutputRole, OutputStatus};
use camstand_samples::{Channel, Finding, Role, Scans};
use camstand_stand::Stand;

use super::{Gauges, Outputs};
use crate::ExperimentError;
use first_marks::FirstMarks;
use frozen::{PressureGauge, TorqueGauge};
use loader::LoaderWatch;
use shaft::ShaftWatch;
use swing::TorqueSwing;

/// A device is silent after this long, and so many times the wait that its scans take anyway.
const SILENT_S: f64 = 0.6;
const SILENT_DELIVERIES: f64 = 2.0;
/// A longer time between two looks counts as this long. The computer was busy then, and the scans are waiting to be read.
const LONGEST_LOOK_S: f64 = 0.2;
/// Nothing is expected of a pressure below this.
const LEAST_KPA: f64 = 15.0;

/// One device, as the sentry sees it.
struct Watched {
    /// As in "device `adc`".
    name: String,
    channels: Vec<Channel>,
    /// The columns that must hold numbers.
    vital: Vec<usize>,
    rate_hz: Option<f64>,
    patience_s: f64,
    last_scan_s: Option<f64>,
}

/// Counts the time for which the sentry has been looking.
#[derive(Default)]
struct WatchClock {
    last_look_s: Option<f64>,
    watched_s: f64,
}

impl WatchClock {
    fn read(&mut self, host_s: f64) -> f64 {
        let last_s = self.last_look_s.replace(host_s).unwrap_or(host_s);
        self.watched_s += (host_s - last_s).clamp(0.0, LONGEST_LOOK_S);
        self.watched_s
    }
}

pub(crate) struct Sentry {
    pub outputs: Outputs,
    clock: WatchClock,
    devices: Vec<Watched>,
    angle_channel: String,
    first_marks: FirstMarks,
    shaft: ShaftWatch,
    loader: LoaderWatch,
    torque_gauge: TorqueGauge,
    torque_swing: TorqueSwing,
    pressure_gauge: PressureGauge,
}

impl Sentry {
    pub fn new(stand: &Stand, outputs: Outputs) -> Result<Sentry, ExperimentError> {
        let angle = stand.required_angle()?;
        let mut devices = Vec::new();
        for instrument in stand.instruments()? {
            let channels = instrument.channels;
            let device = instrument.device;
            let is_vital = |channel: &Channel| {
                !channel.is_clock()
                    && (channel.role.is_some() || angle.uses_only_for_angle(&channel.name))
            };
            let delivery_s = device.rate_hz.map_or(0.0, |rate_hz| {
                device.scans_at_once(channels.len()) as f64 / rate_hz
            });
            devices.push(Watched {
                name: if device.name.is_empty() {
                    "the device".into()
                } else {
                    format!("device `{}`", device.name)
                },
                vital: (0..channels.len())
                    .filter(|&column| is_vital(&channels[column]))
                    .collect(),
                channels,
                rate_hz: device.rate_hz,
                patience_s: SILENT_S + SILENT_DELIVERIES * delivery_s,
                last_scan_s: None,
            });
        }
        let steps_per_turn = angle.steps_per_turn();
        let max_rpm = outputs
            .output(OutputRole::Speed)
            .map_or(0.0, |output| output.max);
        let lead_patience_s = devices.first().map_or(SILENT_S, |lead| lead.patience_s);
        Ok(Sentry {
            outputs,
            clock: WatchClock::default(),
            devices,
            angle_channel: angle.channel.clone(),
            first_marks: FirstMarks::new(steps_per_turn, max_rpm, lead_patience_s),
            shaft: ShaftWatch::new(steps_per_turn, max_rpm),
            loader: LoaderWatch::default(),
            torque_gauge: TorqueGauge::default(),
            torque_swing: TorqueSwing::default(),
            pressure_gauge: PressureGauge::default(),
        })
    }

    /// Takes a device's next scans.
    pub fn watch(&mut self, stream: usize, scans: &Scans, host_s: f64) {
        if scans.rows() == 0 {
            return;
        }
        let now_s = self.clock.read(host_s);
        let device = &mut self.devices[stream];
        device.last_scan_s = Some(now_s);
        for &column in &device.vital {
            let channel = &device.channels[column];
            let raw = &scans.columns[column];
            if raw.iter().any(|sample| !sample.is_finite()) {
                self.outputs.halt(&format!(
                    "`{}` has invalid samples. Check the sensor and its range",
                    channel.name
                ));
            }
            if channel.name == self.angle_channel {
                self.first_marks.add(raw);
            }
            match channel.role {
                Some(Role::Torque) => {
                    self.torque_gauge.add(raw, device.rate_hz, now_s);
                    self.torque_swing.add(raw);
                }
                Some(Role::Pressure) => {
                    let to_kpa = |&raw: &f64| channel.value(raw) * channel.si / 1e3;
                    let kpa: Vec<f64> = raw.iter().map(to_kpa).collect();
                    self.loader.add(&kpa, now_s);
                    self.pressure_gauge.add(&kpa, now_s);
                }
                _ => {}
            }
        }
    }

    /// Judges the stand, and keeps the outputs running if all is well. `rpm` and `still_s` are the lead guard's.
    pub fn judge(
        &mut self,
        host_s: f64,
        alarms: &[Finding],
        rpm: Option<f64>,
        still_s: f64,
    ) -> Gauges {
        let now_s = self.clock.read(host_s);
        self.loader.forget_old(now_s, rpm);
        let silence = self.silence(now_s);
        let mut gauges = Gauges {
            are_streaming: silence.is_none(),
            rpm,
            still_s,
            torque_swings: false,
            least_kpa: self.loader.least_kpa(),
        };
        gauges.torque_swings = self.torque_swing.judge(now_s, gauges.is_turning());
        let speed = self.running(OutputRole::Speed);
        let pressure = self.running(OutputRole::Pressure);
        let sent_kpa = pressure.map(|status| status.sent);
        let count_kpa = self.pressure_gauge.count_kpa();
        let has_swung = self.loader.has_swung(now_s, count_kpa, gauges);
        let faults = [
            alarms.first().map(|alarm| alarm.text.clone()),
            silence,
            self.first_marks.judge(now_s, speed, gauges),
            self.shaft.judge(now_s, speed, gauges),
            self.loader.judge(now_s, pressure),
            self.torque_gauge.judge(now_s, gauges),
            self.pressure_gauge
                .judge(now_s, sent_kpa, has_swung, gauges),
        ];
        if let Some(fault) = faults.into_iter().flatten().next() {
            self.outputs.halt(&fault);
        }
        for (_, knob) in &self.outputs.knobs {
            knob.renew();
        }
        gauges
    }

    fn silence(&self, now_s: f64) -> Option<String> {
        let silent = self.devices.iter().find(|device| {
            device
                .last_scan_s
                .is_none_or(|last_s| now_s > last_s + device.patience_s)
        })?;
        Some(format!(
            "{} is silent. Check its cable and its power",
            silent.name
        ))
    }

    /// The status of an output, if it runs.
    fn running(&self, role: OutputRole) -> Option<OutputStatus> {
        self.outputs
            .status(role)
            .filter(|status| status.phase == OutputPhase::Running)
    }
}
