//! The balancing cam and its loader, in time.
//!
//! Air that cools has one variable: the squeeze ln(V0/V) that it has had time to cool down from. The rest of the squeeze
//! still heats it, so that ln p = squeeze + 0.4·(squeeze − cooled) + a constant.

use std::f64::consts::TAU;

use camstand_model::{ATMOSPHERE_PA, Balancer, Curve, MovingParts, STEPS};

/// The exponent of air that cannot cool, less that of air that has.
const HEATING_EXPONENT: f64 = 0.4;

/// What the balancer does at one moment.
#[derive(Clone, Copy, Default)]
pub(super) struct BalancerMoment {
    /// What it takes from the shaft, if that does not accelerate.
    pub torque: f64,
    /// The inertia that it adds to the shaft's.
    pub inertia: f64,
    /// The gauge pressure, which is 0 with no air.
    pub pressure: f64,
    /// How fast the cooled squeeze changes.
    pub cooling_rate: f64,
}

/// A chamber whose air cools.
struct CoolingAir {
    time_s: f64,
    squeeze: Curve,
    /// The cooled squeeze over a steady turn at the starting speed.
    steady: Curve,
    /// The constant in ln p, with which p0 is that turn's lowest pressure.
    constant: f64,
}

impl CoolingAir {
    fn new(time_s: f64, squeeze: Curve, speed: f64) -> CoolingAir {
        let kept = (-TAU / (STEPS as f64 * speed * time_s)).exp();
        let turn_from = |start: f64| -> Curve {
            let mut cooled = start;
            let step = |i: usize| {
                let before = cooled;
                let middle = (squeeze[i % STEPS] + squeeze[(i + 1) % STEPS]) / 2.0;
                cooled = middle + kept * (cooled - middle);
                before
            };
            (0..=STEPS).map(step).collect()
        };
        // The end of a turn is linear in its start, and in the steady state equals it.
        let start = turn_from(0.0)[STEPS] / (1.0 - kept.powi(STEPS as i32)).max(f64::EPSILON);
        let steady: Curve = turn_from(start).iter().copied().take(STEPS).collect();
        let logarithm = squeeze.zip(&steady, |squeeze, cooled| {
            squeeze + HEATING_EXPONENT * (squeeze - cooled)
        });
        CoolingAir {
            time_s,
            constant: squeeze.min() - logarithm.min(),
            squeeze,
            steady,
        }
    }
}

/// A balancer, with what is slow to work out tabulated.
pub(super) struct SimulatedBalancer {
    balancer: Balancer,
    parts: MovingParts,
    /// The absolute pressure over that at no stroke, if the air does not cool.
    compression: Curve,
    cooling: Option<CoolingAir>,
}

impl SimulatedBalancer {
    /// `speed` is the shaft's at the start, in rad/s.
    pub fn new(balancer: Balancer, speed: f64) -> SimulatedBalancer {
        let lift = &balancer.cam.lift;
        let mut compression = lift.map(|_| 1.0);
        let mut cooling = None;
        if let Some(air) = balancer.loader.pneumatic() {
            compression = lift.map(|lift| air.compression(lift));
            if let Some(time_s) = air.chamber.and_then(|chamber| chamber.cooling_s) {
                cooling = Some(CoolingAir::new(
                    time_s,
                    lift.map(|lift| air.squeeze(lift)),
                    speed,
                ));
            }
        }
        SimulatedBalancer {
            parts: balancer.loader.moving_parts(),
            balancer,
            compression,
            cooling,
        }
    }

    /// The cooled squeeze at an angle of a steady turn.
    pub fn steady_cooled(&self, angle: f64) -> f64 {
        self.cooling
            .as_ref()
            .map_or(0.0, |air| air.steady.at(angle))
    }

    /// The rate at which its air cools, or 0.
    pub fn fastest_rad_s(&self) -> f64 {
        self.cooling.as_ref().map_or(0.0, |air| 1.0 / air.time_s)
    }

    /// With the shaft at `angle` and `speed`, and the loader at `setting`. A seal opposes `direction`.
    pub fn moment(
        &self,
        angle: f64,
        speed: f64,
        direction: f64,
        setting: f64,
        cooled: f64,
    ) -> BalancerMoment {
        let Balancer { loader, cam, .. } = &self.balancer;
        let lift = cam.lift.at(angle);
        let slope = cam.slope.at(angle);
        let mut moment = BalancerMoment::default();
        let mut compression = self.compression.at(angle);
        if let Some(air) = &self.cooling {
            let squeeze = air.squeeze.at(angle);
            compression = (squeeze + HEATING_EXPONENT * (squeeze - cooled) + air.constant).exp();
            moment.cooling_rate = (squeeze - cooled) / air.time_s;
        }
        let force = match loader.pneumatic() {
            Some(air) => {
                let ratio = compression + air.throttling(lift, slope * speed);
                moment.pressure = (setting + ATMOSPHERE_PA) * ratio - ATMOSPHERE_PA;
                moment.pressure * air.area_at(lift)
            }
            None => loader.force(setting, lift),
        };
        let parts = self.parts;
        let torque = force * slope + parts.mass * speed * speed * cam.slope_by_bend.at(angle);
        moment.torque =
            torque + parts.loss * torque.abs() + direction * parts.seal_friction * slope.abs();
        moment.inertia = parts.mass * slope * slope;
        moment
    }
}
