//! The model's figures over the speeds around the experiment's.

use camstand_model::{Loading, Model};

use super::PointFigures;

/// The range reaches these shares of the lowest and the highest speed.
const BELOW: f64 = 0.72;
const ABOVE: f64 = 1.27;
/// Its ends are round numbers, so that it seldom changes: fifties, or fives for a stand slower than this.
const SLOW_RPM: f64 = 40.0;
/// It is made anew when a speed comes within this share of an end.
const MARGIN: f64 = 0.05;
/// The model is not asked below this share of the highest speed, where a loader may be too large.
const LOWEST_SHARE: f64 = 0.1;
/// An elastic stand's figures swing through its beat zones, and need more steps.
const RIGID_STEPS: u32 = 24;
const ELASTIC_STEPS: u32 = 160;

/// The model over the speeds around the experiment's.
#[derive(Debug, Clone, Default)]
pub struct Outlook {
    /// The lowest and the highest speed.
    pub rpm_range: [f64; 2],
    /// At the best setting for each speed. Empty with no model.
    pub points: Vec<PointFigures>,
    /// Where a harmonic meets the natural frequency.
    pub beat_zones_rpm: Vec<f64>,
}

impl Outlook {
    /// Predicts over a range of speeds.
    pub fn new(model: Option<&Model>, rpm_range: [f64; 2]) -> Outlook {
        let mut outlook = Outlook {
            rpm_range,
            ..Default::default()
        };
        let Some(model) = model else {
            return outlook;
        };
        let [low, high] = rpm_range;
        let low = low.max(LOWEST_SHARE * high);
        let steps = if model.machine.is_elastic() {
            ELASTIC_STEPS
        } else {
            RIGID_STEPS
        };
        for step in 0..=steps {
            let rpm = low + (high - low) * f64::from(step) / f64::from(steps);
            if let Ok(at) = model.predict(rpm, Loading::Best) {
                outlook.points.push(PointFigures {
                    rpm: at.rpm,
                    k_y: at.k_y,
                    k_d: at.k_d,
                    setting: at.p0_kpa.or(at.preload_n),
                    epsilon: at.epsilon,
                    ..Default::default()
                });
            }
        }
        outlook.beat_zones_rpm = model.beat_zones(low, high);
        outlook
    }

    /// The range that these speeds need, unless the present one serves.
    pub(super) fn wider_range(&self, speeds: &[f64]) -> Option<[f64; 2]> {
        let [low, high] = self.rpm_range;
        let inside = (1.0 + MARGIN) * low..(1.0 - MARGIN) * high;
        if speeds.iter().all(|rpm| inside.contains(rpm)) {
            return None;
        }
        let lowest = speeds.iter().copied().reduce(f64::min)?;
        let highest = speeds.iter().copied().reduce(f64::max)?;
        let round = if highest < SLOW_RPM { 5.0 } else { 50.0 };
        let range = [
            (BELOW * lowest / round).floor() * round,
            (ABOVE * highest / round).ceil() * round,
        ];
        if range == self.rpm_range {
            None
        } else {
            Some(range)
        }
    }
}
