//! The weights that give a signal's value between its samples.

use std::f64::consts::PI;
use std::sync::LazyLock;

/// The sinc is kept to this many zeros on each side. With its window, it is then true to 0.02 % up to a quarter of
/// the lower rate, and lets as little through from above three quarters of it.
const ZEROS: usize = 8;
/// It is tabulated at this many points from zero to zero, and joined by straight lines.
const STEPS: usize = 512;
/// Blackman–Harris's window of four terms.
const WINDOW_TERMS: [f64; 4] = [0.35875, 0.48829, 0.14128, 0.01168];
/// A follower that is faster than the lead by more than this is filtered no further, which bounds the work.
const MOST_STRETCH: f64 = 1000.0;

/// From 0 to the last zero, and one step beyond.
static SINC: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let value = |step: usize| {
        let x = PI * step as f64 / STEPS as f64;
        let terms = WINDOW_TERMS.iter().enumerate();
        let window: f64 = terms
            .map(|(k, term)| term * (k as f64 * x / ZEROS as f64).cos())
            .sum();
        if step == 0 { 1.0 } else { window * x.sin() / x }
    };
    (0..=ZEROS * STEPS + 1).map(value).collect()
});

/// How a follower is read between its scans.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Kernel {
    /// A cubic through four scans, for a slow device, whose next scans must not be waited for long.
    Cubic,
    /// A windowed sinc, widened by this factor so that it also takes out what the lead's rate could not carry.
    Sinc(f64),
}

impl Kernel {
    /// For a follower that takes so many scans to one of the lead's.
    pub fn sinc_for(scans_to_one: f64) -> Kernel {
        Kernel::Sinc(scans_to_one.clamp(1.0, MOST_STRETCH))
    }

    /// The scans that it needs on each side.
    pub fn reach(self) -> usize {
        match self {
            Kernel::Cubic => 2,
            Kernel::Sinc(stretch) => (ZEROS as f64 * stretch).ceil() as usize,
        }
    }

    /// Fills `weights` for a point `share` of the way from `row` to the next, and returns the row of the first.
    ///
    /// Near the ends of the `rows` that there are, it makes do with a cubic or a straight line.
    pub fn weigh(self, row: usize, share: f64, rows: usize, weights: &mut Vec<f64>) -> usize {
        weights.clear();
        let room = (row + 1).min(rows - row - 1);
        match self {
            Kernel::Sinc(stretch) if room >= self.reach() => {
                let reach = self.reach();
                weigh_sinc(share + (reach - 1) as f64, stretch, 2 * reach, weights);
                row + 1 - reach
            }
            _ if room >= 2 => {
                let [a, b, c, d] = [share + 1.0, share, share - 1.0, share - 2.0];
                weights.extend([
                    -b * c * d / 6.0,
                    a * c * d / 2.0,
                    -a * b * d / 2.0,
                    a * b * c / 6.0,
                ]);
                row - 1
            }
            _ => {
                weights.extend([1.0 - share, share]);
                row
            }
        }
    }
}

/// `centre` is the point's distance from the first of `count` scans.
fn weigh_sinc(centre: f64, stretch: f64, count: usize, weights: &mut Vec<f64>) {
    let table = SINC.as_slice();
    let steps_to_a_scan = STEPS as f64 / stretch;
    let mut sum = 0.0;
    weights.extend((0..count).map(|scan| {
        let place = ((scan as f64 - centre).abs() * steps_to_a_scan).min((ZEROS * STEPS) as f64);
        let step = place as usize;
        let weight = table[step] + (place - step as f64) * (table[step + 1] - table[step]);
        sum += weight;
        weight
    }));
    // A level must come out exactly as it went in.
    let scale = 1.0 / sum;
    for weight in weights {
        *weight *= scale;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The largest error, or with `should_pass` false the largest value, for a unit sine of so many waves a scan.
    fn worst(kernel: Kernel, waves: f64, should_pass: bool) -> f64 {
        let signal = |position: f64| (2.0 * PI * waves * position + 0.4).sin();
        let mut weights = Vec::new();
        let errors = (0..500).map(|step| {
            let position = 400.0 + 0.137 * f64::from(step);
            let first = kernel.weigh(position as usize, position.fract(), 1000, &mut weights);
            let value: f64 = weights
                .iter()
                .zip(first..)
                .map(|(weight, row)| weight * signal(row as f64))
                .sum();
            (value - if should_pass { signal(position) } else { 0.0 }).abs()
        });
        errors.fold(0.0, f64::max)
    }

    #[test]
    fn the_sinc_passes_what_both_rates_carry_and_stops_what_would_alias() {
        for stretch in [1.0, 1.3, 10.0] {
            for share in [0.0, 0.01, 0.1, 0.25] {
                let error = worst(Kernel::Sinc(stretch), share / stretch, true);
                assert!(error < 2e-4, "{stretch}, {share}: {error}");
            }
        }
        let alias = worst(Kernel::Sinc(10.0), 0.075, false);
        assert!(alias < 2e-4, "{alias}");
    }

    #[test]
    fn the_cubic_is_true_to_a_percent_at_ten_scans_to_a_wave() {
        assert!(worst(Kernel::Cubic, 0.1, true) < 0.01);
    }
}
