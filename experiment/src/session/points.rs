//! The experiment's saved runs, and the baseline that each speed has among them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use camstand_model::Model;
use camstand_samples::{EventKind, Finding};

use super::amendment::is_set_aside;
use crate::baselines::{Candidate, is_near_in_speed, nearest_baseline};
use crate::{AnalysedRun, FigureOptions};

/// A saved run's figures, or the model's.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct PointFigures {
    /// The run's file; empty for the model.
    pub name: String,
    /// Where that is.
    pub path: PathBuf,
    /// The operator's words on it, of which those beside the run come first; empty with none.
    pub note: String,
    /// Whether it has been set aside, and so does not count.
    pub is_set_aside: bool,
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
    /// Those that count.
    runs: Vec<AnalysedRun>,
    /// One for each of those.
    candidates: Vec<Candidate>,
    set_aside: Vec<AnalysedRun>,
    /// From `--baseline`. The folder's take over where it is too far in speed.
    given_baseline: Option<AnalysedRun>,
    /// Of both kinds, oldest first.
    figures: Arc<Vec<PointFigures>>,
}

impl SavedPoints {
    pub fn new(runs: Vec<AnalysedRun>, given_baseline: Option<AnalysedRun>) -> SavedPoints {
        let mut points = SavedPoints {
            runs: Vec::new(),
            candidates: Vec::new(),
            set_aside: Vec::new(),
            given_baseline,
            figures: Arc::default(),
        };
        for run in runs {
            let path = run.provenance.path.clone();
            points.place(&path, run);
        }
        points.work_out(|_| true);
        points
    }

    pub fn add(&mut self, run: AnalysedRun) {
        let path = run.provenance.path.clone();
        self.replace(&path, run);
    }

    /// `run` takes the place of any that was at `earlier`. A baseline changes the figures of the other points too.
    pub fn replace(&mut self, earlier: &Path, run: AnalysedRun) {
        let is_baseline = !run.is_balanced();
        let path = run.provenance.path.clone();
        self.place(earlier, run);
        self.work_out(|point| is_baseline || point.path == path);
    }

    /// The same, but its figures are left to be worked out.
    fn place(&mut self, earlier: &Path, run: AnalysedRun) {
        self.runs.retain(|run| run.provenance.path != earlier);
        self.set_aside.retain(|run| run.provenance.path != earlier);
        let path = run.provenance.path.clone();
        if is_set_aside(&path) {
            self.set_aside.push(run);
        } else {
            self.runs.push(run);
        }
        let figures = Arc::make_mut(&mut self.figures);
        match figures.iter().position(|point| point.path == earlier) {
            Some(index) => figures[index].path = path,
            None => figures.push(PointFigures {
                path,
                ..Default::default()
            }),
        }
    }

    fn work_out(&mut self, is_outdated: impl Fn(&PointFigures) -> bool) {
        self.candidates = Candidate::of_each(&self.runs);
        for point in Arc::make_mut(&mut self.figures).iter_mut() {
            let mut all = self.runs.iter().chain(&self.set_aside);
            if is_outdated(point)
                && let Some(run) = all.find(|run| run.provenance.path == point.path)
            {
                *point = figures_of(run, &self.runs, &self.candidates);
            }
        }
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
            _ => Some(&self.runs[nearest_baseline(&self.runs, &self.candidates, rpm, model)?]),
        }
    }

    /// Why runs near this speed are passed over as baselines, though they show no balancer.
    pub fn doubts(&self, rpm: f64) -> Vec<Finding> {
        let mut doubts = Vec::new();
        for (run, candidate) in self.runs.iter().zip(&self.candidates) {
            if let Some(doubt) = &candidate.doubt
                && is_near_in_speed(run, rpm)
            {
                doubts.push(doubt.prefixed(&format!("{}: ", run.name())));
            }
        }
        doubts
    }
}

fn figures_of(run: &AnalysedRun, all: &[AnalysedRun], candidates: &[Candidate]) -> PointFigures {
    let mut options = FigureOptions::default();
    if run.is_balanced() {
        let nearest = nearest_baseline(all, candidates, run.rpm(), run.model.as_ref());
        options.baseline = nearest.map(|i| &all[i]);
    }
    let mut events = run.provenance.events.iter();
    let note = events.find(|event| event.kind == EventKind::Note);
    let mut point = PointFigures {
        name: run.name(),
        path: run.provenance.path.clone(),
        note: note.map(|event| event.text.clone()).unwrap_or_default(),
        is_set_aside: is_set_aside(&run.provenance.path),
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
