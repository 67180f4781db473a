//! Reads a device's times of arrival in step with its scans.

use std::collections::VecDeque;
use std::ops::Range;

use camstand_samples::Arrival;
use hdf5::{Dataset, Group};

/// The rows read at once: 64 KiB.
const READ_ROWS: usize = 4096;

#[derive(Clone)]
pub(crate) struct ArrivalReader {
    /// `None` if the run keeps none, or once the rest cannot be read.
    dataset: Option<Dataset>,
    next_row: usize,
    /// Read, and not yet asked for.
    ahead: VecDeque<Arrival>,
    /// The rows whose arrivals are passed over, in order.
    pub ignored: Vec<Range<usize>>,
}

impl ArrivalReader {
    pub fn open(device: &Group) -> ArrivalReader {
        let has_two_columns = |dataset: &Dataset| matches!(dataset.shape()[..], [_, 2]);
        ArrivalReader {
            dataset: device.dataset("arrivals").ok().filter(has_two_columns),
            next_row: 0,
            ahead: VecDeque::new(),
            ignored: Vec::new(),
        }
    }

    /// Those of the next scans, counted from their start.
    pub fn among(&mut self, rows: Range<usize>) -> Vec<Arrival> {
        let mut arrivals = Vec::new();
        while !self.ahead.is_empty() || self.read_on() {
            while let Some(&arrival) = self.ahead.front() {
                if arrival.row >= rows.end {
                    return arrivals;
                }
                self.ahead.pop_front();
                if let Some(row) = arrival.row.checked_sub(rows.start)
                    && !self.is_ignored(arrival.row)
                {
                    arrivals.push(Arrival { row, ..arrival });
                }
            }
        }
        arrivals
    }

    fn is_ignored(&self, row: usize) -> bool {
        let next = self.ignored.partition_point(|rows| rows.end <= row);
        self.ignored
            .get(next)
            .is_some_and(|rows| rows.contains(&row))
    }

    /// False at the end. After a crash the last rows may be unreadable or zeros, and the clocks are then told by the rest.
    fn read_on(&mut self) -> bool {
        let Some(dataset) = &self.dataset else {
            return false;
        };
        let rows = self.next_row..dataset.shape()[0].min(self.next_row + READ_ROWS);
        self.next_row = rows.end;
        if !rows.is_empty()
            && let Ok(pairs) = dataset.read_slice_2d::<f64, _>((rows.clone(), ..))
        {
            for (row, pair) in (rows.start..).zip(pairs.rows()) {
                let is_blank = row > 0 && pair[0] == 0.0;
                if pair[0] >= 0.0 && pair[1].is_finite() && !is_blank {
                    self.ahead.push_back(Arrival {
                        row: pair[0] as usize,
                        time_s: pair[1],
                    });
                }
            }
        }
        if self.ahead.is_empty() {
            self.dataset = None;
        }
        self.dataset.is_some()
    }
}
