//! Turns blocks into unbroken stretches of evenly spaced samples.
//!
//! A time channel is believed. Stamps that are even but for rounding only set the rate; others are interpolated.

use camstand_samples::{Block, Channel, Role};

use crate::AnalysisError;

/// Rows are taken in fixed batches, so that the result does not depend on the blocks.
const LEARNING_ROWS: usize = 256;
const BATCH_ROWS: usize = 64;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct SampleGrid {
    /// Of the stretch's first sample, from the start of the run.
    pub start_s: f64,
    pub step_s: f64,
    /// The highest frequency that is still accurate, in cycles a sample.
    pub usable: f64,
}

impl SampleGrid {
    pub fn seconds(&self, position: f64) -> f64 {
        self.start_s + position * self.step_s
    }
}

pub(crate) trait Sink {
    fn rows(&mut self, columns: &[&[f64]], timebase: SampleGrid);
    /// The stretch is over.
    fn end(&mut self, at_gap: bool);
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Blend {
    Smooth,
    /// For pulses, which would ring.
    Linear,
    /// For counts, which wrap.
    Nearest,
}

/// A running least-squares line through a stretch's stamps.
#[derive(Debug, Default)]
struct Line {
    count: f64,
    mean: f64,
    moment: f64,
}

impl Line {
    fn add(&mut self, stamp: f64) {
        self.count += 1.0;
        self.mean += (stamp - self.mean) / self.count;
        self.moment += self.count / 2.0 * (stamp - self.mean);
    }

    fn step(&self) -> f64 {
        12.0 * self.moment / (self.count * (self.count * self.count - 1.0))
    }

    fn at(&self, row: f64, step: f64) -> f64 {
        self.mean + (row - (self.count - 1.0) / 2.0) * step
    }
}

#[derive(Debug)]
pub(crate) struct Clock {
    time: Option<usize>,
    blends: Vec<Blend>,
    timebase: SampleGrid,
    /// Rows sent on in this stretch.
    sent: usize,
    held: Vec<Vec<f64>>,
    fresh: usize,
    /// The stamps' resolution, once learnt.
    tick: Option<f64>,
    jittery: bool,
    line: Line,
    last_stamp: f64,
    /// A stamp less this is the time in the run.
    origin: f64,
}

impl Clock {
    pub fn new(
        channels: &[Channel],
        rate_hz: Option<f64>,
        blends: Vec<Blend>,
    ) -> Result<Clock, AnalysisError> {
        let time = Role::Time.position(channels);
        let step_s = 1.0
            / rate_hz
                .or(time.map(|_| f64::NAN))
                .ok_or(AnalysisError::NoRate)?;
        Ok(Clock {
            time,
            blends,
            timebase: SampleGrid {
                start_s: 0.0,
                step_s,
                usable: 0.4,
            },
            sent: 0,
            held: vec![Vec::new(); channels.len()],
            fresh: 0,
            tick: None,
            jittery: false,
            line: Line::default(),
            last_stamp: f64::NAN,
            origin: f64::NAN,
        })
    }

    /// The time that the samples sent on reach.
    pub fn now_s(&self) -> f64 {
        if self.sent == 0 {
            self.timebase.start_s
        } else {
            self.timebase.seconds(self.sent as f64)
        }
    }

    pub fn step_s(&self) -> f64 {
        self.timebase.step_s
    }

    pub fn push(&mut self, Block(scans): &Block, sink: &mut impl Sink) {
        for (gap, mut rows) in scans.stretches() {
            if let Some(gap) = gap {
                self.end(true, sink);
                if self.time.is_none() {
                    self.timebase.start_s += gap.lost.unwrap_or(0) as f64 * self.timebase.step_s;
                }
            }
            if self.time.is_none() {
                self.sent += rows.len();
                sink.rows(
                    &scans
                        .columns
                        .iter()
                        .map(|column| &column[rows.clone()])
                        .collect::<Vec<_>>(),
                    self.timebase,
                );
                continue;
            }
            while !rows.is_empty() {
                let batch = if self.tick.is_some() {
                    BATCH_ROWS
                } else {
                    LEARNING_ROWS
                };
                let taken = rows.start..rows.end.min(rows.start + batch - self.fresh);
                self.held
                    .iter_mut()
                    .zip(&scans.columns)
                    .for_each(|(held, column)| held.extend_from_slice(&column[taken.clone()]));
                (self.fresh, rows.start) = (self.fresh + taken.len(), taken.end);
                if self.fresh == batch {
                    self.release(sink);
                }
            }
        }
    }

    pub fn end(&mut self, at_gap: bool, sink: &mut impl Sink) {
        self.release(sink);
        self.held.iter_mut().for_each(Vec::clear);
        self.cut(at_gap, sink);
    }

    fn cut(&mut self, at_gap: bool, sink: &mut impl Sink) {
        sink.end(at_gap);
        (self.timebase.start_s, self.sent, self.line) = (self.now_s(), 0, Line::default());
    }

