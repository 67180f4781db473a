//! Tells a torque gauge or an accelerometer that is dead or stuck from one that has little to show.
//!
//! A live sensor on a turning mechanism shows something that repeats with the shaft. Even a perfectly balanced torque
//! shows the losses. The pressure needs the torque as a witness, so `figures` judges it.

use camstand_model::{Loading, Model, Prediction};
use camstand_samples::{Channel, Quantity, Role};

use super::{MeanCycle, Signal};
use crate::cycles::{FEWEST_SCANS_PER_TURN, scans_per_turn};

/// A torque under this share of the model's unbalanced peak would mean a K_y of over 33,
const LEAST_OF_UNBALANCED: f64 = 0.03;
/// and one under this share of its best balanced peak, a quarter of the losses. Both together are no live gauge.
const LEAST_OF_BALANCED: f64 = 0.25;
/// An acceleration under this share of the model's is no error in the stand file, but a sensor that reads nothing.
const LEAST_OF_ACCELERATION: f64 = 0.02;
/// A torque that varies by this many standard errors of one order could not be missed.
const VISIBLE_ERRORS: f64 = 10.0;
/// A torque that varies by under this share of its mean is flat, whatever the noise.
const FLAT_SHARE: f64 = 0.001;
/// The share by which the losses of a perfectly balanced stand may differ from the model's.
const LOSS_TOLERANCE: f64 = 0.4;

/// A channel whose samples mean nothing.
#[derive(Debug, Clone)]
pub struct DeadChannel {
    /// The channel.
    pub channel: Channel,
    pub(crate) symptom: Symptom,
}

/// How a dead channel looks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Symptom {
    /// It holds this value, in SI.
    Stuck(f64),
    /// Nothing in it repeats with the shaft.
    OnlyNoise,
    /// It feels a knock, so it is alive, but nothing in it repeats with the shaft.
    OnlyKnocks,
    /// It has more than noise, but that does not repeat with the angle.
    OutOfStep,
    /// It has this share of the model's signal.
    Faint(f64),
    /// It was live, and has dropped out.
    Lost,
    /// Its device takes only so many scans in a turn. Its mean, in SI, still holds.
    TooSlow { scans_per_turn: f64, mean: f64 },
}

impl DeadChannel {
    /// Whether its sensor is sound, and only its device too slow for this speed.
    pub fn is_only_slow(&self) -> bool {
        matches!(self.symptom, Symptom::TooSlow { .. })
    }
}

impl Signal {
    /// How it looks, if it has nothing that repeats with the shaft, other than hum.
    pub(crate) fn silence(&self, rpm: f64) -> Option<Symptom> {
        if self.is_stuck() {
            Some(Symptom::Stuck(self.spectrum[0].re))
        } else if self.repeats_beyond_mains(rpm) {
            None
        } else if self.cycles < 2 || self.has_white_scatter(rpm) {
            Some(self.noise_symptom())
        } else {
            Some(Symptom::OutOfStep)
        }
    }

    fn noise_symptom(&self) -> Symptom {
        if self.has_knock() {
            Symptom::OnlyKnocks
        } else {
            Symptom::OnlyNoise
        }
    }
}

impl MeanCycle {
    /// Whether the channel with this role is dead. It then has no signal.
    pub fn is_dead(&self, role: Role) -> bool {
        self.dead.iter().any(|dead| dead.channel.role == Some(role))
    }

    /// Takes a channel's signal away, so that no figure can come of it.
    pub(crate) fn bury(&mut self, dead: DeadChannel) {
        let signals = self.signals.len();
        self.signals
            .retain(|signal| signal.channel.name != dead.channel.name);
        if self.signals.len() < signals {
            self.dead.push(dead);
        }
    }

    pub(crate) fn without_slow_sensors(mut self) -> MeanCycle {
        let mut slow = Vec::new();
        for signal in &self.signals {
            let scans_per_turn = scans_per_turn(&signal.channel, self.rpm);
            if scans_per_turn < FEWEST_SCANS_PER_TURN {
                slow.push(DeadChannel {
                    channel: signal.channel.clone(),
                    symptom: Symptom::TooSlow {
                        scans_per_turn,
                        mean: signal.spectrum[0].re,
                    },
                });
            }
        }
        for channel in slow {
            self.bury(channel);
        }
        self
    }

