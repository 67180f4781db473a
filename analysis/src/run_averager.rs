//! A whole run: its mean cycle, its speed bands, and how it changed as it went.

use std::collections::BTreeMap;

use camstand_model::Model;
use camstand_samples::Role;

use crate::cycles::CycleGrid;
use crate::sums::CycleSums;
use crate::{AnalysisError, Cutter, Cycle, CycleOutcome, MeanCycle, Reason};

/// The ratio of speeds across one band: narrower than a lightly damped beat zone.
const BAND: f64 = 1.012;
/// A run whose speed spans more than this ratio is reported band by band.
const RAMP: f64 = 1.05;
const MOST_TRACES: usize = 4096;

/// What is remembered of a single cycle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CycleDigest {
    pub seconds: f64,
    pub rpm: f64,
    pub torque_mean: f64,
    pub torque_peak: f64,
    pub pressure_mean: f64,
}

impl CycleDigest {
    /// NaN for a channel that there is not.
    pub fn of(cycle: &Cycle, shape: &CycleGrid) -> CycleDigest {
        let mean = |role| {
            shape
                .find(role)
                .map_or(f64::NAN, |channel| cycle.mean(channel))
        };
        // The bits of non-negative floats order as the floats do, and this form vectorises.
        let peak = |channel: usize| {
            f32::from_bits(
                cycle.waves[channel]
                    .iter()
                    .map(|x| x.abs().to_bits())
                    .max()
                    .unwrap_or(0),
            )
            .into()
        };
        CycleDigest {
            seconds: (cycle.start_s + cycle.end_s) / 2.0,
            rpm: cycle.rpm,
            torque_mean: mean(Role::Torque),
            torque_peak: shape.find(Role::Torque).map_or(f64::NAN, peak),
            pressure_mean: mean(Role::Pressure),
        }
    }
}

/// Evenly thinned traces, with the extremes kept exactly.
#[derive(Debug, Clone, Default)]
pub(crate) struct History {
    pub digests: Vec<CycleDigest>,
    pub worst_peak: Option<f64>,
    pub rpm_range: Option<[f64; 2]>,
    thinnings: u32,
    seen: u64,
}

impl History {
    pub fn add(&mut self, trace: CycleDigest) {
        self.worst_peak = Some(
            self.worst_peak
                .map_or(trace.torque_peak, |worst| worst.max(trace.torque_peak)),
        )
        .filter(|peak| peak.is_finite());
        self.rpm_range = Some(self.rpm_range.map_or([trace.rpm; 2], |[low, high]| {
            [low.min(trace.rpm), high.max(trace.rpm)]
        }));
        if self.seen.is_multiple_of(1 << self.thinnings) {
            self.digests.push(trace);
        }
        self.seen += 1;
        if self.digests.len() == MOST_TRACES {
            self.digests = self.digests.iter().step_by(2).copied().collect();
            self.thinnings += 1;
        }
    }

    pub fn is_ramp(&self) -> bool {
        self.rpm_range.is_some_and(|[low, high]| high > RAMP * low)
    }
}

/// The mean of some cycles, with what is known of them singly.
#[derive(Debug, Clone)]
pub struct CycleStatistics {
    pub mean_cycle: MeanCycle,
    /// Ascending in speed; empty for a steady run.
    pub bands: Vec<MeanCycle>,
    pub rejected: BTreeMap<Reason, u64>,
    pub(crate) history: History,
}

pub struct RunAverager {
    shape: CycleGrid,
    /// Only cycles wholly within these times count.
    window_s: [f64; 2],
    bands: BTreeMap<i32, CycleSums>,
    rejected: BTreeMap<Reason, u64>,
    history: History,
}

impl RunAverager {
    pub fn new(cutter: &Cutter, from_s: Option<f64>, to_s: Option<f64>) -> RunAverager {
        let window_s = [
            from_s.unwrap_or(f64::NEG_INFINITY),
            to_s.unwrap_or(f64::INFINITY),
        ];
        RunAverager {
            shape: cutter.shape().clone(),
            window_s,
            bands: BTreeMap::new(),
            rejected: BTreeMap::new(),
            history: History::default(),
        }
    }

    pub fn add(&mut self, outcome: &CycleOutcome) {
        let [from, to] = self.window_s;
        match *outcome {
            CycleOutcome::Cycle(ref cycle) if cycle.start_s >= from && cycle.end_s <= to => {
                self.bands
                    .entry(cycle.rpm.log(BAND).floor() as i32)
                    .or_default()
                    .add(cycle);
                self.history.add(CycleDigest::of(cycle, &self.shape));
            }
            CycleOutcome::Rejected {
                at_s,
                reason,
                cycles,
            } if (from..=to).contains(&at_s) => *self.rejected.entry(reason).or_default() += cycles,
            _ => {}
        }
    }

    pub fn finish(
        &self,
        cutter: &Cutter,
        model: Option<&Model>,
    ) -> Result<CycleStatistics, AnalysisError> {
        let mut all = CycleSums::default();
        self.bands.values().for_each(|band| all.merge(band));
        // A few cycles among very many rejections are chance patterns in noise.
        let irregular = [Reason::Irregular, Reason::Miscounted]
            .iter()
            .filter_map(|reason| self.rejected.get(reason))
            .sum::<u64>();
        let mean_cycle = all
            .mean_cycle(&self.shape)
            .filter(|_| all.cycles * 5 > irregular);
        if let Some(fault) = cutter.fault(mean_cycle.is_some()) {
            return Err(fault);
        }
        let mean_cycle = mean_cycle
            .ok_or_else(|| AnalysisError::NoCycle(self.why_none(cutter.now_s())))?
            .corrected(model)?;
        let bands = self
            .bands
            .values()
            .filter(|_| self.history.is_ramp())
            .filter_map(|band| band.mean_cycle(&self.shape));
        let bands = bands
            .map(|band| band.corrected(model))
            .collect::<Result<_, _>>()?;
        Ok(CycleStatistics {
            mean_cycle,
            bands,
            rejected: self.rejected.clone(),
            history: self.history.clone(),
        })
    }

    fn why_none(&self, seconds: f64) -> String {
        match self.rejected.iter().max_by_key(|(_, cycles)| **cycles) {
            _ if self.window_s.iter().any(|end| end.is_finite()) => {
                format!(
                    "none lies within --from and --to. Widen them; the run has {seconds:.2} s or more"
                )
            }
            Some((reason, cycles)) => {
                format!(
                    "{cycles} were rejected for {}. Mend that, or record for longer",
                    reason.describe()
                )
            }
            None => format!(
                "the run's {seconds:.3} s are too short, or [angle] names the wrong signal. Record for at least three cycles"
            ),
        }
    }
}
