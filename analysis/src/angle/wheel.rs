//! Numbers the teeth of a wheel by their timing, so that a missed or a doubled tooth does not shift the rest.

use std::collections::VecDeque;

use super::edges::{Edges, Pulse, extent};
use super::thinning::Thinning;
use super::{Mark, Track, Tracker};
use crate::{AnalysisError, AngleSpec, Reason};

/// Pulses on each side whose median spacing is the local pitch.
const BEHIND: usize = 4;
/// How far from its place, in pitches, a tooth may come.
const TOLERANCE: f64 = 0.35;
/// Teeth after the gap that must agree before the turn is trusted.
const CONFIRMING: i64 = 5;

#[derive(Debug, Clone, Copy)]
struct Tooth {
    number: i64,
    pulse: Pulse,
    /// In pitches.
    error: f64,
}

#[derive(Debug)]
pub(super) struct Wheel {
    name: String,
    per_rev: i64,
    missing: i64,
    ahead: usize,
    edges: Edges,
    fresh: Vec<Pulse>,
    /// The pulses around `next`, the first not yet numbered.
    window: VecDeque<Pulse>,
    next: usize,
    pitch: f64,
    /// Numbered but not yet given out; the last always stays, to count on from.
    teeth: Vec<Tooth>,
    /// Teeth numbered since the count was last lost, and a score that rises with each stray pulse.
    run: i64,
    doubt: f64,
    found_gap: bool,
    /// The number of the tooth that confirms the turn.
    confirm_at: i64,
    wide_gaps: u32,
    thinning: Thinning,
    longest_run: i64,
    gaps_seen: u64,
    /// Pulses seen, those of them numbered, and those with under four samples to a pitch.
    pulses: u64,
    numbered: u64,
    crowded: u64,
}

impl Wheel {
    pub fn new(spec: &AngleSpec) -> Wheel {
        let per_rev = spec.per_rev() as i64;
        Wheel {
            name: spec.channel.clone(),
            per_rev,
            missing: spec.missing.into(),
            // Looking ahead by whole turns would hold up the dashboard.
            ahead: if per_rev >= 12 { BEHIND } else { 1 },
            edges: Edges::new(spec.edge, per_rev <= 2, spec.missing > 0),
            fresh: Vec::new(),
            window: VecDeque::new(),
            next: 0,
            pitch: f64::NAN,
            teeth: Vec::new(),
            run: 0,
            doubt: 0.0,
            found_gap: false,
            confirm_at: 0,
            wide_gaps: 0,
            thinning: Thinning::new(per_rev as f64),
            longest_run: 0,
            gaps_seen: 0,
            pulses: 0,
            numbered: 0,
            crowded: 0,
        }
    }

    fn locked(&self) -> bool {
        self.run >= 3 && self.doubt < 2.0
    }

    /// The median spacing around the next pulse, if most spacings there agree with it.
    fn local_pitch(&self) -> Option<f64> {
        let mut spacings = [0.0; 2 * BEHIND + 2];
        let count = (self.window.len() - 1).min(spacings.len());
        for (i, spacing) in spacings[..count].iter_mut().enumerate() {
            *spacing = self.window[i + 1].position - self.window[i].position;
        }
        let (shortest, longest) = extent(&spacings[..count]);
        // Even teeth are by far the usual case, and need no sorting.
        if count > 0 && longest < 1.15 * shortest {
            return Some(spacings.iter().sum::<f64>() / count as f64);
        }
        let median = *spacings[..count.max(1)]
            .select_nth_unstable_by(count / 2, f64::total_cmp)
            .1;
        let agreeing = spacings[..count]
            .iter()
            .filter(|spacing| (*spacing / median - 1.0).abs() < TOLERANCE)
            .count();
        (agreeing * 2 > count && count > 0).then_some(median)
    }

    fn number_pulses(&mut self, ended: bool, out: &mut Vec<Track>) {
        let least = if self.per_rev >= 12 { 2 * BEHIND } else { 4 };
        while self.next < self.window.len()
            && (ended || self.window.len() > (self.next + self.ahead).max(least - 1))
        {
            match self.local_pitch() {
                Some(pitch) => self.pitch = pitch,
                None if self.locked() => self.doubt += 0.5,
                None => self.pitch = f64::NAN,
            }
            self.number(self.window[self.next], out);
            if self.next == BEHIND {
                self.window.pop_front();
            } else {
                self.next += 1;
            }
        }
    }

    fn number(&mut self, pulse: Pulse, out: &mut Vec<Track>) {
        let after = |tooth: &Tooth| (pulse.position - tooth.pulse.position) / self.pitch;
        let Some(&last) = self.teeth.last() else {
            return self.teeth.push(Tooth {
                number: 0,
                pulse,
                error: 0.0,
            });
        };
        let (pitches, bridged) = (after(&last), if self.per_rev >= 12 { 3 } else { 0 });
        if pitches.is_nan() || self.doubt > 6.0 || pitches > (self.missing + bridged) as f64 + 1.5 {
            self.lose(Reason::Irregular, out);
            return self.teeth.push(Tooth {
                number: 0,
                pulse,
                error: 0.0,
            });
        }
        let steps = pitches.round() as i64;
        let error = (pitches - steps as f64).abs();
        if steps == 0 || error > TOLERANCE {
            self.doubt += 1.0;
            // Of two pulses near one tooth's place, the nearer is the tooth.
            if let [.., before, _] = self.teeth[..] {
                let error = (after(&before) - (last.number - before.number) as f64).abs();
                if error < last.error {
                    self.teeth.pop();
                    self.teeth.push(Tooth {
                        number: last.number,
                        pulse,
                        error,
                    });
                }
            }
            return;
        }
        self.doubt *= 0.7;
        self.run += 1;
        self.longest_run = self.longest_run.max(self.run);
        self.numbered += 1;
        self.crowded += u64::from(self.pitch < 3.9);
        self.teeth.push(Tooth {
            number: last.number + steps,
            pulse,
            error,
        });
        if self.missing > 0 {
            self.follow_gap(last.number, steps, out);
        } else if self.run >= 2 {
            self.release(out);
        }
    }

