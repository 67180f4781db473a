//! The latest scans and their events, from which a point is cut.

use std::collections::VecDeque;
use std::ops::Range;
use std::time::Duration;

use camstand_daq::Decoded;
use camstand_samples::Event;

/// 16 MB: 26 s of four channels at 20 kHz.
const MOST_SAMPLES: usize = 1 << 21;
/// Bounds the memory where polls bring few samples or none.
const MOST_POLLS: usize = 1 << 14;

struct Poll {
    /// Counted from the start of the capture.
    first_row: u64,
    time: Duration,
    decoded: Decoded,
}

#[derive(Default)]
pub(super) struct Recent {
    /// It holds this many samples, if that is more than usual.
    wanted_samples: usize,
    polls: VecDeque<Poll>,
    samples: usize,
}

fn samples(decoded: &Decoded) -> usize {
    decoded.scans.rows() * decoded.scans.columns.len()
}

impl Recent {
    /// One that holds at least so many samples.
    pub fn holding(wanted_samples: usize) -> Recent {
        Recent {
            wanted_samples,
            ..Recent::default()
        }
    }

    pub fn add(&mut self, first_row: u64, time: Duration, mut decoded: Decoded) {
        if decoded.scans.is_empty() && decoded.events.is_empty() {
            return;
        }
        for column in &mut decoded.scans.columns {
            column.shrink_to_fit();
        }
        self.samples += samples(&decoded);
        self.polls.push_back(Poll {
            first_row,
            time,
            decoded,
        });
        while (self.samples > MOST_SAMPLES.max(self.wanted_samples)
            || self.polls.len() > MOST_POLLS)
            && let Some(oldest) = self.polls.pop_front()
        {
            self.samples -= samples(&oldest.decoded);
        }
    }

    /// About when a row came.
    pub fn time_of(&self, row: u64) -> Option<Duration> {
        let mut polls = self.polls.iter();
        let poll = polls.find(|poll| poll.first_row + poll.decoded.scans.rows() as u64 > row)?;
        Some(poll.time)
    }

    /// The last row that came before a time, or else 0.
    pub fn last_row_before(&self, time: Duration) -> u64 {
        let earlier = self.polls.iter().take_while(|poll| poll.time < time);
        let end_row = earlier
            .last()
            .map_or(0, |poll| poll.first_row + poll.decoded.scans.rows() as u64);
        end_row.saturating_sub(1)
    }

    /// These rows, as far as they are still held, with the gaps and the events among them.
    pub fn cut(&self, rows: &Range<u64>, channels: usize) -> Decoded {
        let mut cut = Decoded::new(channels);
        let mut first_row = None;
        for poll in &self.polls {
            let end_row = poll.first_row + poll.decoded.scans.rows() as u64;
            if end_row > rows.start && poll.first_row < rows.end {
                first_row.get_or_insert(poll.first_row);
                cut.append(poll.decoded.clone());
            }
        }
        let surplus = rows.start.saturating_sub(first_row.unwrap_or(rows.start));
        cut.scans = cut
            .scans
            .split_off((surplus as usize).min(cut.scans.rows()));
        cut.scans.gaps.retain(|gap| gap.row > 0);
        let kept = cut.events.drain(..).filter(|event| event.row >= surplus);
        let moved = kept.map(|event| Event {
            row: event.row - surplus,
            ..event
        });
        cut.events = moved.collect();
        cut.arrivals
            .retain(|arrival| arrival.row >= surplus as usize);
        for arrival in &mut cut.arrivals {
            arrival.row -= surplus as usize;
        }
        cut
    }
}
