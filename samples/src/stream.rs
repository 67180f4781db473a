//! The scans of one device among several.
//!
//! Each device has a clock of its own. One of them, the *lead*, gives its clock to the whole run, and the scans of the
//! others, its *followers*, are resampled on to it.

use crate::{Channel, Role, Usage};

/// The most devices on a stand. Each port takes a thread, and each follower some work for every scan of the lead.
pub const MAX_DEVICES: usize = 8;
/// A device below this rate is slow: it has few samples to a turn at a cam's usual speed.
pub const SLOW_RATE_HZ: f64 = 100.0;
/// The place of the lead among a run's streams.
pub const LEAD: usize = 0;

/// One device's part of a run.
#[derive(Debug, Clone, PartialEq)]
pub struct Stream {
    /// The device's name in the stand file.
    pub name: String,
    /// Its scans a second; `None` if only its time channel gives it.
    pub rate_hz: Option<f64>,
    /// The places of its channels among the run's, in the order of its scans' columns.
    pub columns: Vec<usize>,
    /// One standard deviation of the part of its delay that arrival times cannot show, such as a frame's time on the wire.
    pub unseen_delay_s: f64,
}

impl Stream {
    /// Its own among the run's channels.
    pub fn channels(&self, all: &[Channel]) -> Vec<Channel> {
        let columns = self.columns.iter();
        columns.map(|&column| all[column].clone()).collect()
    }

    /// Whether it is below [`SLOW_RATE_HZ`].
    pub fn is_slow(&self) -> bool {
        self.rate_hz.is_some_and(|rate_hz| rate_hz < SLOW_RATE_HZ)
    }
}

/// A scan had reached the computer by this time. It was taken earlier, by an unknown amount that is sometimes small.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Arrival {
    /// The newest scan that had come.
    pub row: usize,
    /// By the computer's clock.
    pub time_s: f64,
}

/// The channels as they are once all streams are on the lead's clock. With under two streams, nothing changes.
pub fn merged_channels(own: &[Channel], streams: &[Stream]) -> Vec<Channel> {
    let mut channels = own.to_vec();
    for stream in streams.iter().skip(LEAD + 1) {
        for &column in &stream.columns {
            let channel = &mut channels[column];
            channel.resampled_from_hz = Some(stream.rate_hz.unwrap_or(f64::INFINITY));
            if channel.role.is_some_and(Role::is_clock) {
                channel.role = None;
                channel.si = 1.0;
                channel.usage = Usage::Timing;
            } else if channel.role.is_none() && channel.usage == Usage::Waveform && stream.is_slow()
            {
                channel.usage = Usage::Level;
            }
        }
    }
    for copy in own {
        let Some(source) = &copy.wiring.same_as else {
            continue;
        };
        for channel in &mut channels {
            if channel.role.is_none() && (channel.name == copy.name || channel.name == *source) {
                channel.usage = Usage::Timing;
            }
        }
    }
    channels
}
