//! A whole run: its mean cycle, its speed bands, and how it changed as it went.

use std::collections::BTreeMap;

use camstand_model::Model;

use crate::pool::Pool;
use crate::{AnalysisError, Cutter, CycleOutcome, CycleStatistics, Reason};

/// With this many irregular cycles to each good one, the good ones are taken for chance patterns in noise.
const IRREGULAR_PER_CHANCE_CYCLE: u64 = 5;

/// Averages all the cycles of a run, in bounded memory.
pub struct RunAverager {
    /// Only cycles wholly between this and `to_s` count. An open end is infinite.
    from_s: f64,
    to_s: f64,
    pool: Pool,
    /// How many cycles the pool has been given.
    cycles: u64,
    /// The cycles that the cutter rejected.
    rejected: BTreeMap<Reason, u64>,
}

impl RunAverager {
    /// For those of `cutter`'s cycles that lie wholly between the two times, as far as they are given.
    pub fn new(cutter: &Cutter, from_s: Option<f64>, to_s: Option<f64>) -> RunAverager {
        RunAverager {
            from_s: from_s.unwrap_or(f64::NEG_INFINITY),
            to_s: to_s.unwrap_or(f64::INFINITY),
            pool: Pool::new(cutter.shape()),
            cycles: 0,
            rejected: BTreeMap::new(),
        }
    }

    /// Averages a cycle or counts a rejection, if it lies within the times.
    pub fn add(&mut self, outcome: CycleOutcome) {
        let window = self.from_s..=self.to_s;
        match outcome {
            CycleOutcome::Cycle(cycle)
                if cycle.start_s >= self.from_s && cycle.end_s <= self.to_s =>
            {
                self.pool.add(cycle);
                self.cycles += 1;
            }
            CycleOutcome::Rejected {
                at_s,
                reason,
                cycles,
            } if window.contains(&at_s) => {
                *self.rejected.entry(reason).or_default() += cycles;
            }
            _ => {}
        }
    }

    /// The statistics so far, corrected by the `model` if there is one. Fails if there is no cycle to trust.
    pub fn finish(
        &self,
        cutter: &Cutter,
        model: Option<&Model>,
    ) -> Result<CycleStatistics, AnalysisError> {
        let is_trusted = self.has_more_than_chance_cycles();
        if let Some(fault) = cutter.fault(is_trusted) {
            return Err(fault);
        }
        if is_trusted && let Some(mut statistics) = self.pool.statistics(model)? {
            statistics.rejected.extend(&self.rejected);
            statistics.levels = cutter.levels();
            statistics.extremes = cutter.extremes();
            statistics.twists = cutter.twists();
            return Ok(statistics);
        }
        Err(AnalysisError::NoCycle(self.why_no_cycle(cutter.now_s())))
    }

    fn has_more_than_chance_cycles(&self) -> bool {
        let irregular: u64 = [Reason::Irregular, Reason::Miscounted]
            .iter()
            .filter_map(|reason| self.rejected.get(reason))
            .sum();
        self.cycles * IRREGULAR_PER_CHANCE_CYCLE > irregular
    }

    fn why_no_cycle(&self, seconds: f64) -> String {
        if self.from_s.is_finite() || self.to_s.is_finite() {
            return format!(
                "none lies within --from and --to. Widen them; the run has {seconds:.2} s or more"
            );
        }
        let commonest = self.rejected.iter().max_by_key(|(_, cycles)| **cycles);
        match commonest {
            Some((reason, cycles)) => format!(
                "{cycles} were rejected for {}. Mend that, or record for longer",
                reason.describe()
            ),
            None => format!(
                "the run's {seconds:.3} s are too short, or [angle] names the wrong signal. Record for at least three cycles"
            ),
        }
    }
}
