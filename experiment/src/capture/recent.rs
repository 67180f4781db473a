//! The latest scans and their events, from which a point is cut.

use std::collections::VecDeque;
use std::ops::Range;

use camstand_daq::Decoded;
use camstand_samples::Event;

/// 16 MB: 26 s of four channels at 20 kHz.
const MOST_SAMPLES: usize = 1 << 21;
/// Bounds the memory where polls bring few samples or none.
const MOST_POLLS: usize = 1 << 14;

struct Poll {
    /// Counted from the start of the capture.
    first_row: u64,
    decoded: Decoded,
}

#[derive(Default)]
pub(super) struct Recent {
    polls: VecDeque<Poll>,
    samples: usize,
}

fn samples(decoded: &Decoded) -> usize {
    decoded.scans.rows() * decoded.scans.columns.len()
}

impl Recent {
    pub fn add(&mut self, first_row: u64, mut decoded: Decoded) {
        if decoded.scans.is_empty() && decoded.events.is_empty() {
            return;
        }
        for column in &mut decoded.scans.columns {
            column.shrink_to_fit();
        }
        self.samples += samples(&decoded);
        self.polls.push_back(Poll { first_row, decoded });
        while (self.samples > MOST_SAMPLES || self.polls.len() > MOST_POLLS)
            && let Some(oldest) = self.polls.pop_front()
        {
            self.samples -= samples(&oldest.decoded);
        }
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
        cut.scans = cut.scans.split_off(surplus as usize);
        cut.scans.gaps.retain(|gap| gap.row > 0);
        let kept = cut.events.drain(..).filter(|event| event.row >= surplus);
        let moved = kept.map(|event| Event {
            row: event.row - surplus,
            ..event
        });
        cut.events = moved.collect();
        cut
    }
}
