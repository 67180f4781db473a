//! All the vibration of a run, whether or not it repeats with the shaft.

mod results;

pub use results::{
    ChannelVibration, Crossing, Knock, NaturalFrequency, OrderPeak, OrderSpectrum, OrderTrack,
    Peak, PeakSource, Resonance, SpeedRange, TrackPoint, Vibration, Waterfall, WaterfallRow,
};
