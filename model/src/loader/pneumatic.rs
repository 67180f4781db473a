//! The pneumatic loader: a piston or a diaphragm on a closed chamber, or on a receiver at constant pressure.

use rustfft::num_complex::Complex64;

use super::{Loader, LoaderForce, LoaderKind, MovingParts, lifting_cam};
use crate::{BalancingCam, Curve, ModelError, STEPS};

/// The standard atmosphere, which turns a gauge pressure into an absolute one.
pub const ATMOSPHERE_PA: f64 = 101_325.0;
/// The density of air at that pressure and 20 °C.
const AIR_KG_M3: f64 = 1.204;
/// The exponent of air that has no time to cool.
const ADIABATIC_EXPONENT: f64 = 1.4;
/// An exponent this near to 1 is isothermal, where the general formula for the work is 0/0.
const ISOTHERMAL_TOLERANCE: f64 = 1e-9;

/// A closed chamber of air.
#[derive(Debug, Clone, Copy)]
pub struct Chamber {
    /// The n that keeps p·Vⁿ constant, for which its cam is cut.
    pub exponent: f64,
    /// V0, at no stroke.
    pub volume: f64,
    /// The time constant in which the air cools. With one, the running pressure does not follow `exponent`.
    pub cooling_s: Option<f64>,
}

/// A loader of air, in SI. Its setting p0 is the gauge pressure at no stroke.
#[derive(Debug, Clone, Copy)]
pub struct PneumaticLoader {
    /// F at no stroke.
    pub area: f64,
    /// F at full stroke. It differs for a diaphragm.
    pub area_end: f64,
    /// The full stroke.
    pub stroke: f64,
    /// `None` for a receiver.
    pub chamber: Option<Chamber>,
    /// The area of the narrowest passage to the receiver or the chamber, if that matters.
    pub orifice: Option<f64>,
    /// The piston's mass, and its friction.
    pub moving_parts: MovingParts,
}

impl PneumaticLoader {
    /// F, which is linear in the lift.
    pub fn area_at(&self, lift: f64) -> f64 {
        self.area + (self.area_end - self.area) * lift / self.stroke
    }

    /// ∫F ds.
    pub fn swept(&self, lift: f64) -> f64 {
        self.area_at(lift / 2.0) * lift
    }

    /// ln(V0/V), which is 0 for a receiver.
    pub fn squeeze(&self, lift: f64) -> f64 {
        match self.chamber {
            Some(chamber) => -(-self.swept(lift) / chamber.volume).ln_1p(),
            None => 0.0,
        }
    }

    /// The absolute pressure over that at no stroke, by the chamber's exponent.
    pub fn compression(&self, lift: f64) -> f64 {
        match self.chamber {
            Some(chamber) => (chamber.exponent * self.squeeze(lift)).exp(),
            None => 1.0,
        }
    }

    /// What the orifice adds to that ratio at a piston speed: ρ/2·v·|v|, where ρ grows with the absolute p0.
    pub fn throttling(&self, lift: f64, speed: f64) -> f64 {
        let Some(orifice) = self.orifice else {
            return 0.0;
        };
        let flow_speed = self.area_at(lift) * speed / orifice;
        AIR_KG_M3 / ATMOSPHERE_PA * flow_speed * flow_speed.abs() / 2.0
    }

    /// The compression over a turn. Air that cools follows ln(V0/V) through (1 + 1.4·τs)/(1 + τs).
    fn running_compression(&self, lift: &Curve, omega: f64) -> Curve {
        let Some(cooling_s) = self.chamber.and_then(|chamber| chamber.cooling_s) else {
            return lift.map(|lift| self.compression(lift));
        };
        let logarithm = lift.map(|lift| self.squeeze(lift)).filtered(|order| {
            let rate = Complex64::new(0.0, cooling_s * order * omega);
            (1.0 + ADIABATIC_EXPONENT * rate) / (1.0 + rate)
        });
        // The operator sets p0 while the stand runs, so it is still the cycle's lowest pressure.
        let lowest = self.compression(lift.min());
        let least = logarithm.min();
        logarithm.map(|value| lowest * (value - least).exp())
    }
}

impl Loader for PneumaticLoader {
    fn kind(&self) -> LoaderKind {
        LoaderKind::Pneumatic
    }

    fn stroke(&self) -> Option<f64> {
        Some(self.stroke)
    }

    fn moving_parts(&self) -> MovingParts {
        self.moving_parts
    }

    fn force(&self, p0: f64, lift: f64) -> f64 {
        ((p0 + ATMOSPHERE_PA) * self.compression(lift) - ATMOSPHERE_PA) * self.area_at(lift)
    }

    fn energy(&self, p0: f64, lift: f64) -> f64 {
        let swept = self.swept(lift);
        let work = match self.chamber {
            Some(chamber) => polytropic_work(chamber, self.squeeze(lift)),
            None => swept,
        };
        p0 * work + ATMOSPHERE_PA * (work - swept)
    }

    fn cam_storing(
        &self,
        energy: &Curve,
        torque: &Curve,
        _omega: f64,
    ) -> Result<BalancingCam, ModelError> {
        let cam = lifting_cam(self, self.stroke, energy, torque);
        cam.ok_or(ModelError::LoaderTooLarge {
            energy_j: energy.max(),
        })
    }

    fn running_force(&self, cam: &BalancingCam, omega: f64) -> LoaderForce {
        let compression = self.running_compression(&cam.lift, omega);
        let ratio: Curve = (0..STEPS)
            .map(|i| compression[i] + self.throttling(cam.lift[i], cam.slope[i] * omega))
            .collect();
        let area = cam.lift.map(|lift| self.area_at(lift));
        LoaderForce {
            unset: ratio.zip(&area, |ratio, area| ATMOSPHERE_PA * (ratio - 1.0) * area),
            per_setting: ratio.zip(&area, |ratio, area| ratio * area),
        }
    }

    fn pneumatic(&self) -> Option<&PneumaticLoader> {
        Some(self)
    }
}

/// The work of compressing a chamber by ln(V0/V), for each pascal of its absolute pressure at the start.
fn polytropic_work(chamber: Chamber, squeeze: f64) -> f64 {
    let excess = chamber.exponent - 1.0;
    if excess.abs() < ISOTHERMAL_TOLERANCE {
        return chamber.volume * squeeze;
    }
    chamber.volume * ((excess * squeeze).exp_m1() / excess)
}
