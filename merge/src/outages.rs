//! Keeps the time for which the lead was away in the merged scans.
//!
//! The lead's own clock cannot tell how long a gap of unknown size was, but the times of arrival on either side can.
//! A lead that is timed by its rate then gets a gap of that many scans. One with a time channel has its stamps moved on.

use camstand_samples::{Channel, Gap, Role, Scans, Unwrapper};

use crate::arrivals::ArrivalClock;

/// A shorter gap stays of unknown size, since the arrivals' error would be a large share of it.
const LEAST_OUTAGE_S: f64 = 0.05;

/// One of the lead's scans.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Moment {
    pub spell: usize,
    pub device_s: f64,
}

/// How much more time passed between two scans than their device's clock shows. `None` unless that is clearly an outage.
pub(crate) fn outage_s(arrivals: &ArrivalClock, before: Moment, after: Moment) -> Option<f64> {
    if before.spell == after.spell {
        return None;
    }
    let early = arrivals.line_at(before.spell, before.device_s)?;
    let late = arrivals.line_at(after.spell, after.device_s)?;
    let passed_s = (late.at(after.device_s) - early.at(before.device_s)) / early.slope;
    let missing_s = passed_s - (after.device_s - before.device_s);
    let error_s = early.error_s.hypot(late.error_s);
    (missing_s >= LEAST_OUTAGE_S && error_s < LEAST_OUTAGE_S).then_some(missing_s)
}

/// The lead's time channel.
struct Stamps {
    column: usize,
    /// Seconds in one raw unit.
    unit_s: f64,
    unwrapper: Unwrapper,
    /// The outages so far.
    added_s: f64,
}

pub(crate) struct Outages {
    stamps: Option<Stamps>,
    /// The last scan that could be placed in time.
    last: Option<Moment>,
}

impl Outages {
    /// `channels` are the lead's.
    pub fn new(channels: &[Channel]) -> Outages {
        let stamps = Role::Time.position(channels).map(|column| {
            let channel = &channels[column];
            Stamps {
                column,
                unit_s: (channel.value(1.0) - channel.value(0.0)) * channel.si,
                unwrapper: Unwrapper::default(),
                added_s: 0.0,
            }
        });
        Outages { stamps, last: None }
    }

    /// Takes the times of the lead's next scans that have arrivals, and returns the outage before them, if there was one.
    pub fn before(
        &mut self,
        spell: usize,
        seconds: &[f64],
        arrivals: &ArrivalClock,
    ) -> Option<f64> {
        let first = Moment {
            spell,
            device_s: *seconds.first()?,
        };
        let last = Moment {
            spell,
            device_s: *seconds.last()?,
        };
        outage_s(arrivals, self.last.replace(last)?, first)
    }

    /// Takes all the lead's scans in turn, and puts any outage before them into their time.
    pub fn keep(&mut self, scans: &mut Scans, outage_s: Option<f64>, step_s: f64) {
        if let Some(stamps) = &mut self.stamps {
            stamps.added_s += outage_s.unwrap_or(0.0);
            let column = &mut scans.columns[stamps.column];
            stamps.unwrapper.unwrap(column, &scans.gaps);
            if stamps.added_s > 0.0 {
                for stamp in column {
                    *stamp += stamps.added_s / stamps.unit_s;
                }
            }
        } else if let Some(outage_s) = outage_s {
            let mut lost = (outage_s / step_s).round().max(1.0) as u64;
            // Its gap of unknown size is the only one here, unless that came with earlier scans.
            if let Some(gap) = scans.gaps.pop() {
                lost += gap.lost.unwrap_or(0);
            }
            scans.insert_gap(Gap {
                row: 0,
                lost: Some(lost),
            });
        }
    }
}
