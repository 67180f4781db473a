//! Static readings of some channels, once they have settled.

use camstand_calibration::{Reading, Settling};
use camstand_samples::{Channel, Scans};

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
    pub(super) fn with_rates(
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
