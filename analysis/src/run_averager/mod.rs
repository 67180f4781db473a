//! A whole run: its mean cycle, its speed bands, and how it changed as it went.

mod history;

pub(crate) use history::{CycleDigest, History};

use std::collections::BTreeMap;

use camstand_model::Model;

use crate::cycles::CycleGrid;
use crate::sums::CycleSums;
use crate::{AnalysisError, Cutter, CycleOutcome, MeanCycle, Reason};

/// The ratio of speeds across one band: narrower than a lightly damped beat zone.
const BAND_RATIO: f64 = 1.012;
/// With this many irregular cycles to each good one, the good ones are taken for chance patterns in noise.
const IRREGULAR_PER_CHANCE_CYCLE: u64 = 5;

/// The mean of some cycles, with what is known of them singly.
#[derive(Debug, Clone)]
pub struct CycleStatistics {
    /// Of all the cycles.
    pub mean_cycle: MeanCycle,
    /// The mean cycle of each narrow band of speed, ascending; empty for a steady run.
    pub bands: Vec<MeanCycle>,
    /// How many cycles were left out, for each reason.
    pub rejected: BTreeMap<Reason, u64>,
    pub(crate) history: History,
}

/// Averages all the cycles of a run, in bounded memory.
pub struct RunAverager {
    grid: CycleGrid,
    /// Only cycles wholly between this and `to_s` count. An open end is infinite.
    from_s: f64,
    to_s: f64,
    /// Band n starts at `BAND_RATIO`ⁿ rpm.
    bands: BTreeMap<i32, CycleSums>,
    rejected: BTreeMap<Reason, u64>,
    history: History,
}

impl RunAverager {
    /// For those of `cutter`'s cycles that lie wholly between the two times, as far as they are given.
    pub fn new(cutter: &Cutter, from_s: Option<f64>, to_s: Option<f64>) -> RunAverager {
        RunAverager {
            grid: cutter.shape().clone(),
            from_s: from_s.unwrap_or(f64::NEG_INFINITY),
            to_s: to_s.unwrap_or(f64::INFINITY),
            bands: BTreeMap::new(),
            rejected: BTreeMap::new(),
            history: History::default(),
        }
    }

    /// Averages a cycle or counts a rejection, if it lies within the times.
    pub fn add(&mut self, outcome: &CycleOutcome) {
        let window = self.from_s..=self.to_s;
        match outcome {
            CycleOutcome::Cycle(cycle)
                if cycle.start_s >= self.from_s && cycle.end_s <= self.to_s =>
            {
                let band = cycle.rpm.log(BAND_RATIO).floor() as i32;
                self.bands.entry(band).or_default().add(cycle);
                self.history.add(CycleDigest::of(cycle, &self.grid));
            }
            CycleOutcome::Rejected {
                at_s,
                reason,
                cycles,
            } if window.contains(at_s) => {
                *self.rejected.entry(*reason).or_default() += cycles;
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
        let mean_cycle = self.trusted_mean_cycle();
        if let Some(fault) = cutter.fault(mean_cycle.is_some()) {
            return Err(fault);
        }
        let Some(mean_cycle) = mean_cycle else {
            return Err(AnalysisError::NoCycle(self.why_no_cycle(cutter.now_s())));
        };
        Ok(CycleStatistics {
            mean_cycle: mean_cycle.corrected(model)?,
            bands: self.band_means(model)?,
            rejected: self.rejected.clone(),
            history: self.history.clone(),
        })
    }

    /// The mean over all bands, unless its cycles are few enough to be chance.
    fn trusted_mean_cycle(&self) -> Option<MeanCycle> {
        let mut all = CycleSums::default();
        for band in self.bands.values() {
            all.merge(band);
        }
        let irregular: u64 = [Reason::Irregular, Reason::Miscounted]
            .iter()
            .filter_map(|reason| self.rejected.get(reason))
            .sum();
        if all.cycles * IRREGULAR_PER_CHANCE_CYCLE <= irregular {
            return None;
        }
        all.mean_cycle(&self.grid)
    }

    fn band_means(&self, model: Option<&Model>) -> Result<Vec<MeanCycle>, AnalysisError> {
        if !self.history.is_ramp() {
            return Ok(Vec::new());
        }
        self.bands
            .values()
            .filter_map(|band| band.mean_cycle(&self.grid))
            .map(|band| band.corrected(model))
            .collect()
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
