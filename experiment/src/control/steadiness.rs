//! Whether the speed and the pressure have stopped moving.
//!
//! The latest cycles are split into two halves. A value is steady if their means differ by no more than a deadband and
//! its own scatter allow. The stretch is the later half of all cycles since the last change, so that a rough stand is
//! judged over more of them the longer it is waited for.

use super::Turn;

/// The shortest stretch. A drive that lags by a second then has 0.2 % left to go, which the next trim takes up.
const FEWEST_TURNS: usize = 6;
const SHORTEST_S: f64 = 1.0;
/// Bounds the memory, and how far back a slow change can be hidden.
const MOST_TURNS: usize = 400;
const SPEED_DEADBAND: f64 = 0.001;
const PRESSURE_DEADBAND: f64 = 0.003;
const LEAST_PRESSURE_DEADBAND_KPA: f64 = 0.3;
/// Scatter excuses no more than this many deadbands, or a hunting drive would pass for a noisy one.
const MOST_DEADBANDS: f64 = 3.0;

#[derive(Debug, Default)]
pub(super) struct Steadiness {
    /// Since the last change.
    turns: Vec<Turn>,
}

impl Steadiness {
    pub fn restart(&mut self) {
        self.turns.clear();
    }

    pub fn add(&mut self, turns: &[Turn]) {
        self.turns.extend_from_slice(turns);
        let surplus = self.turns.len().saturating_sub(MOST_TURNS);
        self.turns.drain(..surplus);
    }

    /// `None` until there are enough.
    fn stretch(&self) -> Option<&[Turn]> {
        let each_s = self.turns.last()?.seconds;
        let count = FEWEST_TURNS
            .max((SHORTEST_S / each_s).ceil() as usize)
            .min(MOST_TURNS)
            .max(self.turns.len() / 2);
        Some(&self.turns[self.turns.len().checked_sub(count)?..])
    }

    /// The speed of the later half, steady or not.
    pub fn rpm(&self) -> Option<f64> {
        let stretch = self.stretch()?;
        let later = &stretch[stretch.len() / 2..];
        Some(mean(&later.iter().map(|turn| turn.rpm).collect::<Vec<_>>()))
    }

    pub fn is_speed_steady(&self) -> bool {
        self.stretch().is_some_and(|stretch| {
            let speeds: Vec<f64> = stretch.iter().map(|turn| turn.rpm).collect();
            is_steady(&speeds, SPEED_DEADBAND * mean(&speeds))
        })
    }

    /// True with no gauge, once there are cycles enough.
    pub fn is_pressure_steady(&self) -> bool {
        self.stretch().is_some_and(|stretch| {
            let pressures: Vec<f64> = stretch.iter().filter_map(|turn| turn.mean_kpa).collect();
            pressures.len() < stretch.len()
                || is_steady(
                    &pressures,
                    LEAST_PRESSURE_DEADBAND_KPA.max(PRESSURE_DEADBAND * mean(&pressures)),
                )
        })
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn is_steady(values: &[f64], deadband: f64) -> bool {
    let (earlier, later) = values.split_at(values.len() / 2);
    // Second differences see the scatter, and not the trend.
    let bends: Vec<f64> = values
        .windows(3)
        .map(|three| (three[0] - 2.0 * three[1] + three[2]).powi(2))
        .collect();
    let scatter = (mean(&bends) / 6.0).sqrt();
    let allowed = deadband + 2.0 * scatter * (2.0 / earlier.len() as f64).sqrt();
    (mean(later) - mean(earlier)).abs() <= allowed.min(MOST_DEADBANDS * deadband)
}
