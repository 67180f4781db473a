//! The model's figures at a speed.

use serde::Serialize;

use crate::error::positive;
use crate::{
    Balancer, Curve, LoaderKind, Machine, ModelError, PhaseKind, Response, SettingKind, rad_per_s,
    ratio,
};

/// Below this gauge pressure the chamber is as good as vented, and ε would divide by nothing.
const VENTED_PA: f64 = 1.0;
/// A balancer is said to do harm where K_y is below this, and so prints as less than 1.00.
pub const HARM_BELOW: f64 = 0.995;

/// A cyclic stand: all that is needed to predict its torque.
#[derive(Debug, Clone)]
pub struct Model {
    /// The mechanism under test.
    pub machine: Machine,
    /// `None` if the stand has no loader.
    pub balancer: Option<Balancer>,
}

/// How the balancer's loader is set.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Loading {
    /// The loader adds no torque.
    Disconnected,
    /// The setting that leaves the lowest peak at the speed.
    Best,
    /// p0 in pascals, or a spring's preload in newtons. A loader that has no setting ignores it.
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
    /// A spring loader's force at no stroke.
    pub preload_n: Option<f64>,
    /// The preload that the cam was cut for.
    pub design_preload_n: Option<f64>,
    /// The greatest static torque over a turn, with the loader as it is set.
    pub starting_torque_n_m: f64,
    /// The lowest speed at which a follower leaves its cam. Null unless a spring holds it there.
    pub jump_rpm: Option<f64>,
    /// ν = T·√(K/I), where T is the time of the first cam's first stroke.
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
    /// The loader's setting in pascals or newtons, if it is connected and has one.
    #[serde(skip)]
    pub setting: Option<f64>,
    /// The loader's gauge pressure at each angle, in pascals.
    #[serde(skip)]
    pub pressure: Option<Curve>,
}

impl Prediction {
    /// What the gauge reads: M_b with the balancer, else M_u.
    pub fn torque(&self) -> &Curve {
        self.balanced.as_ref().unwrap_or(&self.response.torque)
    }

    /// Whether [`Self::torque`] is that of a run that has the balancer, if `balanced`, or else of one without it.
    pub fn suits_run(&self, balanced: bool) -> bool {
        self.balanced.is_some() == balanced
    }

    /// `barring` is the mechanism's own static torque.
    fn add_balancer(&mut self, balancer: &Balancer, asked: Loading, barring: &Curve) {
        let kilopascals = |pascals: f64| pascals / 1e3;
        let running = balancer.at_speed(self.rpm);
        let setting = match asked {
            Loading::Disconnected => None,
            Loading::Best => Some(running.best(&self.response.torque).setting),
            Loading::Set(setting) => Some(setting),
        };
        match balancer.loader.kind().setting_kind() {
            Some(SettingKind::Pressure) => {
                self.setting = setting;
                self.p0_kpa = setting.map(kilopascals);
                self.design_p0_kpa = balancer.cam.design_setting.map(kilopascals);
                self.p_cp_kpa = running
                    .pressure_at_peak(&self.response.ideal)
                    .map(kilopascals);
            }
            Some(SettingKind::Preload) => {
                self.setting = setting;
                self.preload_n = setting;
                self.design_preload_n = balancer.cam.design_setting;
            }
            None => {}
        }
        let Some(setting) = setting else { return };
        let balanced = running.balance(&self.response.torque, setting);
        self.peak_balanced_n_m = Some(balanced.peak());
        self.k_y = ratio(self.peak_unbalanced_n_m, balanced.peak());
        self.balanced = Some(balanced);
        self.starting_torque_n_m = balancer.at_speed(0.0).balance(barring, setting).max();
        self.pressure = running.pressure(setting);
        if let Some(pressure) = &self.pressure
            && pressure.min() > VENTED_PA
        {
            self.epsilon = Some(pressure.max() / pressure.min());
        }
    }
}

impl Model {
    /// The kind of its loader. A stand with none is taken to have air.
    pub fn loader_kind(&self) -> LoaderKind {
        match &self.balancer {
            Some(balancer) => balancer.loader.kind(),
            None => LoaderKind::Pneumatic,
        }
    }

    /// The figures at a constant speed. `loading` has no effect on a stand without a balancer.
    pub fn predict(&self, rpm: f64, loading: Loading) -> Result<Prediction, ModelError> {
        let barring = self.machine.barring_torque();
        let mut prediction = self.predict_unbalanced(positive("rpm", rpm)?, &barring)?;
        if let Some(balancer) = &self.balancer {
            prediction.add_balancer(balancer, loading, &barring);
        }
        Ok(prediction)
    }

    fn predict_unbalanced(&self, rpm: f64, barring: &Curve) -> Result<Prediction, ModelError> {
        let machine = &self.machine;
        let response = machine.respond(rpm)?;
        let mut nu = None;
        let mut pi = None;
        if let Some(mass) = machine.followers.first()
            && let Some(rise) = machine
                .phases
                .iter()
                .find(|phase| phase.kind != PhaseKind::Dwell)
        {
            let rise_s = rise.sector.length_deg().to_radians() / rad_per_s(rpm);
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
            preload_n: None,
            design_preload_n: None,
            starting_torque_n_m: barring.max(),
            jump_rpm: machine.jump_rpm(),
            nu,
            pi,
            dwell_vibration_pct: machine.dwell_vibration_pct(&response.acceleration),
            response,
            balanced: None,
            setting: None,
            pressure: None,
        })
    }
}
