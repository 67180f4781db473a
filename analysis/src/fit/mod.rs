//! The stand's parameters from its runs, by least squares on the orders of every channel that the model predicts.
//!
//! # How it works
//!
//! 1. `misfit` sets the orders of each `run` against the model's `prediction` from some `parameters`
//!    (`subject`), at the speed that the shaft really had (`ripple`).
//! 2. `starts` finds parameters near enough to the truth for the `solver` to descend from.
//! 3. `stages` fits the mechanism to the runs without the balancer, and then the loader to all the runs. It keeps
//!    elasticity, and a shaft's inertia, only where they explain the runs far better than their absence does.
//!    `effects` does the like for springs, friction under load, and what a loader adds beyond its force.
//! 4. `results` turns the solution into the stand file's keys and units, and judges it. If the stand file's own
//!    values are nearer to the torque, they stand.
//!
//! # When it fails
//!
//! - The law and the phases are taken on trust. With the wrong ones the fit still ends, far from the torque, and
//!   says so in a finding.
//! - Of several cams, only the first and those with the same constants are fitted.
//! - At one speed a delay looks just like an offset. A parameter that the runs cannot tell from the others keeps
//!   its starting value, and is reported with a reason in place of a value.
//! - A natural frequency is found only if the scan in `starts` passes it, or the stand file is close already.
//! - The standard errors take the misfit for noise, so they are too small where the model itself is wrong.

mod effects;
mod misfit;
mod parameters;
mod prediction;
mod results;
mod ripple;
mod run;
mod solver;
mod stages;
mod starts;
mod subject;

pub use results::{FittedParameter, KeyPlace, StandFit};

use camstand_model::{LoaderSpec, Model};
use camstand_samples::Role;

use crate::{AnalysisError, MeanCycle};
use misfit::Misfit;
use solver::Solution;
use subject::StatedStand;

// Rough shares of the whole work, for showing progress.
const DONE_WHEN_RIGID: f64 = 0.15;
const DONE_WITH_MECHANISM: f64 = 0.5;
const DONE_WITH_RECUT_CAM: f64 = 0.7;
const DONE_WITH_STATED_CAM: f64 = 0.9;

/// One steady run to fit.
#[derive(Debug, Clone, Copy)]
pub struct FitRun<'a> {
    /// What its channels showed.
    pub cycle: &'a MeanCycle,
    /// Whether the balancer was connected.
    pub balanced: bool,
}

/// Fits a cam stand to steady runs, starting from the stand file's `model` and the `loader` that it was built with.
///
/// Every run needs a torque, and at least one must be without the balancer. Without a loader, the balanced runs are
/// left out. The model may lack its balancer only if that is a classic cam. `progress` runs from 0 to 1.
pub fn fit_stand(
    runs: &[FitRun],
    model: &Model,
    loader: Option<&LoaderSpec>,
    progress: &dyn Fn(f64),
) -> Result<StandFit, AnalysisError> {
    if model.machine.followers.is_empty() {
        return Err(AnalysisError::Unsuitable("a fit is only for cams".into()));
    }
    if runs
        .iter()
        .any(|run| run.cycle.signal(Role::Torque).is_none())
    {
        return Err(AnalysisError::MissingRole("a fit", "torque"));
    }
    let has_profile = loader.is_some_and(|spec| spec.profile.is_some());
    let stand = StatedStand {
        machine: &model.machine,
        loader,
        fixed_cam: if has_profile {
            model.balancer.clone()
        } else {
            None
        },
    };
    let all = Misfit::new(runs, stand);
    let unbalanced = all.without_balanced_runs();
    let Some(first_run) = unbalanced.runs.first() else {
        return Err(AnalysisError::Unsuitable(
            "a fit needs at least one run without the balancer. Record a baseline".into(),
        ));
    };
    progress(0.0);
    let Some(rigid) = stages::fit_rigid(&unbalanced) else {
        return Err(AnalysisError::Unsuitable(
            "the model cannot be fitted to these runs. Check the cam's law and phases, and the torque channel".into(),
        ));
    };
    progress(DONE_WHEN_RIGID);
    let mechanism = stages::with_elasticity(&unbalanced, rigid);
    progress(DONE_WITH_MECHANISM);
    if !all.has_balanced_run() {
        return Ok(StandFit::new(&all, mechanism, first_run.cycle));
    }
    Ok(with_loader(
        &all,
        model,
        mechanism,
        first_run.cycle,
        progress,
    ))
}

/// A classic cam may have been cut for the true mechanism, or for the stand file's idea of it. The runs decide.
fn with_loader(
    misfit: &Misfit,
    model: &Model,
    mechanism: Solution,
    first_run: &MeanCycle,
    progress: &dyn Fn(f64),
) -> StandFit {
    let solution = stages::fit_loader(misfit, &mechanism);
    progress(DONE_WITH_RECUT_CAM);
    if let (None, Some(stated_cam)) = (&misfit.stand.fixed_cam, &model.balancer) {
        let mut with_stated_cam = misfit.clone();
        with_stated_cam.stand.fixed_cam = Some(stated_cam.clone());
        let kept = stages::fit_loader(&with_stated_cam, &mechanism);
        progress(DONE_WITH_STATED_CAM);
        if let Some(kept) = kept
            && stages::keeps_its_cam(&kept, solution.as_ref())
        {
            let mut fit = StandFit::new(&with_stated_cam, kept, first_run);
            if fit.improves() {
                fit.kept_cam = Some(stated_cam.keyed_late(-stated_cam.phase));
            }
            return fit;
        }
    }
    StandFit::new(misfit, solution.unwrap_or(mechanism), first_run)
}
