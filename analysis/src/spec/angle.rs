//! The stand file's `[angle]`.

use camstand_samples::Channel;
use serde::Deserialize;

use super::refuse;
use crate::AnalysisError;

/// Beyond any real offset, and small enough that adding it leaves an angle its precision.
const LARGEST_OFFSET_DEG: f64 = 1e9;
/// Bounds the memory and the time that one cycle takes.
const MOST_REVS_PER_CYCLE: usize = 16;
/// Beyond any gearbox between a sensor and a camshaft, either way.
const LARGEST_GEAR_RATIO: f64 = 1e3;
/// 2³², the range of a 32-bit counter.
const MOST_PER_REV: f64 = 4_294_967_296.0;
/// Missing teeth must be fewer than one in this many, so that the gap stands out among ordinary ones.
const TEETH_PER_MISSING: f64 = 3.0;
/// Beyond any real counter, and within a 64-bit integer.
const LARGEST_WRAP: f64 = 1e18;
/// With fewer marks to a turn, even the low orders of the speed's ripple are sampled too coarsely.
const LEAST_PER_REV_FOR_RIPPLE: f64 = 8.0;
/// Each line of an encoder gives two edges of A and two of B.
pub(crate) const COUNTS_PER_LINE: f64 = 4.0;

/// What the angle's channel carries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AngleKind {
    /// A pulse for each tooth of a wheel, or one a turn.
    Pulses,
    /// An encoder's line A, with B on `channel_b`. A leading B is forwards.
    Quadrature,
    /// A count that the device keeps.
    Counter,
    /// The angle itself, wrapped or not: in degrees, unless the channel's unit is another angle.
    Degrees,
    /// A measured signal that repeats with the shaft, where there is no angle sensor.
    Signal,
}

/// The edge of a pulse that marks the angle.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Edge {
    /// From low to high.
    #[default]
    Rising,
    /// From high to low.
    Falling,
}

/// The stand file's `[angle]`. The shaft's angle is `offset_deg` + `direction` × the angle past the reference.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AngleSpec {
    /// What `channel` carries.
    pub kind: AngleKind,
    /// The name of the channel that gives the angle.
    pub channel: String,
    /// The name of a quadrature encoder's second channel.
    pub channel_b: Option<String>,
    /// The name of a channel whose pulse marks the reference.
    pub index: Option<String>,
    /// The shaft's angle at the reference.
    #[serde(default)]
    pub offset_deg: f64,
    /// Turns of the shaft in one cycle.
    #[serde(default = "one_turn")]
    pub revs_per_cycle: usize,
    /// The sensor's turns to one of the camshaft.
    #[serde(default = "direct")]
    pub gear_ratio: f64,
    /// 1, or −1 for a sensor that counts down.
    #[serde(default = "forwards")]
    pub direction: i8,
    /// Teeth (with the missing ones), lines, counts or repeats of the signal in one turn.
    pub per_rev: Option<f64>,
    /// Teeth left out of the wheel to mark the reference.
    #[serde(default)]
    pub missing: u32,
    /// The edge of each pulse that counts. If none is named, a wheel with a gap is read on the one that shows it.
    pub edge: Option<Edge>,
    /// The count at which a counter returns to 0.
    pub wrap: Option<f64>,
    /// Further sensors, whose twist against this one is measured.
    #[serde(default)]
    pub twist: Vec<AngleSpec>,
    /// No key: the run has shown that the sensor tells the turns of a cycle apart.
    #[serde(skip)]
    pub(crate) marks_cycle: bool,
}

fn one_turn() -> usize {
    1
}

fn direct() -> f64 {
    1.0
}

fn forwards() -> i8 {
    1
}

impl AngleSpec {
    /// Refuses the first key that is out of range, or that does not suit the kind.
    pub fn check(&self) -> Result<(), AnalysisError> {
        self.check_shaft()?;
        self.check_marks()?;
        self.check_keys_of_kind()?;
        self.check_twist()
    }

    fn check_shaft(&self) -> Result<(), AnalysisError> {
        if self.offset_deg.is_nan() || self.offset_deg.abs() >= LARGEST_OFFSET_DEG {
            return refuse("offset_deg", "must be a finite angle");
        }
        if !(1..=MOST_REVS_PER_CYCLE).contains(&self.revs_per_cycle) {
            return refuse(
                "revs_per_cycle",
                &format!("must be from 1 to {MOST_REVS_PER_CYCLE}"),
            );
        }
        if !(1.0 / LARGEST_GEAR_RATIO..=LARGEST_GEAR_RATIO).contains(&self.gear_ratio) {
            let problem = "is the sensor's turns to one of the camshaft, from 0.001 to 1000. `direction` gives its sign";
            return refuse("gear_ratio", problem);
        }
        if self.direction.unsigned_abs() != 1 {
            return refuse("direction", "must be 1 or -1");
        }
        Ok(())
    }

    fn check_marks(&self) -> Result<(), AnalysisError> {
        let per_rev = self.per_rev();
        if self.per_rev.is_none() && matches!(self.kind, AngleKind::Quadrature | AngleKind::Counter)
        {
            return refuse("per_rev", "is needed for this kind");
        }
        if !(1.0..=MOST_PER_REV).contains(&per_rev) {
            return refuse("per_rev", "must be from 1 to 2³²");
        }
        if self.kind != AngleKind::Counter && per_rev.fract() != 0.0 {
            return refuse("per_rev", "must be a whole number");
        }
        if self.missing > 0 && self.kind != AngleKind::Pulses {
            return refuse("missing", "is only for kind = \"pulses\"");
        }
        if f64::from(self.missing) * TEETH_PER_MISSING >= per_rev {
            return refuse(
                "missing",
                "must be under a third of `per_rev`, which counts the missing teeth too",
            );
        }
        Ok(())
    }

