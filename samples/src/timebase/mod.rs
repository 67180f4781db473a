//! The one place that judges a device's time.
//!
//! A *stamp* is a reading of a device's counter or clock. Each step from one stamp to the next is the next scan, a
//! loss, a wrap, a reset or damage. The verdict is written into the scans as a [`Gap`](crate::Gap), and everything
//! else only reads it there.
//!
//! - [`Timebase`] judges the sequence and time channels of a stream, and [`FrameTimebase`] a frame's own counter.
//!   Both leave the deciding to `jump`, once `lookahead` has shown that the stamp is sound.
//! - [`Unwrapper`] follows the verdicts to make a clock continuous, and [`Timeline`] gives each scan's time.
//!
//! A loss has a size only if nothing else fits the evidence. Three cases leave no evidence at all: a loss of exactly a
//! counter's range in a file; a reset within 256 scans of a wrap, in a file; and a damaged stamp that falls inside a
//! loss right beside it, which misplaces that one scan.

mod column;
mod frames;
mod jump;
mod lag;
mod lookahead;
mod source;
mod spacing;
#[cfg(test)]
mod tests;
mod timeline;
mod unwrap;

pub use frames::FrameTimebase;
pub use jump::Verdict;
pub use source::TimedSource;
pub use spacing::Spacing;
pub use timeline::Timeline;
pub use unwrap::Unwrapper;

use column::{EarlierGaps, StampColumn, StampKind};

use crate::{Channel, Role, Scans};

/// What comes after the scans at hand. A doubtful stamp is held back until those after it show what it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    /// More scans follow at once.
    Running,
    /// More may follow, but not soon.
    Paused,
    /// None follow, or none that continue these.
    Ended,
}

/// Scans whose gaps are the timebase's verdicts.
#[derive(Debug)]
pub struct Judged {
    /// A row whose stamp is damaged is left out, and counts as lost.
    pub scans: Scans,
    /// The rows before which the device started again.
    pub resets: Vec<usize>,
}

/// Judges the sequence and time channels of a stream. Its verdicts do not depend on how the scans are split.
#[derive(Debug)]
pub struct Timebase {
    /// Each judges what the one before gives out.
    columns: Vec<StampColumn>,
}

impl Timebase {
    /// For scans straight from a device or a table, whose own gaps are guesses.
    pub fn counting(channels: &[Channel], rate_hz: Option<f64>) -> Timebase {
        let mut columns = Vec::new();
        let mut earlier = EarlierGaps::Guessed;
        if let Some(column) = Role::Sequence.position(channels) {
            let kind = StampKind::Sequence { rate_hz };
            columns.push(StampColumn::new(column, kind, earlier));
            earlier = EarlierGaps::Counted;
        }
        columns.extend(clock_column(channels, earlier));
        Timebase { columns }
    }

    /// For scans whose gaps have been judged already, as a stored run's have. Only the time channel is checked.
    ///
    /// `counted` says that a counter found every loss, so that any other leap of the clock is a pause.
    pub fn following(channels: &[Channel], counted: bool) -> Timebase {
        let earlier = if counted {
            EarlierGaps::Counted
        } else {
            EarlierGaps::Judged
        };
        let columns = clock_column(channels, earlier).into_iter().collect();
        Timebase { columns }
    }

    /// For a table's column of times that is no channel.
    pub fn of_time_column(column: usize) -> Timebase {
        let kind = StampKind::Clock { ticks_per_s: 0.0 };
        Timebase {
            columns: vec![StampColumn::new(column, kind, EarlierGaps::Guessed)],
        }
    }

    /// Whether there is a stamp to judge. If not, [`Timebase::judge`] changes nothing.
    pub fn has_stamps(&self) -> bool {
        !self.columns.is_empty()
    }

    /// The time in which the stamps that count the losses go once round; 0 if they show none.
    pub fn wrap_s(&self) -> f64 {
        self.columns.first().map_or(0.0, StampColumn::wrap_s)
    }

    /// The next bytes came this long after the last, by the computer's clock.
    pub fn waited(&mut self, seconds: f64) {
        for column in &mut self.columns {
            column.waited(seconds);
        }
    }

    /// The next scans with the gaps that their stamps show.
    pub fn judge(&mut self, scans: Scans, flow: Flow) -> Judged {
        let mut judged = Judged {
            scans,
            resets: Vec::new(),
        };
        for (i, column) in self.columns.iter_mut().enumerate() {
            let next = column.judge(judged.scans, flow);
            judged.scans = next.scans;
            // A device's counter and clock start again together, and that is one reset.
            if i == 0 {
                judged.resets = next.resets;
            }
        }
        judged
    }
}

fn clock_column(channels: &[Channel], earlier: EarlierGaps) -> Option<StampColumn> {
    let column = Role::Time.position(channels)?;
    let clock = &channels[column];
    let tick_s = clock.si * (clock.value(1.0) - clock.value(0.0));
    let ticks_per_s = if tick_s > 0.0 { 1.0 / tick_s } else { 0.0 };
    let kind = StampKind::Clock { ticks_per_s };
    Some(StampColumn::new(column, kind, earlier))
}
