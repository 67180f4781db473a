//! How many of a signal's periods make a turn.

use camstand_model::{Loading, Model};
use camstand_samples::{Channel, Role};

use super::LONGEST_SEARCH;
use super::lock::RecentSamples;
use super::period::unlikeness_at;
use crate::align::predicted;

/// The speed at which the model is asked. A curve's symmetry does not depend on it.
const ANY_RPM: f64 = 101.0;
/// The most repeats that are sought in the model's cycle.
const MOST_PREDICTED_REPEATS: usize = 12;
/// A curve repeats n times if the multiples of order n hold over this share of its power.
const REPEATING_POWER: f64 = 0.99;
/// The most times that the signal is taken to repeat within one period of the witness.
const MOST_REPEATS: usize = 6;
/// The witness has repeated if its unlikeness is below this, which leaves room for noise and a drifting speed.
const ALIKE: f64 = 0.2;

/// How often the model's signal for a channel repeats: twice a turn for the torque of a symmetric cam.
pub(super) fn predicted_per_turn(model: &Model, channel: &Channel) -> Option<f64> {
    let prediction = model.predict(ANY_RPM, Loading::Best).ok()?;
    let curve = predicted(&prediction, channel.role?)?;
    let powers: Vec<f64> = curve
        .spectrum()
        .iter()
        .skip(1)
        .map(|term| term.norm_sqr())
        .collect();
    let total: f64 = powers.iter().sum();
    for repeats in (1..=MOST_PREDICTED_REPEATS).rev() {
        let in_multiples: f64 = powers.iter().skip(repeats - 1).step_by(repeats).sum();
        if in_multiples > REPEATING_POWER * total {
            return Some(repeats as f64 / curve.turns() as f64);
        }
    }
    None
}

/// A plainer channel, which shows how often the signal really repeats.
///
/// A torque's shape changes with the balancer: near the best pressure it repeats twice as often.
#[derive(Debug)]
pub(super) struct RepeatWitness {
    /// Its place among the stand's channels.
    pub column: usize,
    /// Held over the same span as the signal's.
    pub samples: RecentSamples,
    /// Its own periods in a turn, by the model.
    own_per_turn: f64,
}

impl RepeatWitness {
    /// The acceleration, or else the pressure, unless that is the signal itself.
    pub fn choose(
        model: &Model,
        channels: &[Channel],
        signal_column: usize,
    ) -> Option<RepeatWitness> {
        let column = Role::Acceleration
            .position(channels)
            .or(Role::Pressure.position(channels))?;
        if column == signal_column {
            return None;
        }
        Some(RepeatWitness {
            column,
            samples: RecentSamples::default(),
            own_per_turn: predicted_per_turn(model, &channels[column])?,
        })
    }

    /// How many of the signal's `period` make a turn, if the witness has yet been seen to repeat.
    pub fn periods_per_turn(&self, period: f64) -> Option<f64> {
        let samples = &self.samples.values;
        let mean = samples.iter().sum::<f64>() / samples.len() as f64;
        for periods in 1..=MOST_REPEATS {
            let lag = (periods as f64 * period).round() as usize;
            if unlikeness_at(samples, mean, lag)? < ALIKE {
                return Some(self.own_per_turn * periods as f64);
            }
        }
        None
    }

    /// Whether more samples would show no more of it.
    pub fn has_seen_enough(&self, period: f64) -> bool {
        let needed = 2.0 * MOST_REPEATS as f64 * period;
        let held = self.samples.values.len();
        held as f64 > needed || held >= LONGEST_SEARCH
    }
}
