//! A gear between the angle sensor and the camshaft.
//!
//! The trackers follow the sensor in its own turns, and their marks are then divided by the ratio. A sensor that makes
//! P/Q turns in a cycle, in lowest terms, passes its reference at P different angles of that cycle.

use camstand_model::STEPS;

use super::AngleSpec;

/// A ratio that is typed with seven digits is within this share of its fraction.
const RATIO_TOLERANCE: f64 = 5e-7;

impl AngleSpec {
    /// The sensor's turns in one cycle, if they are whole.
    pub(crate) fn sensor_turns_per_cycle(&self) -> Option<usize> {
        whole(self.gear_ratio * self.revs_per_cycle as f64)
    }

    /// The same sensor as if it were on the camshaft, with the turns that it makes in a cycle.
    pub(crate) fn ungeared(&self) -> AngleSpec {
        AngleSpec {
            gear_ratio: 1.0,
            revs_per_cycle: self.sensor_turns_per_cycle().unwrap_or(1),
            ..self.clone()
        }
    }

    /// At how many evenly spaced angles of a cycle one of the sensor's `marks` to a turn can lie.
    ///
    /// It is never more than the grid has points.
    pub(crate) fn places_per_cycle(&self, marks: f64) -> usize {
        let most = STEPS * self.revs_per_cycle;
        let per_cycle = marks * self.gear_ratio * self.revs_per_cycle as f64;
        let multiples = (1..).map(|cycles| f64::from(cycles) * per_cycle);
        let mut within_the_grid = multiples.take_while(|&places| places < most as f64);
        within_the_grid.find_map(whole).unwrap_or(most)
    }
}

fn whole(value: f64) -> Option<usize> {
    if (value - value.round()).abs() <= RATIO_TOLERANCE * value {
        Some(value.round() as usize)
    } else {
        None
    }
}
