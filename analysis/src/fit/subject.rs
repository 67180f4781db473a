//! The stand as its file describes it, and the model that it becomes with other parameters.

use camstand_model::{Balancer, Follower, FollowerKind, LoaderKind, LoaderSpec, Machine, Process};

use super::parameters::Parameter::{self, *};
use super::parameters::Parameters;

/// The scale of a softness that starts at 0, in s². The solver cannot probe a parameter whose scale is 0.
const LEAST_SOFTNESS_SCALE: f64 = 1e-12;
/// The scale of the shaft's inertia over the mechanism's. It acts only through the speed's ripple, so it takes more to show.
const SHAFT_INERTIA_SCALE: f64 = 100.0;

/// The stand that is fitted. The parameters are the first cam's, and those of every cam with the same constants.
#[derive(Clone)]
pub(super) struct StatedStand<'a> {
    /// It has at least one follower.
    pub machine: &'a Machine,
    pub loader: Option<&'a LoaderSpec>,
    /// The balancing cam, if it stays as it is. Otherwise it is the classic one for whatever mechanism is tried.
    pub fixed_cam: Option<Balancer>,
}

impl StatedStand<'_> {
    pub fn follower(&self) -> &Follower {
        &self.machine.followers[0]
    }

    pub fn follower_kind(&self) -> FollowerKind {
        self.follower().kind
    }

    /// The places of the cams that share the parameters.
    pub fn fitted_cams(&self) -> Vec<usize> {
        let constants = |follower: &Follower| {
            let numbers = [
                follower.inertia,
                follower.damping,
                follower.spring,
                follower.preload,
                follower.load_friction,
            ];
            (follower.kind, follower.stiffness, numbers)
        };
        let followers = &self.machine.followers;
        (0..followers.len())
            .filter(|&index| constants(&followers[index]) == constants(self.follower()))
            .collect()
    }

    /// Whether the loader is of a kind that has this parameter. Every stand has the others.
    pub fn has(&self, parameter: Parameter) -> bool {
        let kind = self.loader.map(|spec| spec.kind);
        match parameter {
            PistonMass | SealFriction => {
                matches!(kind, Some(LoaderKind::Pneumatic | LoaderKind::Spring))
            }
            Throttle | Area | Droop => kind == Some(LoaderKind::Pneumatic),
            Exponent | Cooling => self
                .loader
                .is_some_and(|spec| spec.process == Some(Process::Polytropic)),
            LoaderStiffness => kind == Some(LoaderKind::Spring),
            // A classic cam gives the same torque with any inertia.
            LoaderInertia => self
                .loader
                .is_some_and(|spec| spec.kind == LoaderKind::Inertial && spec.profile.is_some()),
            _ => true,
        }
    }

    /// Whether the file says that the stand has this optional effect, whatever its size.
    pub fn declares(&self, parameter: Parameter) -> bool {
        match parameter {
            Exponent | Area => false,
            _ => self.values()[parameter] != 0.0,
        }
    }

    /// The parameters as the stand file has them.
    pub fn values(&self) -> Parameters {
        let follower = self.follower();
        let spec = self.loader.cloned().unwrap_or_default();
        let area_mm2 = spec.area_mm2.unwrap_or(0.0);
        let area_end_mm2 = spec.area_end_mm2.unwrap_or(area_mm2);
        Parameters::from_fn(|parameter| match parameter {
            Inertia => follower.inertia,
            Softness => follower
                .stiffness
                .map_or(0.0, |stiffness| follower.inertia / stiffness),
            Damping => follower.damping,
            Friction => self.machine.friction,
            ShaftInertia => self.machine.shaft_inertia,
            Preload => follower.preload,
            Spring => follower.spring,
            LoadFriction => follower.load_friction,
            Loss => spec.loss,
            PistonMass => spec.piston_kg.unwrap_or(0.0),
            SealFriction => spec.seal_friction_n.unwrap_or(0.0),
            Throttle => spec.orifice_mm2.map_or(0.0, |area| area.powi(-2)),
            Exponent => spec.exponent.unwrap_or(0.0),
            Cooling => spec.cooling_s.unwrap_or(0.0),
            Area => (area_mm2 + area_end_mm2) / 2.0,
            Droop => area_mm2 - area_end_mm2,
            LoaderStiffness => spec.stiffness_n_per_m.unwrap_or(0.0),
            LoaderInertia => spec.inertia_kg_m2.unwrap_or(0.0),
            Offset | TorqueDelay | AccelerationDelay | Phase => 0.0,
        })
    }

    /// The balancer on its mark, or `None` if the model refuses these values. `cut` has its cam, if that is cut already.
    pub fn balancer_with(
        &self,
        values: &Parameters,
        machine: &Machine,
        cut: Option<&Balancer>,
    ) -> Option<Balancer> {
        let spec = self.loader_with(values)?;
        match self.fixed_cam.as_ref().or(cut) {
            Some(known) => Some(Balancer {
                loader: spec.loader().ok()?,
                ..known.clone()
            }),
            None => spec.balancer(machine, None).ok(),
        }
    }

    /// `None` if the model refuses these values.
    pub fn machine_with(&self, values: &Parameters) -> Option<Machine> {
        let mut followers = self.machine.followers.clone();
        for index in self.fitted_cams() {
            let follower = &mut followers[index];
            follower.inertia = values[Inertia];
            follower.damping = values[Damping];
            follower.spring = values[Spring];
            follower.preload = values[Preload];
            follower.load_friction = values[LoadFriction];
            follower.stiffness =
                above_zero(values[Softness]).map(|softness| values[Inertia] / softness);
        }
        let mut machine = Machine::of_cams(followers).ok()?;
        machine.shaft_inertia = values[ShaftInertia];
        // A wrong zero can make it negative, which the stand file would refuse.
        machine.friction = values[Friction];
        Some(machine)
    }

    /// What the loader's kind does not have is 0, and so is left out.
    fn loader_with(&self, values: &Parameters) -> Option<LoaderSpec> {
        Some(LoaderSpec {
            loss: values[Loss],
            piston_kg: above_zero(values[PistonMass]),
            seal_friction_n: above_zero(values[SealFriction]),
            orifice_mm2: above_zero(values[Throttle]).map(|throttle| throttle.powf(-0.5)),
            exponent: above_zero(values[Exponent]),
            cooling_s: above_zero(values[Cooling]),
            area_mm2: above_zero(values[Area] + values[Droop] / 2.0),
            area_end_mm2: above_zero(values[Area] - values[Droop] / 2.0),
            stiffness_n_per_m: above_zero(values[LoaderStiffness]),
            inertia_kg_m2: above_zero(values[LoaderInertia]),
            ..self.loader?.clone()
        })
    }

    /// Each parameter's natural size: about what would change the torque by all of `torque` at `omega` rad/s.
    pub fn scales(&self, start: &Parameters, torque: f64, omega: f64) -> Parameters {
        let inertia = start[Inertia];
        let slope = self.machine.travel_slope.peak();
        let spec = self.loader.cloned().unwrap_or_default();
        let stroke = spec.stroke_mm.unwrap_or(1.0) * 1e-3;
        let area_mm2 = spec.area_mm2.unwrap_or(1.0);
        Parameters::from_fn(|parameter| match parameter {
            Inertia => inertia,
            Softness => start[Softness].max(LEAST_SOFTNESS_SCALE),
            Damping => inertia * omega,
            Friction => torque,
            TorqueDelay | AccelerationDelay | Cooling => 1.0 / omega,
            ShaftInertia => SHAFT_INERTIA_SCALE * inertia * slope * slope,
            Preload => torque / slope,
            Spring => torque / (slope * self.machine.travel.swing()),
            PistonMass => torque / (omega * stroke).powi(2),
            SealFriction => torque / stroke,
            // The drop in pressure is about the square of the air's speed, in SI.
            Throttle => torque / (area_mm2 * 1e-6 * stroke) / (area_mm2 * omega * stroke).powi(2),
            Area | Droop => area_mm2,
            LoaderStiffness => torque / stroke.powi(2),
            LoaderInertia => start[LoaderInertia],
            Offset | Loss | Phase | LoadFriction | Exponent => 1.0,
        })
    }
}

fn above_zero(value: f64) -> Option<f64> {
    if value > 0.0 { Some(value) } else { None }
}
