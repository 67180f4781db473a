//! The stand's parameters from its runs, by least squares on the orders of torque, acceleration and pressure.
//!
//! # How it works
//!
//! 1. `misfit` sets the orders of each run against those that the model predicts from some `parameters`.
//! 2. `starts` finds parameters near enough to the truth for the `solver` to descend from.
//! 3. `stages` fits the mechanism to the runs without the balancer, and then the loader to all the runs. It keeps
//!    elasticity, and a shaft's inertia, only where they explain the runs far better than their absence does.
//! 4. `results` turns the solution into the stand file's keys and units, and judges it.
//!
//! # When it fails
//!
//! - The law and the phases are taken on trust. With the wrong ones the fit still ends, far from the torque, and
//!   says so in a finding.
//! - At one speed a delay looks just like an offset. A parameter that the runs cannot tell from the others keeps
//!   its starting value, and is reported with a reason in place of a value.
//! - A natural frequency is found only if the scan in `starts` passes it, or the stand file is close already.
//! - The standard errors take the misfit for noise, so they are too small where the model itself is wrong.

mod misfit;
mod parameters;
mod results;
mod solver;
mod stages;
mod starts;

pub use results::{FittedParameter, StandFit};

use camstand_model::{CamSpec, LoaderSpec};
use camstand_samples::Role;

use crate::{AnalysisError, MeanCycle};
use misfit::{FittedLoader, Misfit};

/// A loader, with its cam's lift table (degrees, mm) if it has one.
type LoaderAndTable<'a> = (&'a LoaderSpec, Option<&'a [(f64, f64)]>);

/// Fits a cam stand to steady runs, starting from the stand file's `cam` and `loader`.
///
/// Every run needs a torque, and at least one must be without the balancer. Without a loader, the balanced runs are
/// left out.
pub fn fit_stand(
    runs: &[MeanCycle],
    cam: &CamSpec,
    loader: Option<LoaderAndTable>,
) -> Result<StandFit, AnalysisError> {
    let loader = loader.map(|(spec, table)| FittedLoader { spec, table });
    let all = Misfit::new(runs, cam, loader)?;
    if runs.iter().any(|run| run.signal(Role::Torque).is_none()) {
        return Err(AnalysisError::MissingRole("a fit", "torque"));
    }
    let unbalanced = all.without_balanced_runs();
    let Some(first_run) = unbalanced.runs.first() else {
        return Err(AnalysisError::Unsuitable(
            "a fit needs at least one run without the balancer. Record a baseline".into(),
        ));
    };
    let Some(mut solution) = stages::fit_mechanism(&unbalanced) else {
        return Err(AnalysisError::Unsuitable(
            "the model cannot be fitted to these runs. Check `law`, `phases_deg` and the torque channel".into(),
        ));
    };
    if all.has_balanced_run() {
        solution = stages::fit_loader(&all, solution);
    }
    Ok(StandFit::new(&all, &solution, first_run))
}