    fn check_keys_of_kind(&self) -> Result<(), AnalysisError> {
        if self.channel_b.is_some() != (self.kind == AngleKind::Quadrature) {
            return refuse(
                "channel_b",
                "goes with kind = \"quadrature\", and only with that",
            );
        }
        if self.gear_ratio != 1.0 && self.kind == AngleKind::Signal {
            return refuse(
                "gear_ratio",
                "is not for this kind. Set `per_rev` to the signal's repeats in a turn of the camshaft",
            );
        }
        if self.index.is_some() && matches!(self.kind, AngleKind::Degrees | AngleKind::Signal) {
            return refuse("index", "is not for this kind");
        }
        if let Some(wrap) = self.wrap
            && (self.kind != AngleKind::Counter || !(2.0..LARGEST_WRAP).contains(&wrap))
        {
            return refuse("wrap", "is a count of 2 or more, for kind = \"counter\"");
        }
        Ok(())
    }

    /// Whether it tells a shaft at rest from one that turns slowly, which a `signal` does not.
    pub fn shows_standstill(&self) -> bool {
        self.kind != AngleKind::Signal
    }

    /// `per_rev`, or 1 if it is not given.
    pub fn per_rev(&self) -> f64 {
        self.per_rev.unwrap_or(1.0)
    }

    /// `edge`, or the rising one if it is not given.
    pub fn edge(&self) -> Edge {
        self.edge.unwrap_or_default()
    }

    /// How late the sensor is: the delay of its index, which sets the zero, or else that of its channel.
    ///
    /// It is 0 for `kind = "signal"`, whose channel is measured and has its delay undone like any other.
    pub fn delay_s(&self, channels: &[Channel]) -> f64 {
        if self.kind == AngleKind::Signal {
            return 0.0;
        }
        for name in self.index.iter().chain([&self.channel]) {
            for channel in channels {
                if channel.name == *name && channel.delay != 0.0 {
                    return channel.delay;
                }
            }
        }
        0.0
    }

    /// The positions of `channel`, `channel_b` and `index`, as far as they are given.
    pub fn locate(&self, channels: &[Channel]) -> Result<Vec<usize>, AnalysisError> {
        let mut positions = vec![position_of("channel", &self.channel, channels)?];
        if let Some(name) = &self.channel_b {
            positions.push(position_of("channel_b", name, channels)?);
        }
        if let Some(name) = &self.index {
            positions.push(position_of("index", name, channels)?);
        }
        Ok(positions)
    }

    /// Whether a channel carries nothing but an angle: this sensor's, or a further one's.
    pub fn uses_only_for_angle(&self, name: &str) -> bool {
        self.sensors().any(|sensor| sensor.reads_only_angle(name))
    }

    fn reads_only_angle(&self, name: &str) -> bool {
        let is_used = self.channel == name
            || self.channel_b.as_deref() == Some(name)
            || self.index.as_deref() == Some(name);
        is_used && self.kind != AngleKind::Signal
    }

    /// Pulses do not tell direction, so a reversed one mirrors the cycle.
    pub(crate) fn is_mirrored(&self) -> bool {
        matches!(self.kind, AngleKind::Pulses | AngleKind::Signal) && self.direction < 0
    }

    /// Whether the sensor marks one position of the shaft.
    pub fn has_reference(&self) -> bool {
        match self.kind {
            AngleKind::Pulses => self.index.is_some() || self.missing > 0 || self.per_rev() == 1.0,
            AngleKind::Quadrature => self.index.is_some(),
            AngleKind::Counter | AngleKind::Degrees => true,
            AngleKind::Signal => false,
        }
    }

    /// The steps of the sensor in one turn; infinite for an angle that is given as a number.
    pub fn steps_per_turn(&self) -> f64 {
        match self.kind {
            AngleKind::Degrees => f64::INFINITY,
            AngleKind::Signal => 1.0,
            AngleKind::Quadrature => COUNTS_PER_LINE * self.per_rev() * self.gear_ratio,
            AngleKind::Pulses | AngleKind::Counter => self.per_rev() * self.gear_ratio,
        }
    }

    /// Whether the sensor shows the speed within a turn.
    pub(crate) fn sees_ripple(&self) -> bool {
        match self.kind {
            AngleKind::Degrees => true,
            AngleKind::Signal => false,
            AngleKind::Pulses | AngleKind::Quadrature | AngleKind::Counter => {
                self.per_rev() * self.gear_ratio >= LEAST_PER_REV_FOR_RIPPLE
            }
        }
    }
}

/// The position of the channel that `key` names.
fn position_of(
    key: &'static str,
    name: &str,
    channels: &[Channel],
) -> Result<usize, AnalysisError> {
    if let Some(position) = channels.iter().position(|channel| channel.name == name) {
        return Ok(position);
    }
    let known: Vec<_> = channels
        .iter()
        .map(|channel| channel.name.as_str())
        .collect();
    Err(AnalysisError::MissingChannel {
        key,
        name: name.into(),
        known: known.join(", "),
    })
}
