//! A shaft, a signal and an angle sensor, sampled and analysed.

use std::f64::consts::TAU;
use std::ops::Range;

use camstand_analysis::{
    AnalysisError, AnalysisSpec, Cutter, FigureInputs, Figures, LimitsSpec, RunAverager,
};
use camstand_calibration::ChannelSpec;
use camstand_samples::{Block, Role, Scans};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::waveforms::{orders_1_and_5, wheel};

/// The signal, the sensor's three channels, and the time if it is recorded.
const CHANNELS: [&str; 5] = ["x", "a", "b", "z", "t"];
/// Where the first and the last of those are in a scan.
pub const SIGNAL_COLUMN: usize = 0;
pub const TIME_COLUMN: usize = 4;
/// The usual shaft's mean speed, and the whole turns that it makes.
pub const RPM: f64 = 306.0;
pub const CYCLES: u64 = 19;
const BLOCK_ROWS: usize = 5000;

/// The channels `a`, `b` and `z` at some turns.
pub type Sensor = fn(f64) -> [f64; 3];

/// The channel `a` alone.
pub type Track = fn(f64) -> f64;

pub struct Case {
    /// The keys of `[angle]`, but for `channel`.
    angle: String,
    pub rate_hz: f64,
    pub seconds: f64,
    /// Turns at a time.
    shaft: Box<dyn Fn(f64) -> f64>,
    /// The value at some turns.
    signal: Box<dyn Fn(f64) -> f64>,
    sensor: Box<dyn Fn(f64) -> [f64; 3]>,
    /// Of a sample's time, in samples; with any, there is a time channel.
    pub jitter: f64,
    /// The keys of the channel `a`, but for its name. Its samples are given as they are once scaled.
    pub sensor_keys: ChannelSpec,
}

impl Case {
    /// The usual signal and the 60−2 wheel, on a shaft whose speed ripples twice a turn.
    pub fn new(angle: &str) -> Case {
        Case {
            angle: angle.into(),
            rate_hz: 10_000.0,
            seconds: 4.0,
            shaft: Box::new(|t| 0.3 + 5.1 * t + 0.004 * (2.0 * TAU * 5.1 * t).sin()),
            signal: Box::new(orders_1_and_5),
            sensor: Box::new(|turns| [wheel(turns), 0.0, 0.0]),
            jitter: 0.0,
            sensor_keys: ChannelSpec::default(),
        }
    }

    pub fn with_shaft(mut self, shaft: impl Fn(f64) -> f64 + 'static) -> Case {
        self.shaft = Box::new(shaft);
        self
    }

    pub fn with_signal(mut self, signal: impl Fn(f64) -> f64 + 'static) -> Case {
        self.signal = Box::new(signal);
        self
    }

    pub fn with_sensor(mut self, sensor: impl Fn(f64) -> [f64; 3] + 'static) -> Case {
        self.sensor = Box::new(sensor);
        self
    }

    /// With a sensor that has the channel `a` only.
    pub fn with_track(self, track: impl Fn(f64) -> f64 + 'static) -> Case {
        self.with_sensor(move |turns| [track(turns), 0.0, 0.0])
    }

    pub fn scans(&self) -> Scans {
        let has_time = self.jitter > 0.0;
        let mut scans = Scans::new(TIME_COLUMN + usize::from(has_time));
        let mut random = StdRng::seed_from_u64(1);
        for i in 0..(self.seconds * self.rate_hz) as u32 {
            let time = (f64::from(i) + self.jitter * random.random_range(-1.0..1.0)) / self.rate_hz;
            let turns = (self.shaft)(time);
            let [a, b, z] = (self.sensor)(turns);
            scans.push([(self.signal)(turns), a, b, z, time]);
        }
        scans
    }

    pub fn analyse(&self, scans: &Scans, block_rows: usize) -> Result<Figures, AnalysisError> {
        let mut cutter = self.cutter(scans.columns.len())?;
        let mut averager = RunAverager::new(&cutter, None, None);
        for start in (0..scans.rows()).step_by(block_rows) {
            let end = scans.rows().min(start + block_rows);
            for outcome in cutter.push(&Block(scans.slice(start..end))) {
                averager.add(outcome);
            }
        }
        for outcome in cutter.finish() {
            averager.add(outcome);
        }
        let inputs = FigureInputs {
            model: None,
            baseline: None,
            balancer: None,
            limits: &LimitsSpec::default(),
            against: None,
            inherited: &cutter.findings(),
        };
        Figures::new(&averager.finish(&cutter, None)?, inputs)
    }

    pub fn figures(&self) -> Figures {
        self.analyse(&self.scans(), BLOCK_ROWS).unwrap()
    }

    pub fn error(&self) -> String {
        let result = self.analyse(&self.scans(), BLOCK_ROWS);
        result.unwrap_err().to_string()
    }

    fn cutter(&self, columns: usize) -> Result<Cutter, AnalysisError> {
        let mut channels = Vec::new();
        for &name in &CHANNELS[..columns] {
            let role = if name == "t" { Some(Role::Time) } else { None };
            let mut spec = ChannelSpec {
                unit: "s".into(),
                role,
                ..Default::default()
            };
            if name == "a" {
                spec = self.sensor_keys.clone();
            }
            spec.name = name.into();
            channels.push(spec.resolve(None).unwrap());
        }
        let sensorless = self.angle.contains("signal");
        let channel = if sensorless { "x" } else { "a" };
        let angle = toml::from_str(&format!("channel = \"{channel}\"\n{}", self.angle)).unwrap();
        let analysis = AnalysisSpec::default();
        Cutter::new(&channels, Some(self.rate_hz), &angle, &analysis, None)
    }
}

/// The scans with some rows lost. The gap's length is recorded if it is `known`.
pub fn with_gap(scans: &Scans, rows: Range<usize>, known: bool) -> Scans {
    let length = if known { Some(rows.len() as u64) } else { None };
    let mut cut = scans.slice(0..rows.start);
    cut.lose(length);
    cut.append(&scans.slice(rows.end..scans.rows()));
    cut
}
