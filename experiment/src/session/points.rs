//! The experiment's saved runs, and the baseline that each speed has among them.

use std::sync::Arc;

use camstand_model::Model;

use crate::baselines::is_near_in_speed;
use crate::{AnalysedRun, FigureOptions, nearest_baseline};

/// A saved run's figures, or the model's.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PointFigures {
    /// The run's file; empty for the model.
    pub name: String,
    /// The mean speed.
    pub rpm: f64,
    /// The balancing coefficient; `None` for a baseline.
    pub k_y: Option<f64>,
    /// The dynamic coefficient.
    pub k_d: Option<f64>,
    /// The loader's p0 in kPa or preload in N; `None` for a baseline.
    pub setting: Option<f64>,
    /// The loader's compression ratio.
    pub epsilon: Option<f64>,
}

pub(super) struct SavedPoints {
    runs: Vec<AnalysedRun>,
    /// From `--baseline`. The folder's take over where it is too far in speed.
    given_baseline: Option<AnalysedRun>,
    figures: Arc<Vec<PointFigures>>,
}

impl SavedPoints {
    pub fn new(runs: Vec<AnalysedRun>, given_baseline: Option<AnalysedRun>) -> SavedPoints {
        let figures = figures_of_all(&runs);
        SavedPoints {
            runs,
            given_baseline,
            figures,
        }
    }

    /// A new baseline changes the figures of the points before it too.
    pub fn add(&mut self, run: AnalysedRun) {
        self.runs.push(run);
        self.figures = figures_of_all(&self.runs);
    }

    pub fn figures(&self) -> &Arc<Vec<PointFigures>> {
        &self.figures
    }

    pub fn has_given_baseline(&self) -> bool {
        self.given_baseline.is_some()
    }

    pub fn baseline(&self, rpm: f64, model: Option<&Model>) -> Option<&AnalysedRun> {
        match &self.given_baseline {
            Some(given) if is_near_in_speed(given, rpm) => Some(given),
            _ => Some(&self.runs[nearest_baseline(&self.runs, rpm, model)?]),
        }
    }
}

fn figures_of_all(runs: &[AnalysedRun]) -> Arc<Vec<PointFigures>> {
    Arc::new(runs.iter().map(|run| figures_of(run, runs)).collect())
}

fn figures_of(run: &AnalysedRun, all: &[AnalysedRun]) -> PointFigures {
    let mut options = FigureOptions::default();
    if run.is_balanced() {
        options.baseline = nearest_baseline(all, run.rpm(), run.model.as_ref()).map(|i| &all[i]);
    }
    let mut point = PointFigures {
        name: run.name(),
        rpm: run.rpm(),
        ..Default::default()
    };
    if let Ok(figures) = run.figures(options) {
        point.k_y = figures.k_y();
        point.k_d = figures.k_d();
        point.epsilon = figures.epsilon();
        point.setting = figures.setting();
    }
    point
}
