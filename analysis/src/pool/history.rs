//! What is remembered of single cycles, in bounded memory however long the run.

use camstand_samples::Role;

use crate::cycles::CycleGrid;
use crate::sieve::ChannelSet;
use crate::{AngleKind, Cycle};

/// A run whose speed spans more than this ratio is reported band by band. A lower one would split a steady run that wanders.
const RAMP_RATIO: f64 = 1.05;
/// At this many digests, every other one is dropped. Half as many are still plenty for a median or a trend.
const MOST_DIGESTS: usize = 4096;
/// A pulse with sharp edges is timed only to a sample. So a speed is taken over enough cycles to support this many terms,
/// which is about 200 samples, and is then right to 0.5 %.
const TERMS_PER_SPEED: usize = 80;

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
    /// The channels that show no repeating signal in it.
    pub silent: ChannelSet,
    /// How many cycles it takes to time a speed.
    cycles_per_speed: usize,
}

impl CycleDigest {
    pub fn of(cycle: &Cycle, grid: &CycleGrid) -> CycleDigest {
        let torque = grid.find(Role::Torque);
        let pressure = grid.find(Role::Pressure);
        let cycles_per_speed = match grid.angle.kind {
            AngleKind::Pulses | AngleKind::Signal => {
                TERMS_PER_SPEED.div_ceil(cycle.supported.max(1))
            }
            _ => 1,
        };
        let is_sampled_fast = cycle.supported == grid.terms();
        CycleDigest {
            seconds: (cycle.start_s + cycle.end_s) / 2.0,
            rpm: cycle.rpm,
            torque_mean: torque.map_or(f64::NAN, |channel| cycle.mean(channel)),
            torque_peak: torque.map_or(f64::NAN, |channel| peak(&cycle.waves[channel])),
            pressure_mean: pressure.map_or(f64::NAN, |channel| cycle.mean(channel)),
            silent: ChannelSet::default(),
            cycles_per_speed: if is_sampled_fast { 1 } else { cycles_per_speed },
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
    /// The lowest and the highest speed, once one has been timed.
    timed_range: Option<[f64; 2]>,
    /// The speeds of the latest cycles, as many as it takes to time one.
    latest_rpms: Vec<f64>,
    /// One cycle in 2 to this power is kept.
    thinnings: u32,
    cycles_seen: u64,
}

impl History {
    pub fn add(&mut self, digest: CycleDigest) {
        self.widen_range(&digest);
        if self.cycles_seen.is_multiple_of(1 << self.thinnings) {
            self.digests.push(digest);
        }
        self.cycles_seen += 1;
        if self.digests.len() == MOST_DIGESTS {
            self.digests = self.digests.iter().step_by(2).copied().collect();
            self.thinnings += 1;
        }
    }

    fn widen_range(&mut self, digest: &CycleDigest) {
        self.latest_rpms.push(digest.rpm);
        let Some(surplus) = self.latest_rpms.len().checked_sub(digest.cycles_per_speed) else {
            return;
        };
        self.latest_rpms.drain(..surplus);
        let rpm = self.latest_rpm();
        let [slowest, fastest] = self.timed_range.unwrap_or([rpm; 2]);
        self.timed_range = Some([slowest.min(rpm), fastest.max(rpm)]);
    }

    fn latest_rpm(&self) -> f64 {
        let minutes: f64 = self.latest_rpms.iter().map(|rpm| 1.0 / rpm).sum();
        self.latest_rpms.len() as f64 / minutes
    }

    /// The lowest and the highest speed.
    pub fn rpm_range(&self) -> [f64; 2] {
        self.timed_range.unwrap_or([self.latest_rpm(); 2])
    }

    /// Whether the speed changed too much for one mean cycle to stand for the run.
    pub fn is_ramp(&self) -> bool {
        let [slowest, fastest] = self.rpm_range();
        fastest > RAMP_RATIO * slowest
    }
}
