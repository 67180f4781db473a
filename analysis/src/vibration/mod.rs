//! All the vibration of a run, whether or not it repeats with the shaft.
//!
//! A [`Survey`] of the run's start chooses the segments. A [`VibrationWatch`] then splits the run into [`Piece`]s, a
//! [`ChannelStudy`] for each channel takes them, and together they give a [`Vibration`].
//!
//! | File | Job |
//! |---|---|
//! | `splitter` | Holds the samples until their angle is settled, and keeps the `speeds` |
//! | `welch` | Averages each segment's `periodogram` |
//! | `lines` | Finds a spectrum's peaks, which `sources` labels |
//! | `orders` | The spectrum against angle |
//! | `waterfall` | The spectra through the run |
//! | `tracker` | Follows each order, for `bode` and for `resonances`, which fits each `mode` |
//! | `knocks` | Judges the signal's `swings` |

mod bode;
mod channel;
mod knocks;
mod level;
mod lines;
mod mode;
mod moments;
mod orders;
mod periodogram;
mod piece;
mod resonances;
mod results;
mod sources;
mod speeds;
mod splitter;
mod survey;
mod swings;
mod tracker;
mod watch;
mod waterfall;
mod welch;

pub use channel::ChannelStudy;
pub use lines::SpectralLine;
pub use piece::{HIGHEST_ORDER, Piece};
pub use results::{
    ChannelVibration, Crossing, Knock, NaturalFrequency, OrderPeak, OrderSpectrum, OrderTrack,
    Peak, PeakSource, Resonance, SpeedRange, TrackPoint, Vibration, Waterfall, WaterfallRow,
};
pub use survey::{Segmenting, Survey, VibrationOptions};
pub use watch::VibrationWatch;
pub use welch::Welch;
