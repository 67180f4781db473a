//! Tells from each cycle whether the operator has changed something.
//!
//! # How it works
//!
//! The speed and the mean pressure are watched. A cycle shows a change if one of them is further from its mean since the
//! last restart than both a deadband and its own scatter allow. The deadband spares a quiet stand from restarts for
//! trifles, and the scatter lets a rough one settle. A slow drift counts too, once it has drawn far enough from the mean.
//!
//! Where no gauge follows the pressure closely, the peak torque is watched as well. It must differ in two cycles in a row,
//! since a knock moves it too. And on any stand, a lasting change of the torque's swing counts once the average is old.
//!
//! # When it fails
//!
//! - A change within the deadband or the scatter is averaged in, as is one that moves no watched quantity.
//! - The scatter counts as 0 until the tenth cycle, so a rough stand restarts often at first.
//! - A speed that hunts slowly and smoothly has little scatter from cycle to cycle, so it may never settle.

use camstand_samples::Role;

use super::calm::range_of;
use super::lasting::LastingChange;
use super::level::{Deadband, WatchedLevel};
use crate::cycles::{AMPLE_SCANS_PER_TURN, CycleGrid, FEWEST_SCANS_PER_TURN, scans_per_turn};
use crate::mean_cycle::flicker_of_mean;
use crate::pool::CycleDigest;
use crate::{AngleKind, Cycle};

/// Inertial torque follows the speed's square, so this moves it by under 1 %.
const SPEED_DEADBAND: Deadband = Deadband {
    relative: 0.004,
    absolute: 0.0,
};
/// Sharp edges time a cycle only to a scan, so its length flickers by one. This leaves a little to spare.
const FLICKER_SCANS: f64 = 1.25;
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

pub(super) struct ChangeWatch {
    speed: WatchedLevel,
    pressure: WatchedLevel,
    torque_peak: WatchedLevel,
    torque_swing: LastingChange,
    /// The latest cycle's peak torque differed, and the next will tell whether that was a knock.
    pub is_in_doubt: bool,
    /// The latest cycle showed a change, and so may be partly of the old state.
    was_mixed: bool,
}

impl ChangeWatch {
    pub fn new() -> ChangeWatch {
        ChangeWatch {
            speed: WatchedLevel::new(SPEED_DEADBAND),
            pressure: WatchedLevel::new(PRESSURE_DEADBAND),
            torque_peak: WatchedLevel::new(TORQUE_PEAK_DEADBAND),
            torque_swing: LastingChange::new(),
            is_in_doubt: false,
            was_mixed: false,
        }
    }

    /// Forgets the levels, but not their scatter.
    pub fn restart(&mut self) {
        self.speed.restart();
        self.pressure.restart();
        self.torque_peak.restart();
        self.torque_swing.restart();
        self.is_in_doubt = false;
        self.was_mixed = false;
    }

    /// Takes the next cycle, and says whether the average begins anew with it. It does with one that shows a change,
    /// so that the change shows at once, and again with the next, which is wholly of the new state.
    pub fn has_come_with(&mut self, cycle: &Cycle, grid: &CycleGrid) -> bool {
        let digest = CycleDigest::of(cycle, grid);
        let gauge = GaugeReading::of(cycle, grid);
        let torque_peak = if gauge.is_close {
            f64::NAN
        } else {
            digest.torque_peak
        };
        self.speed.observe(digest.rpm);
        self.pressure.observe(gauge.mean);
        self.torque_peak.observe(torque_peak);

        let is_peak_odd = self.torque_peak.is_left_by(torque_peak, 0.0);
        let torque = grid.find(Role::Torque).map(|place| &cycle.waves[place]);
        let has_changed = torque.is_some_and(|wave| self.torque_swing.has_come_with(wave))
            || self.speed.is_left_by(digest.rpm, flicker_rpm(cycle, grid))
            || self.pressure.is_left_by(gauge.mean, gauge.flicker)
            || (is_peak_odd && self.is_in_doubt);
        self.is_in_doubt = is_peak_odd;
        let begins_anew = has_changed || self.was_mixed;
        let is_mixed = has_changed && !self.was_mixed;
        if begins_anew {
            self.restart();
        }
        self.was_mixed = is_mixed;

        self.speed.average_in(digest.rpm);
        self.pressure.average_in(gauge.mean);
        if !self.is_in_doubt {
            self.torque_peak.average_in(torque_peak);
        }
        begins_anew
    }
}

fn flicker_rpm(cycle: &Cycle, grid: &CycleGrid) -> f64 {
    match grid.angle.kind {
        AngleKind::Pulses | AngleKind::Quadrature => FLICKER_SCANS * cycle.rpm / cycle.scans(),
        _ => 0.0,
    }
}

/// What one cycle shows of the loader's pressure, in pascals.
struct GaugeReading {
    /// NaN with no gauge, or with so few readings that their mean beats with the stroke.
    mean: f64,
    flicker: f64,
    /// Whether it shows any change that matters.
    is_close: bool,
}

impl GaugeReading {
    const NONE: GaugeReading = GaugeReading {
        mean: f64::NAN,
        flicker: 0.0,
        is_close: false,
    };

    fn of(cycle: &Cycle, grid: &CycleGrid) -> GaugeReading {
        let Some(place) = grid.find(Role::Pressure) else {
            return GaugeReading::NONE;
        };
        let scans = scans_per_turn(&grid.channels[place], cycle.rpm);
        if scans < FEWEST_SCANS_PER_TURN {
            return GaugeReading::NONE;
        }
        let [lowest, highest] = range_of(&cycle.waves[place]);
        GaugeReading {
            mean: cycle.mean(place),
            flicker: flicker_of_mean(f64::from(highest - lowest), scans),
            is_close: scans >= AMPLE_SCANS_PER_TURN,
        }
    }
}
