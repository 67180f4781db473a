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

/// What an axis measures, which decides where its ticks fall.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Scale {
    /// At round numbers.
    #[default]
    Linear,
    /// At parts of a turn.
    Degrees,
    /// At powers of ten. The plot holds the logarithms of its values.
    Decades,
}

impl Scale {
    /// Where a value lies along the axis.
    pub fn place(self, value: f64) -> f64 {
        match self {
            Scale::Decades => value.log10(),
            Scale::Linear | Scale::Degrees => value,
        }
    }

    /// The label of the tick at a place.
    pub fn label(self, place: f64) -> String {
        match self {
            Scale::Decades => format!("1e{}", place.round() as i64),
            Scale::Linear | Scale::Degrees => tick_label(place),
        }
    }
}

/// An axis whose ticks suit its scale.
#[derive(Clone)]
pub(super) struct PlotAxis {
    linear: RangedCoordf64,
    scale: Scale,
}

impl PlotAxis {
    /// An axis from one end of `range` to the other.
    pub fn new(range: &Range<f64>, scale: Scale) -> PlotAxis {
        PlotAxis {
            linear: range.clone().into(),
            scale,
        }
    }

    /// The finest step that gives at most `most` intervals. `None` for decimal steps.
    fn step(&self, most: usize) -> Option<f64> {
        let Range { start, end } = self.range();
        let span = end - start;
        match self.scale {
            Scale::Decades => Some((span / most.max(1) as f64).ceil()),
            Scale::Degrees if span > SHORT_AXIS_DEG => ANGLE_STEPS_DEG
                .into_iter()
                .find(|step| span / step <= most as f64),
            Scale::Degrees | Scale::Linear => None,
        }
    }
}

impl Ranged for PlotAxis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        self.linear.map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let Some(step) = self.step(hint.max_num_points()) else {
            return self.linear.key_points(hint);
        };
        let Range { start, end } = self.range();
        let first = (start / step).ceil() as i64;
        let last = (end / step).floor() as i64;
        (first..=last).map(|steps| steps as f64 * step).collect()
    }

    fn range(&self) -> Range<f64> {
        self.linear.range()
    }
}

/// A tick's value in as few digits as it needs: 0.3, and not 0.30000000000000004.
fn tick_label(value: f64) -> String {
    let rounded: f64 = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded.abs() < NEGLIGIBLE_TICK {
        "0".into()
    } else if PLAIN_TICKS.contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
