//! Finds the pressure that gives the best K_y, in a few settings.
//!
//! The loader's torque is in proportion to its pressure, so the torque at one setting tells that at any other. The live
//! figures work the best out from the baseline. With none to go by, two settings do as well. Each try corrects the last,
//! and the search ends where the next would gain under 1.5 %.

use camstand_daq::OutputRole;
use camstand_model::{ATMOSPHERE_PA, Curve, Loading, Model, minimise};
use camstand_stand::Stand;

use super::{Outputs, Reading};

const ATMOSPHERE_KPA: f64 = ATMOSPHERE_PA / 1e3;
const GOOD_ENOUGH: f64 = 0.985;
/// A step smaller than this share, or this much, is within what a regulator is trimmed to.
/// On a stand that balances well, a step of 1 % may still gain 4 % of K_y.
const LEAST_STEP: f64 = 0.005;
const LEAST_STEP_KPA: f64 = 0.5;
const MOST_TRIES: usize = 6;
/// Below this a loader counts as vented.
const LEAST_KPA: f64 = 8.0;
/// The pressure's peak is kept this far within its limit, and the set point this far within `max`, for the trim.
const LIMIT_SHARE: f64 = 0.93;
const MAX_SHARE: f64 = 0.97;
/// Until it is measured or modelled, the absolute pressure is taken to rise by this ratio in a stroke.
const ASSUMED_COMPRESSION: f64 = 2.0;
/// With no model, the first try is this share of the highest pressure, and the second this many times the first.
const FIRST_SHARE: f64 = 0.3;
const SECOND_FACTOR: f64 = 1.4;
/// Stands in for the highest pressure where nothing limits it.
const ASSUMED_HIGHEST_KPA: f64 = 400.0;
const SCAN_STEPS: usize = 24;

/// How high the pressure may be set, and what is known of where to begin.
pub(super) struct PressureLimits {
    model: Option<Model>,
    max_kpa: Option<f64>,
    limit_kpa: Option<f64>,
    /// The absolute pressure's peak over its least, as last seen.
    compression: Option<f64>,
    /// The last best pressure, over the square of its speed.
    best_per_rpm2: Option<f64>,
}

impl PressureLimits {
    pub fn new(stand: &Stand, model: Option<&Model>, outputs: &Outputs) -> PressureLimits {
        PressureLimits {
            model: model.cloned(),
            max_kpa: outputs
                .output(OutputRole::Pressure)
                .map(|output| output.max),
            limit_kpa: stand.limits.max_pressure_kpa,
            compression: None,
            best_per_rpm2: None,
        }
    }

    /// Takes in how far the pressure rises in a stroke.
    pub fn learn(&mut self, reading: &Reading) {
        if let (Some(p0_kpa), Some(peak_kpa)) = (reading.p0_kpa, reading.peak_kpa)
            && p0_kpa >= LEAST_KPA
        {
            self.compression = Some((peak_kpa + ATMOSPHERE_KPA) / (p0_kpa + ATMOSPHERE_KPA));
        }
    }

    /// The highest p0 whose peak stays within the limit, and whose set point within `max`.
    pub fn highest_kpa(&self) -> f64 {
        let compression = self.compression.unwrap_or(ASSUMED_COMPRESSION);
        let of_limit = self
            .limit_kpa
            .map(|limit| (LIMIT_SHARE * limit + ATMOSPHERE_KPA) / compression - ATMOSPHERE_KPA);
        let of_max = self.max_kpa.map(|max| MAX_SHARE * max);
        of_limit
            .into_iter()
            .chain(of_max)
            .reduce(f64::min)
            .unwrap_or(ASSUMED_HIGHEST_KPA)
            .max(LEAST_KPA)
    }

    /// Holds a pressure to those that may be tried.
    pub fn allowed(&self, kpa: f64) -> f64 {
        kpa.clamp(LEAST_KPA, self.highest_kpa())
    }

    /// Where to begin at a speed: at the model's best, or else at the last best, scaled as inertial torque is.
    pub fn first_guess(&mut self, rpm: f64) -> f64 {
        let predicted = self
            .model
            .as_ref()
            .and_then(|model| model.predict(rpm, Loading::Best).ok());
        if self.compression.is_none()
            && let Some(pressure) = predicted
                .as_ref()
                .and_then(|predicted| predicted.pressure.as_ref())
        {
            self.compression =
                Some((pressure.max() + ATMOSPHERE_PA) / (pressure.min() + ATMOSPHERE_PA));
        }
        let of_model = predicted.and_then(|predicted| predicted.p0_kpa);
        let of_last = self.best_per_rpm2.map(|ratio| ratio * rpm * rpm);
        self.allowed(
            of_model
                .or(of_last)
                .unwrap_or(FIRST_SHARE * self.highest_kpa()),
        )
    }

