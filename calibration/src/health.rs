//! What a channel's raw readings say of its sensor: clipping, readings outside the calibration, invalid samples.

use camstand_samples::{Channel, Code, Finding, Quantity, Role};
use multiversion::multiversion;

/// The top codes of common converters, whose samples arrive as text or in a wider type.
const COMMON_TOPS: [f64; 6] = [1023.0, 4095.0, 16_383.0, 32_764.0, 32_767.0, 65_535.0];
/// Some 16-bit converters stop one short of their lowest code.
const SYMMETRIC_BOTTOM: f64 = -32_767.0;
/// A signal may peak on a common top by chance, but not this many times, nor in this share of its samples.
const LEAST_HITS_ON_TOP: u64 = 10;
const LEAST_SHARE_ON_TOP: f64 = 0.002;
/// No signal peaks on the ends of 24 bits by chance. Such samples are stored in 32, which hides their rails.
const RAILS_OF_24_BITS: [f64; 2] = [-8_388_608.0, 8_388_607.0];
/// A flat top can be told from a crest only with this many samples, and a swing of this many of the converter's steps.
const LEAST_SAMPLES_FOR_FLAT: u64 = 1000;
const LEAST_STEPS_FOR_FLAT: f64 = 50.0;
/// A top is flat if it holds this share of the samples more than a crest would.
const FLAT_SHARE: f64 = 0.01;
/// The converter's step is sought in this many of the first samples.
const STEP_SAMPLES: u64 = 1 << 16;
/// Noise alone crosses the ends of a calibrated range by up to this share of it.
const RANGE_MARGIN: f64 = 0.02;

const LOW: usize = 0;
const HIGH: usize = 1;

/// Watches one channel's raw readings.
#[derive(Debug, Clone)]
pub struct Health {
    rails: Option<[f64; 2]>,
    /// The lowest and the highest reading, and how often each came.
    extremes: [f64; 2],
    hits: [u64; 2],
    /// The smallest change seen early on: the converter's step.
    step: f64,
    samples: u64,
    invalid: u64,
}

impl Health {
    /// `rails` are the limits of the channel's number type, if it has any.
    pub fn new(rails: Option<[f64; 2]>) -> Health {
        Health {
            rails,
            extremes: [f64::INFINITY, f64::NEG_INFINITY],
            hits: [0; 2],
            step: f64::INFINITY,
            samples: 0,
            invalid: 0,
        }
    }

    /// Forgets the readings so far.
    pub fn reset(&mut self) {
        *self = Health::new(self.rails);
    }

    /// Takes the next readings.
    pub fn watch(&mut self, raw: &[f64]) {
        if self.samples < STEP_SAMPLES {
            let changes = raw.windows(2).map(|pair| (pair[1] - pair[0]).abs());
            self.step = changes
                .filter(|change| *change > 0.0)
                .fold(self.step, f64::min);
        }
        let survey = survey_of_valid(raw, self.extremes);
        for side in [LOW, HIGH] {
            if survey.extremes[side] != self.extremes[side] {
                self.hits[side] = 0;
            }
            self.hits[side] += survey.hits[side];
        }
        self.extremes = survey.extremes;
        self.samples += raw.len() as u64;
        self.invalid += survey.invalid;
    }

    /// The share of the samples that lie on one extreme.
    fn share(&self, side: usize) -> f64 {
        self.hits[side] as f64 / self.samples as f64
    }

    /// The side on which the channel is cut off.
    fn clipped(&self, channel: &Channel) -> Option<usize> {
        [LOW, HIGH].into_iter().find(|&side| {
            self.is_on_rail(side, channel)
                || self.is_on_common_top(side)
                || self.is_flat(side, channel)
        })
    }

    fn is_on_rail(&self, side: usize, channel: &Channel) -> bool {
        let level = self.extremes[side];
        // A vented gauge rests on the 0 of an unsigned converter.
        if level == 0.0 && channel.quantity() == Some(Quantity::Pressure) {
            return false;
        }
        level == RAILS_OF_24_BITS[side] || self.rails.is_some_and(|rails| level == rails[side])
    }

