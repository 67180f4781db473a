//! What the studies of vibration give: plain data, with every value in its channel's own unit.

use camstand_samples::Finding;
use serde::Serialize;

/// All the vibration of a run, or of a part of it.
#[derive(Debug, Clone, Default)]
pub struct Vibration {
    /// The step of each channel's `psd`.
    pub resolution_hz: f64,
    /// Scans a second.
    pub rate_hz: f64,
    /// The time of the first sample that was studied, from the start of the run.
    pub from_s: f64,
    /// The time just after the last.
    pub to_s: f64,
    /// `None` with no angle.
    pub speed: Option<SpeedRange>,
    /// Those of the stand's model, if it has any.
    pub natural_frequencies: Vec<NaturalFrequency>,
    /// In the stand's order. Clocks, levels and the angle sensor's own channels are left out.
    pub channels: Vec<ChannelVibration>,
    /// What the user should know of these studies.
    pub findings: Vec<Finding>,
}

/// The shaft's speed while its angle was known.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct SpeedRange {
    /// Turns over time.
    pub mean_rpm: f64,
    /// Of the slowest cycle.
    pub min_rpm: f64,
    /// Of the fastest.
    pub max_rpm: f64,
    /// Whether it changed enough to be a run-up or a coast-down. Only then are there tracks and resonances.
    pub is_swept: bool,
}

/// A frequency at which the model rings.
#[derive(Debug, Clone, Serialize)]
pub struct NaturalFrequency {
    /// What rings, in a few words.
    pub name: String,
    /// Undamped.
    pub frequency_hz: f64,
}

/// One channel's vibration.
#[derive(Debug, Clone, Default, Serialize)]
pub struct ChannelVibration {
    /// The stand file's name for it.
    #[serde(skip)]
    pub name: String,
    /// Of every amplitude and value here. May be empty.
    pub unit: String,
    /// How many segments were averaged.
    pub segments: u64,
    /// Of all its valid samples, about their mean. `None` with no segment.
    pub rms: Option<f64>,
    /// In unit²/Hz, from 0 Hz in steps of the resolution, to half the rate; for another device's channel, as far as it is true.
    ///
    /// Empty if no whole segment was valid.
    pub psd: Vec<f64>,
    /// The highest first.
    pub peaks: Vec<Peak>,
    /// `None` with no angle, or too few turns.
    pub order_spectrum: Option<OrderSpectrum>,
    /// In order of time. Only the largest are kept.
    pub events: Vec<Knock>,
    /// How many knocks there were in all.
    pub event_count: u64,
    /// `None` if the run is too short for two rows.
    #[serde(skip)]
    pub waterfall: Option<Waterfall>,
    /// The chosen orders against speed, ascending in order. Empty at a steady speed.
    pub tracks: Vec<OrderTrack>,
    /// Ascending in frequency. Empty at a steady speed.
    pub resonances: Vec<Resonance>,
}

/// A line of the spectrum in Hz.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Peak {
    /// Interpolated between the bins.
    pub frequency_hz: f64,
    /// Of the sine: half its swing.
    pub amplitude: f64,
    /// The frequency over the mean speed. `None` with no angle, and in a sweep unless an order makes it.
    pub order: Option<f64>,
    /// What it keeps time with.
    pub source: PeakSource,
}

/// What a peak keeps time with.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum PeakSource {
    /// The shaft: it is a harmonic of the cycle.
    Order,
    /// The mains: it is a harmonic of 50 or 60 Hz.
    Mains,
    /// Neither: a bearing, a belt, a resonance or another machine.
    Neither,
}

impl PeakSource {
    /// As the JSON spells it.
    pub fn name(self) -> &'static str {
        match self {
            PeakSource::Order => "order",
            PeakSource::Mains => "mains",
            PeakSource::Neither => "neither",
        }
    }
}

/// The spectrum against shaft angle.
#[derive(Debug, Clone, Default, Serialize)]
pub struct OrderSpectrum {
    /// The step of `amplitudes`, in orders.
    pub resolution: f64,
    /// Of a sine at each order, from order 0.
    pub amplitudes: Vec<f64>,
    /// The highest first.
    pub peaks: Vec<OrderPeak>,
}

/// A line of the order spectrum.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct OrderPeak {
    /// Interpolated between the bins.
    pub order: f64,
    /// Of the sine, as the root of its mean square over the run.
    pub amplitude: f64,
}

/// A brief departure that is no part of the normal running.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Knock {
    /// Of its furthest sample, from the start of the run.
    pub time_s: f64,
    /// Within the cycle. `None` where the angle is not known.
    pub angle_deg: Option<f64>,
    /// The channel's reading at that sample.
    pub value: f64,
}

/// Spectra through the run. Set against each row's speed, they are the Campbell diagram.
#[derive(Debug, Clone, Default)]
pub struct Waterfall {
    /// Column `i` of a row is centred on `i` times this.
    pub step_hz: f64,
    /// In order of time: at most 128, each of at most 513 columns.
    pub rows: Vec<WaterfallRow>,
}

/// The spectrum of one part of the run.
#[derive(Debug, Clone, Default)]
pub struct WaterfallRow {
    /// Its middle, from the start of the run.
    pub time_s: f64,
    /// The mean speed. `None` where the angle is not known.
    pub rpm: Option<f64>,
    /// Of a sine in each column: the highest of the bins that the column covers.
    pub amplitudes: Vec<f32>,
}

/// One order against speed: a Bode plot, or a polar one.
#[derive(Debug, Clone, Default, Serialize)]
pub struct OrderTrack {
    /// Counted in turns.
    pub order: f64,
    /// Ascending in speed.
    pub points: Vec<TrackPoint>,
}

/// An order at one speed, as A·cos(order·angle + phase).
#[derive(Debug, Clone, Copy, Serialize)]
pub struct TrackPoint {
    /// The shaft's speed.
    pub rpm: f64,
    /// A.
    pub amplitude: f64,
    /// From −180 to 180.
    pub phase_deg: f64,
}

/// A frequency at which the orders swell and turn in phase as they pass.
#[derive(Debug, Clone, Serialize)]
pub struct Resonance {
    /// Undamped.
    pub frequency_hz: f64,
    /// As a share of critical damping.
    pub damping_ratio: f64,
    /// Ascending in order.
    pub crossings: Vec<Crossing>,
}

/// An order that excites a resonance.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Crossing {
    /// Counted in turns.
    pub order: f64,
    /// The speed at which it meets the resonance.
    pub rpm: f64,
    /// The order's highest amplitude there.
    pub amplitude: f64,
}
