//! Holds calibrated samples to the stand file's `[limits]` and to each channel's own, live and offline alike.

use camstand_analysis::{SpeedReading, Speedometer};
use camstand_samples::{Block, Channel, Code, Event, Finding, Role, Timeline};
use camstand_stand::Stand;

use super::alarms::{Alarms, Cause};
use super::bound::{Bound, has_invalid_samples, unchecked, unchecked_on};
use super::level::LevelLimit;
use crate::stand_model::model_if_sound;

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
        for (column, channel) in channels.iter().enumerate() {
            watch.levels.extend(LevelLimit::of_channel(channel, column));
        }
        let bound = bound("max_rpm", "speed", "rpm", limits.max_rpm);
        if bound.is_some() || wants_speed {
            match (speed_watch(stand, channels, rate_hz, bound), bound) {
                (Ok(speed), _) => watch.speed = Some(speed),
                (Err(why), Some(bound)) => watch.uncheckable.push(unchecked(&bound.name(), &why)),
                (Err(_), None) => {}
            }
        }
        watch
    }

    fn add_level(&mut self, bound: Bound, role: Role, unit_si: f64, channels: &[Channel]) {
        let Some(column) = role.position(channels) else {
            let why = format!(
                "no channel has role = \"{}\". Give one that role, or remove the limit",
                role.name()
            );
            self.uncheckable.push(unchecked(&bound.name(), &why));
            return;
        };
        let level = LevelLimit::of_role(bound, unit_si, &channels[column], column);
        self.levels.push(level);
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
                finding.code == code && finding.channel.as_ref() == Some(&level.channel.name)
            };
            let is_clipped = faults.iter().any(|fault| is_about(fault, Code::Clipping));
            let is_over = worst.iter().any(|alarm| is_about(alarm, Code::OverLimit));
            if is_clipped && !is_over {
                let cause = level.hidden_by_clipping();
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
            let finding = bound.passed_by(rpm, channel);
            causes.push(Cause { finding, size: rpm });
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
                causes.push(unchecked_on(&bound.name(), channel, &why));
            }
            None => {}
        }
        if reading.has_invalid_samples {
            causes.push(has_invalid_samples(&bound.name(), channel));
        }
        causes
    }
}