    fn learn(&mut self, stamps: &[f64]) {
        let mut steps: Vec<_> = stamps
            .windows(2)
            .map(|pair| pair[1] - pair[0])
            .filter(|step| *step >= 0.0)
            .collect();
        steps.sort_by(f64::total_cmp);
        let Some(&long) = steps
            .get(steps.len() * 9 / 10)
            .filter(|long| **long > 0.0)
            .or(steps.last())
            .filter(|long| **long > 0.0)
        else {
            return;
        };
        steps.retain(|step| *step <= 1.4 * long);
        let step = steps.iter().sum::<f64>() / steps.len() as f64;
        let divides = |tick: &f64| {
            steps
                .iter()
                .all(|step| (step / tick - (step / tick).round()).abs() < 1e-3)
                && *tick <= 1.01 * long
        };
        let tick = (0..9)
            .map(|digits| 0.1f64.powi(digits))
            .find(divides)
            .unwrap_or(0.0);
        // Stamps that always step by their own resolution are exact.
        let spread = steps[steps.len() - 1] - steps[0];
        self.tick = Some(if spread < 0.5 * tick { 0.0 } else { tick });
        self.jittery |= spread > 1.5 * tick + 0.04 * step && steps[0] > 0.0;
        self.timebase.step_s = step;
    }

    fn release(&mut self, sink: &mut impl Sink) {
        let Some(time) = self.time.filter(|_| self.fresh > 0) else {
            return;
        };
        let mut held = std::mem::take(&mut self.held);
        if self.tick.is_none() {
            self.learn(&held[time]);
        }
        let (rows, tick) = (held[time].len(), self.tick.unwrap_or(0.0));
        let (mut from, mut row) = (0, rows - std::mem::take(&mut self.fresh));
        while row < rows && self.tick.is_some() {
            let step = self.timebase.step_s;
            if !held[time][row].is_finite() {
                held[time][row] = self.last_stamp + step;
            }
            let stamp = held[time][row];
            let since = stamp - self.last_stamp;
            let broken = !(-tick - step..(if self.jittery { 3.5 } else { 1.5 }) * step + tick)
                .contains(&since);
            let strays = !self.jittery
                && self.line.count > 32.0
                && (stamp - self.line.at(self.line.count, self.line.step())).abs()
                    > 1.5 * tick + 0.3 * step;
            if (broken || strays) && self.line.count > 0.0 {
                self.send(&held, from..row, sink);
                self.cut(true, sink);
                self.jittery |= !broken && tick < 0.5 * step;
                from = row;
            }
            if self.line.count == 0.0 && stamp.is_finite() {
                // At the start, and after the device's clock has been reset, time goes on from where it was.
                if since.is_nan() || since < 0.0 {
                    self.origin = stamp - self.timebase.start_s;
                }
                (self.timebase.start_s, from) = (stamp - self.origin, row);
            }
            if stamp.is_finite() {
                self.line.add(stamp);
            }
            (self.last_stamp, row) = (stamp, row + 1);
        }
        if self.line.count > 0.0 {
            self.send(&held, from..rows, sink);
        }
        let kept = if self.jittery {
            from.max(rows.saturating_sub(6))
        } else {
            rows
        };
        held.iter_mut()
            .for_each(|column| drop(column.drain(..kept)));
        self.held = held;
    }

    fn send(&mut self, held: &[Vec<f64>], rows: std::ops::Range<usize>, sink: &mut impl Sink) {
        let mut columns: Vec<_> = held.iter().map(|column| &column[rows.clone()]).collect();
        let even;
        if self.jittery {
            self.timebase.usable = 0.15;
            even = self.interpolate(&columns);
            columns = even.iter().map(Vec::as_slice).collect();
        } else if self.line.count > 32.0 && self.line.step() > 0.0 {
            self.timebase.step_s = self.line.step();
        }
        self.sent += columns[0].len();
        sink.rows(&columns, self.timebase);
    }

    /// Lagrange's polynomial through six samples, at each even time that has three on both sides.
    fn interpolate(&mut self, columns: &[&[f64]]) -> Vec<Vec<f64>> {
        let (stamps, step) = (columns[self.time.unwrap_or(0)], self.timebase.step_s);
        let mut even = vec![Vec::new(); columns.len()];
        for (first, nodes) in stamps.windows(6).enumerate() {
            if self.sent + even[0].len() == 0 {
                self.timebase.start_s = nodes[2] - self.origin;
            }
            let spaced = nodes.windows(2).all(|pair| pair[1] - pair[0] > 0.25 * step);
            loop {
                let at = self.origin + self.timebase.seconds((self.sent + even[0].len()) as f64);
                if at >= nodes[3] || at.is_nan() {
                    break;
                }
                let share =
                    ((at - nodes[2]) / (nodes[3] - nodes[2]).max(1e-9 * step)).clamp(0.0, 1.0);
                let weight = |i: usize| {
                    (0..6)
                        .filter(|&j| j != i)
                        .map(|j| (at - nodes[j]) / (nodes[i] - nodes[j]))
                        .product::<f64>()
                };
                let weights: [f64; 6] = std::array::from_fn(weight);
                for ((even, column), blend) in even.iter_mut().zip(columns).zip(&self.blends) {
                    let values = &column[first..first + 6];
                    even.push(match blend {
                        Blend::Smooth if spaced => values
                            .iter()
                            .zip(weights)
                            .map(|(value, weight)| value * weight)
                            .sum(),
                        Blend::Nearest => values[2 + usize::from(share > 0.5)],
                        _ => values[2] + share * (values[3] - values[2]),
                    });
                }
            }
        }
        even
    }
}
