//! Finds the angle sensor among the columns of a turning shaft, and counts its teeth.
//!
//! Each column with no role is tried as a ramp and then as pulses. A turn is known from a wheel's gap, from a slower
//! train that serves as an index, or from an angle's wrap. With none of these, the operator must give or count it.

use camstand_analysis::AngleKind;
use camstand_samples::{Channel, Dimension, Scans, Unit};
use camstand_stand::{Edit, Part, Stand, StandError};

use super::pulses::{EdgeDetector, Train};
use super::ramp::{Ramp, unwrapped};

const DEGREES_PER_TURN: f64 = 360.0;
/// A number that wraps within this share of 360 is in degrees.
const DEGREES_TOLERANCE: f64 = 0.01;
/// A counter that wraps at one of these has only run out of bits.
const WORD_SIZES: [f64; 3] = [256.0, 65_536.0, 4_294_967_296.0];

/// The keys of `[angle]` that describe the sensor. Its channels are given by their places.
#[derive(Debug, Clone, PartialEq)]
pub struct AngleSensor {
    /// What `channel` carries.
    pub kind: AngleKind,
    /// The pulses, line A, the count or the angle.
    pub channel: usize,
    /// An encoder's line B.
    pub channel_b: Option<usize>,
    /// A pulse that marks each turn.
    pub index: Option<usize>,
    /// Teeth, lines or counts in a turn, if they are known.
    pub per_rev: Option<f64>,
    /// Of the teeth.
    pub missing: usize,
    /// Where a counter returns to 0.
    pub wrap: Option<f64>,
    /// Whether it counts down as the shaft turns forwards.
    pub counts_down: bool,
}

impl AngleSensor {
    /// The kinds, as the stand file spells them.
    pub const KINDS: [(&'static str, AngleKind); 5] = [
        ("pulses", AngleKind::Pulses),
        ("quadrature", AngleKind::Quadrature),
        ("counter", AngleKind::Counter),
        ("degrees", AngleKind::Degrees),
        ("signal", AngleKind::Signal),
    ];

    /// One of which nothing more is known.
    pub fn new(kind: AngleKind, channel: usize) -> AngleSensor {
        AngleSensor {
            kind,
            channel,
            channel_b: None,
            index: None,
            per_rev: None,
            missing: 0,
            wrap: None,
            counts_down: false,
        }
    }

    /// The stand with this as its angle sensor. It is checked, but not written.
    pub fn put_into(&self, stand: &Stand, gear_ratio: f64) -> Result<Stand, StandError> {
        let angle = Part::Section("angle");
        let mut edit = Edit::new(stand)?;
        for (name, kind) in AngleSensor::KINDS {
            if kind == self.kind {
                edit.put(angle, "kind", name);
            }
        }
        for (key, place) in [
            ("channel", Some(self.channel)),
            ("channel_b", self.channel_b),
            ("index", self.index),
        ] {
            match place {
                Some(place) => edit.put(angle, key, stand.channel_specs[place].name.as_str()),
                None => edit.retire(angle, &[key]),
            }
        }
        edit.put_or_retire(angle, "per_rev", self.per_rev);
        edit.put_or_retire(angle, "wrap", self.wrap);
        edit.put_or_retire(
            angle,
            "gear_ratio",
            (gear_ratio != 1.0).then_some(gear_ratio),
        );
        match self.missing {
            0 => edit.retire(angle, &["missing"]),
            missing => edit.put(angle, "missing", missing as i64),
        }
        if self.counts_down {
            edit.put(angle, "direction", -1_i64);
        } else {
            edit.retire(angle, &["direction"]);
        }
        edit.checked()
    }
}

/// A sensor that the columns show.
#[derive(Debug, Clone)]
pub struct FoundSensor {
    /// As far as they show it.
    pub sensor: AngleSensor,
    /// Its teeth, lines, counts or degrees in one scan, at the speed that it was found at.
    pub marks_per_scan: f64,
    /// For counting its marks by hand.
    pub counter: MarkCounter,
}

impl FoundSensor {
    /// Whether nothing more could be learnt by watching for longer.
    pub fn is_complete(&self) -> bool {
        self.sensor.per_rev.is_some() || self.sensor.kind == AngleKind::Degrees
    }

    /// `per_rev` as it was counted, or else the likeliest.
    pub fn suggested_per_rev(&self) -> Option<f64> {
        match (self.sensor.per_rev, self.sensor.wrap) {
            (None, Some(wrap)) if !WORD_SIZES.contains(&wrap) => Some(wrap),
            (counted, _) => counted,
        }
    }
}

/// Counts a sensor's marks while the shaft is turned one way by hand.
#[derive(Debug, Clone)]
pub struct MarkCounter {
    column: usize,
    channel: Channel,
    /// `None` for a count.
    detector: Option<EdgeDetector>,
    wrap: Option<f64>,
    last: Option<f64>,
    marks: f64,
}

impl MarkCounter {
    fn new(channels: &[Channel], column: usize) -> MarkCounter {
        MarkCounter {
            column,
            channel: channels[column].clone(),
            detector: None,
            wrap: None,
            last: None,
            marks: 0.0,
        }
    }

