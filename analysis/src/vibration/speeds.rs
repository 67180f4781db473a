//! The shaft's speed through a run, in bounded memory.

use std::ops::Range;

use super::SpeedRange;

/// With this many spans, each two become one.
const MOST_SPANS: usize = 4096;
/// A run whose fastest cycle is this many times its slowest is a run-up or a coast-down.
const LEAST_SWEEP: f64 = 1.1;
/// A while has a speed only if the angle was known for this share of it.
const LEAST_KNOWN_SHARE: f64 = 0.25;

/// Some consecutive cycles.
#[derive(Debug, Clone, Copy)]
struct Span {
    start_s: f64,
    end_s: f64,
    /// Less than the time between those two if the angle was lost in it.
    turning_s: f64,
    turns: f64,
    cycles: u64,
}

impl Span {
    fn joined(self, next: Span) -> Span {
        Span {
            start_s: self.start_s,
            end_s: next.end_s,
            turning_s: self.turning_s + next.turning_s,
            turns: self.turns + next.turns,
            cycles: self.cycles + next.cycles,
        }
    }

    fn turns_hz(&self) -> f64 {
        self.turns / self.turning_s
    }
}

/// The cycles so far, in order of time.
#[derive(Debug, Default)]
pub(super) struct SpeedHistory {
    spans: Vec<Span>,
    /// A span is full at 2 to this power of cycles.
    halvings: u32,
    /// Of the slowest cycle and the fastest.
    extremes_hz: Option<[f64; 2]>,
}

impl SpeedHistory {
    /// Takes the next cycle.
    pub fn add(&mut self, time_s: Range<f64>, turns: f64) {
        let cycle = Span {
            start_s: time_s.start,
            end_s: time_s.end,
            turning_s: time_s.end - time_s.start,
            turns,
            cycles: 1,
        };
        let own_hz = cycle.turns_hz();
        let [slowest, fastest] = self.extremes_hz.unwrap_or([own_hz; 2]);
        self.extremes_hz = Some([slowest.min(own_hz), fastest.max(own_hz)]);
        match self.spans.last_mut() {
            Some(last) if last.cycles < 1 << self.halvings => *last = last.joined(cycle),
            _ => self.spans.push(cycle),
        }
        if self.spans.len() == MOST_SPANS {
            let (pairs, _) = self.spans.as_chunks::<2>();
            self.spans = pairs.iter().map(|[a, b]| a.joined(*b)).collect();
            self.halvings += 1;
        }
    }

    /// `None` with no cycle.
    pub fn range(&self) -> Option<SpeedRange> {
        let [slowest, fastest] = self.extremes_hz?;
        let whole = self.spans.iter().copied().reduce(Span::joined)?;
        Some(SpeedRange {
            mean_rpm: 60.0 * whole.turns_hz(),
            min_rpm: 60.0 * slowest,
            max_rpm: 60.0 * fastest,
            is_swept: fastest >= LEAST_SWEEP * slowest,
        })
    }

    /// The mean between two times, if the angle was known for enough of them.
    pub fn rpm_during(&self, time_s: Range<f64>) -> Option<f64> {
        let mut known_s = 0.0;
        let mut turns = 0.0;
        for span in &self.spans {
            let shared_s = span.end_s.min(time_s.end) - span.start_s.max(time_s.start);
            let share = shared_s.max(0.0) / (span.end_s - span.start_s);
            known_s += share * span.turning_s;
            turns += share * span.turns;
        }
        if known_s > LEAST_KNOWN_SHARE * (time_s.end - time_s.start) {
            Some(60.0 * turns / known_s)
        } else {
            None
        }
    }

    /// The share of the time in which the turns a second were within this range.
    pub fn share_within(&self, turns_hz: Range<f64>) -> f64 {
        let mut within_s = 0.0;
        let mut all_s = f64::MIN_POSITIVE;
        for span in &self.spans {
            all_s += span.turning_s;
            if turns_hz.contains(&span.turns_hz()) {
                within_s += span.turning_s;
            }
        }
        within_s / all_s
    }
}
