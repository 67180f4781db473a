//! What the model expects of all the runs, with one set of parameters.
//!
//! A fit tries thousands of sets, each much like one before it. So a prediction takes over from a nearby one whatever
//! the changed parameters cannot affect: the shaft's motion, the mechanism's response, and the balancing cam's shape.

use camstand_model::Balancer;

use super::misfit::Misfit;
use super::parameters::Parameter::{self, *};
use super::parameters::Parameters;
use super::run::{ExpectedRun, OrderPair};

/// What each run should show.
pub(super) struct FitPrediction {
    pub values: Parameters,
    /// In the order of the misfit's runs.
    pub runs: Vec<ExpectedRun>,
    /// The balancer with its cam on the mark, if any run is balanced.
    on_mark: Option<Balancer>,
}

impl FitPrediction {
    /// `None` if the model refuses these values. `near` is of the same misfit, and only saves time.
    pub fn new(
        misfit: &Misfit,
        values: &Parameters,
        near: Option<&FitPrediction>,
    ) -> Option<FitPrediction> {
        let same_shaft = sharing(near, values, moves_shaft);
        let same_mechanism = sharing(near, values, moves_mechanism);
        let same_cam = sharing(near, values, shapes_cam);
        let machine = misfit.stand.machine_with(values)?;
        let mut on_mark = None;
        if misfit.has_balanced_run() {
            let cut = same_cam.and_then(|near| near.on_mark.as_ref());
            on_mark = Some(misfit.stand.balancer_with(values, &machine, cut)?);
        }
        let balancer = on_mark.as_ref().map(|cam| cam.keyed_late(values[Phase]));
        let mut runs = Vec::new();
        for (place, run) in misfit.runs.iter().enumerate() {
            let mut expected = match (same_mechanism, same_shaft) {
                (Some(near), _) => near.runs[place].clone(),
                (None, Some(near)) => {
                    ExpectedRun::unbalanced(&machine, near.runs[place].shaft.clone())?
                }
                (None, None) => ExpectedRun::unbalanced(&machine, run.shaft(values))?,
            };
            if run.balanced {
                expected = run.with_balancer(expected, balancer.as_ref()?, values)?;
            }
            runs.push(expected);
        }
        Some(FitPrediction {
            values: *values,
            runs,
            on_mark,
        })
    }

    /// The measured and the predicted orders of each channel in each run.
    pub fn order_pairs<'a>(&self, misfit: &'a Misfit) -> Vec<OrderPair<'a>> {
        let mut pairs = Vec::new();
        for (run, expected) in misfit.runs.iter().zip(&self.runs) {
            pairs.extend(run.order_pairs(expected, &self.values));
        }
        pairs
    }
}

/// `near`, if it has these values for every parameter that `matters`.
fn sharing<'a>(
    near: Option<&'a FitPrediction>,
    values: &Parameters,
    matters: fn(Parameter) -> bool,
) -> Option<&'a FitPrediction> {
    let near = near?;
    for parameter in Parameter::ALL {
        if matters(parameter) && near.values[parameter] != values[parameter] {
            return None;
        }
    }
    Some(near)
}

fn moves_shaft(parameter: Parameter) -> bool {
    parameter == Offset
}

fn moves_mechanism(parameter: Parameter) -> bool {
    match parameter {
        Offset | Inertia | Softness | Damping | Friction | ShaftInertia => true,
        Preload | Spring | LoadFriction => true,
        TorqueDelay | AccelerationDelay | Loss | Phase | PistonMass | SealFriction => false,
        Throttle | Exponent | Cooling | Area | Droop | LoaderStiffness | LoaderInertia => false,
    }
}

/// The classic cam is cut for the rigid mechanism, and for the loader's force at rest.
fn shapes_cam(parameter: Parameter) -> bool {
    match parameter {
        Inertia | Preload | Spring => true,
        Exponent | Area | Droop | LoaderStiffness | LoaderInertia => true,
        Offset | Softness | Damping | Friction | ShaftInertia | LoadFriction => false,
        TorqueDelay | AccelerationDelay | Loss | Phase | PistonMass | SealFriction => false,
        Throttle | Cooling => false,
    }
}