    /// Takes the port's next scans.
    pub fn push(&mut self, scans: &Scans) {
        for &raw in scans.columns[self.column]
            .iter()
            .filter(|raw| raw.is_finite())
        {
            let value = self.channel.value(raw);
            self.marks += match (&mut self.detector, self.last) {
                (Some(detector), _) => f64::from(u8::from(detector.rises(value))),
                (None, Some(last)) => unwrapped(value - last, self.wrap),
                (None, None) => 0.0,
            };
            self.last = Some(value);
        }
    }

    /// How many have passed.
    pub fn marks(&self) -> f64 {
        self.marks.abs().round()
    }
}

/// A column that has pulses.
struct PulseColumn {
    column: usize,
    train: Train,
    detector: EdgeDetector,
}

/// The sensors that these scans of a shaft turning forwards show, the likeliest first.
pub fn find_angle_sensors(channels: &[Channel], scans: &Scans) -> Vec<FoundSensor> {
    // A loss would pass for a gap, or hide teeth.
    let stretches = scans.stretches().map(|(_, rows)| rows);
    let rows = stretches.max_by_key(|rows| rows.len()).unwrap_or(0..0);
    let mut ramps = Vec::new();
    let mut pulsed = Vec::new();
    for (column, channel) in channels.iter().enumerate() {
        let measures_else =
            Unit::parse(&channel.unit).is_some_and(|unit| unit.dimension != Dimension::Angle);
        if channel.role.is_some() || measures_else {
            continue;
        }
        let raw = &scans.columns[column][rows.clone()];
        let values: Vec<f64> = raw.iter().map(|&raw| channel.value(raw)).collect();
        if let Some(ramp) = Ramp::find(&values) {
            ramps.push((column, ramp, values));
        } else if let Some(train) = Train::find(&values) {
            pulsed.push(PulseColumn {
                column,
                train,
                detector: EdgeDetector::new(&values),
            });
        }
    }
    let mut found = Vec::new();
    for (column, ramp, values) in &ramps {
        found.push(as_number(channels, *column, ramp, values, &pulsed));
    }
    for own in &pulsed {
        found.push(as_wheel(channels, own, &pulsed));
    }
    let rank = |found: &FoundSensor| {
        (
            found.is_complete(),
            found.sensor.channel_b.is_some(),
            found.marks_per_scan,
        )
    };
    found.sort_by(|a, b| {
        rank(b)
            .partial_cmp(&rank(a))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    found
}

fn as_number(
    channels: &[Channel],
    column: usize,
    ramp: &Ramp,
    values: &[f64],
    pulsed: &[PulseColumn],
) -> FoundSensor {
    let has_angle_unit = Unit::parse(&channels[column].unit).is_some();
    let wraps_at_360 = ramp
        .wrap
        .is_some_and(|wrap| (wrap / DEGREES_PER_TURN - 1.0).abs() < DEGREES_TOLERANCE);
    let mut sensor = AngleSensor::new(AngleKind::Degrees, column);
    sensor.counts_down = ramp.per_scan < 0.0;
    if !has_angle_unit && !wraps_at_360 {
        sensor.kind = AngleKind::Counter;
        sensor.wrap = ramp.wrap;
        if let Some(index) = slowest(pulsed)
            && let Some(counts) = ramp.counts_between(values, &index.train)
        {
            sensor.index = Some(index.column);
            sensor.per_rev = Some(counts);
        }
    }
    FoundSensor {
        sensor,
        marks_per_scan: ramp.per_scan.abs(),
        counter: MarkCounter {
            wrap: ramp.wrap,
            ..MarkCounter::new(channels, column)
        },
    }
}

fn as_wheel(channels: &[Channel], own: &PulseColumn, pulsed: &[PulseColumn]) -> FoundSensor {
    let mut sensor = AngleSensor::new(AngleKind::Pulses, own.column);
    let mut marks_per_scan = own.train.per_scan();
    if let Some(wheel) = own.train.gapped_wheel() {
        sensor.per_rev = Some(wheel.teeth as f64);
        sensor.missing = wheel.missing;
        marks_per_scan *= wheel.teeth as f64 / (wheel.teeth - wheel.missing) as f64;
    } else {
        if let Some(line_b) = pulsed.iter().find(|other| own.train.leads(&other.train)) {
            sensor.kind = AngleKind::Quadrature;
            sensor.channel_b = Some(line_b.column);
        }
        if let Some(index) = slowest(pulsed)
            && let Some(pulses) = own.train.pulses_between(&index.train)
        {
            sensor.index = Some(index.column);
            sensor.per_rev = Some(pulses as f64);
        }
    }
    FoundSensor {
        sensor,
        marks_per_scan,
        counter: MarkCounter {
            detector: Some(own.detector.clone()),
            ..MarkCounter::new(channels, own.column)
        },
    }
}

/// The index, if there is one.
fn slowest(pulsed: &[PulseColumn]) -> Option<&PulseColumn> {
    pulsed.iter().min_by_key(|column| column.train.edges.len())
}

#[cfg(test)]
mod tests;
