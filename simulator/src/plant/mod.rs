//! The mechanics, in time: one plant for each kind of experiment.

mod balancer;
mod brake;
mod cyclic;
mod follower;
mod governor;
mod mechanics;
mod regulator;
mod sweep;

use camstand_model::{Driveline, FollowerKind, Machine, Mechanism};
use camstand_stand::{Stand, StandError};

use crate::Scenario;
use brake::BrakePlant;
use cyclic::CyclicPlant;
use sweep::SweepPlant;

/// A stand that needs more steps than this for a second of its time would never keep pace.
const MOST_STEPS_PER_S: f64 = 2e7;
/// Air that cools faster than this is isothermal at any speed, and would need that many steps.
const SHORTEST_COOLING_S: f64 = 1e-5;
/// The speed that sizes a stopped rig's signals, if its loader has no design speed.
const USUAL_RPM: f64 = 300.0;
/// A driveline runs steadily for this share of the scenario, to show its torque before the braking.
const STEADY_SHARE: f64 = 0.25;
/// But it brakes no later than this.
const LONGEST_STEADY_S: f64 = 2.0;

/// What perfect sensors would read, in SI.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Truth {
    /// The shaft's angle, which goes on growing past a turn.
    pub angle: f64,
    /// The shaft's speed.
    pub speed: f64,
    /// The torque at the gauge.
    pub torque: f64,
    /// The output's: angular for a rocker, and otherwise linear.
    pub acceleration: f64,
    /// The loader's gauge pressure.
    pub pressure: f64,
    /// The output's position, in radians or metres.
    pub swing: f64,
}

/// Where the operator has put the motor and the regulator.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Controls {
    /// The speed asked of the drive.
    pub rpm: f64,
    /// The loader's, in pascals or newtons; `None` with the balancer disconnected.
    pub setting: Option<f64>,
    /// Whether the host sets the speed, so that the shaft must start and stop smoothly.
    pub has_drive: bool,
}

/// A mechanism with its drive.
pub(crate) trait Plant: Send {
    /// Runs on for a time, and returns the state at its end.
    fn advance(&mut self, seconds: f64, controls: Controls) -> Truth;

    /// The rough size of each signal, which sets the sensors' noise.
    fn full_scale(&self) -> Truth;

    /// Stops the shaft dead, if the plant allows it. It stays so while the speed asked for is 0.
    fn jam(&mut self) {}

    /// Turns the stopped shaft by hand to an angle in radians, if the plant allows it.
    fn bar(&mut self, _angle: f64) {}
}

/// The plant for a stand's mechanism. A cyclic one starts at `angle`.
pub(crate) fn build(
    stand: &Stand,
    scenario: Scenario,
    controls: Controls,
    angle: f64,
) -> Result<Box<dyn Plant>, StandError> {
    Ok(match stand.required_mechanism()? {
        Mechanism::Cyclic(machine) => {
            Box::new(build_cyclic(stand, *machine, scenario, controls, angle)?)
        }
        Mechanism::Sweep(lever) => Box::new(SweepPlant::new(lever)),
        Mechanism::Braking(driveline) => Box::new(build_brake(stand, &driveline, scenario)?),
    })
}

fn build_cyclic(
    stand: &Stand,
    machine: Machine,
    scenario: Scenario,
    controls: Controls,
    angle: f64,
) -> Result<CyclicPlant, StandError> {
    let balancer = match stand.balancer(&machine) {
        Ok(balancer) => balancer,
        // A faulty [loader] does not stop a run without the balancer.
        Err(_) if controls.setting.is_none() => None,
        Err(error) => return Err(error),
    };
    if controls.setting.is_some() && balancer.is_none() {
        return Err(
            stand.error("has no [loader] to put the pressure in. Add one, or give --no-balancer")
        );
    }
    let mut kinds = machine.followers.iter().map(|follower| follower.kind);
    let all_slide =
        !machine.followers.is_empty() && kinds.all(|kind| kind == FollowerKind::Translating);
    if stand.simulation.backlash_deg > 0.0 && all_slide {
        return Err(stand.key_error("backlash_deg", "`backlash_deg` is for a rocker. Remove it"));
    }
    let cooling_s = stand.loader.as_ref().and_then(|loader| loader.cooling_s);
    if balancer.is_some() && cooling_s.is_some_and(|seconds| seconds < SHORTEST_COOLING_S) {
        let problem =
            "`cooling_s` is too short to simulate in time. Leave it out, and set exponent = 1";
        return Err(stand.key_error("cooling_s", problem));
    }
    let stiffness_key = machine.output_kind().keys().stiffness;
    let top_rpm = top_rpm(stand, scenario);
    let plant = CyclicPlant::new(
        machine,
        balancer,
        &stand.simulation,
        controls,
        top_rpm,
        angle,
    )
    .map_err(|error| stand.locate(error))?;
    if plant.longest_step_s() * MOST_STEPS_PER_S < 1.0 {
        return Err(too_stiff(stand, stiffness_key));
    }
    Ok(plant)
}

/// The speed that sizes the signals and the step. A stopped rig's noise is that of its usual work.
fn top_rpm(stand: &Stand, scenario: Scenario) -> f64 {
    let fastest = scenario.rpm.max(scenario.to_rpm.unwrap_or(0.0));
    if fastest > 0.0 {
        return fastest;
    }
    match &stand.loader {
        Some(loader) => loader.design_rpm.unwrap_or(USUAL_RPM),
        None => USUAL_RPM,
    }
}

fn build_brake(
    stand: &Stand,
    driveline: &Driveline,
    scenario: Scenario,
) -> Result<BrakePlant, StandError> {
    let closed_form = driveline
        .braking(None)
        .map_err(|error| stand.locate(error))?;
    let steady_s = (scenario.seconds * STEADY_SHARE).min(LONGEST_STEADY_S);
    let bound_n_m = closed_form.shafts[driveline.gauge].bound_n_m;
    let plant = BrakePlant::new(driveline, scenario.rpm, steady_s, bound_n_m);
    if plant.longest_step_s() * MOST_STEPS_PER_S < 1.0 {
        return Err(too_stiff(stand, "stiffness_n_m_per_rad"));
    }
    Ok(plant)
}

fn too_stiff(stand: &Stand, key: &str) -> StandError {
    let problem = format!(
        "`{key}` is too high to simulate in time. Leave it out for a rigid cam, or join the stiffest shaft's masses"
    );
    stand.key_error(key, problem)
}
