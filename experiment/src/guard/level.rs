//! A limit on one channel's samples: its role's under `[limits]`, or its own `min` and `max`.

use camstand_samples::{Channel, Code, Finding};

use super::alarms::Cause;
use super::bound::{Bound, has_invalid_samples, unchecked_on};

/// A reading is told to this many significant digits, or more if it would then look like its limit.
const USUAL_DIGITS: usize = 4;
/// Enough to tell any two numbers apart.
const MOST_DIGITS: usize = 17;

/// Where the stand file gives the limit.
enum Origin {
    /// Under `[limits]`, on the size of the samples, in a unit that is this much in SI.
    Role { bound: Bound, unit_si: f64 },
    /// On the channel, in its own unit.
    Channel,
}

pub(super) struct LevelLimit {
    origin: Origin,
    /// How alarms name it.
    name: String,
    pub channel: Channel,
    pub column: usize,
    /// The sound samples lie between these, which are finite.
    lowest_si: f64,
    highest_si: f64,
}

/// How alarms name a channel's own limits; `None` if it has none.
pub(crate) fn own_limit_name(channel: &Channel) -> Option<String> {
    let keys = match (channel.limits.min, channel.limits.max) {
        (None, None) => return None,
        (Some(_), None) => "`min`",
        (None, Some(_)) => "`max`",
        (Some(_), Some(_)) => "`min` and `max`",
    };
    Some(format!("{keys} of `{}`", channel.name))
}

impl LevelLimit {
    /// `unit_si` is the size of the bound's unit.
    pub fn of_role(bound: Bound, unit_si: f64, channel: &Channel, column: usize) -> LevelLimit {
        LevelLimit {
            origin: Origin::Role { bound, unit_si },
            name: bound.name(),
            channel: channel.clone(),
            column,
            lowest_si: -bound.value * unit_si,
            highest_si: bound.value * unit_si,
        }
    }

    /// `None` if the channel has neither `min` nor `max`.
    pub fn of_channel(channel: &Channel, column: usize) -> Option<LevelLimit> {
        let limits = channel.limits;
        Some(LevelLimit {
            origin: Origin::Channel,
            name: own_limit_name(channel)?,
            channel: channel.clone(),
            column,
            lowest_si: limits.min.map_or(f64::MIN, |min| min * channel.si),
            highest_si: limits.max.map_or(f64::MAX, |max| max * channel.si),
        })
    }

    /// Each cause for alarm among some samples, with the row where it first shows.
    pub fn causes(&self, samples: &[f64]) -> Vec<(usize, Cause)> {
        let mut causes = Vec::new();
        // Nearly always all is well, and this one pass is quick.
        let is_sound = |sample: f64| (sample >= self.lowest_si) & (sample <= self.highest_si);
        if samples
            .iter()
            .fold(true, |sound, &sample| sound & is_sound(sample))
        {
            return causes;
        }
        let is_beyond = |sample: &f64| sample.is_finite() && !is_sound(*sample);
        let beyond = samples.iter().copied().filter(is_beyond);
        if let Some(row) = samples.iter().position(is_beyond)
            && let Some(worst) = beyond.max_by(|a, b| self.excess(*a).total_cmp(&self.excess(*b)))
        {
            let cause = Cause {
                finding: self.passed_by(worst),
                size: self.excess(worst),
            };
            causes.push((row, cause));
        }
        // On a resampled channel NaN is only the absence of its device, whose own guard has raised that alarm.
        if self.channel.resampled_from_hz.is_none()
            && let Some(row) = samples.iter().position(|sample| !sample.is_finite())
        {
            causes.push((row, has_invalid_samples(&self.name, &self.channel.name)));
        }
        causes
    }

    /// The sensor saturates, and so hides whether the limit is passed.
    pub fn hidden_by_clipping(&self) -> Cause {
        let channel = &self.channel.name;
        let why = match self.origin {
            Origin::Role { .. } => format!("`{channel}` saturates below it. Lower the gain"),
            Origin::Channel => "the sensor saturates first. Lower the gain".into(),
        };
        unchecked_on(&self.name, channel, &why)
    }

    /// How far a sample is beyond the nearer end, in SI.
    fn excess(&self, sample: f64) -> f64 {
        (sample - self.highest_si).max(self.lowest_si - sample)
    }

    fn passed_by(&self, sample: f64) -> Finding {
        let Channel {
            name, unit, limits, ..
        } = &self.channel;
        if let Origin::Role { bound, unit_si } = self.origin {
            return bound.passed_by(sample.abs() / unit_si, name);
        }
        let (side, limit) = if sample > self.highest_si {
            ("over", limits.max)
        } else {
            ("under", limits.min)
        };
        let limit = limit.unwrap_or_default();
        let value = rounded_clear_of(sample / self.channel.si, limit);
        let with_unit = |number: f64| format!("{number} {unit}").trim_end().to_string();
        let text = format!(
            "`{name}` at {} is {side} the limit of {}",
            with_unit(value),
            with_unit(limit)
        );
        Finding::new(Code::OverLimit, text).on(name)
    }
}

/// `value` in few digits, but still on its own side of `limit`.
fn rounded_clear_of(value: f64, limit: f64) -> f64 {
    for digits in USUAL_DIGITS..MOST_DIGITS {
        let decimals = digits - 1;
        let rounded: f64 = format!("{value:.decimals$e}").parse().unwrap_or(value);
        if rounded.total_cmp(&limit) == value.total_cmp(&limit) {
            return rounded;
        }
    }
    value
}
