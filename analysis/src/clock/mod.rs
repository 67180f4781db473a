//! Turns blocks into unbroken stretches of evenly spaced samples.
//!
//! A gap ends a stretch. With no time channel, the samples are taken to come at the stated rate.
//! A time channel is believed. Stamps that are even but for rounding only set the rate; others are interpolated.
//!
//! | File | Job |
//! |---|---|
//! | `stamped` | Follows a time channel, with the three below |
//! | `evenness` | Says whether the stamps are even or jittery |
//! | `line` | Fits the rate through even stamps |
//! | `interpolate` | Makes even samples of jittery ones |
//! | `grid` | Says when each sample of a stretch falls |

mod evenness;
mod grid;
mod interpolate;
mod line;
mod stamped;

use camstand_samples::{Block, Channel, Role};

use crate::AnalysisError;
use grid::Outlet;
pub(crate) use grid::{SampleGrid, Sink};
pub(crate) use interpolate::Blend;
use stamped::StampedClock;

/// Gives each scan its time. What reaches the [`Sink`] does not depend on how the scans are split into blocks.
#[derive(Debug)]
pub(crate) struct Clock {
    outlet: Outlet,
    /// `None` if there is no time channel.
    stamped: Option<StampedClock>,
}

impl Clock {
    /// Needs a rate or a time channel. `blends` has one entry for each channel.
    pub fn new(
        channels: &[Channel],
        rate_hz: Option<f64>,
        blends: Vec<Blend>,
    ) -> Result<Clock, AnalysisError> {
        let time_column = Role::Time.position(channels);
        let step_s = match rate_hz {
            Some(rate_hz) => 1.0 / rate_hz,
            None if time_column.is_some() => f64::NAN,
            None => return Err(AnalysisError::NoRate),
        };
        Ok(Clock {
            outlet: Outlet::new(step_s),
            stamped: time_column.map(|column| StampedClock::new(column, blends)),
        })
    }

    /// The time that the samples sent on reach.
    pub fn now_s(&self) -> f64 {
        self.outlet.now_s()
    }

    /// The time from one sample to the next. With no stated rate, NaN until the stamps show it.
    pub fn step_s(&self) -> f64 {
        self.outlet.grid.step_s
    }

    /// Takes the next scans. With a time channel, the last few may be held until the next call.
    pub fn push(&mut self, Block(scans): &Block, sink: &mut impl Sink) {
        for (gap, rows) in scans.stretches() {
            if let Some(gap) = gap {
                self.pass_gap(gap.lost, sink);
            }
            let columns: Vec<&[f64]> = scans
                .columns
                .iter()
                .map(|column| &column[rows.clone()])
                .collect();
            match &mut self.stamped {
                Some(stamped) => stamped.push(&columns, &mut self.outlet, sink),
                None => self.outlet.send(&columns, sink),
            }
        }
    }

    /// Sends on what is held, and ends the stretch: at a gap, or at the end of the samples.
    pub fn end(&mut self, at_gap: bool, sink: &mut impl Sink) {
        if let Some(stamped) = &mut self.stamped {
            stamped.flush(&mut self.outlet, sink);
        }
        self.outlet.end_stretch(at_gap, sink);
    }

    /// With no stamp to show how long a gap lasted, the count of lost scans must serve.
    fn pass_gap(&mut self, lost_scans: Option<u64>, sink: &mut impl Sink) {
        self.end(true, sink);
        if self.stamped.is_none() {
            self.outlet.grid.start_s += lost_scans.unwrap_or(0) as f64 * self.outlet.grid.step_s;
        }
    }
}
