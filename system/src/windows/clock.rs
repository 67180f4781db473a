//! The computer's clock.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

static START: LazyLock<Instant> = LazyLock::new(Instant::now);

/// The time since some fixed moment. Windows' performance counter runs on while the computer sleeps.
pub fn host_time() -> Duration {
    START.elapsed()
}
