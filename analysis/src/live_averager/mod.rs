//! The average of the latest cycles, which starts afresh whenever the operator changes something.

mod calm;
mod change;
mod lasting;
mod level;

use camstand_model::Model;

use crate::cycles::CycleGrid;
use crate::mean_cycle::Symptom;
use crate::pool::Pool;
use crate::{AnalysisError, Cutter, Cycle, CycleStatistics, DeadChannel, Reason};
use calm::Calm;
use change::ChangeWatch;

/// Cycles without a change after which the figures have settled. More would keep the operator waiting.
const SETTLED_AFTER: u64 = 5;
/// A channel whose dropouts have cost this many cycles, the latest among them, counts as dead until it is back.
const LOST_AFTER: u64 = 3;

/// Averages the cycles since the stand last changed.
pub struct LiveAverager {
    grid: CycleGrid,
    pool: Pool,
    cycles: u64,
    change: ChangeWatch,
    calm: Calm,
    since_s: f64,
    /// When the latest cycle ended.
    until_s: f64,
}

impl LiveAverager {
    /// For the cycles that `cutter` gives.
    pub fn new(cutter: &Cutter) -> LiveAverager {
        LiveAverager {
            grid: cutter.shape().clone(),
            pool: Pool::new(cutter.shape()),
            cycles: 0,
            change: ChangeWatch::new(),
            calm: Calm::default(),
            since_s: 0.0,
            until_s: 0.0,
        }
    }

    /// Forgets the cycles so far.
    pub fn restart(&mut self) {
        self.change.restart();
        self.empty();
    }

    fn empty(&mut self) {
        self.pool = Pool::new(&self.grid);
        self.cycles = 0;
        self.calm = Calm::default();
    }

    /// Adds a cycle, after a restart if it shows that the stand has changed.
    pub fn add(&mut self, cycle: &Cycle) {
        if self.change.has_come_with(cycle, &self.grid) {
            self.empty();
        }
        if self.cycles() == 0 {
            self.since_s = cycle.start_s;
        }
        self.pool.add(cycle.clone());
        self.calm.add(cycle);
        self.cycles += 1;
        self.until_s = cycle.end_s;
    }

    /// Whether the latest cycle may be the first of a change, which only the next can tell.
    pub fn is_in_doubt(&self) -> bool {
        self.change.is_in_doubt
    }

    /// Whether enough cycles have passed without a change for the figures to be read.
    pub fn is_settled(&self) -> bool {
        self.cycles() >= SETTLED_AFTER
    }

    /// How many cycles have come since the last restart, the faulty ones included.
    pub fn cycles(&self) -> u64 {
        self.cycles
    }

    /// When the first cycle of the average began.
    pub fn since_s(&self) -> f64 {
        self.since_s
    }

    /// For how long every channel has been as it was in the average's first cycle.
    pub fn calm_for_s(&self) -> f64 {
        self.until_s - self.calm.since_s
    }

    /// The average, corrected by the `model` if there is one. `None` until it has a cycle.
    pub fn statistics(
        &self,
        model: Option<&Model>,
    ) -> Result<Option<CycleStatistics>, AnalysisError> {
        let Some(mut statistics) = self.pool.statistics(model)? else {
            return Ok(None);
        };
        // The earlier cycles still give figures, but the operator must not steer by a sensor that has gone.
        for left_out in &statistics.left_out {
            let is_lasting =
                left_out.extent.to_s >= self.until_s && left_out.extent.cycles >= LOST_AFTER;
            if left_out.reason == Reason::Dropout && left_out.channel.role.is_some() && is_lasting {
                statistics.mean_cycle.bury(DeadChannel {
                    channel: left_out.channel.clone(),
                    symptom: Symptom::Lost,
                });
            }
        }
        Ok(Some(statistics))
    }
}
