//! The average of the latest cycles, which starts afresh whenever the operator changes something.
//!
//! # How it works
//!
//! The speed and the mean pressure are watched, or the peak torque where no gauge follows the pressure. The average
//! restarts at a cycle in which one of them is further from its mean since the last restart than both a fixed
//! deadband and its own scatter allow. The deadband spares a quiet stand from restarts for trifles, and the scatter
//! lets a rough one settle. A slow drift restarts it too, once the value has drawn far enough from the mean.
//! So does a lasting change of the torque's swing, once the average is old.
//!
//! # When it fails
//!
//! - A change within the deadband or the scatter is averaged in, as is one that moves no watched quantity.
//! - The scatter counts as 0 until the tenth cycle, so a rough stand restarts often at first.
//! - A speed that hunts slowly and smoothly has little scatter from cycle to cycle, so it may never settle.
//! - Without a pressure gauge, one knock restarts the average.

mod calm;
mod lasting;
mod level;

use camstand_model::Model;
use camstand_samples::Role;

use crate::cycles::{CycleGrid, FEWEST_SCANS_PER_TURN, scans_per_turn};
use crate::mean_cycle::Symptom;
use crate::pool::{CycleDigest, Pool};
use crate::{AnalysisError, Cutter, Cycle, CycleStatistics, DeadChannel, Reason};
use calm::Calm;
use lasting::LastingChange;
use level::{Deadband, WatchedLevel};

/// Cycles without a change after which the figures have settled. More would keep the operator waiting.
const SETTLED_AFTER: u64 = 5;
/// A channel whose dropouts have cost this many cycles, the latest among them, counts as dead until it is back.
const LOST_AFTER: u64 = 3;
/// Inertial torque follows the speed's square, so this moves it by under 1 %.
const SPEED_DEADBAND: Deadband = Deadband {
    relative: 0.004,
    absolute: 0.0,
};
/// Narrow, since the balanced torque is a small difference of large ones. The 300 Pa are for a vented gauge's wander.
const PRESSURE_DEADBAND: Deadband = Deadband {
    relative: 0.003,
    absolute: 300.0,
};
/// Wide, since a single cycle's peak carries all of its noise.
const TORQUE_PEAK_DEADBAND: Deadband = Deadband {
    relative: 0.1,
    absolute: 0.0,
};

/// Averages the cycles since the stand last changed.
pub struct LiveAverager {
    grid: CycleGrid,
    pool: Pool,
    cycles: u64,
    speed: WatchedLevel,
    pressure: WatchedLevel,
    torque_peak: WatchedLevel,
    torque_swing: LastingChange,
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
            speed: WatchedLevel::new(SPEED_DEADBAND),
            pressure: WatchedLevel::new(PRESSURE_DEADBAND),
            torque_peak: WatchedLevel::new(TORQUE_PEAK_DEADBAND),
            torque_swing: LastingChange::new(),
            calm: Calm::default(),
            since_s: 0.0,
            until_s: 0.0,
        }
    }

    /// Forgets the cycles so far.
    pub fn restart(&mut self) {
        self.pool = Pool::new(&self.grid);
        self.cycles = 0;
        self.torque_swing.restart();
        self.calm = Calm::default();
    }

    /// Adds a cycle, after a restart if it shows that the stand has changed.
    pub fn add(&mut self, cycle: &Cycle) {
        let mut digest = CycleDigest::of(cycle, &self.grid);
        if !self.follows_pressure(cycle.rpm) {
            digest.pressure_mean = f64::NAN;
        }
        // Only without a pressure gauge must the torque show what the operator did; an impact moves it too.
        let torque_peak = if digest.pressure_mean.is_nan() {
            digest.torque_peak
        } else {
            f64::NAN
        };
        self.speed.observe(digest.rpm);
        self.pressure.observe(digest.pressure_mean);
        self.torque_peak.observe(torque_peak);
        let torque = self
            .grid
            .find(Role::Torque)
            .map(|place| &cycle.waves[place]);
        let has_changed = torque.is_some_and(|wave| self.torque_swing.has_come_with(wave))
            || self.speed.is_left_by(digest.rpm)
            || self.pressure.is_left_by(digest.pressure_mean)
            || self.torque_peak.is_left_by(torque_peak);
        if has_changed {
            self.restart();
        }

        if self.cycles() == 0 {
            self.since_s = cycle.start_s;
        }
        self.pool.add(cycle.clone());
        self.calm.add(cycle);
        self.cycles += 1;
        self.until_s = cycle.end_s;
        let cycles = self.cycles();
        self.speed.average_in(digest.rpm, cycles);
        self.pressure.average_in(digest.pressure_mean, cycles);
        self.torque_peak.average_in(torque_peak, cycles);
    }

    /// A few readings in a turn give a mean that beats with the stroke.
    fn follows_pressure(&self, rpm: f64) -> bool {
        self.grid.find(Role::Pressure).is_some_and(|place| {
            scans_per_turn(&self.grid.channels[place], rpm) >= FEWEST_SCANS_PER_TURN
        })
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
