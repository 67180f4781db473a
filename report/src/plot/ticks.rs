//! Where an axis has its ticks, and how they are labelled.

use std::ops::Range;

/// The parts of a turn at which an engineer looks for a tick.
const ANGLE_STEPS_DEG: [f64; 5] = [30.0, 45.0, 90.0, 180.0, 360.0];
/// An angle's axis no longer than this would get too few of those, and takes decimal steps.
const SHORT_AXIS_DEG: f64 = 100.0;
/// Times a power of ten, these are the round steps.
const ROUND_STEPS: [f64; 4] = [1.0, 2.0, 5.0, 10.0];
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

    /// What the page's script calls it.
    pub fn name(self) -> &'static str {
        match self {
            Scale::Linear => "linear",
            Scale::Degrees => "degrees",
            Scale::Decades => "decades",
        }
    }

    /// The places of the ticks, at the finest step that parts `range` into no more than `most_steps`.
    pub fn ticks(self, range: &Range<f64>, most_steps: usize) -> Vec<f64> {
        let step = self.step(range.end - range.start, most_steps as f64);
        let first = (range.start / step).ceil();
        let ticks = (0..=most_steps).map(|steps| (first + steps as f64) * step);
        ticks.filter(|tick| *tick <= range.end).collect()
    }

    fn step(self, span: f64, most_steps: f64) -> f64 {
        let least = span / most_steps;
        if self == Scale::Decades {
            return least.ceil();
        }
        if self == Scale::Degrees
            && span > SHORT_AXIS_DEG
            && let Some(step) = ANGLE_STEPS_DEG.into_iter().find(|step| *step >= least)
        {
            return step;
        }
        let decade = 10f64.powf(least.log10().floor());
        let mut steps = ROUND_STEPS.into_iter().map(|step| step * decade);
        steps.find(|step| *step >= least).unwrap_or(least)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_fall_on_round_values_within_the_axis() {
        assert_eq!(Scale::Linear.ticks(&(-3.0..11.0), 4), [0.0, 5.0, 10.0]);
        assert_eq!(Scale::Degrees.ticks(&(0.0..360.0), 3), [0.0, 180.0, 360.0]);
        assert_eq!(Scale::Decades.ticks(&(-4.5..0.5), 3), [-4.0, -2.0, 0.0]);
        assert!(Scale::Linear.ticks(&(f64::NAN..f64::NAN), 8).is_empty());
    }
}
