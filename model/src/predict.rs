//! The model's figures at a speed.

use serde::Serialize;

use crate::error::positive;
use crate::{Balancer, Curve, Machine, ModelError, Response, rad_per_s, ratio};

/// Below this gauge pressure the chamber is as good as vented, and ε would divide by nothing.
const VENTED_PA: f64 = 1.0;

/// A cyclic stand: all that is needed to predict its torque.
#[derive(Debug, Clone)]
pub struct Model {
    /// The mechanism under test.
    pub machine: Machine,
    /// `None` if the stand has no loader.
    pub balancer: Option<Balancer>,
}

/// How the balancer's regulator is set.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pressure {
    /// The loader adds no torque.
    Disconnected,
    /// The p0 that leaves the lowest peak at the speed.
    Best,
    /// p0 in pascals.
    Set(f64),
}

/// The steady state at one speed. A figure is null where the stand lacks what it needs.
#[derive(Debug, Clone, Serialize)]
pub struct Prediction {
    /// The shaft's constant speed.
    pub rpm: f64,
    /// The peak of M_i, the rigid mechanism's torque with no friction.
    pub peak_ideal_n_m: f64,
    /// The peak of M_u, the torque without the balancer.
    pub peak_unbalanced_n_m: f64,
    /// The peak of M_b, the torque with it.
    pub peak_balanced_n_m: Option<f64>,
    /// The peak of M_u over that of M_b.
    pub k_y: Option<f64>,
    /// The peak of M_u over that of M_i.
    pub k_d: Option<f64>,
    /// The loader's gauge pressure at no stroke.
    pub p0_kpa: Option<f64>,
    /// The greatest gauge pressure in a cycle over the least.
    pub epsilon: Option<f64>,
    /// The p0 that the cam was cut for.
    pub design_p0_kpa: Option<f64>,
    /// The pressure at which the loader cancels the peak of M_i.
    pub p_cp_kpa: Option<f64>,
    /// ν = T·√(K/I), where T is the time of the rise.
    pub nu: Option<f64>,
    /// Π = μ·T/(2·I).
    pub pi: Option<f64>,
    /// The largest acceleration within a dwell over the largest of all.
    pub dwell_vibration_pct: Option<f64>,
    /// The curves without the balancer.
    #[serde(skip)]
    pub response: Response,
    /// M_b at each angle.
    #[serde(skip)]
    pub balanced: Option<Curve>,
    /// The loader's gauge pressure at each angle, in pascals.
    #[serde(skip)]
    pub pressure: Option<Curve>,
}

impl Prediction {
    /// What the gauge reads: M_b with the balancer, else M_u.
    pub fn torque(&self) -> &Curve {
        self.balanced.as_ref().unwrap_or(&self.response.torque)
    }

    fn add_balancer(&mut self, balancer: &Balancer, setting: Pressure) {
        let kilopascals = |pascals: f64| pascals / 1e3;
        self.design_p0_kpa = balancer.design_pressure.map(kilopascals);
        self.p_cp_kpa = balancer
            .pressure_at_peak(&self.response.ideal)
            .map(kilopascals);
        let p0 = match setting {
            Pressure::Disconnected => return,
            Pressure::Best => balancer.best_pressure(&self.response.torque),
            Pressure::Set(p0) => p0,
        };
        let balanced = balancer.balance(&self.response.torque, p0);
        let pressure = balancer.pressure(p0);
        self.p0_kpa = Some(kilopascals(p0));
        self.peak_balanced_n_m = Some(balanced.peak());
        self.k_y = ratio(self.peak_unbalanced_n_m, balanced.peak());
        if pressure.min() > VENTED_PA {
            self.epsilon = Some(pressure.max() / pressure.min());
        }
        self.balanced = Some(balanced);
        self.pressure = Some(pressure);
    }
}

impl Model {
    /// The figures at a constant speed. `pressure` has no effect on a stand without a balancer.
    pub fn predict(&self, rpm: f64, pressure: Pressure) -> Result<Prediction, ModelError> {
        let mut prediction = self.predict_unbalanced(positive("rpm", rpm)?)?;
        if let Some(balancer) = &self.balancer {
            prediction.add_balancer(balancer, pressure);
        }
        Ok(prediction)
    }

    fn predict_unbalanced(&self, rpm: f64) -> Result<Prediction, ModelError> {
        let machine = &self.machine;
        let response = machine.respond(rpm)?;
        let mut nu = None;
        let mut pi = None;
        if let Some(mass) = &machine.mass
            && let Some((_, rise)) = machine.phases.first()
        {
            let rise_s = rise.length_deg().to_radians() / rad_per_s(rpm);
            nu = mass
                .stiffness
                .map(|stiffness| rise_s * (stiffness / mass.inertia).sqrt());
            pi = Some(mass.damping * rise_s / (2.0 * mass.inertia));
        }
        Ok(Prediction {
            rpm,
            peak_ideal_n_m: response.ideal.peak(),
            peak_unbalanced_n_m: response.torque.peak(),
            peak_balanced_n_m: None,
            k_y: None,
            k_d: ratio(response.torque.peak(), response.ideal.peak()),
            p0_kpa: None,
            epsilon: None,
            design_p0_kpa: None,
            p_cp_kpa: None,
            nu,
            pi,
            dwell_vibration_pct: machine.dwell_vibration_pct(&response.acceleration),
            response,
            balanced: None,
            pressure: None,
        })
    }
}
