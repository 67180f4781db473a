//! The figures of a whole braking.

use serde::Serialize;

use super::modes::{NaturalMode, greatest_sum};
use super::spec::MassSpec;
use super::tree::Shaft;
use super::{Driveline, stops};
use crate::error::positive;
use crate::{ModelError, rad_per_s};

/// The torque in one shaft during a braking.
#[derive(Debug, Clone, Serialize)]
pub struct ShaftLoad {
    /// The names of the masses that it joins.
    pub between: [String; 2],
    /// Before the braking.
    pub steady_n_m: f64,
    /// M(t) = constant + Σ amplitude·cos(frequency·t), until a mass stops.
    pub constant_n_m: f64,
    /// One for each natural frequency.
    pub amplitudes_n_m: Vec<f64>,
    /// What |M(t)| would reach if all the cosines peaked together.
    pub bound_n_m: f64,
    /// The bound over the steady torque, if there is any.
    pub overload: Option<f64>,
    /// The largest torque before the first mass stops.
    pub peak_n_m: Option<f64>,
    /// The largest through every stage to rest.
    pub peak_to_rest_n_m: Option<f64>,
    /// Seconds and N·m, to plot.
    #[serde(skip)]
    pub torque: Vec<(f64, f64)>,
}

/// When one mass stops, from the start of the braking.
#[derive(Debug, Clone, Serialize)]
pub struct Stop {
    /// The mass's name in the stand file.
    pub name: String,
    /// When its speed first reaches 0. Its shafts may then drag it on.
    pub first_s: f64,
    /// When it was last moving; null for a mass with no friction, which vibrates on.
    pub last_s: Option<f64>,
}

/// What the model says of a driveline whose motor is cut as its brakes come on.
#[derive(Debug, Clone, Serialize)]
pub struct Braking {
    /// The speed before the braking. Without it there are no peaks and no times.
    pub rpm: Option<f64>,
    /// Their names, in the order that `modes` uses.
    pub masses: Vec<String>,
    /// The natural frequencies, ascending.
    pub frequencies_rad_s: Vec<f64>,
    /// For each frequency, the masses' amplitudes over the largest.
    pub modes: Vec<Vec<f64>>,
    /// In the stand file's order.
    pub shafts: Vec<ShaftLoad>,
    /// By the published rule: ascending inertia over resisting torque.
    pub stop_order: Vec<String>,
    /// As simulated, in the order in which the masses first stop.
    pub stops: Vec<Stop>,
    /// When every mass has stopped at least once.
    pub stop_s: Option<f64>,
    /// How long the stop would take with rigid shafts.
    pub rigid_stop_s: Option<f64>,
}

impl Driveline {
    /// The figures of a braking from `rpm`. Without a speed, only those that do not depend on it.
    pub fn braking(&self, rpm: Option<f64>) -> Result<Braking, ModelError> {
        let modes = self.modes();
        let mut braking = Braking {
            rpm,
            masses: self.masses.iter().map(|mass| mass.name.clone()).collect(),
            frequencies_rad_s: modes.iter().map(|mode| mode.frequency_rad_s).collect(),
            modes: modes.iter().map(NaturalMode::relative_shape).collect(),
            shafts: self
                .shafts
                .iter()
                .map(|shaft| self.shaft_load(shaft, &modes))
                .collect(),
            stop_order: self.stop_order_by_rule(),
            stops: Vec::new(),
            stop_s: None,
            rigid_stop_s: rpm.map(|rpm| rad_per_s(rpm) / self.deceleration()),
        };
        if let Some(rpm) = rpm {
            stops::follow_to_rest(self, positive("rpm", rpm)?, &mut braking)?;
        }
        Ok(braking)
    }

    /// A shaft's figures from the closed form alone.
    fn shaft_load(&self, shaft: &Shaft, modes: &[NaturalMode]) -> ShaftLoad {
        let steps_n_m = self.torque_steps_n_m();
        let amplitudes_n_m: Vec<f64> = modes
            .iter()
            .map(|mode| mode.amplitude_n_m(shaft, &steps_n_m))
            .collect();
        let steady_n_m = self.steady_torque(shaft);
        let constant_n_m = steady_n_m - amplitudes_n_m.iter().sum::<f64>();
        let bound_n_m = constant_n_m.abs() + greatest_sum(modes, &amplitudes_n_m);
        ShaftLoad {
            between: shaft.between.clone(),
            steady_n_m,
            constant_n_m,
            amplitudes_n_m,
            bound_n_m,
            overload: crate::ratio(bound_n_m, steady_n_m),
            peak_n_m: None,
            peak_to_rest_n_m: None,
            torque: Vec::new(),
        }
    }

    fn stop_order_by_rule(&self) -> Vec<String> {
        let coasting = |mass: &MassSpec| mass.inertia_kg_m2 / mass.resistance();
        let mut masses = self.masses.clone();
        masses.sort_by(|a, b| coasting(a).total_cmp(&coasting(b)));
        masses.into_iter().map(|mass| mass.name).collect()
    }
}
