use multiversion::multiversion;

use camstand_samples::{Channel, Code, Finding, Role};

/// The top codes of common converters, whose samples arrive as text or in a wider type.
const COMMON_TOPS: [f64; 7] = [
    1023.0,
    4095.0,
    16_383.0,
    32_764.0,
    32_767.0,
    65_535.0,
    8_388_607.0,
];

/// What a channel's raw readings say of its sensor's range.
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
    pub fn new(rails: Option<[f64; 2]>) -> Health {
        let extremes = [f64::INFINITY, f64::NEG_INFINITY];
        Health {
            rails,
            extremes,
            hits: [0; 2],
            step: f64::INFINITY,
            samples: 0,
            invalid: 0,
        }
    }

    pub(crate) fn reset(&mut self) {
        *self = Health::new(self.rails);
    }

    pub fn watch(&mut self, raw: &[f64]) {
        if self.samples < 1 << 16 {
            let changes = raw.windows(2).map(|pair| (pair[1] - pair[0]).abs());
            self.step = changes
                .filter(|change| *change > 0.0)
                .fold(self.step, f64::min);
        }
        let (extremes, [at_low, at_high, invalid]) = survey(raw, self.extremes);
        for (side, hits) in [at_low, at_high].into_iter().enumerate() {
            self.hits[side] = hits
                + if extremes[side] == self.extremes[side] {
                    self.hits[side]
                } else {
                    0
                };
        }
        self.extremes = extremes;
        self.samples += raw.len() as u64;
        self.invalid += invalid;
    }

    /// The reading at which the channel is cut off, and the share of samples there.
    fn clipped(&self, channel: &Channel) -> Option<(f64, f64)> {
        let ([low, high], role) = (self.extremes, channel.role);
        (0..2)
            .map(|side| {
                (
                    side,
                    self.extremes[side],
                    self.hits[side] as f64 / self.samples as f64,
                )
            })
            .find_map(|(side, level, share)| {
                // A vented gauge rests on the 0 of an unsigned converter.
                let vented = role == Some(Role::Pressure) && level == 0.0;
                let at_rail = !vented && self.rails.is_some_and(|rails| level == rails[side]);
                let top = if side == 0 { -level - 1.0 } else { level };
                let at_top = (COMMON_TOPS.contains(&top) || level == -32_767.0)
                    && self.hits[side] >= 10
                    && share > 0.002;
                // A sine spends √(step/swing)·2/π of its time on its last code. Pressure is truly flat in a dwell.
                let swings = matches!(role, Some(Role::Torque | Role::Acceleration))
                    && high - low > 50.0 * self.step;
                // A quiet torque rests in a dwell, on the extreme nearer to 0.
                let rests = (0.0..1.0)
                    .contains(&(channel.value(level) / channel.value(self.extremes[1 - side])));
                let flat = swings
                    && !rests
                    && self.samples > 1000
                    && share > 0.01 + 2.0 * (self.step / (high - low)).sqrt();
                (at_rail || at_top || flat).then_some((level, share))
            })
    }

    pub fn findings(&self, channel: &Channel) -> Vec<Finding> {
        let (name, unit) = (&channel.name, &channel.unit);
        let mut findings = Vec::new();
        if let Some((level, share)) = self.clipped(channel) {
            findings.push(Finding::new(Code::Clipping, format!(
                "`{name}` is clipped: it saturates at {:.4} {unit} in {:.2} % of its samples, so its peaks read low. Lower the gain",
                channel.value(level),
                100.0 * share
            )).on(name));
        }
        if let Some([low, high]) = channel.calibrated_range {
            // Noise alone crosses the ends of the range.
            let margin = 0.02 * (high - low);
            if self.extremes[0] < low - margin || self.extremes[1] > high + margin {
                let [from, to] = self.extremes.map(|raw| channel.value(raw));
                findings.push(Finding::new(Code::OutsideCalibration, format!(
                    "`{name}` reads {from:.3} to {to:.3} {unit}, outside its calibrated range of {:.3} to {:.3}. Calibrate over a wider range",
                    channel.value(low),
                    channel.value(high)
                )).on(name));
            }
        }
        if self.invalid > 0 {
            findings.push(
                Finding::new(
                    Code::InvalidSamples,
                    format!(
                        "`{name}` has {} invalid samples of {}",
                        self.invalid, self.samples
                    ),
                )
                .on(name),
            );
        }
        findings
    }
}

/// The extremes, and the counts of samples at each and of invalid ones.
#[multiversion(targets("x86_64+avx2"))]
fn survey(raw: &[f64], [low, high]: [f64; 2]) -> ([f64; 2], [u64; 3]) {
    let (mut lows, mut highs) = ([low; 16], [high; 16]);
    let (chunks, rest) = raw.as_chunks::<16>();
    for chunk in chunks {
        for lane in 0..16 {
            lows[lane] = if chunk[lane] < lows[lane] {
                chunk[lane]
            } else {
                lows[lane]
            };
            highs[lane] = if chunk[lane] > highs[lane] {
                chunk[lane]
            } else {
                highs[lane]
            };
        }
    }
    let low = lows.iter().chain(rest).copied().fold(low, f64::min);
    let high = highs.iter().chain(rest).copied().fold(high, f64::max);
    let mut counts = [0; 3];
    for &x in raw {
        counts[0] += u64::from(x == low);
        counts[1] += u64::from(x == high);
        counts[2] += u64::from(!x.is_finite());
    }
    ([low, high], counts)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ChannelSpec;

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
