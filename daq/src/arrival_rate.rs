//! Checks the stated rate against the computer's clock. That clock never times a sample.

use std::time::Duration;

use camstand_samples::{Code, Finding, Scans};

/// A backlog comes in a rush just after the start, so the count begins this much later.
const SETTLING: Duration = Duration::from_millis(300);
/// Counting for this long finds an error of 4 %.
const FULL_COUNT_S: f64 = 2.5;
/// When the stream ends, a count this short still finds a gross error.
const LEAST_COUNT_S: f64 = 0.5;
/// A ceramic resonator is well within this share of its rate.
const TOLERANCE: f64 = 0.02;
/// Delivery may lag by about this long at either end of the count.
const DELIVERY_S: f64 = 0.04;

/// Scans counted over an unbroken span.
#[derive(Debug, Clone, Copy)]
struct Count {
    start: Duration,
    /// When the last scans came.
    end: Duration,
    scans: u64,
}

impl Count {
    fn seconds(self) -> f64 {
        self.end.saturating_sub(self.start).as_secs_f64()
    }
}

#[derive(Debug)]
pub(crate) struct ArrivalRate {
    stated_hz: Option<f64>,
    count: Option<Count>,
    /// From the last count that was long enough.
    measured_hz: Option<f64>,
    has_warned: bool,
}

impl ArrivalRate {
    pub fn new(stated_hz: Option<f64>) -> ArrivalRate {
        ArrivalRate {
            stated_hz,
            count: None,
            measured_hz: None,
            has_warned: false,
        }
    }

    /// The best knowledge of the rate.
    pub fn hz(&self) -> Option<f64> {
        self.measured_hz.or(self.stated_hz)
    }

    /// Whether a wrong rate would have been reported by now.
    pub fn is_checked(&self) -> bool {
        self.stated_hz.is_none() || self.measured_hz.is_some()
    }

    /// Whether the scans have lately come at the stated rate, as a real device's do.
    pub fn is_keeping_time(&self) -> bool {
        let (Some(count), Some(rate_hz)) = (self.count, self.hz()) else {
            return false;
        };
        let shortfall_s = count.seconds() - count.scans as f64 / rate_hz;
        count.seconds() >= LEAST_COUNT_S
            && shortfall_s.abs() <= TOLERANCE * count.seconds() + DELIVERY_S
    }

    /// Whether a counter has leapt by more than the time since the last scans has room for. That tells nothing of the rate.
    fn outruns_the_clock(&self, lost: u64, now: Duration) -> bool {
        let (Some(count), Some(rate_hz)) = (self.count, self.hz()) else {
            return false;
        };
        lost as f64 / rate_hz > 2.0 * now.saturating_sub(count.end).as_secs_f64() + DELIVERY_S
    }

    /// Starts the count afresh, after a time in which scans could not be counted as they came.
    pub fn restart(&mut self) {
        self.count = None;
    }

    /// Counts scans that have just arrived. Returns the warning, once.
    pub fn add(&mut self, now: Duration, scans: &Scans) -> Option<Finding> {
        let mut lost: Option<u64> = scans.gaps.iter().map(|gap| gap.lost).sum();
        if lost.is_some_and(|lost| self.outruns_the_clock(lost, now)) {
            lost = None;
        }
        let (Some(count), Some(lost)) = (&mut self.count, lost) else {
            self.count = Some(Count {
                start: now + SETTLING,
                end: now,
                scans: 0,
            });
            return None;
        };
        if count.end >= count.start {
            count.scans += lost + scans.rows() as u64;
        } else {
            count.start = count.start.max(now);
        }
        count.end = now;
        if count.seconds() < FULL_COUNT_S {
            return None;
        }
        self.measured_hz = Some(count.scans as f64 / count.seconds());
        self.check()
    }

    /// The warning, if the count so far shows a wrong rate and it has not been given.
    pub fn check(&mut self) -> Option<Finding> {
        let count = self.count?;
        let stated_hz = self.stated_hz?;
        if self.has_warned || count.seconds() < LEAST_COUNT_S {
            return None;
        }
        let rate_hz = count.scans as f64 / count.seconds();
        // A packet may end within a scan, which is then counted with the next.
        let doubt_s = DELIVERY_S + 1.0 / stated_hz;
        if (rate_hz / stated_hz - 1.0).abs() <= TOLERANCE + doubt_s / count.seconds() {
            return None;
        }
        self.has_warned = true;
        let text = format!(
            "scans arrive at a rate of {rate_hz:.0} a second by this computer's clock, not {stated_hz:.0}: \
             speeds and K_d will be wrong. Check `rate_hz`"
        );
        Some(Finding::new(Code::ClockRate, text))
    }
}
