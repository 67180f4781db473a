//! Two square waves a quarter of a line apart. A leading B is forwards.

use super::edges::{extent, is_noise};
use super::thinning::Thinning;
use super::{Mark, Track, Tracker};
use crate::{AnalysisError, AngleSpec, Reason};

#[derive(Debug, Default)]
struct Phase {
    levels: Option<(f64, f64)>,
    high: Option<bool>,
    last: f64,
    /// The last crossing of half height, and its slack.
    crossing: (f64, f64),
}

impl Phase {
    fn learn(&mut self, chunk: &[f64]) {
        let (low, high) = extent(chunk);
        let known = self.levels.map_or(0.0, |(low, high)| high - low);
        if high - low > 0.6 * known && !is_noise(chunk, (low, high)) {
            self.levels = Some((low, high));
        }
    }

    /// Whether the phase changed state.
    fn step(&mut self, position: f64, x: f64) -> bool {
        let Some((low, high)) = self.levels.filter(|_| x.is_finite()) else {
            return false;
        };
        let (middle, height, last) = (
            (low + high) / 2.0,
            high - low,
            std::mem::replace(&mut self.last, x),
        );
        if (x >= middle) != (last >= middle) {
            self.crossing = (
                position - (x - middle) / (x - last),
                0.5 * ((x - last) / height).powi(2),
            );
        }
        (x - middle).abs() > 0.05 * height && self.high.replace(x > middle) == Some(x <= middle)
    }
}

#[derive(Debug)]
pub(super) struct Quadrature {
    name: String,
    /// Turns in one count, signed.
    step: f64,
    phases: [Phase; 2],
    count: f64,
    thinning: Thinning,
    edges: u64,
    /// Samples at which both phases had changed, so that the direction is unknown.
    skipped: u64,
}

impl Quadrature {
    pub fn new(spec: &AngleSpec) -> Quadrature {
        let (name, counts) = (spec.channel.clone(), 4.0 * spec.per_rev());
        let step = f64::from(spec.direction) / counts;
        Quadrature {
            name,
            step,
            phases: Default::default(),
            count: 0.0,
            thinning: Thinning::new(counts),
            edges: 0,
            skipped: 0,
        }
    }
}

impl Tracker for Quadrature {
    fn feed(&mut self, start: usize, columns: &[&[f64]], out: &mut Vec<Track>) {
        self.phases
            .iter_mut()
            .zip(columns)
            .for_each(|(phase, chunk)| phase.learn(chunk));
        for (i, (&x, &y)) in (start..).zip(columns[0].iter().zip(columns[1])) {
            let [a, b] = &mut self.phases;
            let changed = (a.step(i as f64, x), b.step(i as f64, y));
            let Some(differ) = a.high.zip(b.high).map(|(a, b)| a != b) else {
                continue;
            };
            let edges = match changed {
                (false, false) => continue,
                (true, false) => [Some((a.crossing, differ)), None],
                (false, true) => [Some((b.crossing, !differ)), None],
                // Soft edges still show which came first.
                _ if b.crossing.0 - a.crossing.0 > 0.4 => {
                    [Some((a.crossing, !differ)), Some((b.crossing, !differ))]
                }
                _ if a.crossing.0 - b.crossing.0 > 0.4 => {
                    [Some((b.crossing, differ)), Some((a.crossing, differ))]
                }
                _ => {
                    self.skipped += 1;
                    self.thinning.end(out);
                    out.push(Track::Lost(Reason::Miscounted));
                    continue;
                }
            };
            self.skipped += u64::from(edges[1].is_some());
            for ((position, slack), forwards) in edges.into_iter().flatten() {
                let before = self.count;
                self.count += if forwards { 1.0 } else { -1.0 };
                self.edges += 1;
                self.thinning.add(
                    Mark {
                        position,
                        turns: self.count.max(before) * self.step,
                        slack,
                    },
                    out,
                );
            }
        }
    }

    fn end(&mut self, out: &mut Vec<Track>) {
        self.thinning.end(out);
        self.count = 0.0;
        self.phases.iter_mut().for_each(|phase| phase.high = None);
    }

    fn earliest(&self) -> Option<f64> {
        None
    }

    fn fault(&self) -> Option<AnalysisError> {
        if self.edges < 8 {
            Some(AnalysisError::NoPulses(self.name.clone()))
        } else {
            self.thinning.fault(&self.name)
        }
    }

    fn refusal(&self) -> Option<AnalysisError> {
        (self.skipped > 20 && self.skipped * 50 > self.edges)
            .then(|| AnalysisError::TooFewSamples(self.name.clone()))
    }
}