    fn is_on_common_top(&self, side: usize) -> bool {
        let level = self.extremes[side];
        let top = if side == LOW { -level - 1.0 } else { level };
        (COMMON_TOPS.contains(&top) || level == SYMMETRIC_BOTTOM)
            && self.hits[side] >= LEAST_HITS_ON_TOP
            && self.share(side) > LEAST_SHARE_ON_TOP
    }

    /// Whether an amplifier saturates short of the converter's range.
    fn is_flat(&self, side: usize, channel: &Channel) -> bool {
        // Pressure is truly flat in a dwell.
        if !matches!(channel.role, Some(Role::Torque | Role::Acceleration)) {
            return false;
        }
        // A quiet torque rests in a dwell, on the extreme nearer to 0.
        let ratio = channel.value(self.extremes[side]) / channel.value(self.extremes[1 - side]);
        if (0.0..1.0).contains(&ratio) {
            return false;
        }
        let swing = self.extremes[HIGH] - self.extremes[LOW];
        // A sine spends √(step/swing)·2/π of its time on its last code. This is three times that.
        let crest_share = 2.0 * (self.step / swing).sqrt();
        self.samples > LEAST_SAMPLES_FOR_FLAT
            && swing > LEAST_STEPS_FOR_FLAT * self.step
            && self.share(side) > FLAT_SHARE + crest_share
    }

    /// All that is wrong with the readings so far.
    pub fn findings(&self, channel: &Channel) -> Vec<Finding> {
        let all = [
            self.clipping(channel),
            self.outside_calibration(channel),
            self.invalid_samples(channel),
        ];
        let found = all.into_iter().flatten();
        found.map(|finding| finding.on(&channel.name)).collect()
    }

    fn clipping(&self, channel: &Channel) -> Option<Finding> {
        let side = self.clipped(channel)?;
        let text = format!(
            "`{}` is clipped: it saturates at {:.4} {} in {:.2} % of its samples, so its peaks read low. Lower the gain",
            channel.name,
            channel.value(self.extremes[side]),
            channel.unit,
            100.0 * self.share(side)
        );
        Some(Finding::new(Code::Clipping, text))
    }

    fn outside_calibration(&self, channel: &Channel) -> Option<Finding> {
        let [low, high] = channel.calibrated_range?;
        let margin = RANGE_MARGIN * (high - low);
        if self.extremes[LOW] >= low - margin && self.extremes[HIGH] <= high + margin {
            return None;
        }
        let [from, to] = self.extremes.map(|raw| channel.value(raw));
        let text = format!(
            "`{}` reads {from:.3} to {to:.3} {}, outside its calibrated range of {:.3} to {:.3}. Calibrate over a wider range, \
             or if the sensor is linear that far, give its calibration file a `valid_range`",
            channel.name,
            channel.unit,
            channel.value(low),
            channel.value(high)
        );
        Some(Finding::new(Code::OutsideCalibration, text))
    }

    fn invalid_samples(&self, channel: &Channel) -> Option<Finding> {
        if self.invalid == 0 {
            return None;
        }
        let text = format!(
            "`{}` has {} invalid samples of {}",
            channel.name, self.invalid, self.samples
        );
        Some(Finding::new(Code::InvalidSamples, text))
    }
}

/// What one pass over some readings finds.
struct Survey {
    /// Of these readings and all before.
    extremes: [f64; 2],
    /// How many of these readings lie on each.
    hits: [u64; 2],
    invalid: u64,
}

/// An infinite reading is invalid, and so no extreme.
fn survey_of_valid(raw: &[f64], earlier: [f64; 2]) -> Survey {
    let all = survey(raw, earlier);
    if all.extremes.iter().all(|extreme| extreme.is_finite()) {
        return all;
    }
    let valid: Vec<f64> = raw.iter().copied().filter(|x| x.is_finite()).collect();
    Survey {
        invalid: all.invalid,
        ..survey(&valid, earlier)
    }
}