    pub(crate) fn without_dead_sensors(mut self, model: Option<&Model>) -> MeanCycle {
        let best = model.and_then(|model| model.predict(self.rms_rpm, Loading::Best).ok());
        let is_vented = self.mean_pressure().is_some() && !self.is_pressurised();
        let mut dead = Vec::new();
        for signal in &self.signals {
            let symptom = match (signal.channel.role, &best) {
                (Some(Role::Torque), Some(best)) => {
                    torque_symptom(signal, self.rpm, best, is_vented)
                }
                (Some(Role::Acceleration), Some(best)) => {
                    acceleration_symptom(signal, self.rpm, best)
                }
                (Some(Role::Displacement), Some(_)) => signal.silence(self.rpm),
                (Some(Role::Torque | Role::Acceleration), None) => {
                    self.symptom_without_model(signal)
                }
                _ => None,
            };
            if let Some(symptom) = symptom {
                let channel = signal.channel.clone();
                dead.push(DeadChannel { channel, symptom });
            }
        }
        for channel in dead {
            self.bury(channel);
        }
        self
    }

    /// The channels with no role that look dead. No other figure rests on them, so they keep their signals.
    pub(crate) fn suspects(&self) -> Vec<DeadChannel> {
        let mut suspects = Vec::new();
        for signal in &self.signals {
            if signal.channel.role.is_none()
                && let Some(symptom) = self.symptom_without_role(signal)
            {
                let channel = signal.channel.clone();
                suspects.push(DeadChannel { channel, symptom });
            }
        }
        suspects
    }

    /// A further sensor is judged by what its unit says that it measures. A force or a position may well be steady.
    fn symptom_without_role(&self, signal: &Signal) -> Option<Symptom> {
        match signal.channel.quantity()? {
            Quantity::Torque | Quantity::Acceleration | Quantity::AngularAcceleration => {
                self.symptom_without_model(signal)
            }
            Quantity::Force | Quantity::Displacement | Quantity::Velocity if signal.is_stuck() => {
                Some(Symptom::Stuck(signal.spectrum[0].re))
            }
            _ => None,
        }
    }

    /// A load need not keep step with the shaft, so only a constant or an amplifier's own noise tells.
    fn symptom_without_model(&self, signal: &Signal) -> Option<Symptom> {
        if signal.is_stuck() {
            return Some(Symptom::Stuck(signal.spectrum[0].re));
        }
        if signal.repeats() || !signal.has_white_scatter(self.rpm) {
            return None;
        }
        // A knock shows that the sensor is alive. Yet K_y would still be a ratio to noise, if it were the torque gauge.
        let symptom = signal.noise_symptom();
        if symptom == Symptom::OnlyKnocks && signal.channel.role != Some(Role::Torque) {
            return None;
        }
        let mut others = self.signals.iter();
        let is_driven = others.any(|other| other.channel.role.is_some() && other.repeats());
        let noise = signal.spread.as_ref()?.rms();
        if is_driven || signal.spectrum[0].re.abs() < noise {
            Some(symptom)
        } else {
            None
        }
    }
}

/// `best` is the model at its best pressure, where the torque is as small as it can be.
fn torque_symptom(gauge: &Signal, rpm: f64, best: &Prediction, is_vented: bool) -> Option<Symptom> {
    let least = best.torque();
    if let Some(symptom) = gauge.silence(rpm) {
        let visible =
            (VISIBLE_ERRORS * gauge.noise_floor()).max(FLAT_SHARE * best.peak_unbalanced_n_m);
        // Only a loader at work can flatten the torque. With no losses to show, only its noise shows that the gauge lives.
        let has_no_sign_of_life = gauge.is_stuck() && least.mean().abs() < visible;
        let may_be_flat = !is_vented && !has_no_sign_of_life && least.varying().rms() < visible;
        let shows_the_losses = (gauge.spectrum[0].re - least.mean()).abs()
            <= visible + LOSS_TOLERANCE * least.mean().abs();
        return if may_be_flat && shows_the_losses {
            None
        } else {
            Some(symptom)
        };
    }
    let peak = gauge.denoised.peak();
    if peak < LEAST_OF_UNBALANCED * best.peak_unbalanced_n_m
        && peak < LEAST_OF_BALANCED * least.peak()
    {
        return Some(Symptom::Faint(peak / least.peak()));
    }
    None
}

fn acceleration_symptom(signal: &Signal, rpm: f64, predicted: &Prediction) -> Option<Symptom> {
    if let Some(symptom) = signal.silence(rpm) {
        return Some(symptom);
    }
    let share = signal.denoised.varying().rms() / predicted.response.acceleration.rms();
    if share < LEAST_OF_ACCELERATION {
        return Some(Symptom::Faint(share));
    }
    None
}
