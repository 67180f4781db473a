//! What is remembered of single cycles, in bounded memory however long the run.

use camstand_samples::Role;

use crate::Cycle;
use crate::cycles::CycleGrid;

/// A run whose speed spans more than this ratio is reported band by band. A lower one would split a steady run that wanders.
const RAMP_RATIO: f64 = 1.05;
/// At this many digests, every other one is dropped. Half as many are still plenty for a median or a trend.
const MOST_DIGESTS: usize = 4096;

/// What is remembered of a single cycle. A figure is NaN if there is no channel for it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct CycleDigest {
    /// The time of its middle.
    pub seconds: f64,
    pub rpm: f64,
    /// In N·m.
    pub torque_mean: f64,
    /// The largest absolute value, in N·m.
    pub torque_peak: f64,
    /// In Pa.
    pub pressure_mean: f64,
}

impl CycleDigest {
    pub fn of(cycle: &Cycle, grid: &CycleGrid) -> CycleDigest {
        let torque = grid.find(Role::Torque);
        let pressure = grid.find(Role::Pressure);
        CycleDigest {
            seconds: (cycle.start_s + cycle.end_s) / 2.0,
            rpm: cycle.rpm,
            torque_mean: torque.map_or(f64::NAN, |channel| cycle.mean(channel)),
            torque_peak: torque.map_or(f64::NAN, |channel| peak(&cycle.waves[channel])),
            pressure_mean: pressure.map_or(f64::NAN, |channel| cycle.mean(channel)),
        }
    }
}

/// The largest absolute value.
fn peak(wave: &[f32]) -> f64 {
    // The bits of non-negative floats order as the floats do, and this form vectorises.
    let bits = wave.iter().map(|x| x.abs().to_bits()).max().unwrap_or(0);
    f32::from_bits(bits).into()
}

/// Evenly thinned digests, with the extremes kept exactly.
#[derive(Debug, Clone, Default)]
pub(crate) struct History {
    pub digests: Vec<CycleDigest>,
    /// The highest torque peak of any cycle, in N·m.
    pub worst_peak: Option<f64>,
    /// The speeds of the slowest and the fastest cycle.
    pub rpm_range: Option<[f64; 2]>,
    /// One cycle in 2 to this power is kept.
    thinnings: u32,
    cycles_seen: u64,
}

impl History {
    pub fn add(&mut self, digest: CycleDigest) {
        self.widen_extremes(&digest);
        if self.cycles_seen.is_multiple_of(1 << self.thinnings) {
            self.digests.push(digest);
        }
        self.cycles_seen += 1;
        if self.digests.len() == MOST_DIGESTS {
            self.digests = self.digests.iter().step_by(2).copied().collect();
            self.thinnings += 1;
        }
    }

    fn widen_extremes(&mut self, digest: &CycleDigest) {
        let worst = match self.worst_peak {
            Some(worst) => worst.max(digest.torque_peak),
            None => digest.torque_peak,
        };
        self.worst_peak = if worst.is_finite() { Some(worst) } else { None };
        let [slowest, fastest] = self.rpm_range.unwrap_or([digest.rpm; 2]);
        self.rpm_range = Some([slowest.min(digest.rpm), fastest.max(digest.rpm)]);
    }

    /// Whether the speed changed too much for one mean cycle to stand for the run.
    pub fn is_ramp(&self) -> bool {
        self.rpm_range
            .is_some_and(|[slowest, fastest]| fastest > RAMP_RATIO * slowest)
    }
}
