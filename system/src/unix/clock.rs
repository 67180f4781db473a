//! The computer's clock.

use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

#[cfg(target_os = "linux")]
const CLOCK: ClockId = ClockId::Boottime;
#[cfg(not(target_os = "linux"))]
const CLOCK: ClockId = ClockId::Monotonic;

/// The time since some fixed moment. Unlike `Instant`, it runs on while the computer sleeps.
pub fn host_time() -> Duration {
    Duration::try_from(clock_gettime(CLOCK)).unwrap_or_default()
}
