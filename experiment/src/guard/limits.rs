//! Holds calibrated samples to the stand file's `[limits]`, live and offline alike.

use camstand_analysis::{SpeedReading, Speedometer};
use camstand_samples::{Block, Channel, Code, Event, Finding, Role, Timeline};
use camstand_stand::Stand;

use super::alarms::{Alarms, Cause};
use crate::stand_model::model_if_sound;

/// A limit as the stand file gives it.
#[derive(Debug, Clone, Copy)]
struct Bound {
    key: &'static str,
    quantity: &'static str,
    unit: &'static str,
    value: f64,
}

impl Bound {
    fn passed_by(self, value: f64, channel: &str) -> Cause {
        let Bound { quantity, unit, .. } = self;
        let text = format!(
            "{quantity} {value:.1} {unit} is over the limit of {} {unit}",
            self.value
        );
        Cause {
            finding: Finding::new(Code::OverLimit, text).on(channel),
            size: value,
        }
    }

    fn unchecked(self, why: &str) -> Finding {
        let text = format!("`{}` cannot be checked: {why}", self.key);
        Finding::new(Code::LimitUnchecked, text)
    }

    fn unchecked_on(self, channel: &str, why: &str) -> Cause {
        Cause {
            finding: self.unchecked(why).on(channel),
            size: 0.0,
        }
    }

    fn has_invalid_samples(self, channel: &str) -> Cause {
        self.unchecked_on(
            channel,
            &format!("`{channel}` has invalid samples. Check the sensor and its range"),
        )
    }
}

/// A limit on the size of one channel's samples.
struct LevelLimit {
    bound: Bound,
    channel: String,
    column: usize,
    /// The bound's unit in SI.
    unit_si: f64,
    /// NaN is then only the absence of its device, whose own guard has raised that alarm.
    is_resampled: bool,
}

struct SpeedWatch {
    speedometer: Speedometer,
    channel: String,
    bound: Option<Bound>,
}

pub(crate) struct LimitWatch {
    levels: Vec<LevelLimit>,
    speed: Option<SpeedWatch>,
    /// Limits that this stand can never check, until the first scans announce them.
    uncheckable: Vec<Finding>,
    announced: Vec<Finding>,
    timeline: Timeline,
    alarms: Alarms,
}

impl LimitWatch {
    /// With `wants_speed`, the speed is found even if it has no limit.
    pub fn new(
        stand: &Stand,
        channels: &[Channel],
        rate_hz: Option<f64>,
        wants_speed: bool,
    ) -> LimitWatch {
        let mut watch = LimitWatch {
            levels: Vec::new(),
            speed: None,
            uncheckable: Vec::new(),
            announced: Vec::new(),
            timeline: Timeline::new(channels, rate_hz),
            alarms: Alarms::default(),
        };
        let limits = &stand.limits;
        let bound = |key, quantity, unit, value: Option<f64>| {
            Some(Bound {
                key,
                quantity,
                unit,
                value: value?,
            })
        };
        if let Some(bound) = bound("max_torque_n_m", "torque", "N·m", limits.max_torque_n_m) {
            watch.add_level(bound, Role::Torque, 1.0, channels);
        }
        if let Some(bound) = bound(
            "max_pressure_kpa",
            "pressure",
            "kPa",
            limits.max_pressure_kpa,
        ) {
            watch.add_level(bound, Role::Pressure, 1e3, channels);
        }
        let bound = bound("max_rpm", "speed", "rpm", limits.max_rpm);
        if bound.is_some() || wants_speed {
            match (speed_watch(stand, channels, rate_hz, bound), bound) {
                (Ok(speed), _) => watch.speed = Some(speed),
                (Err(why), Some(bound)) => watch.uncheckable.push(bound.unchecked(&why)),
                (Err(_), None) => {}
            }
        }
        watch
    }

    fn add_level(&mut self, bound: Bound, role: Role, unit_si: f64, channels: &[Channel]) {
        match role.position(channels) {
            Some(column) => self.levels.push(LevelLimit {
                bound,
                channel: channels[column].name.clone(),
                column,
                unit_si,
                is_resampled: channels[column].resampled_from_hz.is_some(),
            }),
            None => self.uncheckable.push(bound.unchecked(&format!(
                "no channel has role = \"{}\". Give one that role, or remove the limit",
                role.name()
            ))),
        }
    }

    /// Takes the next samples, and returns the alarms that rise. Their rows count from the block's start.
    pub fn push(&mut self, block: &Block) -> Vec<Event> {
        self.timeline.advance(block);
        let now_s = self.now_s();
        let mut risen = Vec::new();
        for finding in self.uncheckable.drain(..) {
            risen.push(Event::of_finding(0, finding.clone()));
            self.announced.push(finding);
        }
        for level in &self.levels {
            for (row, cause) in level.causes(&block.0.columns[level.column]) {
                let finding = self.alarms.raise(cause, now_s);
                risen.extend(finding.map(|finding| Event::of_finding(row, finding)));
            }
        }
        if let Some(speed) = &mut self.speed {
            let reading = speed.speedometer.push(block);
            risen.extend(self.judge_speed(reading, block.0.rows()));
        }
        risen
    }

    /// The alarms that the last turn raises, now that no more samples will come.
    pub fn finish(&mut self) -> Vec<Event> {
        match &mut self.speed {
            Some(speed) => {
                let reading = speed.speedometer.finish();
                self.judge_speed(reading, 0)
            }
            None => Vec::new(),
        }
    }

