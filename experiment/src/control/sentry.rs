//! Trips the interlock on any fault while an output runs. It sees every scan, on the capture's thread.
//!
//! | Fault | Shown by |
//! |---|---|
//! | A limit | Any alarm of the guards |
//! | A silent device | No scan for 0.6 s |
//! | An invalid sensor | A sample that is no number; a torque, or a pressure that swung, that holds one value while the shaft turns |
//! | A shaft that does not follow | It is too fast; it stops; it falls away from a speed that it had reached; it gets no nearer |
//! | A loader that does not follow | Its pressure collapses, or never comes |
//!
//! Nothing is expected of a shaft or a loader whose set point is near 0, so rest, starting and venting trip nothing.

use std::collections::VecDeque;

use camstand_daq::{OutputPhase, OutputRole, OutputStatus, Wish};
use camstand_samples::{Channel, Finding, Role, Scans};
use camstand_stand::Stand;

use super::{Gauges, Outputs};
use crate::ExperimentError;

/// A device is silent after this long, and so many times the wait that its scans take anyway.
const SILENT_S: f64 = 0.6;
const SILENT_DELIVERIES: f64 = 2.0;
/// A torque is stuck once it has held one value for this long, and for this many samples.
const STUCK_S: f64 = 0.6;
const STUCK_SAMPLES: usize = 30;
/// A set point under this share of `max` may be too little to move anything.
const LEAST_SHARE_OF_MAX: f64 = 0.05;
/// A shaft within this share of its set point has reached it. The helm allows a trim of 10 %.
const REACHED_SHARE: f64 = 0.15;
/// One that then strays by this share, for this long, has lost it.
const STRAY_SHARE: f64 = 0.25;
const STRAY_S: f64 = 0.3;
/// One that is on its way must get nearer by this share of its set point in this time. Coasting down takes longer.
const PROGRESS_SHARE: f64 = 0.02;
const PROGRESS_S: f64 = 4.0;
const COASTING_PROGRESS_S: f64 = 15.0;
/// A tracker gives its first speed within this many turns.
const TURNS_TO_LOCK: f64 = 8.0;
/// A shaft that was turning has stopped after this long with no movement, and this many of its sensor's steps.
const HALTED_S: f64 = 0.45;
const HALTED_STEPS: f64 = 2.5;
/// The pressure's range is that of this long, and at least of a turn.
const PRESSURE_WINDOW_S: f64 = 0.5;
/// Nothing is expected of a set point below this.
const LEAST_KPA: f64 = 15.0;
/// The pressure has come once it is this share of its set point, and has collapsed under that share.
const PRESSURE_REACHED_SHARE: f64 = 0.6;
const PRESSURE_COLLAPSED_SHARE: f64 = 0.3;
/// It must come within this long of its ramp's end: enough for a small regulator to fill a receiver.
const FILLING_S: f64 = 20.0;

/// A pressure that has risen and fallen by this much within its window, for this long in all, swings with the stroke.
const SWING_KPA: f64 = 3.0;
const SWINGING_S: f64 = 1.0;

/// One device, as the sentry sees it.
struct Watched {
    /// As in "device `adc`".
    name: String,
    channels: Vec<Channel>,
    /// The columns that must hold numbers.
    vital: Vec<usize>,
    patience_s: f64,
    last_scan_s: Option<f64>,
}

/// The torque's last value, and since when it has had it.
#[derive(Default)]
struct Held {
    raw: f64,
    since_s: f64,
    samples: usize,
}

/// How the shaft has kept up with its set point.
#[derive(Default)]
struct Following {
    /// The wish that this is about.
    wished_rpm: f64,
    /// The highest set point or speed since it was last reached.
    highest_rpm: f64,
    has_reached: bool,
    has_turned: bool,
    /// The last time at which it had got nearer, and its speed then.
    progress: Option<(f64, f64)>,
    straying_since_s: Option<f64>,
}

