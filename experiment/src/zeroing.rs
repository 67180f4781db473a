//! Static readings, and a new zero from them.

use camstand_calibration::{Reading, Settling};
use camstand_samples::{Channel, Dimension, Role, Scans};
use camstand_stand::{Edit, Stand};

use crate::ExperimentError;

const VENTED_BELOW_PA: f64 = 5e3;
/// The readings from the two sides straddle the zero. Stiction is taken to be equal both ways within this share.
const STICTION_ASYMMETRY: f64 = 0.25;
/// The rate that is assumed where only a time channel gives it.
const USUAL_RATE_HZ: f64 = 1000.0;
/// Fewer samples cannot show whether a reading is steady.
const SHORTEST_WINDOW: usize = 20;
/// A sensor with slow noise never looks steady by its fast noise, so after this many windows the test begins to ease.
const STRICT_WINDOWS: f64 = 3.0;
/// A reading that has not settled after this many is given up.
const MOST_WINDOWS: usize = 12;

struct MeteredColumn {
    column: usize,
    /// Only every so many rows are taken: those between are resampled from the same scans, and would pass for quiet.
    stride: usize,
    /// The samples that are averaged.
    window: usize,
    settling: Settling,
}

/// Waits until some channels' raw readings have settled.
pub struct Meter {
    columns: Vec<MeteredColumn>,
    /// The rows that the longest window takes, and those seen so far.
    window: usize,
    seen: usize,
}

impl Meter {
    /// Each reading is the mean over `seconds`. The columns are all of the device that gives the rows.
    pub fn new(
        columns: impl IntoIterator<Item = usize>,
        rate_hz: Option<f64>,
        seconds: f64,
    ) -> Meter {
        Meter::with_rates(
            columns.into_iter().map(|column| (column, None)),
            rate_hz,
            seconds,
        )
    }

    /// The same for columns among `channels`, which may come from slower devices.
    pub fn of_channels(
        channels: &[Channel],
        columns: impl IntoIterator<Item = usize>,
        rate_hz: Option<f64>,
        seconds: f64,
    ) -> Meter {
        let with_rates = columns
            .into_iter()
            .map(|column| (column, channels[column].resampled_from_hz));
        Meter::with_rates(with_rates, rate_hz, seconds)
    }

    /// Each column comes with its own device's rate, if that is another.
    fn with_rates(
        columns: impl Iterator<Item = (usize, Option<f64>)>,
        rate_hz: Option<f64>,
        seconds: f64,
    ) -> Meter {
        let rate_hz = rate_hz.unwrap_or(USUAL_RATE_HZ);
        let mut metered = Vec::new();
        for (column, own_hz) in columns {
            let stride = (rate_hz / own_hz.unwrap_or(rate_hz)).ceil().max(1.0);
            let window = ((rate_hz / stride * seconds) as usize).max(SHORTEST_WINDOW);
            metered.push(MeteredColumn {
                column,
                stride: stride as usize,
                window,
                settling: Settling::new(window),
            });
        }
        let window = metered
            .iter()
            .map(|metered| metered.window * metered.stride)
            .max()
            .unwrap_or(SHORTEST_WINDOW);
        Meter {
            columns: metered,
            window,
            seen: 0,
        }
    }

    /// Takes the next scans. Returns a reading for each column once all have settled.
    pub fn push(&mut self, scans: &Scans) -> Option<Vec<Reading>> {
        for metered in &mut self.columns {
            let first = self.seen.next_multiple_of(metered.stride) - self.seen;
            let own = scans.columns[metered.column]
                .iter()
                .skip(first)
                .step_by(metered.stride);
            metered.settling.push(&own.copied().collect::<Vec<f64>>());
        }
        self.seen += scans.rows();
        let lateness = self.seen as f64 / (STRICT_WINDOWS * self.window as f64);
        let patience = lateness.max(1.0).powi(2);
        let columns = self.columns.iter();
        columns
            .map(|metered| metered.settling.reading(patience))
            .collect()
    }

    /// The columns that it reads.
    pub fn columns(&self) -> Vec<usize> {
        self.columns.iter().map(|metered| metered.column).collect()
    }

    /// The fewest rows that give a reading.
    pub fn rows(&self) -> usize {
        self.window
    }

    /// Whether the readings will plainly never settle.
    pub fn has_given_up(&self) -> bool {
        self.seen > MOST_WINDOWS * self.window
    }
}