    fn judge_speed(&mut self, reading: SpeedReading, row: usize) -> Vec<Event> {
        let now_s = self.now_s();
        let mut risen = Vec::new();
        for cause in self.speed.iter().flat_map(|speed| speed.causes(reading)) {
            let finding = self.alarms.raise(cause, now_s);
            risen.extend(finding.map(|finding| Event::of_finding(row, finding)));
        }
        risen
    }

    /// A sensor that saturates below its limit hides whether that is passed. Returns the alarms that rise.
    pub fn note_sensors(&mut self, faults: &[Finding]) -> Vec<Finding> {
        let mut risen = Vec::new();
        let worst = self.alarms.worst();
        for level in &self.levels {
            let is_about = |finding: &Finding, code| {
                finding.code == code && finding.channel.as_ref() == Some(&level.channel)
            };
            let is_clipped = faults.iter().any(|fault| is_about(fault, Code::Clipping));
            let is_over = worst.iter().any(|alarm| is_about(alarm, Code::OverLimit));
            if is_clipped && !is_over {
                let why = format!("`{}` saturates below it. Lower the gain", level.channel);
                let cause = level.bound.unchecked_on(&level.channel, &why);
                risen.extend(self.alarms.raise(cause, self.timeline.now_s()));
            }
        }
        risen
    }

    /// The time of the last scan.
    pub fn now_s(&self) -> f64 {
        self.timeline.now_s()
    }

    /// As stated, or else as the time channel shows.
    pub fn rate_hz(&self) -> Option<f64> {
        self.timeline.rate_hz()
    }

    /// The speed of the last turn, if it is watched and the shaft turns.
    pub fn rpm(&self) -> Option<f64> {
        self.speed.as_ref()?.speedometer.rpm()
    }

    /// For how long the shaft has shown no movement; 0 if its speed is not watched.
    pub fn still_s(&self) -> f64 {
        self.speed
            .as_ref()
            .map_or(0.0, |speed| speed.speedometer.still_s())
    }

    /// The alarms that stand now.
    pub fn standing(&self) -> Vec<Finding> {
        [self.alarms.standing(self.now_s()), self.announced.clone()].concat()
    }

    /// Each alarm that has stood, at its worst.
    pub fn worst(&self) -> Vec<Finding> {
        [self.alarms.worst(), self.announced.clone()].concat()
    }
}

/// The error is why the speed cannot be found.
fn speed_watch(
    stand: &Stand,
    channels: &[Channel],
    rate_hz: Option<f64>,
    bound: Option<Bound>,
) -> Result<SpeedWatch, String> {
    let Some(angle) = &stand.angle else {
        return Err(
            "the stand file has no [angle] to give the speed. Add it, or remove the limit".into(),
        );
    };
    let model = model_if_sound(stand);
    let speedometer = Speedometer::new(channels, rate_hz, angle, model.as_ref());
    Ok(SpeedWatch {
        speedometer: speedometer.map_err(|error| error.to_string())?,
        channel: angle.channel.clone(),
        bound,
    })
}

impl LevelLimit {
    /// Each cause for alarm among some samples, with the row where it first shows.
    fn causes(&self, samples: &[f64]) -> Vec<(usize, Cause)> {
        let mut causes = Vec::new();
        let bound_si = self.bound.value * self.unit_si;
        // Nearly always all is well, and this one pass is quick.
        if samples
            .iter()
            .fold(true, |sound, sample| sound & (sample.abs() <= bound_si))
        {
            return causes;
        }
        let is_over = |sample: &f64| sample.is_finite() && sample.abs() > bound_si;
        if let Some(row) = samples.iter().position(is_over) {
            let over = samples.iter().filter(|sample| is_over(sample));
            let peak = over.fold(0.0, |peak, sample| sample.abs().max(peak));
            causes.push((
                row,
                self.bound.passed_by(peak / self.unit_si, &self.channel),
            ));
        }
        if !self.is_resampled
            && let Some(row) = samples.iter().position(|sample| !sample.is_finite())
        {
            causes.push((row, self.bound.has_invalid_samples(&self.channel)));
        }
        causes
    }
}

impl SpeedWatch {
    fn causes(&self, reading: SpeedReading) -> Vec<Cause> {
        let mut causes = Vec::new();
        let Some(bound) = self.bound else {
            return causes;
        };
        let channel = &self.channel;
        if let Some(rpm) = reading.fastest_rpm
            && rpm > bound.value
        {
            causes.push(bound.passed_by(rpm, channel));
        }
        match reading.unfollowed_rpm {
            Some(rpm) if rpm > bound.value => {
                let text = format!(
                    "speed about {rpm:.0} rpm or more is over the limit of {} rpm, and too fast for `{channel}` to be followed",
                    bound.value
                );
                let finding = Finding::new(Code::OverLimit, text).on(channel);
                causes.push(Cause { finding, size: rpm });
            }
            Some(_) => {
                let why = format!(
                    "the shaft turns, but `{channel}` cannot be followed. It may be too fast for the rate: slow down, and check [angle]"
                );
                causes.push(bound.unchecked_on(channel, &why));
            }
            None => {}
        }
        if reading.has_invalid_samples {
            causes.push(bound.has_invalid_samples(channel));
        }
        causes
    }
}
