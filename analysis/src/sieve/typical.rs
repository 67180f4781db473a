//! The usual shape of one channel's cycles, and their usual scatter, neither moved by a minority of odd ones.

use multiversion::multiversion;

use super::median;

/// The standard deviation of normal noise over its median absolute deviation.
const DEVIATIONS_PER_MEDIAN: f32 = 1.483;
/// Noise reaches about five standard deviations in a run, and the deviation is known only roughly.
const ALLOWED_DEVIATIONS: f32 = 6.0;
/// A departure under this share of the swing is a trifle: once in eight cycles, it moves a peak by well under 1 %.
const TRIFLE: f32 = 0.05;
/// Each angle's scatter is the largest within this many grid points, since few cycles give it roughly.
const SCATTER_REACH: usize = 2;
/// The median of n cycles of noise has an RMS of 1.25/√n deviations. A signal has twice that,
const NOISE_OF_MEDIAN: f32 = 2.5;
/// and at least this many, so that one cycle shows whether it is there.
const LEAST_SIGNAL_TO_NOISE: f32 = 0.7;
/// A variation under this share of the level is the rounding of single precision.
const ROUNDING: f32 = 1e-5;

/// One channel's median cycle.
pub(super) struct Typical {
    /// The median at each angle.
    pub wave: Vec<f32>,
    /// The mean of `wave`.
    pub level: f32,
    /// The RMS of `wave` about its level.
    pub strength: f32,
    /// The standard deviation from cycle to cycle at each angle, and never under `noise`.
    pub scatter: Vec<f32>,
    /// The standard deviation at an ordinary angle.
    pub noise: f32,
    /// How far a sound cycle may be from `wave` at each angle.
    pub allowance: Vec<f32>,
    swing: f32,
    cycles: usize,
}

impl Typical {
    /// From at least one wave.
    pub fn of(waves: &[&[f32]]) -> Typical {
        let points = waves[0].len();
        let mut rows = waves.concat();
        let wave = median_row(&mut rows, points);
        for row in rows.chunks_exact_mut(points) {
            for (value, median) in row.iter_mut().zip(&wave) {
                *value = DEVIATIONS_PER_MEDIAN * (*value - median).abs();
            }
        }
        let deviations = median_row(&mut rows, points);
        let noise = median(deviations.iter().copied());

        let level = wave.iter().sum::<f32>() / points as f32;
        let power: f32 = wave.iter().map(|value| (value - level).powi(2)).sum();
        let highest = wave.iter().copied().fold(f32::MIN, f32::max);
        let lowest = wave.iter().copied().fold(f32::MAX, f32::min);
        let mut typical = Typical {
            wave,
            level,
            strength: (power / points as f32).sqrt(),
            scatter: widened(&deviations, noise),
            noise,
            allowance: Vec::new(),
            swing: highest - lowest,
            cycles: waves.len(),
        };
        typical.allowance = (0..points).map(|i| typical.allowance_at(i)).collect();
        typical
    }

    /// Whether the cycles share a signal that stands clear of their noise.
    pub fn repeats(&self) -> bool {
        let chance = NOISE_OF_MEDIAN / (self.cycles as f32).sqrt();
        let above_noise = self.strength > chance.max(LEAST_SIGNAL_TO_NOISE) * self.noise;
        above_noise && self.strength > ROUNDING * self.level.abs()
    }

    /// The largest departure that is not worth a thought.
    pub fn trifle(&self) -> f32 {
        TRIFLE * self.swing
    }

    /// Beside a steep edge, the least shift in angle is a large departure, so one step's rise is allowed too.
    fn allowance_at(&self, point: usize) -> f32 {
        let points = self.wave.len();
        let rise = self.wave[(point + 1) % points] - self.wave[(point + points - 1) % points];
        let allowance = ALLOWED_DEVIATIONS * self.scatter[point] + rise.abs() / 2.0;
        allowance.max(self.trifle()).max(f32::MIN_POSITIVE)
    }
}

/// Each deviation raised to the largest of its neighbours, and to `least`.
fn widened(deviations: &[f32], least: f32) -> Vec<f32> {
    let last = deviations.len() - SCATTER_REACH;
    let wrapped = [
        &deviations[last..],
        deviations,
        &deviations[..SCATTER_REACH],
    ]
    .concat();
    wrapped
        .windows(2 * SCATTER_REACH + 1)
        .map(|near| near.iter().copied().fold(least, f32::max))
        .collect()
}

/// The median of each column. It reorders the columns' values among the `rows`, which lie end to end.
///
/// Each pass of a bubble sort lifts the greatest of the rest to the top, in all columns at once, so it vectorises.
#[multiversion(targets("x86_64+avx2"))]
fn median_row(rows: &mut [f32], points: usize) -> Vec<f32> {
    let count = rows.len() / points;
    let middle = count / 2;
    for top in (middle..count).rev() {
        let (rest, greatest) = rows[..(top + 1) * points].split_at_mut(top * points);
        for row in rest.chunks_exact_mut(points) {
            for (low, high) in row.iter_mut().zip(greatest.iter_mut()) {
                let lesser = if *low < *high { *low } else { *high };
                *high = if *low > *high { *low } else { *high };
                *low = lesser;
            }
        }
    }
    rows[middle * points..][..points].to_vec()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn each_column_gives_its_sorted_middle(rows in prop::collection::vec(prop::array::uniform9(-9.0_f32..9.0), 1..40)) {
            let medians = median_row(&mut rows.concat(), 9);
            for (column, median) in medians.into_iter().enumerate() {
                let mut values: Vec<f32> = rows.iter().map(|row| row[column]).collect();
                values.sort_by(f32::total_cmp);
                prop_assert_eq!(median, values[values.len() / 2]);
            }
        }
    }
}
