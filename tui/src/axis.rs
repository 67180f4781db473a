//! The ranges and ticks of the charts' axes.

use std::collections::BTreeMap;

use crate::lens::Lens;

/// Lets a value that is round but for floating-point error count as round.
const ROUNDING_SLACK: f64 = 1e-9;
/// The characters of a vertical scale's label.
pub(crate) const LABEL_WIDTH: u16 = 6;
/// An axis spans at least this share of its data's size, so that its labels differ, and noise on a level does not fill it.
const LEAST_SPAN_SHARE: f64 = 5e-3;
/// Outside these sizes a label has room for a digit less,
const FOUR_DIGIT_SIZES: std::ops::Range<f64> = 1.0..5e4;
/// and so the least share is this.
const LEAST_COARSE_SPAN_SHARE: f64 = 5e-2;
/// Data smaller than this is zero but for rounding.
const LEAST_SIZE: f64 = 1e-12;
/// A label that is too long in full takes one of these, from 1e-12 up by thousands.
const PREFIXES: [&str; 9] = ["p", "n", "µ", "m", "", "k", "M", "G", "T"];
const THOUSANDS_OF_FIRST_PREFIX: i32 = -4;
/// A range is kept until it is this many times the data's span, so that it seldom moves.
const MOST_OVERSIZE: f64 = 2.0;
/// A new range ends on a round step of at least the span over this, which wastes little height.
const STEPS_PER_SPAN: f64 = 6.0;
/// Room beyond the data, as a share of its span, so the next cycle's noise does not move the axis.
const MARGIN_SHARE: f64 = 0.04;
/// The parts of a turn at which an engineer looks for a tick.
const ANGLE_STEPS_DEG: [f64; 7] = [15.0, 30.0, 45.0, 90.0, 180.0, 360.0, 720.0];
/// Up to this step, as in a zoomed view, round numbers serve.
const MOST_ROUND_STEP_DEG: f64 = 10.0;
/// Enough for the ticks of the least span.
const MOST_DECIMALS: f64 = 16.0;
/// A logarithmic axis spans 100 dB, about the range of a 16-bit converter.
const DECADES: f64 = 5.0;
/// Its top is kept until the data is this many decades below it.
const MOST_EMPTY_DECADES: f64 = 1.3;
/// These powers of ten fit beside an axis when written in full.
const PLAIN_EXPONENTS: std::ops::RangeInclusive<i32> = -4..=5;

/// The vertical range of each chart, remembered so that axes do not jump about.
#[derive(Debug, Clone, Default)]
pub struct Axes {
    /// The bottom and the top, by the chart's title.
    ranges: BTreeMap<String, [f64; 2]>,
    /// That of the frame being drawn, if its view is frozen.
    pub(crate) lens: Option<Lens>,
}

impl Axes {
    /// The bottom and top of a chart whose data runs from `low` to `high`.
    ///
    /// It grows at once to hold the data, and shrinks only when the data fills under half of it.
    pub(crate) fn range(&mut self, chart: &str, [low, high]: [f64; 2]) -> [f64; 2] {
        let kept = self.ranges.get(chart).copied();
        if !(high - low).is_finite() {
            return kept.unwrap_or([0.0, 1.0]);
        }
        let size = low.abs().max(high.abs());
        if size < LEAST_SIZE {
            return [-1.0, 1.0];
        }
        let least_share = if FOUR_DIGIT_SIZES.contains(&size) {
            LEAST_SPAN_SHARE
        } else {
            LEAST_COARSE_SPAN_SHARE
        };
        let span = (high - low).max(least_share * size);
        if let Some([bottom, top]) = kept {
            let holds_the_data = bottom <= low && high <= top;
            let is_well_filled = span * MOST_OVERSIZE > top - bottom;
            if holds_the_data && is_well_filled {
                return [bottom, top];
            }
        }
        let padding = (span - (high - low)) / 2.0;
        let range = round_range(low - padding, high + padding, span);
        self.ranges.insert(chart.into(), range);
        range
    }

    /// The powers of ten at the bottom and the top of a logarithmic chart whose data reaches `highest`.
    pub(crate) fn decades(&mut self, chart: &str, highest: f64) -> [f64; 2] {
        let level = highest.log10();
        let top = match self.ranges.get(chart) {
            Some(&[_, top]) if (top - MOST_EMPTY_DECADES..=top).contains(&level) => top,
            _ if level.is_finite() => level.ceil(),
            _ => 0.0,
        };
        let range = [top - DECADES, top];
        self.ranges.insert(chart.into(), range);
        range
    }
}

/// Powers of ten from the top of a logarithmic range down, in at most `most` intervals, each with its label.
pub(crate) fn decade_ticks([bottom, top]: [f64; 2], most: usize) -> Vec<(f64, String)> {
    let stride = ((top - bottom) as usize).div_ceil(most.max(1)).max(1);
    let mut ticks = Vec::new();
    for exponent in (bottom as i32..=top as i32).rev().step_by(stride) {
        let label = if PLAIN_EXPONENTS.contains(&exponent) {
            let decimals = exponent.min(0).unsigned_abs() as usize;
            format!("{:.decimals$}", 10f64.powi(exponent))
        } else {
            format!("1e{exponent}")
        };
        ticks.push((f64::from(exponent), label));
    }
    ticks
}

