//! Static readings, and a new zero from them.

use camstand_calibration::{Reading, Settling};
use camstand_samples::{Channel, Dimension, Role, Scans};
use camstand_stand::{Edit, Stand};

use crate::ExperimentError;

const VENTED_BELOW_PA: f64 = 5e3;
/// The readings from the two sides straddle the zero. Stiction is taken to be equal both ways within this share.
const STICTION_ASYMMETRY: f64 = 0.25;

/// Waits until some channels' raw readings have settled.
pub struct Meter {
    columns: Vec<(usize, Settling)>,
    window: usize,
    seen: usize,
}

impl Meter {
    pub fn new(
        columns: impl IntoIterator<Item = usize>,
        rate_hz: Option<f64>,
        seconds: f64,
    ) -> Meter {
        let window = ((rate_hz.unwrap_or(1000.0) * seconds) as usize).max(20);
        Meter {
            columns: columns
                .into_iter()
                .map(|column| (column, Settling::new(window)))
                .collect(),
            window,
            seen: 0,
        }
    }

    pub fn push(&mut self, scans: &Scans) -> Option<Vec<Reading>> {
        self.seen += scans.rows();
        self.columns
            .iter_mut()
            .for_each(|(column, settling)| settling.push(&scans.columns[*column]));
        // A sensor with slow noise never looks steady by its fast noise, so the test eases with time.
        let patience = (self.seen as f64 / (3.0 * self.window as f64))
            .max(1.0)
            .powi(2);
        self.columns
            .iter()
            .map(|(_, settling)| settling.reading(patience))
            .collect()
    }

    pub fn has_given_up(&self) -> bool {
        self.seen > 12 * self.window
    }
}

/// A zero of the torque gauge, the pressure gauge and the accelerometer, with the shaft approached from two sides.
pub struct Zeroing {
    channels: Vec<(usize, Channel)>,
    /// Each side's value for each channel, and its standard error.
    sides: Vec<Vec<(f64, f64)>>,
}

impl Zeroing {
    pub fn new(channels: &[Channel]) -> Result<Zeroing, ExperimentError> {
        // A linear accelerometer at rest reads gravity, not 0.
        let rests_at_zero = |channel: &Channel| match channel.dimension {
            Some(Dimension::Torque | Dimension::Pressure) => true,
            dimension => {
                dimension == Some(Dimension::AngularAcceleration) && channel.radius.is_none()
            }
        };
        let channels: Vec<_> = channels
            .iter()
            .cloned()
            .enumerate()
            .filter(|(_, channel)| rests_at_zero(channel))
            .collect();
        if channels.is_empty() {
            return Err(ExperimentError::Refused(
                "there is nothing to zero: no channel has the role torque, pressure or acceleration".into(),
            ));
        }
        Ok(Zeroing {
            channels,
            sides: Vec::new(),
        })
    }

    pub fn meter(&self, rate_hz: Option<f64>, seconds: f64) -> Meter {
        Meter::new(
            self.channels.iter().map(|(column, _)| *column),
            rate_hz,
            seconds,
        )
    }

    /// Refuses at once if these scans show pressure in the loader.
    pub fn check_vented(&self, scans: &Scans) -> Result<(), ExperimentError> {
        let gauge = self
            .channels
            .iter()
            .find(|(_, channel)| channel.role == Some(Role::Pressure));
        let pressure = gauge.map(|(column, channel)| {
            channel.si
                * channel.value(scans.columns[*column].iter().sum::<f64>() / scans.rows() as f64)
        });
        match pressure {
            Some(pascals) if pascals > VENTED_BELOW_PA => Err(ExperimentError::Refused(format!(
                "the loader is under pressure, at {:.0} kPa, and would load the gauge. Vent it before taking a zero",
                pascals / 1e3
            ))),
            _ => Ok(()),
        }
    }

    pub fn add_side(&mut self, readings: &[Reading]) {
        let value = |((_, channel), reading): (&(usize, Channel), &Reading)| {
            (
                channel.value(reading.mean),
                (channel.value(reading.mean + reading.std_error) - channel.value(reading.mean))
                    .abs(),
            )
        };
        self.sides
            .push(self.channels.iter().zip(readings).map(value).collect());
    }

    pub fn sides(&self) -> usize {
        self.sides.len()
    }

    /// Each channel with what it read at no load, and that zero's standard deviation, in its own unit.
    pub fn zeros(&self) -> Vec<(&Channel, f64, f64)> {
        let ([first, ..], [.., last]) = (&self.sides[..], &self.sides[..]) else {
            return Vec::new();
        };
        let zero = |(a, b): (&(f64, f64), &(f64, f64))| {
            let stiction = (a.0 - b.0).abs() / 2.0;
            (
                (a.0 + b.0) / 2.0,
                (STICTION_ASYMMETRY * stiction / 3f64.sqrt()).hypot(a.1.hypot(b.1) / 2.0),
            )
        };
        self.channels
            .iter()
            .zip(first.iter().zip(last).map(zero))
            .map(|((_, channel), (zero, doubt))| (channel, zero, doubt))
            .collect()
    }

    /// Writes the zeros to the stand's file, if it has one.
    pub fn apply(&self, stand: &Stand) -> Result<Stand, ExperimentError> {
        let mut edit = Edit::new(stand)?;
        self.zeros()
            .into_iter()
            .for_each(|(channel, zero, doubt)| edit.zero(&channel.name, zero, doubt));
        Ok(edit.commit()?)
    }
}
