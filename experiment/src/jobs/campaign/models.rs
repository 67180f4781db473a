//! Finds which of a campaign's runs have the same model, so that each model's curves are worked out once.

use camstand_model::{Curve, Model};
use camstand_samples::in_parallel;

use crate::AnalysedRun;
use crate::baselines::COMPARISON_RPM;

/// Two loaders are the same if they give the same torque at 0 and at this setting, in pascals or newtons.
const COMPARISON_SETTING: f64 = 1e5;

/// The models of some runs, each once.
pub(super) struct DistinctModels {
    pub models: Vec<Model>,
    /// For each run that has a model, its position in `models`.
    pub of_runs: Vec<Option<usize>>,
}

impl DistinctModels {
    pub fn of(runs: &[AnalysedRun]) -> DistinctModels {
        let fingerprints = in_parallel(runs, |run| run.model.as_ref().map(Fingerprint::of));
        let mut known: Vec<Fingerprint> = Vec::new();
        let mut models = Vec::new();
        let mut of_runs = Vec::new();
        for (run, fingerprint) in runs.iter().zip(fingerprints) {
            let (Some(model), Some(fingerprint)) = (&run.model, fingerprint) else {
                of_runs.push(None);
                continue;
            };
            let position = known.iter().position(|other| *other == fingerprint);
            of_runs.push(Some(position.unwrap_or(known.len())));
            if position.is_none() {
                known.push(fingerprint);
                models.push(model.clone());
            }
        }
        DistinctModels { models, of_runs }
    }

    /// The model of every run, if they all have the same.
    pub fn shared(&self) -> Option<&Model> {
        match &self.models[..] {
            [only] if !self.of_runs.contains(&None) => Some(only),
            _ => None,
        }
    }
}

/// Enough of a model to tell it from another.
#[derive(PartialEq)]
struct Fingerprint {
    torque: Option<Curve>,
    loader_torques: Option<[Curve; 2]>,
}

impl Fingerprint {
    fn of(model: &Model) -> Fingerprint {
        let response = model.machine.respond(COMPARISON_RPM).ok();
        let loader_torques = model.balancer.as_ref().map(|balancer| {
            let running = balancer.at_speed(COMPARISON_RPM);
            [0.0, COMPARISON_SETTING].map(|setting| running.torque(setting))
        });
        Fingerprint {
            torque: response.map(|response| response.torque),
            loader_torques,
        }
    }
}