pub(crate) struct Sentry {
    pub outputs: Outputs,
    devices: Vec<Watched>,
    steps_per_turn: f64,
    torque: Held,
    /// The time and the range in kPa of each of the latest deliveries.
    pressures: VecDeque<(f64, [f64; 2])>,
    has_pressure_come: bool,
    filling_since_s: Option<f64>,
    swinging_since_s: Option<f64>,
    has_swung: bool,
    following: Following,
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
                patience_s: SILENT_S + SILENT_DELIVERIES * delivery_s,
                last_scan_s: None,
            });
        }
        Ok(Sentry {
            outputs,
            devices,
            steps_per_turn: angle.steps_per_turn(),
            torque: Held::default(),
            pressures: VecDeque::new(),
            has_pressure_come: false,
            filling_since_s: None,
            swinging_since_s: None,
            has_swung: false,
            following: Following::default(),
        })
    }

    /// Takes a device's next scans.
    pub fn watch(&mut self, stream: usize, scans: &Scans, now_s: f64) {
        if scans.rows() == 0 {
            return;
        }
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
            match channel.role {
                Some(Role::Torque) if raw.iter().all(|sample| *sample == self.torque.raw) => {
                    self.torque.samples += raw.len()
                }
                Some(Role::Torque) => {
                    self.torque = Held {
                        raw: raw[raw.len() - 1],
                        since_s: now_s,
                        samples: 0,
                    }
                }
                Some(Role::Pressure) => {
                    let kpa = raw.iter().map(|&raw| channel.value(raw) * channel.si / 1e3);
                    let range = [
                        kpa.clone().fold(f64::INFINITY, f64::min),
                        kpa.fold(f64::NEG_INFINITY, f64::max),
                    ];
                    self.pressures.push_back((now_s, range));
                }
                _ => {}
            }
        }
    }

    /// Judges the stand, and keeps the outputs running if all is well. `rpm` and `still_s` are the lead guard's.
    pub fn judge(
        &mut self,
        now_s: f64,
        alarms: &[Finding],
        rpm: Option<f64>,
        still_s: f64,
    ) -> Gauges {
        let window_s = PRESSURE_WINDOW_S.max(rpm.map_or(0.0, |rpm| 60.0 / rpm));
        while self.pressures.len() > 1 && self.pressures[0].0 < now_s - window_s {
            self.pressures.pop_front();
        }
        let is_silent = |device: &&Watched| {
            device
                .last_scan_s
                .is_none_or(|last_s| now_s > last_s + device.patience_s)
        };
        let silent = self
            .devices
            .iter()
            .find(is_silent)
            .map(|device| format!("{} is silent. Check its cable and its power", device.name));
        let gauges = Gauges {
            are_streaming: silent.is_none(),
            rpm,
            still_s,
            least_kpa: self
                .pressures
                .iter()
                .map(|(_, [low, _])| *low)
                .reduce(f64::min),
        };
        let faults = [
            alarms.first().map(|alarm| alarm.text.clone()),
            silent,
            self.judge_shaft(now_s, gauges),
            self.judge_loader(now_s),
            self.judge_torque(now_s, gauges),
            self.judge_pressure_gauge(now_s, gauges),
        ];
        if let Some(fault) = faults.into_iter().flatten().next() {
            self.outputs.halt(&fault);
        }
        for (_, knob) in &self.outputs.knobs {
            knob.renew();
        }
        gauges
    }

    /// The status of a running output, and the least set point of which anything is expected.
    fn running(&self, role: OutputRole) -> Option<(OutputStatus, f64)> {
        let knob = self.outputs.knob(role)?;
        let status = knob.status();
        (status.phase == OutputPhase::Running)
            .then_some((status, LEAST_SHARE_OF_MAX * knob.output.max))
    }

    fn judge_torque(&mut self, now_s: f64, gauges: Gauges) -> Option<String> {
        if gauges.rpm.is_none() || gauges.still_s > 0.0 {
            self.torque.since_s = now_s;
        }
        // On a slow shaft a coarse gauge may truly hold its value through a dwell.
        let turn_s = 60.0 / gauges.rpm?;
        let is_stuck = self.torque.samples >= STUCK_SAMPLES
            && now_s > self.torque.since_s + STUCK_S.max(turn_s);
        is_stuck.then(|| {
            "the torque holds one value while the shaft turns. Check the gauge and its cable".into()
        })
    }

    /// A frozen gauge would blind `max_pressure_kpa`, and have the set point trimmed ever higher.
    fn judge_pressure_gauge(&mut self, now_s: f64, gauges: Gauges) -> Option<String> {
        let is_loaded = self
            .running(OutputRole::Pressure)
            .is_some_and(|(status, _)| status.sent >= LEAST_KPA);
        if !is_loaded || gauges.rpm.is_none() || gauges.still_s > 0.0 {
            self.swinging_since_s = None;
            self.has_swung = false;
            return None;
        }
        let ranges = self.pressures.iter().map(|(_, range)| *range);
        let [low, high] = ranges
            .reduce(|[low, high], [own_low, own_high]| [low.min(own_low), high.max(own_high)])?;
        // A chamber that only fills or empties has its extremes at the window's ends.
        let ([first_low, first_high], [last_low, last_high]) =
            (self.pressures.front()?.1, self.pressures.back()?.1);
        if high > first_high.max(last_high) + SWING_KPA || low < first_low.min(last_low) - SWING_KPA
        {
            self.has_swung |= now_s >= *self.swinging_since_s.get_or_insert(now_s) + SWINGING_S;
        } else if high - low < SWING_KPA {
            self.swinging_since_s = None;
        }
        let is_frozen = self.has_swung && low == high && self.pressures.len() > 1;
        is_frozen.then(|| {
            "the pressure holds one value while the shaft turns. Check the gauge and its cable"
                .into()
        })
    }

    fn judge_shaft(&mut self, now_s: f64, gauges: Gauges) -> Option<String> {
        let Some((
            status @ OutputStatus {
                wish: Wish::Run(wished_rpm),
                sent,
                ..
            },
            least_rpm,
        )) = self.running(OutputRole::Speed)
        else {
            self.following = Following {
                highest_rpm: gauges.rpm.unwrap_or(0.0),
                ..Following::default()
            };
            return None;
        };
        let least_rpm = least_rpm.min(wished_rpm);
        let following = &mut self.following;
        // A trim is no new journey.
        if (wished_rpm - following.wished_rpm).abs() > REACHED_SHARE * wished_rpm {
            following.has_reached = false;
            following.progress = None;
        }
        following.wished_rpm = wished_rpm;
        following.highest_rpm = following.highest_rpm.max(sent);
        let rpm = gauges.rpm.unwrap_or(0.0);
        let not_following = |what: &str| {
            Some(format!(
                "the shaft does not follow its set point of {sent:.0} rpm: {what}"
            ))
        };
        if rpm > (1.0 + STRAY_SHARE) * following.highest_rpm + least_rpm {
            return not_following(&format!(
                "it turns at {rpm:.0}. Check the output's `scale`, and `per_rev` under [angle]"
            ));
        }
        if wished_rpm == 0.0 || sent < least_rpm {
            following.has_turned = false;
            following.progress = None;
            return None;
        }
        // After a rest, the first turn that is timed spans it, and may come before any movement has been seen.
        following.has_turned |=
            gauges.still_s == 0.0 && gauges.rpm.is_some_and(|rpm| rpm >= least_rpm / 2.0);
        let halted_s = HALTED_S.max(HALTED_STEPS * 60.0 / (sent * self.steps_per_turn));
        if following.has_turned && gauges.still_s >= halted_s {
            return not_following("it has stopped, or its angle sensor has");
        }
        if status.has_arrived() && (rpm - sent).abs() <= REACHED_SHARE * sent {
            following.has_reached = true;
            following.highest_rpm = sent.max(rpm);
        }
        if following.has_reached {
            return following
                .has_strayed(now_s, rpm, sent)
                .then(|| not_following(&format!("it has fallen to {rpm:.0}")))?;
        }
        if following.is_stuck_on_its_way(now_s, gauges.rpm, sent) {
            return not_following(&match gauges.rpm {
                Some(_) => format!("it stays at {rpm:.0}. Check the output's `scale`, `per_rev` under [angle], and the drive"),
                None => "it does not turn, or its angle sensor shows nothing. Check the drive, and that it takes commands from its port".into(),
            });
        }
        None
    }

    fn judge_loader(&mut self, now_s: f64) -> Option<String> {
        let highest_kpa = self
            .pressures
            .iter()
            .map(|(_, [_, high])| *high)
            .reduce(f64::max)?;
        let Some((status, _)) = self
            .running(OutputRole::Pressure)
            .filter(|(status, _)| status.sent >= LEAST_KPA)
        else {
            self.has_pressure_come = false;
            self.filling_since_s = None;
            return None;
        };
        let sent = status.sent;
        // During a ramp the pressure lags, by as much as it likes.
        if !status.has_arrived() {
            self.has_pressure_come = false;
            self.filling_since_s = None;
            return None;
        }
        self.has_pressure_come |= highest_kpa >= PRESSURE_REACHED_SHARE * sent;
        let is_overdue = now_s > *self.filling_since_s.get_or_insert(now_s) + FILLING_S;
        let has_failed = if self.has_pressure_come {
            highest_kpa < PRESSURE_COLLAPSED_SHARE * sent
        } else {
            is_overdue
        };
        has_failed.then(|| {
            format!("the loader does not follow its set point of {sent:.0} kPa: it reads {highest_kpa:.0}. Check the air supply, the hoses and the gauge")
        })
    }
}

impl Following {
    fn has_strayed(&mut self, now_s: f64, rpm: f64, sent: f64) -> bool {
        if (rpm - sent).abs() <= STRAY_SHARE * sent {
            self.straying_since_s = None;
            return false;
        }
        now_s >= *self.straying_since_s.get_or_insert(now_s) + STRAY_S
    }

    /// Whether it has got no nearer for too long. Keeping up with a slow ramp is progress too.
    fn is_stuck_on_its_way(&mut self, now_s: f64, rpm: Option<f64>, sent: f64) -> bool {
        let speed = rpm.unwrap_or(0.0);
        let (since_s, earlier) = *self.progress.get_or_insert((now_s, speed));
        let gain = if speed < sent {
            speed - earlier
        } else {
            earlier - speed
        };
        if gain >= PROGRESS_SHARE * sent || (speed - sent).abs() <= REACHED_SHARE * sent {
            self.progress = Some((now_s, speed));
            return false;
        }
        let patience_s = match rpm {
            None => PROGRESS_S.max(TURNS_TO_LOCK * 60.0 / sent),
            Some(_) if speed > sent => COASTING_PROGRESS_S,
            Some(_) => PROGRESS_S,
        };
        now_s > since_s + patience_s
    }
}
