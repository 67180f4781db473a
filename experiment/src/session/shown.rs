//! The figures that a session has on show, and their renewal.

use std::sync::Arc;

use camstand_analysis::{AnalysisError, CycleStatistics, FigureInputs, Figures};

use super::pace::Pace;
use super::state::SessionState;
use super::stimulus::Effect;
use super::{Outlook, Sight};
use crate::baselines::is_vented;
use crate::{AnalysedRun, ExperimentError, FigureOptions};

#[derive(Default)]
pub(super) struct Shown {
    pub figures: Option<Arc<Figures>>,
    /// Why there are none.
    pub fault: Option<String>,
    pace: Pace,
    pub has_new_cycle: bool,
    pub outlook: Arc<Outlook>,
    sight: Sight,
}

impl SessionState {
    pub fn are_figures_due(&self) -> bool {
        let is_awaited = self.cockpit.is_some()
            || self.operation.pending.is_some()
            || self.feed.replay.is_some()
            || self.shown.figures.is_none();
        self.shown.has_new_cycle && self.shown.pace.is_due(self.now, &self.live, is_awaited)
    }

    pub fn update_figures(&mut self) {
        let has_restarted = self.shown.pace.has_restarted(&self.live);
        self.shown.pace = Pace::at(self.now, &self.live);
        let figures = match self.live.statistics(self.setup.model.as_ref()) {
            Ok(Some(statistics)) => self.live_figures(&statistics).map(Some),
            Ok(None) => Ok(None),
            Err(fault) => Err(fault),
        };
        self.show(figures.map_err(|fault| fault.to_string()));
        if has_restarted {
            self.live.forget_health();
            self.effects.push(Effect::ForgetHealth);
        }
        if self.live.is_settled() {
            self.update_outlook();
        }
    }

    fn show(&mut self, figures: Result<Option<Figures>, String>) {
        self.shown.has_new_cycle = false;
        self.shown.fault = figures.as_ref().err().cloned();
        self.shown.figures = figures.unwrap_or(None).map(Arc::new);
    }

    fn live_figures(&self, statistics: &CycleStatistics) -> Result<Figures, AnalysisError> {
        let run = &statistics.mean_cycle;
        let model = self.setup.model.as_ref();
        let mut baseline = self.points.baseline(run.rpm, model);
        if baseline.is_some_and(|baseline| is_vented(run, &baseline.statistics.mean_cycle, model)) {
            baseline = None;
        }
        let mut inherited = self.feed.status.lasting.clone();
        inherited.extend(self.feed.status.follower_faults.clone());
        inherited.extend(self.live.sensor_findings(&self.setup.stand));
        inherited.extend(self.points.doubts(run.rpm));
        if let Some(baseline) = baseline {
            inherited.extend(baseline.findings_as_baseline());
        }
        let inputs = FigureInputs {
            model,
            baseline: baseline.map(|baseline| &baseline.statistics.mean_cycle),
            balancer: None,
            limits: &self.setup.stand.limits,
            against: None,
            inherited: &inherited,
        };
        Figures::new(statistics, inputs)
    }

    /// At its end, a replay has the figures of `analyze`.
    pub fn show_whole_run(&mut self, run: Result<Box<AnalysedRun>, ExperimentError>) {
        let figures = run.and_then(|run| {
            let mut options = FigureOptions::default();
            if run.is_balanced() || self.points.has_given_baseline() {
                options.baseline = self.points.baseline(run.rpm(), self.setup.model.as_ref());
            }
            run.figures(options)
        });
        self.show(figures.map(Some).map_err(|error| error.to_string()));
    }

    pub fn look_at(&mut self, sight: Sight) {
        self.shown.sight = sight;
        let channel = match sight {
            Sight::Spectrum(channel) => Some(channel),
            Sight::Usual | Sight::Outlook => None,
        };
        self.spectrum.choose(channel, &self.setup, &self.live);
        self.update_outlook();
    }

    fn update_outlook(&mut self) {
        if self.shown.sight != Sight::Outlook {
            return;
        }
        let mut speeds: Vec<f64> = self
            .points
            .figures()
            .iter()
            .map(|point| point.rpm)
            .collect();
        speeds.extend(self.live.rpm());
        if let Some(range) = self.shown.outlook.wider_range(&speeds) {
            self.shown.outlook = Arc::new(Outlook::new(self.setup.model.as_ref(), range));
        }
    }
}