/// What a channel read at no load, in its own unit.
#[derive(Debug, Clone, Copy)]
pub struct Zero<'a> {
    /// As it was calibrated before.
    pub channel: &'a Channel,
    /// What must be taken off.
    pub value: f64,
    /// Its standard deviation.
    pub doubt: f64,
}

/// A channel's value with the shaft approached from one side.
#[derive(Debug, Clone, Copy)]
struct SideValue {
    value: f64,
    std_error: f64,
}

struct ZeroedChannel {
    column: usize,
    channel: Channel,
    sides: Vec<SideValue>,
}

/// A zero of the torque gauge, the pressure gauge and the accelerometer, with the shaft approached from two sides.
pub struct Zeroing {
    channels: Vec<ZeroedChannel>,
}

/// A linear accelerometer at rest reads gravity, not 0.
fn rests_at_zero(channel: &Channel) -> bool {
    match channel.dimension {
        Some(Dimension::Torque | Dimension::Pressure) => true,
        Some(Dimension::AngularAcceleration) => channel.radius.is_none(),
        _ => false,
    }
}

impl Zeroing {
    /// Refuses a stand that has nothing to zero.
    pub fn new(all: &[Channel]) -> Result<Zeroing, ExperimentError> {
        let mut channels = Vec::new();
        for (column, channel) in all.iter().enumerate() {
            if rests_at_zero(channel) {
                channels.push(ZeroedChannel {
                    column,
                    channel: channel.clone(),
                    sides: Vec::new(),
                });
            }
        }
        if channels.is_empty() {
            return Err(ExperimentError::Refused(
                "there is nothing to zero: no channel has the role torque, pressure or acceleration".into(),
            ));
        }
        Ok(Zeroing { channels })
    }

    /// A meter for one side's readings.
    pub fn meter(&self, rate_hz: Option<f64>, seconds: f64) -> Meter {
        Meter::with_rates(
            self.channels
                .iter()
                .map(|zeroed| (zeroed.column, zeroed.channel.resampled_from_hz)),
            rate_hz,
            seconds,
        )
    }

    /// Refuses at once if these scans show pressure in the loader.
    pub fn check_vented(&self, scans: &Scans) -> Result<(), ExperimentError> {
        let is_gauge = |zeroed: &&ZeroedChannel| zeroed.channel.role == Some(Role::Pressure);
        let Some(ZeroedChannel {
            column, channel, ..
        }) = self.channels.iter().find(is_gauge)
        else {
            return Ok(());
        };
        let mean = scans.columns[*column].iter().sum::<f64>() / scans.rows() as f64;
        let pascals = channel.si * channel.value(mean);
        if pascals > VENTED_BELOW_PA {
            return Err(ExperimentError::Refused(format!(
                "the loader is under pressure, at {:.0} kPa, and would load the gauge. Vent it before taking a zero",
                pascals / 1e3
            )));
        }
        Ok(())
    }

    /// Takes the readings of a [`Zeroing::meter`].
    pub fn add_side(&mut self, readings: &[Reading]) {
        for (zeroed, reading) in self.channels.iter_mut().zip(readings) {
            let value = zeroed.channel.value(reading.mean);
            let std_error = (zeroed.channel.value(reading.mean + reading.std_error) - value).abs();
            zeroed.sides.push(SideValue { value, std_error });
        }
    }

    /// How many have been taken.
    pub fn sides(&self) -> usize {
        self.channels[0].sides.len()
    }

    /// Each channel's zero, from the sides so far.
    pub fn zeros(&self) -> Vec<Zero<'_>> {
        let mut zeros = Vec::new();
        for ZeroedChannel { channel, sides, .. } in &self.channels {
            let (Some(first), Some(last)) = (sides.first(), sides.last()) else {
                continue;
            };
            let stiction = (first.value - last.value).abs() / 2.0;
            // The asymmetry is spread evenly within its bound.
            let of_stiction = STICTION_ASYMMETRY * stiction / 3f64.sqrt();
            let of_noise = first.std_error.hypot(last.std_error) / 2.0;
            zeros.push(Zero {
                channel,
                value: (first.value + last.value) / 2.0,
                doubt: of_stiction.hypot(of_noise),
            });
        }
        zeros
    }

    /// Writes the zeros to the stand's file, if it has one.
    pub fn apply(&self, stand: &Stand) -> Result<Stand, ExperimentError> {
        let mut edit = Edit::new(stand)?;
        for zero in self.zeros() {
            edit.zero(&zero.channel.name, zero.value, zero.doubt);
        }
        Ok(edit.commit()?)
    }
}