    pub fn note_best(&mut self, rpm: f64, kpa: f64) {
        self.best_per_rpm2 = Some(kpa / (rpm * rpm));
    }
}

/// What a search wants next.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum SearchStep {
    Try(f64),
    /// This is the best. It may have been an earlier try.
    Best(f64),
    /// The best lies beyond this, the most that is allowed.
    Capped(f64),
}

struct Tried {
    kpa: f64,
    torque: Curve,
}

/// The search at one speed.
#[derive(Default)]
pub(super) struct Search {
    tried: Vec<Tried>,
}

impl Search {
    pub fn tries(&self) -> usize {
        self.tried.len()
    }

    /// Takes the steady figures at a pressure that was set.
    pub fn judge(&mut self, kpa: f64, reading: &Reading, limits: &PressureLimits) -> SearchStep {
        let Some(torque) = reading.torque.clone() else {
            return SearchStep::Best(kpa);
        };
        let measured_kpa = reading.p0_kpa.unwrap_or(kpa);
        self.tried.push(Tried { kpa, torque });
        let (best_kpa, share_of_best) = match (reading.advice, reading.k_y) {
            (Some(advice), Some(k_y)) => (advice.value + kpa - measured_kpa, k_y / advice.k_y),
            _ => self
                .between_tries(limits)
                .unwrap_or((second_try(kpa, limits), 0.0)),
        };
        let next_kpa = limits.allowed(best_kpa);
        let is_no_step = (next_kpa - kpa).abs() <= LEAST_STEP_KPA.max(LEAST_STEP * kpa);
        if share_of_best >= GOOD_ENOUGH {
            SearchStep::Best(kpa)
        } else if is_no_step && best_kpa > limits.highest_kpa() {
            SearchStep::Capped(kpa)
        } else if is_no_step {
            SearchStep::Best(kpa)
        } else if self.tried.len() >= MOST_TRIES {
            let lowest = self
                .tried
                .iter()
                .min_by(|a, b| a.torque.peak().total_cmp(&b.torque.peak()));
            SearchStep::Best(lowest.map_or(kpa, |tried| tried.kpa))
        } else {
            SearchStep::Try(next_kpa)
        }
    }

    /// The best pressure on the line through the last try and the one furthest from it, and the last's K_y over the best.
    fn between_tries(&self, limits: &PressureLimits) -> Option<(f64, f64)> {
        let (last, earlier) = self.tried.split_last()?;
        let other = earlier.iter().max_by(|a, b| {
            (a.kpa - last.kpa)
                .abs()
                .total_cmp(&(b.kpa - last.kpa).abs())
        })?;
        let peak_at = |kpa: f64| {
            let share = (kpa - last.kpa) / (other.kpa - last.kpa);
            last.torque
                .zip(&other.torque, |own, other| own + share * (other - own))
                .peak()
        };
        let best_kpa = minimise(
            0.0,
            SECOND_FACTOR * limits.highest_kpa(),
            SCAN_STEPS,
            peak_at,
        );
        Some((best_kpa, peak_at(best_kpa) / last.torque.peak()))
    }
}

fn second_try(kpa: f64, limits: &PressureLimits) -> f64 {
    if SECOND_FACTOR * kpa <= limits.highest_kpa() {
        SECOND_FACTOR * kpa
    } else {
        kpa / SECOND_FACTOR
    }
}

#[cfg(test)]
mod tests {
    use camstand_analysis::SettingAdvice;
    use camstand_model::SettingKind;

    use super::*;

    #[test]
    fn a_step_of_one_percent_is_taken_where_the_best_is_sharp() {
        let stand = crate::test_plant::stand([true; 2]);
        let limits = PressureLimits::new(&stand, None, &Outputs::of(&stand).unwrap());
        let reading = Reading {
            k_y: Some(6.6),
            advice: Some(SettingAdvice {
                kind: SettingKind::Pressure,
                value: 150.0,
                k_y: 6.9,
            }),
            torque: Some(Curve::from_fn(1, f64::sin)),
            ..Reading::default()
        };
        let verdict = Search::default().judge(151.5, &reading, &limits);
        assert_eq!(verdict, SearchStep::Try(150.0));
    }
}