/// Written in lanes, and with plain comparisons, so that the compiler can vectorise it.
#[multiversion(targets("x86_64+avx2"))]
fn survey(raw: &[f64], earlier: [f64; 2]) -> Survey {
    const LANES: usize = 8;
    let mut lows = [f64::INFINITY; LANES];
    let mut highs = [f64::NEG_INFINITY; LANES];
    let mut sums = [0.0; LANES];
    let (chunks, rest) = raw.as_chunks::<LANES>();
    for chunk in chunks {
        for lane in 0..LANES {
            let x = chunk[lane];
            lows[lane] = if x < lows[lane] { x } else { lows[lane] };
            highs[lane] = if x > highs[lane] { x } else { highs[lane] };
            sums[lane] += x;
        }
    }
    let own_low = lows
        .iter()
        .chain(rest)
        .copied()
        .fold(f64::INFINITY, f64::min);
    let own_high = highs
        .iter()
        .chain(rest)
        .copied()
        .fold(f64::NEG_INFINITY, f64::max);
    let low = own_low.min(earlier[LOW]);
    let high = own_high.max(earlier[HIGH]);
    let mut survey = Survey {
        extremes: [low, high],
        hits: [0; 2],
        invalid: 0,
    };
    // Most readings are valid and stay within the earlier extremes, and then there is nothing to count.
    let are_valid = sums.iter().chain(rest).all(|sum| sum.is_finite());
    if are_valid && own_low > low && own_high < high {
        return survey;
    }
    for &x in raw {
        survey.hits[LOW] += u64::from(x == low);
        survey.hits[HIGH] += u64::from(x == high);
        survey.invalid += u64::from(!x.is_finite());
    }
    survey
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ChannelSpec;

    #[test]
    fn one_sample_on_the_top_code_of_24_bits_is_clipping_whatever_type_holds_it() {
        let spec = ChannelSpec {
            name: "a".into(),
            ..Default::default()
        };
        let channel = spec.resolve(None).unwrap();
        for (peak, clipped) in [
            (8_388_607.0, true),
            (-8_388_608.0, true),
            (8_388_606.0, false),
        ] {
            let mut health = Health::new(None);
            health.watch(&[0.0, 17.0, peak, 5.0]);
            assert_eq!(health.clipped(&channel).is_some(), clipped, "{peak}");
        }
    }

    #[test]
    fn an_infinite_reading_is_invalid_and_hides_no_clipping() {
        let spec = ChannelSpec {
            name: "a".into(),
            ..Default::default()
        };
        let mut health = Health::new(Some([-100.0, 100.0]));
        health.watch(&[f64::NEG_INFINITY, f64::NAN]);
        health.watch(&[3.0, f64::INFINITY, 100.0]);
        assert_eq!(health.extremes, [3.0, 100.0]);
        assert_eq!(health.invalid, 3);
        assert_eq!(health.clipped(&spec.resolve(None).unwrap()), Some(HIGH));
    }

    #[test]
    fn a_flat_top_is_clipping_and_a_quantised_crest_or_a_dwell_is_not() {
        let spec = ChannelSpec {
            name: "a".into(),
            role: Some(Role::Torque),
            unit: "Nm".into(),
            ..Default::default()
        };
        for (amplitude, [low, high], clipped) in [
            (100.0, [-1e9, 1e9], false),
            (3000.0, [-1e9, 1e9], false),
            (3000.0, [80.0, 1e9], false),
            (3000.0, [-1e9, 2700.0], true),
            (3000.0, [-500.0, 1e9], true),
        ] {
            let mut health = Health::new(None);
            let sample = |i: i32| {
                (amplitude * (f64::from(i) * 0.0123).sin())
                    .round()
                    .clamp(low, high)
            };
            health.watch(&(0..20_000).map(sample).collect::<Vec<_>>());
            assert_eq!(
                health.clipped(&spec.resolve(None).unwrap()).is_some(),
                clipped,
                "{low} to {high}"
            );
        }
    }
}
