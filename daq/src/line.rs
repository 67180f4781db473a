//! One port with the devices on it: a device that streams, or any number that are asked in turn.

use std::time::Duration;

use crate::{DaqError, Decoded, LinkState};

/// What one device has given since it was last polled.
#[derive(Debug, Clone)]
pub struct Delivery {
    /// The device's place among those that are read.
    pub stream: usize,
    /// Its scans and events.
    pub decoded: Decoded,
    /// What its line is doing.
    pub link: LinkState,
    /// Whether a wrong `rate_hz` would have been reported by now.
    pub is_rate_checked: bool,
}

/// A port in use. Dropping it stops its devices.
pub(crate) trait Line: Send {
    /// Whatever comes in the next few milliseconds, for each device. Fails only if one can never be read.
    fn deliveries(&mut self) -> Result<Vec<Delivery>, DaqError>;

    /// Stops the devices, lets go of the port, and returns the last scans.
    fn finish(&mut self) -> Vec<Delivery>;

    /// The rate that each device agreed to, or else the stand file's, after its place.
    fn rates_hz(&self) -> Vec<(usize, Option<f64>)>;

    /// The transport's time.
    fn time(&self) -> Duration;

    /// Whether the transport has given all that it ever will.
    fn has_ended(&self) -> bool;
}