    fn follow_gap(&mut self, before: i64, steps: i64, out: &mut Vec<Track>) {
        let (number, last_tooth) = (before + steps, self.per_rev - self.missing - 1);
        if self.found_gap {
            if number.div_euclid(self.per_rev) > before.div_euclid(self.per_rev) {
                self.wide_gaps = if before.rem_euclid(self.per_rev) == last_tooth {
                    0
                } else {
                    self.wide_gaps + 1
                };
            }
            // A tooth in the gap, or a gap that always starts early, shows that the count has slipped.
            if number.rem_euclid(self.per_rev) > last_tooth || self.wide_gaps > 2 {
                let kept = self.teeth.split_off(self.teeth.len() - 2);
                self.teeth.clear();
                self.lose(Reason::Miscounted, out);
                (self.teeth, self.run) = (kept, 3);
            } else if number >= self.confirm_at {
                self.confirm_at += self.per_rev;
                self.release(out);
            }
        }
        if !self.found_gap {
            self.teeth.drain(..self.teeth.len().saturating_sub(8));
            if steps > self.missing && self.run >= 2 {
                // A pickup is apt to lose the tooth after the gap, so count on from the one before.
                self.teeth
                    .iter_mut()
                    .for_each(|tooth| tooth.number -= before + self.missing + 1);
                (self.found_gap, self.confirm_at) =
                    (true, self.per_rev + CONFIRMING.min(last_tooth / 2));
                self.gaps_seen += 1;
            }
        }
    }

    fn release(&mut self, out: &mut Vec<Track>) {
        for tooth in self.teeth.drain(..self.teeth.len() - 1) {
            let turns = tooth.number as f64 / self.per_rev as f64;
            self.thinning.add(
                Mark {
                    position: tooth.pulse.position,
                    turns,
                    slack: tooth.pulse.slack,
                },
                out,
            );
        }
    }

    /// Gives out what is sound, and starts counting afresh.
    fn finish_count(&mut self, out: &mut Vec<Track>) -> bool {
        let counting = if self.missing > 0 {
            self.found_gap
        } else {
            self.run >= 2
        };
        let past_gap = self.teeth.last().is_some_and(|last| {
            last.number.div_euclid(self.per_rev) == self.confirm_at / self.per_rev
        });
        if let Some(&last) = self
            .teeth
            .last()
            .filter(|_| counting && (self.missing == 0 || past_gap))
        {
            self.teeth.push(last);
            self.release(out);
        }
        self.thinning.end(out);
        self.teeth.clear();
        (self.run, self.doubt, self.found_gap, self.wide_gaps) = (0, 0.0, false, 0);
        counting
    }

    fn lose(&mut self, reason: Reason, out: &mut Vec<Track>) {
        if self.finish_count(out) {
            out.push(Track::Lost(reason));
        }
    }

    fn take_fresh(&mut self, out: &mut Vec<Track>) {
        for i in 0..self.fresh.len() {
            self.window.push_back(self.fresh[i]);
            self.number_pulses(false, out);
        }
        self.pulses += self.fresh.len() as u64;
        self.fresh.clear();
    }

    fn drain_window(&mut self, out: &mut Vec<Track>) {
        self.number_pulses(true, out);
        (self.next, self.pitch) = (0, f64::NAN);
        self.window.clear();
    }
}

impl Tracker for Wheel {
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        self.edges.feed(columns[0], self.locked(), &mut self.fresh);
        self.take_fresh(out);
        let quiet = self.window.back().map_or(0.0, |last| {
            (start + columns[0].len()) as f64 - last.position
        });
        if self.locked() && quiet > (self.missing + 6) as f64 * self.pitch {
            self.drain_window(out);
            self.lose(Reason::Stopped, out);
        }
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        self.edges.end(&mut self.fresh);
        self.take_fresh(out);
        self.drain_window(out);
        self.finish_count(out);
    }

    fn earliest(&self) -> Option<f64> {
        let held = self
            .teeth
            .first()
            .map(|tooth| tooth.pulse)
            .or(self.window.front().copied());
        held.map(|pulse| pulse.position).or(self.edges.earliest())
    }

    fn fault(&self) -> Option<AnalysisError> {
        if self.longest_run < if self.per_rev >= 12 { 10 } else { 1 } {
            return Some(AnalysisError::NoPulses(self.name.clone()));
        }
        let problem = format!(
            "`{}` has pulses, but no gap of {} teeth. Check `missing` and `per_rev`",
            self.name, self.missing
        );
        if self.missing > 0 && self.gaps_seen == 0 && self.numbered as i64 > 2 * self.per_rev {
            return Some(AnalysisError::NoCycle(problem));
        }
        let problem = format!(
            "the pulses on `{}` are too irregular to count. Check the sensor, and that the channel reads its column",
            self.name
        );
        (self.pulses > 8 && self.pulses > 2 * self.numbered)
            .then_some(AnalysisError::NoCycle(problem))
    }

    fn refusal(&self) -> Option<AnalysisError> {
        (self.crowded * 2 > self.numbered && self.longest_run > 30)
            .then(|| AnalysisError::TooFewSamples(self.name.clone()))
    }
}
