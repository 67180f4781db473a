//! Follows a time channel: gathers rows into batches, and sends them on as they are or interpolated.

use std::ops::Range;

use super::evenness::{self, Evenness};
use super::grid::{Outlet, Sink};
use super::interpolate::{self, Blend, NODES, UnevenRows};
use super::line::StampLine;

/// Rows are taken in fixed batches, so that the result does not depend on the blocks.
const BATCH_ROWS: usize = 64;
/// The first batch is longer, since the evenness is learnt from it.
const LEARNING_ROWS: usize = 256;

/// The part of a clock that reads stamps.
#[derive(Debug)]
pub(super) struct StampedClock {
    time_column: usize,
    blends: Vec<Blend>,
    /// A column to a channel: the rows kept for interpolation, and then the batch.
    held: Vec<Vec<f64>>,
    /// How many of the held rows are the batch.
    batch_rows: usize,
    /// `None` until a batch has had stamps that advance. The batches before that are dropped.
    evenness: Option<Evenness>,
    line: StampLine,

    /// A stamp less this is the time in the run.
    origin_s: Option<f64>,
}

impl StampedClock {
    /// `blends` has one entry for each channel.
    pub fn new(time_column: usize, blends: Vec<Blend>) -> StampedClock {
        StampedClock {
            time_column,
            held: vec![Vec::new(); blends.len()],
            blends,
            batch_rows: 0,
            evenness: None,
            line: StampLine::default(),
            origin_s: None,
        }
    }

    /// Takes rows with no gap among them, and sends on each batch that they fill.
    pub fn push(&mut self, columns: &[&[f64]], outlet: &mut Outlet, sink: &mut impl Sink) {
        let rows = columns[self.time_column].len();
        let mut start = 0;
        while start < rows {
            let full = if self.evenness.is_some() {
                BATCH_ROWS
            } else {
                LEARNING_ROWS
            };
            let end = rows.min(start + full - self.batch_rows);
            for (held, column) in self.held.iter_mut().zip(columns) {
                held.extend_from_slice(&column[start..end]);
            }
            self.batch_rows += end - start;
            start = end;
            if self.batch_rows == full {
                self.release_batch(outlet, sink);
            }
        }
    }

    /// Sends on the batch, full or not, because the stretch is about to end.
    pub fn flush(&mut self, outlet: &mut Outlet, sink: &mut impl Sink) {
        if self.batch_rows > 0 {
            self.release_batch(outlet, sink);
        }
        for column in &mut self.held {
            column.clear();
        }
        self.line = StampLine::default();
    }

    fn release_batch(&mut self, outlet: &mut Outlet, sink: &mut impl Sink) {
        let rows = self.held[self.time_column].len();
        let batch = rows - self.batch_rows..rows;
        self.batch_rows = 0;
        if self.evenness.is_none()
            && let Some(learnt) = evenness::learn(&self.held[self.time_column])
        {
            self.evenness = Some(learnt.evenness);
            outlet.grid.step_s = learnt.usual_s;
        }
        let mut spent_rows = rows;
        if let Some(mut evenness) = self.evenness {
            let stretch_start = self.follow(batch, &mut evenness, outlet, sink);
            self.evenness = Some(evenness);
            // Kept for an even clock too, which may turn out jittery in the next batch.
            spent_rows = stretch_start.max(rows.saturating_sub(NODES));
        }
        for column in &mut self.held {
            column.drain(..spent_rows);
        }
    }

    /// Sends on the batch. Returns the first held row of the last stretch.
    fn follow(
        &mut self,
        batch: Range<usize>,
        evenness: &mut Evenness,
        outlet: &mut Outlet,
        sink: &mut impl Sink,
    ) -> usize {
        let mut stretch_start = 0;
        for row in batch.clone() {
            let stamp_s = self.held[self.time_column][row];
            // Only stamps before the run's first valid one are invalid.
            if !stamp_s.is_finite() {
                stretch_start = row + 1;
                continue;
            }
            if let Some(on_line_s) = self.line.next_stamp_s()
                && evenness.follow(stamp_s - on_line_s, outlet.grid.step_s)
            {
                self.send_even(stretch_start.max(batch.start)..row, outlet, sink);
                outlet.end_stretch(true, sink);
                self.line = StampLine::default();
            }
            if self.line.is_empty() {
                let origin_s = *self.origin_s.get_or_insert(stamp_s - outlet.grid.start_s);
                outlet.grid.start_s = stamp_s - origin_s;
                stretch_start = row;
            }
            self.line.add(stamp_s);
        }
        if evenness.jittery {
            self.send_interpolated(stretch_start..batch.end, outlet, sink);
        } else if !self.line.is_empty() {
            self.send_even(stretch_start.max(batch.start)..batch.end, outlet, sink);
        }
        stretch_start
    }

    fn columns(&self, rows: Range<usize>) -> Vec<&[f64]> {
        self.held
            .iter()
            .map(|column| &column[rows.clone()])
            .collect()
    }

    /// Sends rows as they are.
    fn send_even(&self, rows: Range<usize>, outlet: &mut Outlet, sink: &mut impl Sink) {
        if let Some(step_s) = self.line.step_s()
            && step_s > 0.0
        {
            outlet.grid.step_s = step_s;
        }
        outlet.send(&self.columns(rows), sink);
    }

    /// Sends the even samples that these rows cover, and that have not been sent.
    fn send_interpolated(&self, rows: Range<usize>, outlet: &mut Outlet, sink: &mut impl Sink) {
        let columns = self.columns(rows);
        let uneven = UnevenRows {
            columns: &columns,
            stamps_s: columns[self.time_column],
            origin_s: self.origin_s.unwrap_or(0.0),
        };
        let even = interpolate::even_columns(&uneven, &self.blends, outlet);
        let even: Vec<&[f64]> = even.iter().map(Vec::as_slice).collect();
        outlet.send(&even, sink);
    }
}
