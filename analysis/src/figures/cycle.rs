//! The figures that follow from one mean cycle, be it a whole run's or a speed band's.

use std::cell::OnceCell;

use camstand_model::Model;
use camstand_samples::Role;

use super::balance::Torques;
use super::curves::Curves;
use super::doubts::{Doubts, Evidence};
use super::inputs::FigureInputs;
use super::model::ModelFigures;
use super::pressure::PressureFigures;
use crate::{AnalysisError, BaselineKind, MeanCycle};

pub(super) struct CycleFigures {
    /// The mean cycle, cut to the orders that its baseline has too.
    pub run: MeanCycle,
    /// The baseline run, cut likewise.
    pub recorded: Option<MeanCycle>,
    pub balanced: bool,
    pub torques: Torques,
    pub pressure: Option<PressureFigures>,
    pub model: Option<ModelFigures>,
    pub curves: Curves,
}

impl CycleFigures {
    pub fn of(mean_cycle: &MeanCycle, inputs: FigureInputs) -> Result<CycleFigures, AnalysisError> {
        let balanced = inputs.is_balanced(mean_cycle);
        // Both runs' peaks are taken up to the same order.
        let recorded = inputs
            .baseline_for(mean_cycle)
            .map(|baseline| baseline.limited(mean_cycle.band));
        let shared_band = recorded
            .as_ref()
            .map_or(mean_cycle.band, |baseline| baseline.band);
        let run = mean_cycle.limited(shared_band);

        let torques = match run.signal(Role::Torque) {
            Some(gauge) if balanced => {
                Torques::with_balancer(gauge, &run, recorded.as_ref(), inputs.model)?
            }
            Some(gauge) => Torques::without_balancer(gauge, &run, inputs.model),
            None if recorded.is_some() && !run.is_dead(Role::Torque) => {
                return Err(AnalysisError::MissingRole("K_y", "torque"));
            }
            None => Torques::default(),
        };
        let model = match inputs.model {
            Some(model) => Some(ModelFigures::of(&run, model, balanced)?),
            None => None,
        };
        let solved = inputs
            .model
            .zip(model.as_ref())
            .map(|(model, figures)| figures.with(model));
        let baseline_torque = torques
            .baseline
            .as_ref()
            .map(|baseline| &baseline.torque.mean);
        Ok(CycleFigures {
            pressure: PressureFigures::of(&run, solved, balanced),
            curves: Curves::of(&run, baseline_torque, solved, balanced),
            run,
            recorded,
            balanced,
            torques,
            model,
        })
    }

    /// The other readings that the run leaves open.
    pub fn doubts(&self, model: Option<&Model>) -> Doubts {
        let (Some(gauge), Some(torque)) = (self.run.signal(Role::Torque), &self.torques.own) else {
            return Doubts::default();
        };
        let is_recorded = self.torques.baseline_kind() == Some(BaselineKind::Run);
        Doubts::of(&Evidence {
            run: &self.run,
            felt_inertia: OnceCell::new(),
            gauge,
            torque,
            balanced: self.balanced,
            baseline: self.torques.baseline.as_ref(),
            recorded: if is_recorded {
                self.recorded.as_ref()
            } else {
                None
            },
            solved: model
                .zip(self.model.as_ref())
                .map(|(model, figures)| figures.with(model)),
        })
    }
}
