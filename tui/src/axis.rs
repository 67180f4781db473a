use std::collections::BTreeMap;

/// The vertical range of each chart, remembered so that axes do not jump about.
#[derive(Debug, Clone, Default)]
pub struct Axes(BTreeMap<String, [f64; 2]>);

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|digit| digit * decade)
        .find(|step| *step >= least * (1.0 - 1e-9))
        .unwrap_or(10.0 * decade)
}

impl Axes {
    /// Grows at once to hold the data, and shrinks only when the data fills under half of it.
    pub(crate) fn range(&mut self, chart: &str, [low, high]: [f64; 2]) -> [f64; 2] {
        let kept = self.0.get(chart).copied();
        if !(high - low).is_finite() {
            return kept.unwrap_or([0.0, 1.0]);
        }
        let span = (high - low).max(1e-3 * high.abs()).max(1e-9);
        if let Some(kept) =
            kept.filter(|[from, to]| *from <= low && high <= *to && span * 2.0 > to - from)
        {
            return kept;
        }
        let (step, margin) = (round_step(span / 6.0), 0.04 * span);
        let bottom = if low == 0.0 {
            0.0
        } else {
            ((low - margin) / step).floor() * step
        };
        let range = [bottom, ((high + margin) / step).ceil() * step];
        self.0.insert(chart.into(), range);
        range
    }
}

/// At most `most` intervals' worth of round values in a range, each with its label.
pub(crate) fn ticks([low, high]: [f64; 2], most: usize, degrees: bool) -> Vec<(f64, String)> {
    let least = (high - low) / most.max(1) as f64;
    let step = [30.0, 45.0, 90.0, 180.0, 360.0, 720.0]
        .into_iter()
        .find(|step| degrees && *step >= least)
        .unwrap_or(round_step(least));
    let decimals = (-step.log10().floor()).clamp(0.0, 9.0) as usize;
    let values = (0..=most)
        .map(|i| ((low / step - 1e-9).ceil() + i as f64) * step + 0.0)
        .take_while(|value| *value <= high + 1e-9 * step);
    values
        .map(|value| {
            (
                value,
                if value.abs() >= 1e6 {
                    format!("{value:.1e}")
                } else {
                    format!("{value:.decimals$}")
                },
            )
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_axis_holds_still_under_small_changes_and_has_round_ticks() {
        let mut axes = Axes::default();
        let first = axes.range("torque", [-2.22, 2.38]);
        assert_eq!(first, [-3.0, 3.0]);
        assert_eq!(
            [
                axes.range("torque", [-2.4, 2.9]),
                axes.range("torque", [-1.6, 1.7])
            ],
            [first; 2]
        );
        assert_eq!(
            ticks(first, 4, false)
                .iter()
                .map(|tick| tick.1.as_str())
                .collect::<Vec<_>>(),
            ["-2", "0", "2"]
        );
        assert!(axes.range("torque", [-0.1, 0.3])[1] < 0.5);
    }
}
