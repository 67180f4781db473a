//! Keeps the torque and the angle from just before a braking to its end.

use super::expected::ExpectedTorque;
use super::record::{BrakingRecord, BrakingTrigger, HeldTorque};
use crate::angle::{AngleSensor, Mark, Track};
use crate::clock::{SampleGrid, Sink};

/// No more rows are taken once this many samples are held: 32 MiB.
const MOST_SAMPLES: usize = 1 << 22;
/// Steady running kept before the braking, which gives the steady torque and the speed.
const LEAD_S: f64 = 0.5;
/// The fewest samples whose mean is a steady level.
const LEAST_LEAD: usize = 32;
/// At the highest rates, the lead still leaves most of the room to the braking.
const MOST_LEAD: usize = MOST_SAMPLES / 4;
/// Samples in a row that must be off the steady level, so that a spike is no braking.
const DEPARTING_SAMPLES: usize = 3;

/// Slides along the run until the torque leaves its steady level, and then grows to the end of that stretch.
pub(super) struct BrakingWindow {
    torque_column: usize,
    /// The departure from the steady torque that marks a braking.
    threshold_n_m: f64,
    torque: HeldTorque,
    /// Of the held samples, kept up until the trigger.
    sum_n_m: f64,
    trigger: Option<BrakingTrigger>,
    sensor: Option<AngleSensor>,
    marks: Vec<Mark>,
    /// The angle was lost during the braking, so later marks are not taken.
    angle_lost: bool,
    /// The braking's stretch is over.
    ended: bool,
}

impl BrakingWindow {
    /// `torque_column` is the gauge's place among the stand's channels.
    pub fn new(
        torque_column: usize,
        sensor: Option<AngleSensor>,
        threshold_n_m: f64,
    ) -> BrakingWindow {
        BrakingWindow {
            torque_column,
            threshold_n_m,
            torque: HeldTorque::default(),
            sum_n_m: 0.0,
            trigger: None,
            sensor,
            marks: Vec::new(),
            angle_lost: false,
            ended: false,
        }
    }

    /// The braking, if there was one.
    pub fn into_record(self, expected: &ExpectedTorque) -> Option<BrakingRecord> {
        Some(BrakingRecord::new(
            self.torque,
            self.trigger?,
            self.marks,
            expected,
        ))
    }

    fn take_torque(&mut self, samples_n_m: &[f64]) {
        let lead = ((LEAD_S / self.torque.grid.step_s) as usize).clamp(LEAST_LEAD, MOST_LEAD);
        for &sample_n_m in samples_n_m {
            let valid_n_m = if sample_n_m.is_finite() {
                sample_n_m
            } else if let Some(&last_n_m) = self.torque.samples_n_m.back() {
                last_n_m
            } else {
                // With no level to repeat, any value would pass for a steady torque that the first reading leaves.
                self.torque.base += 1;
                continue;
            };
            if self.trigger.is_none() {
                self.watch(valid_n_m, lead);
            }
            self.torque.samples_n_m.push_back(valid_n_m);
        }
    }

    /// Triggers on the next sample, or else makes room for it in a window of `lead` samples.
    fn watch(&mut self, next_n_m: f64, lead: usize) {
        let held = &mut self.torque.samples_n_m;
        let steady_n_m = self.sum_n_m / held.len() as f64;
        let departs = |sample_n_m: &f64| (sample_n_m - steady_n_m).abs() > self.threshold_n_m;
        let has_departed =
            departs(&next_n_m) && held.iter().rev().take(DEPARTING_SAMPLES - 1).all(departs);
        if has_departed && held.len() >= LEAST_LEAD {
            self.trigger = Some(BrakingTrigger {
                position: self.torque.base + held.len(),
                steady_n_m,
            });
        } else if held.len() >= lead {
            self.sum_n_m -= held.pop_front().unwrap_or(0.0);
            self.torque.base += 1;
        }
        self.sum_n_m += next_n_m;
    }

    /// Keeps the run of marks that leads into the braking, as far back as the torque is held.
    fn take_tracks(&mut self, tracks: Vec<Track>) {
        for track in tracks {
            match track {
                Track::Mark(_) if self.angle_lost => {}
                Track::Mark(mark) => self.marks.push(mark),
                Track::Lost(_) if self.marks_reach_braking() => self.angle_lost = true,
                Track::Lost(_) => self.marks.clear(),
            }
        }
        let spent = self
            .marks
            .partition_point(|mark| mark.position < self.torque.base as f64);
        self.marks.drain(..spent);
    }

    fn marks_reach_braking(&self) -> bool {
        match (self.trigger, self.marks.last()) {
            (Some(trigger), Some(last)) => last.position > trigger.position as f64,
            _ => false,
        }
    }
}

impl Sink for BrakingWindow {
    fn rows(&mut self, columns: &[&[f64]], grid: SampleGrid) {
        if self.ended || self.torque.samples_n_m.len() >= MOST_SAMPLES {
            return;
        }
        self.torque.grid = grid;
        self.take_torque(columns[self.torque_column]);
        if let Some(sensor) = &mut self.sensor {
            sensor.hold(columns);
            let mut tracks = Vec::new();
            while let Some(chunk_tracks) = sensor.track_chunk(grid) {
                tracks.extend(chunk_tracks);
            }
            self.take_tracks(tracks);
        }
    }

    fn end(&mut self, _at_gap: bool) {
        if self.ended {
            return;
        }
        if let Some(sensor) = &mut self.sensor {
            let tracks = sensor.track_rest();
            sensor.restart();
            self.take_tracks(tracks);
        }
        if self.trigger.is_some() {
            self.ended = true;
        } else {
            self.torque = HeldTorque::default();
            self.sum_n_m = 0.0;
            self.marks.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gauge_that_starts_late_is_no_braking() {
        let torque_n_m: Vec<f64> = [[f64::NAN; 100], [38.0; 100], [70.0; 100]].concat();
        let grid = SampleGrid {
            step_s: 1e-3,
            ..SampleGrid::default()
        };
        let mut window = BrakingWindow::new(0, None, 10.0);
        window.rows(&[torque_n_m.as_slice()], grid);
        let trigger = window.trigger.unwrap();
        assert_eq!(trigger.position, 200 + DEPARTING_SAMPLES - 1);
    }
}
