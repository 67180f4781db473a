//! Where an axis has its ticks, and how they are labelled.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

/// The parts of a turn at which an engineer looks for a tick.
const ANGLE_STEPS_DEG: [f64; 5] = [30.0, 45.0, 90.0, 180.0, 360.0];
/// An angle's axis no longer than this would get too few of those, and takes decimal steps.
const SHORT_AXIS_DEG: f64 = 100.0;
/// A smaller tick is what rounding left of the one at zero.
const NEGLIGIBLE_TICK: f64 = 1e-14;
/// Sizes that fit beside the axis without an exponent.
const PLAIN_TICKS: Range<f64> = 1e-4..1e6;

/// A linear axis whose ticks fall on parts of a turn if it is an angle.
#[derive(Clone)]
pub(super) struct PlotAxis {
    linear: RangedCoordf64,
    is_degrees: bool,
}

impl PlotAxis {
    /// An axis from one end of `range` to the other.
    pub fn new(range: &Range<f64>, is_degrees: bool) -> PlotAxis {
        PlotAxis {
            linear: range.clone().into(),
            is_degrees,
        }
    }

    /// The finest part of a turn that gives at most `most` intervals, if this axis takes one.
    fn angle_step_deg(&self, most: usize) -> Option<f64> {
        let Range { start, end } = self.range();
        if !self.is_degrees || end - start <= SHORT_AXIS_DEG {
            return None;
        }
        ANGLE_STEPS_DEG
            .into_iter()
            .find(|step| (end - start) / step <= most as f64)
    }
}

impl Ranged for PlotAxis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.linear.map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let Some(step) = self.angle_step_deg(hint.max_num_points()) else {
            return self.linear.key_points(hint);
        };
        let Range { start, end } = self.range();
        let first = (start / step).ceil() as i64;
        let last = (end / step) as i64;
        (first..=last).map(|steps| steps as f64 * step).collect()
    }

    fn range(&self) -> Range<f64> {
        self.linear.range()
    }
}

/// A tick's value in as few digits as it needs: 0.3, and not 0.30000000000000004.
pub(super) fn tick_label(value: &f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(*value);
    if rounded.abs() < NEGLIGIBLE_TICK {
        "0".into()
    } else if PLAIN_TICKS.contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
