//! The average of the latest cycles, which starts afresh whenever the operator changes something.

use std::collections::BTreeMap;

use camstand_model::Model;

use crate::cycles::CycleGrid;
use crate::run_averager::{CycleDigest, History};
use crate::sums::CycleSums;
use crate::{AnalysisError, Cutter, Cycle, CycleStatistics};

/// Cycles without a change after which the figures have settled.
const SETTLED_AFTER: u64 = 5;

/// One quantity's level since the last restart, and its usual scatter from cycle to cycle.
#[derive(Debug, Default)]
struct Level {
    mean: f64,
    recent: Vec<f64>,
}

impl Level {
    /// Whether `value` has left the level by more than `tolerance` and than its own scatter explains.
    fn departs(&mut self, value: f64, tolerance: f64) -> bool {
        self.recent.push(value);
        self.recent.drain(..self.recent.len().saturating_sub(24));
        // Second differences ignore a steady ramp, and their lower quartile a step.
        let mut bends: Vec<_> = self
            .recent
            .windows(3)
            .map(|x| (x[0] - 2.0 * x[1] + x[2]).abs())
            .collect();
        bends.sort_by(f64::total_cmp);
        let scatter = if bends.len() >= 8 {
            1.3 * bends[bends.len() / 4]
        } else {
            0.0
        };
        (value - self.mean).abs() > tolerance.max(5.0 * scatter)
    }
}

pub struct LiveAverager {
    shape: CycleGrid,
    average: CycleSums,
    history: History,
    /// Speed, mean pressure and peak torque.
    levels: [Level; 3],
    since_s: f64,
}

impl LiveAverager {
    pub fn new(cutter: &Cutter) -> LiveAverager {
        let shape = cutter.shape().clone();
        LiveAverager {
            shape,
            average: CycleSums::default(),
            history: History::default(),
            levels: Default::default(),
            since_s: 0.0,
        }
    }

    pub fn restart(&mut self) {
        (self.average, self.history) = Default::default();
    }

    pub fn add(&mut self, cycle: &Cycle) {
        let trace = CycleDigest::of(cycle, &self.shape);
        // Only without a pressure gauge must the torque show what the operator did; an impact moves it too.
        let torque_peak = if trace.pressure_mean.is_nan() {
            trace.torque_peak
        } else {
            f64::NAN
        };
        let watched = [
            (trace.rpm, 0.004, 0.0),
            (trace.pressure_mean, 0.003, 300.0),
            (torque_peak, 0.1, 0.0),
        ];
        let departures =
            self.levels
                .iter_mut()
                .zip(watched)
                .map(|(level, (value, share, least))| {
                    level.departs(value, (share * value.abs()).max(least))
                });
        if departures.filter(|departs| *departs).count() > 0 {
            self.restart();
        }
        if self.average.cycles == 0 {
            self.since_s = cycle.start_s;
        }
        self.average.add(cycle);
        self.history.add(trace);
        let n = self.average.cycles as f64;
        self.levels
            .iter_mut()
            .zip(watched)
            .for_each(|(level, (value, ..))| level.mean += (value - level.mean) / n);
    }

    pub fn is_settled(&self) -> bool {
        self.average.cycles >= SETTLED_AFTER
    }

    pub fn cycles(&self) -> u64 {
        self.average.cycles
    }

    /// When the first cycle of the average began.
    pub fn since_s(&self) -> f64 {
        self.since_s
    }

    pub fn statistics(
        &self,
        model: Option<&Model>,
    ) -> Result<Option<CycleStatistics>, AnalysisError> {
        let mean_cycle = self
            .average
            .mean_cycle(&self.shape)
            .map(|mean_cycle| mean_cycle.corrected(model))
            .transpose()?;
        Ok(mean_cycle.map(|mean_cycle| CycleStatistics {
            mean_cycle,
            bands: Vec::new(),
            rejected: BTreeMap::new(),
            history: self.history.clone(),
        }))
    }
}