/// A range with round ends, a little beyond the data. Data that starts at zero stands on the axis.
fn round_range(low: f64, high: f64, span: f64) -> [f64; 2] {
    let step = round_step(span / STEPS_PER_SPAN);
    let margin = MARGIN_SHARE * span;
    let top = ((high + margin) / step).ceil() * step;
    if low == 0.0 {
        return [0.0, top];
    }
    let bottom = ((low - margin) / step).floor() * step;
    [bottom, top]
}

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    for digit in [1.0, 2.0, 5.0] {
        if digit * decade >= least * (1.0 - ROUNDING_SLACK) {
            return digit * decade;
        }
    }
    10.0 * decade
}

/// The least part of a turn that is at least `least_deg`, or else a round step.
fn angle_step(least_deg: f64) -> f64 {
    if least_deg <= MOST_ROUND_STEP_DEG {
        return round_step(least_deg);
    }
    for step_deg in ANGLE_STEPS_DEG {
        if step_deg >= least_deg {
            return step_deg;
        }
    }
    round_step(least_deg)
}

/// At most `most` intervals' worth of round values in a range, each with its label.
pub(crate) fn ticks([low, high]: [f64; 2], most: usize, degrees: bool) -> Vec<(f64, String)> {
    let least = (high - low) / most.max(1) as f64;
    let step = if degrees {
        angle_step(least)
    } else {
        round_step(least)
    };
    let decimals = (-step.log10().floor()).clamp(0.0, MOST_DECIMALS) as usize;
    let first = (low / step - ROUNDING_SLACK).ceil();
    let mut ticks = Vec::new();
    for index in 0..=most {
        // Adding zero turns -0 into 0, which is written without a sign.
        let value = (first + index as f64) * step + 0.0;
        if value <= high + ROUNDING_SLACK * step {
            ticks.push((value, format!("{value:.decimals$}")));
        }
    }
    ticks
}

/// The same for a vertical scale. Labels that would not fit in full take a prefix, as in `20µ`.
pub(crate) fn short_ticks([low, high]: [f64; 2], most: usize) -> Vec<(f64, String)> {
    let full = ticks([low, high], most, false);
    let fits = |(_, label): &(f64, String)| label.len() <= usize::from(LABEL_WIDTH);
    if full.iter().all(fits) {
        return full;
    }
    let thousands = (low.abs().max(high.abs()).log10() / 3.0).floor() as i32;
    let place = usize::try_from(thousands - THOUSANDS_OF_FIRST_PREFIX).ok();
    let prefix = place.and_then(|place| PREFIXES.get(place));
    let scale = 1000f64.powi(thousands);
    let mut short = Vec::new();
    for (scaled, label) in ticks([low / scale, high / scale], most, false) {
        let value = scaled * scale;
        let label = match prefix {
            _ if scaled == 0.0 => "0".into(),
            Some(prefix) => format!("{label}{prefix}"),
            None => format!("{value:.0e}"),
        };
        short.push((value, label));
    }
    short
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_holds_still_under_small_changes() {
        let mut axes = Axes::default();
        assert_eq!(axes.range("torque", [-2.22, 2.38]), [-3.0, 3.0]);
        assert_eq!(axes.range("torque", [-2.4, 2.9]), [-3.0, 3.0]);
        assert_eq!(axes.range("torque", [-1.6, 1.7]), [-3.0, 3.0]);
        assert!(axes.range("torque", [-0.1, 0.3])[1] < 0.5);
    }

    #[test]
    fn a_logarithmic_axis_holds_still_about_a_power_of_ten() {
        let mut axes = Axes::default();
        assert_eq!(axes.decades("housing", 0.11), [-5.0, 0.0]);
        assert_eq!(axes.decades("housing", 0.09), [-5.0, 0.0]);
        assert_eq!(axes.decades("housing", 0.02), [-6.0, -1.0]);
        assert_eq!(axes.decades("silent", 0.0), [-5.0, 0.0]);
        let ticks = decade_ticks([-5.0, 0.0], 9);
        let labels: Vec<_> = ticks.iter().map(|(_, label)| label.as_str()).collect();
        assert_eq!(labels, ["1", "0.1", "0.01", "0.001", "0.0001", "1e-5"]);
    }

    #[test]
    fn any_level_has_labels_that_fit_differ_and_are_true() {
        let mut levels: Vec<f64> = vec![0.0];
        for exponent in -11..12 {
            for digits in [1.0, -1.0, -1.234, 4.99, -5.01, -9.999] {
                levels.push(digits * 10f64.powi(exponent));
            }
        }
        for level in levels {
            for share in [0.0, 1e-7, 0.01, 0.3] {
                let range = Axes::default().range("", [level, level + share * level.abs()]);
                assert!(range[0] < level && level < range[1], "{level} in {range:?}");
                let ticks = short_ticks(range, 9);
                assert!(ticks.len() >= 3, "{ticks:?}");
                for (value, label) in &ticks {
                    assert!(
                        label.chars().count() <= usize::from(LABEL_WIDTH),
                        "{ticks:?}"
                    );
                    let mut text = label.clone();
                    for (prefix, power) in PREFIXES.iter().zip((-12..).step_by(3)) {
                        if !prefix.is_empty() {
                            text = text.replace(prefix, &format!("e{power}"));
                        }
                    }
                    let error = text.parse::<f64>().unwrap() - value;
                    assert!(error.abs() < 1e-6 * (range[1] - range[0]), "{ticks:?}");
                }
            }
        }
    }

    #[test]
    fn ticks_are_round() {
        let ticks = ticks([-3.0, 3.0], 4, false);
        let labels: Vec<_> = ticks.iter().map(|(_, label)| label.as_str()).collect();
        assert_eq!(labels, ["-2", "0", "2"]);
    }
}
